"""Spikes, brief bursts and steps: found in a whitened series, and taken out of the increments that it came from."""

import numpy as np

from mtlib.kernels import kernel
from mtlib.processing.spans import merged
from mtlib.regression.lms import order_statistic

SCALE_BLOCK = 128
LONGEST_EVENT = 64
STEP_SIGNIFICANCE = 4.0  # standard deviations
PRICE_A_SAMPLE = 5.0  # variances that one more mended sample must take off the misfit


@kernel
def local_scale(series: np.ndarray) -> np.ndarray:
    """A robust standard deviation at each sample: the median of its own block's and its two neighbours'."""
    count = max(1, series.size // SCALE_BLOCK)
    own = np.empty(count, np.float32)
    for b in range(count):
        block = np.abs(series[b * SCALE_BLOCK : (b + 1) * SCALE_BLOCK])
        own[b] = order_statistic(block, block.size // 2) / 0.6745
    scale = np.empty(series.size, np.float32)
    for b in range(count):
        early, late = own[max(b - 1, 0)], own[min(b + 1, count - 1)]
        value = max(min(early, late), min(max(early, late), own[b]))
        scale[b * SCALE_BLOCK : series.size if b == count - 1 else (b + 1) * SCALE_BLOCK] = value
    return scale


def events_of(outlying: np.ndarray, margin: int) -> np.ndarray:
    """The brief stretches that hold the outlying samples, with a little to spare, and `margin` from the ends."""
    where = np.flatnonzero(outlying)
    events = merged(np.column_stack([where - 2, where + 4]))
    brief = np.diff(events)[:, 0] <= LONGEST_EVENT
    return events[brief & (events[:, 0] >= margin) & (events[:, 1] + margin <= outlying.size)]


@kernel
def _solve_toeplitz(lags: np.ndarray, right: np.ndarray) -> None:
    """Solve in place, for each row of `right`, the positive definite banded system whose diagonals are `lags`."""
    n, width = right.shape[1], lags.size
    upper = np.empty((n, width))
    for i in range(n):
        for k in range(width):
            upper[i, k] = lags[k]
    for i in range(n):
        for j in range(1, min(width, n - i)):
            factor = upper[i, j] / upper[i, 0]
            for k in range(width - j):
                upper[i + j, k] -= factor * upper[i, j + k]
            for r in range(len(right)):
                right[r, i + j] -= factor * right[r, i]
    for r in range(len(right)):
        for i in range(n - 1, -1, -1):
            for k in range(1, min(width, n - i)):
                right[r, i] -= upper[i, k] * right[r, i + k]
            right[r, i] /= upper[i, 0]


@kernel
def _trial(gradient: np.ndarray, lags: np.ndarray, variance: float) -> tuple[float, np.ndarray]:
    """The best change to a run of increments, as its part that sums to zero and its lasting part; and its net gain."""
    change = np.ones((2, gradient.size))
    for i in range(gradient.size):
        change[0, i] = gradient[i]
    _solve_toeplitz(lags, change)
    jump, spread = change[0].sum(), change[1].sum()
    step_gain = jump**2 / spread - STEP_SIGNIFICANCE**2 * variance
    gain = max(step_gain, 0.0) - PRICE_A_SAMPLE * variance * gradient.size
    for i in range(gradient.size):
        change[0, i] -= change[1, i] * jump / spread
        change[1, i] *= jump / spread if step_gain > 0 else 0.0
        gain += change[0, i] * gradient[i]
    return gain, change


@kernel
def mend(
    increments: np.ndarray,
    steps: np.ndarray,
    misfit: np.ndarray,
    taps: np.ndarray,
    events: np.ndarray,
    scale: np.ndarray,
) -> None:
    """Change increments within each event so that `misfit`, which holds them filtered by `taps`, is least.

    As few are changed as will do, and each event is narrowed to those. The changes sum to zero, so the series is only
    interpolated and its long periods are untouched. Where a lasting step fits significantly better, the further change
    that removes it goes into `steps`. `misfit` is updated for both.
    """
    lags = np.zeros(taps.size)
    for lag in range(taps.size):
        for k in range(taps.size - lag):
            lags[lag] += taps[k] * taps[k + lag]
    for e in range(len(events)):
        start, size = events[e, 0], events[e, 1] - events[e, 0]
        gradient = np.zeros(size)
        for i in range(size):
            for k in range(taps.size):
                gradient[i] -= taps[k] * misfit[start + i + k]
        best, first, change = 0.0, start, np.zeros((2, 0))
        for skip in range(3):
            # The whitening filter draws a fault out by its own length, so the fault ends within that of the event.
            for stop in range(max(skip + 1, size - taps.size - 3), size + 1):
                gain, trial = _trial(gradient[skip:stop], lags, scale[start] ** 2)
                if gain > best:
                    best, first, change = gain, start + skip, trial
        events[e, 0], events[e, 1] = first, first + change.shape[1]
        for i in range(change.shape[1]):
            increments[first + i] += change[0, i]
            steps[first + i] += change[1, i]
            for k in range(taps.size):
                misfit[first + i + k] += taps[k] * (change[0, i] + change[1, i])
