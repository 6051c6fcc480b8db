"""The AR(4) process on which Pádua (2014) tests spectra: twin peaks, and a range of some 65 dB."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.signal import lfilter

# Eq. 4.28, after Percival and Walden (1993), as the polynomial 1 - sum of phi_j z^j.
POLYNOMIAL = (1.0, -2.7607, 3.8106, -2.6535, 0.9238)
WARM_UP = 2000  # the poles have a modulus of 0.98, so by now the start from rest is forgotten


def ar4_series(n: int, rng: np.random.Generator) -> np.ndarray:
    """n samples of the stationary process, a second apart, with innovations of unit variance."""
    return lfilter([1.0], POLYNOMIAL, rng.standard_normal(WARM_UP + n))[WARM_UP:]


def ar4_spectrum(hz: ArrayLike) -> np.ndarray:
    """Its two-sided spectral density (eq. 4.27), whose integral from -0.5 to 0.5 Hz is the variance."""
    return 1 / np.abs(np.polyval(POLYNOMIAL[::-1], np.exp(-2j * np.pi * np.asarray(hz)))) ** 2
