"""The error of a remote's clock, from the lag at which its magnetic field best matches the station's.

The lag is the peak of the cross-correlation with a phase transform (Knapp and Carter 1976).
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mtlib.numerics import fft
from mtlib.numerics.spans import outside, spans_of
from mtlib.spectra.decimate import FACTOR, decimated
from mtlib.timeseries.blockwise import in_turn
from mtlib.timeseries.gaps import Gapped, blanked, gapped
from mtlib.timeseries.lazy import Derived
from mtlib.timeseries.series import Samples

LONGEST = 2**16  # samples compared at a time
SIGNIFICANCE = 8.0  # times the RMS of the correlation at other lags
TOLERANCE = 2  # samples; the ground alone can shift the peak by about one
CERTAIN = 4.0  # standard deviations of a drift
PIECES = 32  # in which the lag is followed through a run
SHORTEST_PIECE, LONGEST_OF_A_PIECE = 1024, 4096  # samples; the second is what is compared at a time
STAGE = "Checking the remote's clock"


class Wander(NamedTuple):
    """The `lags`, in samples, at some `samples` of a run. The lag drifts evenly between them, but for the `jumps`:
    the indices of those after which it changes at a moment that is not known."""

    samples: np.ndarray
    lags: np.ndarray
    jumps: np.ndarray

    def undone(self, remote: Samples) -> Samples:
        """A channel of the remote on the station's clock, with NaN about each jump."""

        def shifted(first: int, stop: int) -> np.ndarray:
            theirs = np.arange(first, stop) + np.interp(np.arange(first, stop), self.samples, self.lags)
            low = int(np.clip(theirs.min(), 0, len(remote) - 1))
            values = remote[low : max(int(theirs.max()), low) + 2]
            return np.interp(theirs - low, np.arange(values.size), values, left=np.nan, right=np.nan)

        return blanked(Derived(len(remote), shifted), self.samples[np.add.outer(self.jumps, [0, 1])])


def clock_lag(local: Sequence[Gapped], remote: Sequence[Gapped], threads: int = 1) -> int:
    """By how many samples the remote's hx and hy show the field later than the station's; 0 if no lag is evident."""
    lag, spacing = _lag([*local, *remote], LONGEST, 4096, threads)
    return int(lag) if abs(lag) >= TOLERANCE * spacing else 0


