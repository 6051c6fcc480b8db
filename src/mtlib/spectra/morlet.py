"""The continuous wavelet transform with Morlet's wavelet, a complex sinusoid under a Gaussian.

A coefficient is one short sum, so only those that are wanted are computed: neighbours within a cycle say the same.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from mtlib.numerics import fft
from mtlib.timeseries.blockwise import windows_of
from mtlib.timeseries.lazy import Spliced
from mtlib.timeseries.series import Samples

OMEGA = 6.0  # radians to a standard deviation of the Gaussian. The usual choice: it passes 1.5e-8 of a constant
REACH = 5.0  # standard deviations, at which the Gaussian has fallen to 4e-6
CONE = 2.5  # standard deviations. The cone of influence: 0.02 % of the wavelet's energy lies beyond it, on one side
LOWEST = 0.05  # of the frequency; a filter may have a pole at zero, where the wavelet passes nothing

Filter = Callable[[np.ndarray], np.ndarray]  # complex factors, (..., frequency), at frequencies over the wavelet's


class Morlet(NamedTuple):
    """The wavelet whose period is `cycle` samples. A larger `omega` makes it longer, and its band narrower."""

    cycle: float
    omega: float = OMEGA

    @property
    def scale(self) -> float:
        """The standard deviation of its Gaussian, in samples."""
        return self.omega * self.cycle / (2 * np.pi)

    @property
    def reach(self) -> int:
        """The samples on either side that go into a coefficient."""
        return int(np.ceil(REACH * self.scale))

    @property
    def cone(self) -> int:
        """The samples within which a gap or an end spoils a coefficient."""
        return int(np.ceil(CONE * self.scale))

    @property
    def hop(self) -> int:
        """The samples between coefficients that lose nothing of a mean power: a cycle, with the usual `omega`."""
        return max(1, round(self.cycle * self.omega / OMEGA))

    @property
    def bandwidth(self) -> float:
        """That of the boxcar with the same variance, as a share of the frequency."""
        return float(np.sqrt(2 * np.pi) / self.omega)

    def response(self, ratio: np.ndarray) -> np.ndarray:
        """Its amplitude at frequencies given as ratios to its own."""
        return np.exp(-0.5 * (self.omega * (ratio - 1)) ** 2)

    def taps(self, before: Filter = np.ones_like) -> np.ndarray:
        """The weights, (..., 2 reach + 1), of the samples in a coefficient of the series as filtered by `before`.

        A coefficient turns as exp(+iwt), and its mean square is the two-sided density for a sample interval of 1.
        """
        size = fft.next_fast_len(4 * self.reach)
        ratio = np.arange(size // 2) * (self.cycle / size)
        band = np.flatnonzero((ratio > LOWEST) & (self.omega * np.abs(ratio - 1) < 2 * REACH))
        passed = self.response(ratio[band]) * before(ratio[band]) * np.sqrt(2 * np.sqrt(np.pi) * self.scale)
        spectrum = np.zeros((*passed.shape[:-1], size), complex)
        spectrum[..., band] = passed
        return fft.ifft(spectrum)[..., np.arange(self.reach, -self.reach - 1, -1)]


def coefficients(series: Samples, taps: np.ndarray, starts: np.ndarray, count: int, hop: int) -> np.ndarray:
    """(start, count): the coefficients at each of `starts`, which are in order, and at every `hop` samples after it.

    The series is taken as 0 beyond its ends.
    """
    zeros = np.zeros(taps.size // 2, series.dtype)
    windows = windows_of(Spliced([zeros, series, zeros]), starts, (count - 1) * hop + taps.size)
    each = sliding_window_view(windows, taps.size, axis=1)[:, ::hop]
    # Not a matrix product, whose rounding may depend on the threads of the library beneath it.
    real, imaginary = (np.einsum("skt,t->sk", each, part.astype(series.dtype)) for part in (taps.real, taps.imag))
    return real + 1j * imaginary


def gain_across(gain: Callable[[np.ndarray], np.ndarray], period: float, ratio: np.ndarray) -> np.ndarray:
    """A calibration's `gain` at frequencies of `ratio` / `period`, over its value at 1 / `period`.

    Where its table ends within the band, it is continued as a power of the frequency. 0 if it misses the period.
    """
    with np.errstate(invalid="ignore", divide="ignore"):
        change = gain(ratio / period) / gain(np.array([1 / period]))
    known = np.isfinite(change)
    if known.all() or not known.any():
        return np.where(known, change, 0)
    near = known & (np.abs(ratio - 1) <= np.median(np.abs(ratio[known] - 1)))
    logs = np.log(ratio[near])
    power = np.sum(logs * np.log(change[near])) / max(np.sum(logs**2), 1e-12)
    return np.where(known, change, ratio**power)
