"""One source whose events each decay at a rate of their own.

Each sample of the drive starts an exponential, and the channels respond to the sum of those. Heights and rates are
fitted together, by Gauss-Newton steps on the innovations.
"""

import numpy as np

from mtlib.cleaning.transients.innovations import filtered
from mtlib.cleaning.transients.pursuit import Drive
from mtlib.cleaning.transients.separation import BEFORE, Separation
from mtlib.numerics import fft
from mtlib.numerics.kernels import kernel

SLOWEST, FASTEST = np.log(1e-4), np.log(2.0)  # rates, in 1/sample: all but a step, and all but a spike
SPREAD = 1.0  # of the logarithms of the rates, as assumed of an event too weak to tell its own
LONGEST_STEP = 0.7  # in such a logarithm, over which a decay is still nearly linear in it
FITTED = 256  # samples of a decay that steer its fit. The whole of it is subtracted
HIGH_PASS = 32  # samples. Longer periods have no say: the whitening filter errs there, and Z would take its errors
FADED = 14.0  # time constants, after which a decay is lost in single precision
SHARED = (3.0, 12.0, 48.0)  # samples: time constants of what a change of the response may do to all events alike
DENSEST = 1 / 12  # of the samples; a drive with more is not one of separate decays
RIDGE = 1e-7  # of the diagonal, for neighbours that cannot be told apart


class OwnDecays(Separation):
    """`rates` are logarithms, one for each of the drive's times. New onsets are sought with the `usual` one."""

    numbers_an_onset, most_sources = 2, 1
    rates, usual = np.zeros(0), SLOWEST

    def side_effect(self) -> np.ndarray:
        times = self._with_others()
        own = np.searchsorted(times, self.drive.times)
        rates, heights = np.full(times.size, self.usual), np.full(times.size, np.abs(self.drive.amplitudes).mean())
        rates[own], heights[own] = self.rates, self.drive.amplitudes[:, 0]
        change = self._step(times, heights, rates)[..., None] * _slopes(heights, rates)
        series = np.bincount(np.add.outer(times, np.arange(FITTED)).ravel(), change.sum(axis=1).ravel())
        return self.response[: self.finders, 0] * fft.rfft(series[: self.size].astype(np.float32), self.length)

    def _add_sources(self) -> bool:
        """The first rate is that of the decay whose spectrum is most like the mean event's in hx and hy."""
        if not super()._add_sources():
            return False
        self.rates = np.full(self.drive.times.size, SLOWEST)
        self._fit_response()
        bins, rates = np.geomspace(self.length / 500, self.length / 5, 40).astype(int), np.linspace(SLOWEST, 0, 50)
        decays = _spectrum(rates[:, None], bins / self.length)
        unlike = np.log(np.linalg.norm(self.response[:2, 0, bins], axis=0) / np.abs(decays)).var(axis=1)
        self.rates[:] = self.usual = rates[unlike.argmin()]
        self.response[:] = 0
        self._subtract()
        return True

    def _drives(self) -> np.ndarray:
        return _decays(self.drive.times, self.drive.amplitudes[:, 0], np.exp(self.rates), self.length)[None]

    def _onset_response(self) -> np.ndarray:
        return super()._onset_response() * _spectrum(self.usual, fft.rfftfreq(self.length)).astype(np.complex64)

    def _take(self, drive: Drive) -> None:
        """A new sample takes the rate of its neighbours."""
        known = self.drive.times
        self.rates = np.interp(drive.times, known, self.rates) if known.size else np.full(drive.times.size, self.usual)
        super()._take(drive)

    def _fit_drive(self, doubt: float) -> None:
        self._fit_decays()
        super()._fit_drive(doubt)
        if self.drive.times.size > DENSEST * self.size:
            self._take(self.drive.only(np.zeros(0, int)))
        self._fit_decays()

    def _fit_decays(self) -> None:
        times, heights = self.drive.times, self.drive.amplitudes[:, 0]
        if not times.size:
            return
        step = self._step(times, heights, self.rates, self.usual - self.rates)
        self.rates = (self.rates + step[:, 1].clip(-LONGEST_STEP, LONGEST_STEP)).clip(SLOWEST, FASTEST)
        self.drive = Drive(times, (heights + step[:, 0])[:, None])
        self.usual = float(np.average(self.rates, weights=np.abs(heights)))
        self._subtract()

    def _step(
        self, times: np.ndarray, heights: np.ndarray, rates: np.ndarray, pull: np.ndarray | float = 0.0
    ) -> np.ndarray:
        """The changes, (time, 2), in heights and rates that best explain the innovations. The prior's is `pull`.

        To speed all decays is nearly to change the response. Fitted in turn the two would creep, so the equations have
        a few more unknowns that stand for the response.
        """
        from scipy.linalg import solveh_banded  # slow to import, and few stations come here

        template = self._templates(self.response[: self.finders])
        backwards, width = np.ascontiguousarray(template.swapaxes(0, 1)[..., ::-1]), template.shape[2]
        match = np.pad(filtered(self._innovations(), backwards, width - 1 - BEFORE)[0], (0, FITTED))
        overlap = np.sum([np.correlate(row, row, "full") for row in template[:, 0].astype(float)], axis=0)
        triangle = np.bartlett(2 * HIGH_PASS + 1)
        passed = (triangle == 1) - triangle / triangle.sum()
        match, overlap, width = np.convolve(match, passed, "same"), np.convolve(overlap, passed), width + HIGH_PASS
        slopes, samples = _slopes(heights, rates), np.add.outer(times, np.arange(FITTED))
        padded = 2 * FITTED
        spread = fft.irfft(fft.rfft(slopes, padded) * fft.rfft(overlap, padded))[
            ..., width - 1 : FITTED + 2 * width - 2
        ]
        band = _normal_band(times, slopes, np.ascontiguousarray(spread))
        band[0] *= 1 + RIDGE
        band[0, 1::2] += SPREAD**-2

        current = np.bincount(samples.ravel(), (heights[:, None] * slopes[:, 0]).ravel(), match.size)
        shared = np.array([np.convolve(current, np.exp(-np.arange(FITTED) / each))[: match.size] for each in SHARED])
        matches = np.array([match, *(np.convolve(row, overlap, "same") for row in shared)])
        right = np.stack([np.einsum("kjt,kt->kj", slopes, row[samples]).ravel() for row in matches], axis=1)
        right[1::2, 0] += pull / SPREAD**2
        solved = solveh_banded(band, right, lower=True)
        rest = shared @ matches.T - right[:, 1:].T @ solved
        return (solved[:, 0] - solved[:, 1:] @ np.linalg.lstsq(rest[:, 1:], rest[:, 0])[0]).reshape(-1, 2)


