"""The error of a remote's clock, from the lag at which its magnetic field best matches the station's."""

import numpy as np
from scipy import fft

from mtlib.spectra.decimate import FACTOR, decimate

LONGEST = 2**16  # samples compared at a time
SIGNIFICANCE = 8.0  # times the RMS of the correlation at other lags
TOLERANCE = 2  # samples; the ground alone can shift the peak by about one


def clock_lag(local: np.ndarray, remote: np.ndarray) -> int:
    """By how many samples the remote, (2, sample), shows the field later than the station; 0 if none is evident.

    A stretch is compared at the full rate first. If nothing shows, as when the lag is longer than the stretch or the
    short periods are all noise, longer stretches are compared at slower rates.
    """
    both = np.flatnonzero(np.isfinite(local).all(axis=0) & np.isfinite(remote).all(axis=0))
    if both.size < 256:
        return 0
    series, spacing = np.concatenate([local, remote])[:, both[0] : both[-1] + 1], 1
    while True:
        first = max(0, (series.shape[1] - LONGEST) // 2)
        lag = _peak(series[:, first : first + LONGEST])
        if lag is not None:
            return lag * spacing if abs(lag) >= TOLERANCE else 0
        if series.shape[1] < 4096:
            return 0
        series, spacing = np.array([decimate(row) for row in series]), spacing * FACTOR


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
