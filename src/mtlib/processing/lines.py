"""Steady lines, such as the mains, its harmonics and their aliases: found, and cut from every channel alike.

A filter that all channels share cancels from a transfer function, so a notch costs its bandwidth and biases nothing.
Lines are held as rows of (lowest, highest) frequency, in cycles a sample.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from mtlib.kernels import kernel
from mtlib.processing.spans import covered, merged, spans_of
from mtlib.spectra.prewhiten import burg

NO_LINES = np.zeros((0, 2))
LONGEST_SEGMENT = 8192
MOST_SEGMENTS = 48
BACKGROUND_BINS = 20  # on each side
LOWEST = 0.004  # cycles a sample; slower lines are left to the next level
EXTENSION_ORDER = 96


def _segment_length(size: int) -> int:
    return min(LONGEST_SEGMENT, 2 ** int(np.log2(size / 6)))


def find_lines(increments: np.ndarray, known: np.ndarray) -> np.ndarray:
    """The lines in any channel of `increments`, (channel, sample), from which those `known` have been cut already."""
    length = _segment_length(increments.shape[1])
    if length < 4 * BACKGROUND_BINS:
        return NO_LINES
    count = min(MOST_SEGMENTS, 2 * increments.shape[1] // length - 1)
    starts = np.linspace(0, increments.shape[1] - length, count).astype(int)
    segments = sliding_window_view(increments, length, axis=1)[:, starts].astype(np.float32)
    power = np.abs(fft.rfft(segments * np.hanning(length).astype(np.float32))) ** 2
    # In a mean of logarithms no one segment can make a line, however loud it is. Its scatter is 1.28 / sqrt(segments).
    live = power.max(axis=-1, keepdims=True) > 1e-12
    averaged = np.maximum(live.sum(axis=1), 1)
    level = (np.log(power + np.float32(1e-20)) * live).sum(axis=1) / averaged
    scatter = 1.28 / np.sqrt(averaged)
    bins = np.arange(level.shape[1])
    cut = covered(known * length, bins - 1.0, bins + 1.0) > 0
    if cut.all():
        return NO_LINES
    level = np.array([np.interp(bins, bins[~cut], row[~cut]) for row in level])
    height = np.zeros_like(level)
    # The wide background is for lines that wander. It serves only where it is still narrow beside the frequency.
    for reach, lowest in ((BACKGROUND_BINS, 8), (5 * BACKGROUND_BINS, 20 * BACKGROUND_BINS)):
        first = max(int(LOWEST * length), lowest)
        height[:, first:] = np.maximum(height, level - _background(level, reach))[:, first:]
    strong = np.cumsum((height > 0.3 + 4.5 * scatter).any(axis=0))
    raised = spans_of((height > 0.2 + 2.5 * scatter).any(axis=0))
    raised = raised[strong[raised[:, 1] - 1] > strong[raised[:, 0] - 1]]
    return merged((raised + np.array([-1.0, 0.0])) / length)


def _background(level: np.ndarray, reach: int) -> np.ndarray:
    """The running median along the last axis, worked out at every few bins."""
    stride = reach // 4
    padded = np.pad(level, ((0, 0), (reach, reach)), "reflect")
    medians = np.median(sliding_window_view(padded, 2 * reach + 1, axis=1)[:, ::stride], axis=-1)
    bins = np.arange(level.shape[1])
    return np.array([np.interp(bins, bins[::stride], row) for row in medians])


def notched(increments: np.ndarray, lines: np.ndarray) -> np.ndarray:
    """The channels without the lines.

    So that they ring only briefly, the notches have smooth sides, and the lines are continued past the record's ends.
    """
    if not len(lines):
        return increments
    result = np.empty_like(increments)
    n = increments.shape[1]
    length = _segment_length(n)
    size = fft.next_fast_len(n + 2 * length, real=True)
    frequency, side = fft.rfftfreq(size), 2 / length
    within = covered(lines + np.array([-side, side]), frequency - side, frequency + side) / (2 * side)
    response = np.cos(np.pi / 2 * within) ** 2
    fade = np.cos(np.linspace(0, np.pi / 2, length)) ** 2
    for row, out in zip(increments, result, strict=True):
        extended = np.zeros(size)
        extended[:n] = row
        extended[n : n + length] = fade * _continuation(row[-2 * length :], length)
        extended[-length:] = (fade * _continuation(row[: 2 * length][::-1], length))[::-1]
        out[:] = fft.irfft(fft.rfft(extended) * response, size)[:n]
    return result


def _continuation(series: np.ndarray, count: int) -> np.ndarray:
    """The next samples of a series, by linear prediction."""
    series = np.ascontiguousarray(series, float)
    taps = burg(series.copy(), min(EXTENSION_ORDER, series.size // 8))
    return _predicted(series, -taps[:0:-1], count)


@kernel
def _predicted(series: np.ndarray, weights: np.ndarray, count: int) -> np.ndarray:
    values = np.concatenate((series[series.size - weights.size :], np.zeros(count)))
    for t in range(count):
        past, total = values[t:], 0.0
        for k in range(weights.size):
            total += weights[k] * past[k]
        values[t + weights.size] = total
    return values[weights.size :]