def _spectrum(rate: np.ndarray | float, cycles: np.ndarray) -> np.ndarray:
    """Of the increments of a decay of unit height."""
    delay = np.exp(-2j * np.pi * cycles)
    return (1 - delay) / (1 - np.exp(-np.exp(rate)) * delay)


def _slopes(heights: np.ndarray, rates: np.ndarray) -> np.ndarray:
    """(time, 2, lag): the derivatives of each decay's increments by its height, and by the logarithm of its rate."""
    age = np.outer(np.exp(rates), np.arange(FITTED))
    decay = np.exp(-np.minimum(age, 2 * FADED))
    return np.diff(np.stack([decay, -heights[:, None] * age * decay], axis=1), prepend=0)


@kernel
def _decays(times: np.ndarray, heights: np.ndarray, rates: np.ndarray, size: int) -> np.ndarray:
    """The increments of their sum."""
    series = np.zeros(size)
    for k, at in enumerate(times):
        kept = np.exp(-rates[k])
        series[at] += heights[k]
        fall = heights[k] * (1 - kept)
        for t in range(at + 1, min(at + 2 + int(FADED / rates[k]), size)):
            series[t] -= fall
            fall *= kept
    return series.astype(np.float32)


@kernel
def _normal_band(times: np.ndarray, slopes: np.ndarray, spread: np.ndarray) -> np.ndarray:
    """The diagonals, from the main one down, of the products of `slopes` with the same `spread` by the template."""
    reach, widest = spread.shape[2], 0
    for k in range(times.size):
        while k + widest < times.size and times[k + widest] - times[k] < reach:
            widest += 1
    band = np.zeros((2 * widest, 2 * times.size))
    for i in range(2 * times.size):
        for j in range(i, min(i + 2 * widest, 2 * times.size)):
            earlier, later = spread[i // 2, i % 2, times[j // 2] - times[i // 2] :], slopes[j // 2, j % 2]
            total = 0.0
            for t in range(min(earlier.size, later.size)):
                total += earlier[t] * later[t]
            band[j - i, i] = total
    return band
