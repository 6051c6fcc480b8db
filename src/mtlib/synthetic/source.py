"""The natural magnetic field: a plane wave, and so the same at a station and at its remote."""

import numpy as np

DEAD_BAND_HZ = 1.0
DEAD_BAND_LOSS = 4.0
DEAD_BAND_DECADES = 0.35
ACTIVITY_KNOTS = 24
ACTIVITY_SPREAD = 0.45  # standard deviation of the logarithm of the amplitude
POLARISATION = 0.3  # correlation of Hx with Hy


def background(hz: np.ndarray | float) -> np.ndarray:
    """The field's one-sided amplitude spectrum in nT/sqrt(Hz), were there no dead band. It falls as 1 / f."""
    return 0.01 / np.hypot(hz, 1e-5)


def amplitude(hz: np.ndarray) -> np.ndarray:
    """The background with its dead band, the lull between the magnetosphere's signals and those of lightning."""
    nearness = np.exp(-0.5 * (np.log10(hz / DEAD_BAND_HZ) / DEAD_BAND_DECADES) ** 2)
    return background(hz) / DEAD_BAND_LOSS**nearness


def natural_field(n: int, rate: float, rng: np.random.Generator, polarisation: float = POLARISATION) -> np.ndarray:
    """The Fourier coefficients of Hx and Hy over n samples, (2, n // 2), without the one at zero frequency.

    White noise swells and fades with the activity, and is then given the spectrum of `amplitude`.
    """
    knots = rng.normal(0, ACTIVITY_SPREAD, ACTIVITY_KNOTS)
    activity = np.exp(np.interp(np.arange(n), np.linspace(0, n, ACTIVITY_KNOTS), knots))
    white = rng.standard_normal((2, n)) * activity / np.sqrt(np.mean(activity**2))
    white[1] = polarisation * white[0] + np.sqrt(1 - polarisation**2) * white[1]
    return np.fft.rfft(white)[:, 1:] * amplitude(np.fft.rfftfreq(n, 1 / rate)[1:]) * np.sqrt(rate / 2)
