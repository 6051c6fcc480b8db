"""The numbers behind the figures of chapter 4. Samples are a second apart throughout."""

from typing import NamedTuple

import numpy as np

from mtlib.regression.least_squares import solve
from mtlib.regression.lms import gather_terms, lms, pair_draws
from mtlib.spectra.matrices import Smoothing, segment_matrices
from mtlib.spectra.prewhiten import filter_response
from mtlib.spectra.smooth import Window, parzen_response
from mtlib.spectra.taper import dpss
from mtlib.synthetic.autoregressive import ar4_series, ar4_spectrum

DECAY = 1.5  # s, of the pulse that is sampled
SAMPLES = 4  # that the rectangle keeps
AR4_SEED = 4  # chosen so that, as in the thesis, NW = 1 leaks in the short series and hardly in the long one
SLOPE, SCATTER, LINE_SEED = 10.0, 3.0, 0


def pulse(time: np.ndarray) -> np.ndarray:
    """g(t), the thesis's one-sided exponential. At its jump it takes the mean of both sides, as eq. 4.22 needs."""
    return np.heaviside(time, 0.5) * np.exp(-np.abs(time) / DECAY)


def pulse_transform(hz: np.ndarray) -> np.ndarray:
    """G(f)."""
    return 1 / (1 / DECAY + 2j * np.pi * hz)


def samples_transform(times: np.ndarray, hz: np.ndarray) -> np.ndarray:
    """The Fourier transform of the pulse's samples at consecutive whole `times` (eqs. 4.22 and 4.24)."""
    samples = pulse(times)
    return np.array([filter_response(samples, delay) for delay in np.exp(-2j * np.pi * hz)]) * np.exp(
        -2j * np.pi * hz * times[0]
    )


def realisation(length: int) -> np.ndarray:
    """The AR(4) series of this length that all the figures share."""
    return ar4_series(length, np.random.default_rng([AR4_SEED, length]))


def direct_spectrum(series: np.ndarray, width: float) -> tuple[np.ndarray, np.ndarray]:
    """Frequencies 1 / 2N apart up to Nyquist, and the two-sided density under a DPSS taper (eq. 4.31)."""
    bins, one = np.arange(series.size + 1), np.ones(1)
    hz = bins / (2 * series.size)
    unsmoothed = Smoothing(dpss(series.size, width), bins.tolist(), [Window(k, one, one) for k in bins.tolist()])
    increments = np.diff(series, prepend=0)[None]
    matrices = segment_matrices(increments, np.zeros(1, int), 0, hz, np.ones((hz.size, 1), complex), [unsmoothed])
    return hz, matrices.ravel().astype(float)


def leakage(length: int, width: float) -> float:
    """How far, in dB, the direct spectrum of a `realisation` lies above the exact one, on average beyond 0.3 Hz."""
    hz, density = direct_spectrum(realisation(length), width)
    return float(10 * np.log10(np.mean((density / ar4_spectrum(hz))[hz > 0.3])))


def smoothed_spectrum(hz: np.ndarray, direct: np.ndarray, lag: int) -> np.ndarray:
    """A `direct_spectrum` convolved with the Parzen window (eq. 4.33).

    The window is whole. Processing cuts off its far side lobes, whose bias is part of what figure 4.10 shows.
    """
    both_sides, density = np.concatenate([hz, -hz[1:-1]]), np.concatenate([direct, direct[1:-1]])
    return parzen_response(hz[:, None] - both_sides, lag) @ density / density.size


class Line(NamedTuple):
    slope: float
    intercept: float

    def at(self, x: np.ndarray) -> np.ndarray:
        return self.slope * x + self.intercept


class Points(NamedTuple):
    """Points about y = 10 x, of which the one at index `bad` is astray.

    A line is fitted as a row of the impedance is: y is the output, x and 1 are the inputs, and a point is a segment.
    """

    x: np.ndarray
    y: np.ndarray
    bad: int

    def least_squares(self, which: list[int] | slice = slice(None)) -> Line:
        return Line(*solve(self._products()[..., which].sum(axis=-1), 2))

    def lms(self) -> Line:
        count = self.x.size
        packed = (self._products() * np.tri(3).T[..., None]).astype(np.float32)
        slope, intercept, _ = lms(gather_terms(packed, 2, 0, 1, np.arange(count)), pair_draws(count**2, 0), 0.5)
        return Line(slope.real, intercept.real)

    def trial(self, pair: list[int]) -> tuple[Line, float]:
        """The line through a pair of points, and the median of the other points' squared residuals."""
        line = self.least_squares(pair)
        return line, float(np.median(np.delete(self.y - line.at(self.x), pair) ** 2))

    def _products(self) -> np.ndarray:
        channels = np.array([self.x, np.ones_like(self.x), self.y])
        return channels[:, None] * channels


def with_outlier() -> Points:
    return _points(2, 3.0, 80.0)


def with_leverage_point() -> Points:
    return _points(0, 24.0, 10.0)


def _points(bad: int, bad_x: float, bad_y: float) -> Points:
    x = np.arange(1.0, 8.0)
    y = SLOPE * x + np.random.default_rng(LINE_SEED).normal(0, SCATTER, x.size)
    x[bad], y[bad] = bad_x, bad_y
    return Points(x, y, bad)
