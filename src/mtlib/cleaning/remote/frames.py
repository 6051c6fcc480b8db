"""Short-time Fourier transforms in half-octave bands, which can be added up to a time series again."""

import functools
from collections.abc import Sequence

import numpy as np

from mtlib.cleaning.prepared import DecimationLevel
from mtlib.numerics import fft
from mtlib.numerics.spans import covered

SHORTEST, USUAL, LONGEST = 128, 256, 4096  # samples a frame; the usual one holds 8 cycles of a level's longest period
LOWEST_EDGE = 4  # bins; all below it are one band
REDUNDANCY = 2.0  # coefficients to each independent one, since the frames overlap by half


def frame_length(level: DecimationLevel, is_last: bool) -> int:
    """The last level serves all the longer periods, so its frames grow with it."""
    if level.unbroken < 8 * USUAL:
        return SHORTEST
    return int(np.clip(2 ** int(np.log2(level.unbroken / 64)), USUAL, LONGEST)) if is_last else USUAL


def band_edges(length: int) -> np.ndarray:
    """The first bin of each band, and the one after the last."""
    inner = LOWEST_EDGE * 2 ** np.arange(0, np.log2(length / 2 / LOWEST_EDGE), 0.5)
    return np.array([0, *np.round(inner).astype(int), length // 2 + 1])


@functools.cache
def _window(length: int) -> np.ndarray:
    """Its squares, half a frame apart, add up to one."""
    return np.sin(np.pi * (np.arange(length) + 0.5) / length).astype(np.float32)


def transformed(frames: np.ndarray) -> np.ndarray:
    """The Fourier coefficients, (..., bin), of frames, (..., sample)."""
    return fft.rfft(frames.astype(np.float32, copy=False) * _window(frames.shape[-1]))


def overlap_added(coefficients: np.ndarray) -> np.ndarray:
    """The series of frames half a length apart, (channel, frame, bin): from the middle of the first to the last's."""
    frames = fft.irfft(coefficients)
    frames *= _window(length := frames.shape[-1])
    return (frames[:, :-1, length // 2 :] + frames[:, 1:, : length // 2]).reshape(len(frames), -1)


def band_powers(pairs: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """The power, (pair, band, frame), of pairs of channels, (pair, 2, frame, bin)."""
    power = (pairs.real**2 + pairs.imag**2).sum(axis=1)
    return np.add.reduceat(power, edges[:-1], axis=-1).swapaxes(1, 2).astype(float)


def coverage(gaps: Sequence[np.ndarray], starts: np.ndarray, length: int) -> np.ndarray:
    """The share, (set of gaps, frame), of each frame that was recorded."""
    return 1 - np.array([covered(spans, starts, starts + length) for spans in gaps]) / length
