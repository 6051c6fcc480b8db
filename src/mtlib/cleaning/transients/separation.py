"""A stretch of record split into the natural field and the transients of a few sources.

The drives, the responses and the whitening filter are fitted in turn, each given the others.
"""

from typing import NamedTuple

import numpy as np

from mtlib.cleaning.transients.innovations import Whitener, filtered, fit_whitener, standardised
from mtlib.cleaning.transients.onsets import are_bursts, clear_of_gaps, onsets
from mtlib.cleaning.transients.pursuit import NEAR, Drive, Pursuit
from mtlib.cleaning.transients.response import fitted_response
from mtlib.numerics import fft
from mtlib.numerics.spans import evenly
from mtlib.regression.sums import running_mean

ORDER = 24  # of the whitening filter. It reaches into the dead band, but not to the longer periods that it is to clean
LEAD = 4  # samples of hx and hy that it looks ahead, since a sampled Z rings before an impulse too
FITTED_TIMES = 2**14  # for that filter: 130 for each coefficient
BEFORE, AFTER = 8, 36  # samples of a template, about its onset
PADDING = 1.125  # times the length, so that the last decays do not wrap round to the start
MOST_TURNS, MOST_SOURCES, FEWEST_ONSETS = 24, 4, 12
ROUNDS = 5  # of the pursuit, in each turn
FIRST_DOUBT = 0.3  # how far off a new template may be. Each turn trusts it three times as well
SETTLED = 0.03  # a turn that lowers `_misfit` by less has gained nothing
PRICE = 3.0  # variances for each amplitude, which is about what one picked from noise alone gains
ANOTHER_SOURCE = 3.0  # variances left in one direction, on average over the stronger onsets
COMPARABLE = 0.1  # of the variance in the main direction. A weaker source waits until that one is fitted
LIGHTNING = 0.02  # of the power that a natural impulse gives E: a match no greater may be the filter's fault
ELSEWHERE = 101  # samples from the onsets, at which `side_effect` looks: beyond a template, and in step with little


class Sources(NamedTuple):
    """The `response`, (channel, source, frequency), and the filter that whitens the channels that find the onsets."""

    response: np.ndarray
    whitener: Whitener


