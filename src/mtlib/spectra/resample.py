"""A channel at other times than its own, with no change of gain or phase: interpolation by a windowed sinc."""

import functools

import numpy as np

from mtlib.numerics.kernels import kernel
from mtlib.timeseries.lazy import Derived, part_of
from mtlib.timeseries.series import Samples

LOBES, STEPS = 20, 4096  # on each side, and the table's entries to a lobe. The gain is 1 to 1e-4 up to 0.43 of the rate
ON_A_SAMPLE = 1e-3  # of a sample; a shift so small turns no phase by a tenth of a degree
MOST_READ = 2**20  # samples at a time


def reach_of(place: float, pace: float) -> float:
    """How many samples on either side of its place go into a value."""
    return 0.0 if pace == 1 and abs(place - round(place)) < ON_A_SAMPLE else LOBES * max(pace, 1.0)


def resampled(samples: Samples, place: float, pace: float, count: int) -> Samples:
    """`count` values of a channel with no gaps, from sample `place` on and `pace` samples apart.

    What the new rate cannot hold is filtered out. Values within `reach_of` an end are not to be used.
    """
    if not (reach := reach_of(place, pace)) and round(place) + count <= len(samples):
        return part_of(samples, round(place), round(place) + count)

    def part(first: int, stop: int) -> np.ndarray:
        low = int(np.clip(place + first * pace - reach, 0, len(samples) - 1))
        values = samples[low : int(place + stop * pace + reach) + 2].astype(float)
        return np.asarray(_interpolated(values, place + first * pace - low, pace, stop - first, _table()))

    def compute(first: int, stop: int) -> np.ndarray:
        step = max(int(MOST_READ / pace), 1)
        return np.concatenate([part(low, min(low + step, stop)) for low in range(first, stop, step)])

    return Derived(count, compute)


@functools.cache
def _table() -> np.ndarray:
    return np.append(
        np.sinc(np.arange(LOBES * STEPS + 1) / STEPS) * np.kaiser(2 * LOBES * STEPS + 1, 8.5)[LOBES * STEPS :], 0.0
    )


@kernel
def _interpolated(values: np.ndarray, place: float, pace: float, count: int, table: np.ndarray) -> np.ndarray:
    """The taps are made to sum to one, so that a large offset leaves no ripple."""
    result, width = np.empty(count), max(pace, 1.0)
    for k in range(count):
        at, total, weight = place + k * pace, 0.0, 0.0
        for t in range(int(np.ceil(at - LOBES * width)), int(np.floor(at + LOBES * width)) + 1):
            tap = table[int(abs(t - at) / width * STEPS + 0.5)]
            total, weight = total + tap * values[min(max(t, 0), values.size - 1)], weight + tap
        result[k] = total / weight
    return result