def clock_wander(local: Sequence[Gapped], remote: Sequence[Gapped], threads: int = 1) -> Wander | None:
    """How the lag changes through a run, if it does."""
    size = len(local[0])
    edges = np.linspace(0, size, min(PIECES, size // SHORTEST_PIECE) + 1).astype(int)

    def between(first: int, stop: int, guess: int = 0, longest: int = LONGEST_OF_A_PIECE) -> tuple[float, float]:
        low = max(edges[first], -guess)
        high = max(low, min(edges[stop], size - guess))
        series = [row.part(low, high) for row in local] + [row.part(low + guess, high + guess) for row in remote]
        lag, spacing = _lag(series, longest, SHORTEST_PIECE)
        return guess + lag, spacing

    found = np.reshape(in_turn(lambda k: between(k, k + 1), range(edges.size - 1), threads, STAGE), (-1, 2))
    # A lag that is long beside a piece shows only over several.
    for first, stop in spans_of(np.isnan(found[:, 0])):
        if stop - first > 1 and np.isfinite(guess := between(first, stop, longest=LONGEST)[0]):
            found[first:stop] = [between(k, k + 1, int(guess)) for k in range(first, stop)]
    known = np.isfinite(found[:, 0])
    if known.sum() < 3:
        return None
    lags, spacing = found[known].T
    samples = ((edges[1:] + edges[:-1]) // 2)[known]
    lags[1:-1] = np.median([lags[:-2], lags[1:-1], lags[2:]], axis=0)
    # The spacing at which most pieces show a lag is about a tenth of the shortest period that the two sites share.
    # A lag that stays within it of one value shows no jump, though all the pieces together may show a drift.
    slack = np.maximum(spacing, np.median(spacing))
    if (lags - slack).max() <= (lags + slack).min():
        return _slow_drift(samples, found[known, 0], spacing, size)
    steps, apart = np.diff(lags), np.diff(samples)
    unexpected = np.abs(steps - np.median(steps / apart) * apart)
    jumps = np.flatnonzero(unexpected > TOLERANCE * np.maximum(spacing[1:], spacing[:-1]))
    # The lags are whole samples. Between jumps, a straight line that passes within their rounding is nearer the truth.
    for part in (part for part in np.split(np.arange(lags.size), jumps + 1) if part.size > 2):
        line = np.polynomial.Polynomial.fit(samples[part], lags[part], 1, w=1 / spacing[part])(samples[part])
        if np.all(np.abs(line - lags[part]) <= TOLERANCE * spacing[part]):
            lags[part] = line
    # The drift goes on to both ends of the run.
    pace = np.median(np.diff(lags) / apart)
    lags = np.concatenate([lags[:1] - pace * samples[0], lags, lags[-1:] + pace * (size - samples[-1])])
    return Wander(np.concatenate([[0], samples, [size]]), lags, jumps + 1)


def _slow_drift(samples: np.ndarray, lags: np.ndarray, spacing: np.ndarray, size: int) -> Wander | None:
    """The straight line through the lags, if its slope is beyond doubt."""
    if lags.size < PIECES // 4:
        return None
    (drift, first), covariance = np.polyfit(samples / size, lags, 1, w=1 / spacing, cov=True)
    if abs(drift) < max(TOLERANCE, CERTAIN * np.sqrt(covariance[0, 0])):
        return None
    return Wander(np.array([0, size]), np.array([first, first + drift]), np.zeros(0, int))


def _lag(channels: Sequence[Gapped], longest: int, shortest: int, threads: int = 1) -> tuple[float, float]:
    """The lag of the last two series behind the first two, or NaN; and the spacing of the samples that showed it.

    Up to `longest` samples are compared at the full rate first. If nothing shows, as when the lag is longer than that
    or the short periods are all noise, longer stretches are compared at slower rates, until under `shortest` are left.
    """
    both = outside(np.concatenate([row.gaps for row in channels]), len(channels[0]))
    if np.diff(both).sum() < 256:
        return np.nan, 1
    series: list[Samples] = [row.part(both[0, 0], both[-1, 1]) for row in channels]
    spacing = 1
    while True:
        first = max(0, (len(series[0]) - longest) // 2)
        if (lag := _peak(np.array([row[first : first + longest] for row in series], float))) is not None:
            return lag * spacing, spacing
        if len(series[0]) < shortest:
            return np.nan, 1
        series = [decimated(gapped(row).bridged() if spacing == 1 else row, threads) for row in series]
        spacing *= FACTOR


def _peak(series: np.ndarray) -> int | None:
    """The lag of rows 2 and 3 behind rows 0 and 1, if one stands out. Every frequency, and no spike, has a say."""
    increments = np.nan_to_num(np.diff(series))
    limit = np.quantile(np.abs(increments), 0.95, axis=1, keepdims=True)
    size = fft.next_fast_len(2 * series.shape[1], real=True)
    spectra = fft.rfft((np.clip(increments, -limit, limit) / np.maximum(limit, 1e-300)).astype(np.float32), size)
    phases = spectra / np.maximum(np.abs(spectra), 1e-20)
    # All four pairs count, since the two sites may be laid out differently.
    power = np.square(fft.irfft(phases[:2, None].conj() * phases[2:], size)).sum(axis=(0, 1))
    best = int(np.argmax(power))
    if not power[best] > SIGNIFICANCE**2 / 4 * power.mean():
        return None
    return best - size * (best > size // 2)