class Separation:
    """`series` are increments, (channel, time), and `live` where they hold data.

    They are hx, hy and the outputs. The first `finders` find the onsets, and so many of those are `electric`.
    Each `drive` convolved with its `response` gives the `model`, and `left` is the rest, without its mean.
    """

    numbers_an_onset, most_sources = 1, MOST_SOURCES  # the numbers are those fitted, for each source

    def __init__(self, series: np.ndarray, live: np.ndarray, finders: int, electric: int, spare: int = 0) -> None:
        self.series, self.live, self.finders, self.electric = series, live, finders, electric
        self.size = series.shape[1]
        self.length = 2 * fft.next_fast_len(int(PADDING * (self.size + spare) / 2) + 1, real=True)
        self.allowed: np.ndarray = np.logical_and.reduce(live[:finders])
        self.response = np.zeros((len(series), 0, self.length // 2 + 1), np.complex64)
        self.drive = Drive(np.zeros(0, int), np.zeros((0, 0)))
        self.left = self._centred(series)
        self._certain = np.zeros(self.size, bool)  # the times about onsets that are surely not natural

    def learn(self) -> bool:
        """Find the sources, and add more as long as the onsets leave something in common. Was there any?"""
        times = np.flatnonzero(clear_of_gaps(self.live[: self.finders], ORDER, LEAD))
        times = times[evenly(times.size, FITTED_TIMES)]
        if times.size < 10 * ORDER * self.finders:
            return False
        self.whitener = fit_whitener(self.left[: self.finders], times, ORDER, LEAD, passes=4)
        if not self._add_sources():
            return False
        self._fit_response()
        misfit, doubt, natural = np.inf, FIRST_DOUBT, self.left[: self.finders]
        for turn in range(MOST_TURNS):
            self.whitener = fit_whitener(natural, times, ORDER, LEAD, passes=3)
            self._fit_drive(doubt)
            if self.drive.times.size < FEWEST_ONSETS or (turn == 1 and are_bursts(self.drive.times, self.size)):
                return False
            before, misfit, doubt = misfit, self._misfit(times), doubt / 3
            # Amplitudes absorb some of the natural field. A filter fitted to the rest would ask for ever more of them.
            noise = np.random.default_rng(0).standard_normal((self.finders, self.size), np.float32)
            impulses = _impulses(self._onset_response(), BEFORE, AFTER)
            absorbed = filtered(self._fitted_to(noise, self.drive.times), impulses, BEFORE)
            settled = before - misfit < SETTLED and doubt < FIRST_DOUBT / 10
            if settled and self._add_sources():
                settled, misfit, doubt = False, np.inf, FIRST_DOUBT
            self._fit_response()
            natural = self.left[: self.finders] + absorbed
            if settled:
                break
        self.misfit = self._misfit(times)
        return True

    def apply(self, sources: Sources) -> None:
        """Find the drives of known sources, whose response is given at this stretch's frequencies."""
        self.response, self.whitener = sources
        self.drive = Drive(np.zeros(0, int), np.zeros((0, self.response.shape[1])))
        self.model = np.zeros_like(self.series)
        self._onsets()
        for doubt in (FIRST_DOUBT / 10, 0.0, 0.0):
            self._fit_drive(doubt)

    def refit(self, drive: Drive, taper: np.ndarray) -> None:
        """Fit the response to a known drive, and subtract the share `taper` of it at each frequency."""
        self.drive = drive
        self.response = np.zeros((len(self.series), drive.amplitudes.shape[1], taper.size), np.complex64)
        for _ in range(3):  # each takes in more of what the gaps hid
            self._fit_response()
        self.response *= taper
        self._subtract()

    def side_effect(self) -> np.ndarray:
        """The spectra that the same fit would take from the finders, if it were made where there are no onsets."""
        drives = fft.rfft(self._fitted_to(self._innovations(), self._with_others()), self.length)
        return (self.response[: self.finders] * drives).sum(axis=1)

    def _with_others(self) -> np.ndarray:
        """The drive's times, and as many at which there is no onset."""
        times = (self.drive.times + ELSEWHERE) % self.size
        return np.union1d(times[self.allowed[times]], self.drive.times)

    def _drives(self) -> np.ndarray:
        """The series, (source, time), that the channels respond to."""
        return self.drive.series(self.length)

    def _onset_response(self) -> np.ndarray:
        """The finders' response to one sample of a drive."""
        return self.response[: self.finders]

    def _take(self, drive: Drive) -> None:
        self.drive = drive
        self._subtract()

    def _centred(self, series: np.ndarray) -> np.ndarray:
        means = (series * self.live).sum(axis=1) / np.count_nonzero(self.live, axis=1).clip(1)
        return (series - means.astype(np.float32)[:, None]) * self.live

    def _subtract(self) -> None:
        spectra = fft.rfft(self._drives())
        self.model = fft.irfft((self.response * spectra).sum(axis=1), self.length)[:, : self.size]
        self.left = self._centred(self.series - self.model)

    def _innovations(self) -> np.ndarray:
        return self.whitener(self.left[: self.finders])

    def _misfit(self, times: np.ndarray) -> float:
        """Twice the negative log-likelihood of a sample, under a heavy-tailed law, and with the amplitudes' price."""
        power = np.square(self._innovations()[:, times]).sum(axis=0)
        price = PRICE * self.numbers_an_onset * self.drive.amplitudes.size / np.count_nonzero(self.allowed)
        return float(self.whitener.volume + 8 * np.log1p(power / 8).mean() + price)

    def _fit_response(self) -> None:
        self.response += fitted_response(fft.rfft(self._drives()), fft.rfft(self.left, self.length))
        self._subtract()

    def _templates(self, response: np.ndarray) -> np.ndarray:
        """What the finders' `response` makes of an impulse in the innovations: (innovation, source, lag)."""
        impulses = _impulses(response, BEFORE + ORDER + LEAD, AFTER + LEAD).swapaxes(0, 1)
        return np.stack([self.whitener(np.ascontiguousarray(own))[:, ORDER + LEAD : -LEAD] for own in impulses], axis=1)

    def _pursuit(self) -> Pursuit:
        return Pursuit(self._templates(self._onset_response()), BEFORE)

    def _fitted_to(self, innovations: np.ndarray, times: np.ndarray) -> np.ndarray:
        """The drives, as series, that would best explain other `innovations`."""
        return self._pursuit().fitted(innovations, times).series(self.size)

    def _fit_drive(self, doubt: float) -> None:
        pursuit = self._pursuit()
        self._take(pursuit.improved(self._innovations(), self.drive, self.allowed, ROUNDS, doubt))
        # An onset must explain more than it leaves. The others are lightning, or faults of one channel.
        power, gain = np.square(self._innovations()), self.whitener.gains[: self.electric].mean() / 2
        left = running_mean(power[2:].sum(axis=0) + np.float32(1 + LIGHTNING * gain) * power[:2].sum(axis=0), NEAR + 1)
        explained = running_mean(pursuit.power(self.drive, self.size), NEAR + 1)
        if not (sound := (self._certain | (explained > left - 3 * np.median(left[::7])))[self.drive.times]).all():
            self._take(self.drive.only(sound))

    def _onsets(self) -> np.ndarray:
        times = onsets(self.left[: self.finders], self.live[: self.finders], self.electric)
        self._certain[np.add.outer(times, np.arange(-NEAR, NEAR + 1)).clip(0, self.size - 1)] = True
        return times

    def _add_sources(self) -> bool:
        """Start sources in the directions that the innovations prefer at the onsets, fitted or not."""
        if not (room := min(self.most_sources, self.finders - 1) - self.response.shape[1]):
            return False
        unexplained, innovations = self._onsets(), self._innovations()
        if (times := np.union1d(self.drive.times, unexplained)).size < FEWEST_ONSETS:
            return False
        seen = standardised(innovations)[:, np.union1d(self.drive.strongest().times, unexplained)].astype(float)
        length = np.square(seen).sum(axis=0)
        seen /= np.sqrt(np.maximum(1, length / max(np.quantile(length, 0.9), 1)))  # so that no few decide
        variances, directions = np.linalg.eigh(seen @ seen.T / length.size)
        if not (new := min(room, int(np.sum(variances > max(ANOTHER_SOURCE, COMPARABLE * variances[-1]))))):
            return False
        amplitudes = np.zeros((times.size, self.response.shape[1] + new))
        amplitudes[np.searchsorted(times, self.drive.times), :-new] = self.drive.amplitudes
        amplitudes[:, -new:] = innovations[:, times].T @ directions[:, -new:]
        self.drive, self.response = Drive(times, amplitudes), np.pad(self.response, ((0, 0), (0, new), (0, 0)))
        return True


def _impulses(response: np.ndarray, before: int, after: int) -> np.ndarray:
    """The impulse responses, (channel, source, lag), about the onset."""
    return np.ascontiguousarray(fft.irfft(response)[..., np.arange(-before, after)])
