"""Smoothing across frequency by a lag window (Pádua 4.1.13).

A segment of N samples is transformed on 2N points, so bin k lies at k / 2N cycles a sample (eq. 4.33).
"""

from typing import NamedTuple

import numpy as np
from scipy import fft


class Window(NamedTuple):
    """Weights on the bins from `first` on, for the real and the imaginary part of a cross-spectrum.

    The two differ where the window reaches past zero or Nyquist, and folds back as the complex conjugate.
    """

    first: int
    real: np.ndarray
    imaginary: np.ndarray


def parzen_lags(lag: int, length: int) -> np.ndarray:
    """The Parzen lag window with parameter m = `lag`, at lags 0 to `length` - 1."""
    u = np.minimum(np.arange(length) / lag, 1.0)
    return np.where(u <= 0.5, 1 - 6 * u**2 + 6 * u**3, 2 * (1 - u) ** 3)


def parzen_response(frequency: np.ndarray, lag: int) -> np.ndarray:
    """The Parzen window against frequency in cycles a sample (eq. 4.34, exact for even m)."""
    near = (frequency + 0.5) % 1 - 0.5
    return lag / 4 * (3 - 2 * np.sin(np.pi * near) ** 2) * (np.sinc(lag * near / 2) / np.sinc(near)) ** 4


def parzen_window(frequency: float, lag: int, length: int) -> Window:
    """The Parzen window centred on a frequency, cut after its first side lobes, which leaves out 0.04 % of it."""
    reach = 4 / lag
    first = max(0, int(np.ceil((frequency - reach) * 2 * length)))
    bins = np.arange(first, min(length, int((frequency + reach) * 2 * length)) + 1)
    direct, folded = (parzen_response(bins / (2 * length) + side * frequency, lag) for side in (-1, 1))
    share = np.where(bins % length == 0, 0.5, 1.0) / (2 * length)
    return Window(first, (direct + folded) * share, (direct - folded) * share)


def resolution(taper: np.ndarray, lags: np.ndarray) -> tuple[float, float]:
    """The bandwidth in cycles a sample, and the number of independent Fourier coefficients, of a smoothed spectrum.

    The bandwidth is that of the boxcar with the same variance (Percival and Walden 1993, chapter 6).
    """

    def energy(series: np.ndarray, power: int) -> float:
        correlation = fft.irfft(np.abs(fft.rfft(series, 2 * series.size)) ** 2)[: series.size]
        terms = lags**2 * correlation**power
        return float(2 * terms.sum() - terms[0])

    return 1 / energy(taper, 2), 1 / energy(taper**2, 1)
