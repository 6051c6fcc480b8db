"""A station's runs laid end to end and cut into equal bins, so that the time between them costs nothing.

A `position` is a share of the time recorded, from 0 to 1.
"""

from collections.abc import Sequence

import numpy as np

from mtlib.processing.products import BINS, Timeline
from mtlib.record import CHANNELS, Record


def timeline_of(runs: Sequence[Record], starts: Sequence[float]) -> Timeline:
    """The timeline of runs that begin at `starts`, with the range of each channel in each bin."""
    durations = np.array([len(run) / run.rate for run in runs])
    bounds = np.append(0, np.cumsum(durations)) / durations.sum()
    extremes = np.full((len(CHANNELS), 2, BINS), np.nan)
    for run, first, stop in zip(runs, bounds, bounds[1:], strict=False):
        bins = np.arange(int(first * BINS), min(BINS, int(np.ceil(stop * BINS))))
        cuts = ((bins / BINS - first) / (stop - first) * len(run)).clip(0, len(run) - 1).astype(int)
        for name, samples in run.samples.items():
            for row, extreme in zip(extremes[CHANNELS.index(name)], (np.fmin, np.fmax), strict=True):
                row[bins] = extreme(row[bins], extreme.reduceat(samples, cuts))
    return Timeline(np.array(starts), durations, all(run.start is not None for run in runs), extremes)


def binned(first: np.ndarray, stop: np.ndarray, values: np.ndarray) -> np.ndarray:
    """In each bin, the mean of the values whose stretch of positions touches it; NaN where none does."""
    low = np.clip(first * BINS, 0, BINS - 1).astype(int)
    high = np.clip(np.ceil(stop * BINS), low + 1, BINS).astype(int)

    def total(weights: np.ndarray | None) -> np.ndarray:
        return np.cumsum(np.bincount(low, weights, BINS + 1) - np.bincount(high, weights, BINS + 1))[:BINS]

    count = total(None)
    return np.where(count > 0, total(values) / np.maximum(count, 1), np.nan).clip(0, 1)
