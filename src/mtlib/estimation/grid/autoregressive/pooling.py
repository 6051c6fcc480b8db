"""The decimation levels that can share a model, read end to end as one series of bounded length."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from mtlib.cleaning.prepared import DecimationLevel, Prepared
from mtlib.numerics.spans import covered, evenly, mask_of, merged, within

MOST_SAMPLES = 2**21  # of a series, whatever the settings
STRETCH, FEWEST_STRETCHES = 4096, 16  # a long record is thinned to stretches of up to so many samples
SAME_RESPONSE = 1e-6


class Pool(NamedTuple):
    """Levels of one rate, whose responses differ by no more than a real factor a channel.

    gains    (period, channel): from the pool's units to fields; NaN for a channel that no level has
    factors  for each level, (channel,): from its units to the pool's
    """

    levels: list[DecimationLevel]
    gains: np.ndarray
    factors: list[np.ndarray]


class Series(NamedTuple):
    """A pool's increments, (sample, channel), each stretch about its median.

    present    (sample, channel): false in a gap, and at the first sample of a stretch, so that no equation spans a join
    calm       (sample,): false in the noisy intervals that screening marked
    positions  (sample,): on the timeline
    """

    values: np.ndarray
    present: np.ndarray
    calm: np.ndarray
    positions: np.ndarray


def pools_of(levels: Sequence[DecimationLevel], periods: np.ndarray) -> Iterator[Pool]:
    """Levels of one rate, in as few pools as their calibrations allow. A model's filter cannot undo a response."""
    pools: list[Pool] = []
    for level in levels:
        absent = [
            covered(level.gaps_of(c), np.array(0), np.array(len(level))) >= len(level) for c in range(len(level.step))
        ]
        gains = np.where(absent, np.nan, level.gains(1 / periods))
        for pool in pools:
            if (factors := _factors(gains, pool.gains)) is not None:
                unknown = np.isnan(pool.gains).all(axis=0)
                pool.gains[:, unknown] = gains[:, unknown]
                pool.levels.append(level)
                pool.factors.append(factors)
                break
        else:
            pools.append(Pool([level], gains, [np.ones(len(level.step))]))
    return iter(pools)


def _factors(gains: np.ndarray, others: np.ndarray) -> np.ndarray | None:
    """The real factor between two sets of gains, for each channel; None if there is none."""
    factors = np.ones(gains.shape[1])
    for c, (own, other) in enumerate(zip(gains.T, others.T, strict=True)):
        if (known := np.isfinite(own) & np.isfinite(other)).any():
            ratio = own[known] / other[known]
            factors[c] = ratio[0].real
            if not np.allclose(ratio, factors[c], rtol=SAME_RESPONSE, atol=0):
                return None
        elif np.isfinite(own).any() and np.isfinite(other).any():
            return None
    return factors


def read_pool(prepared: Prepared, pool: Pool, most: int) -> Series:
    """Up to about `most` samples, from all over the time in which hx and hy were recorded."""
    parts = [
        _read(prepared, level, factors, first, stop)
        for level, factors, spans in zip(pool.levels, pool.factors, _stretches(pool.levels, most), strict=True)
        for first, stop in spans.tolist()
    ]
    return Series(*map(np.concatenate, zip(*parts, strict=True)))


def _stretches(levels: Sequence[DecimationLevel], most: int) -> list[np.ndarray]:
    """Rows of (first, stop), for each level."""
    most = min(most, MOST_SAMPLES)
    size, spans = min(STRETCH, most // FEWEST_STRETCHES), []
    for level in levels:
        first = np.arange(0, len(level), size)
        stop = np.minimum(first + size, len(level))
        spans.append(np.column_stack([first, stop])[covered(level.gaps_of(0, 1), first, stop) < stop - first])
    sizes = np.diff(np.concatenate(spans))[:, 0]
    if not sizes.size:
        return [np.array([[0, 1]]) for _ in levels]
    chosen = np.zeros(sizes.size, bool)
    chosen[evenly(sizes.size, int(most / sizes.mean()))] = True
    masks = np.split(chosen, np.cumsum(list(map(len, spans)))[:-1])
    return [merged(own[mask]) for own, mask in zip(spans, masks, strict=True)]


def _read(prepared: Prepared, level: DecimationLevel, factors: np.ndarray, first: int, stop: int) -> Series:
    def outside(spans: np.ndarray) -> np.ndarray:
        return ~mask_of(within(merged(spans), first, stop), stop - first)

    values = np.zeros((stop - first, len(factors)), np.float32)
    present = np.zeros(values.shape, bool)
    for c, increments in enumerate(level.increments):
        # The increment after a gap leads from its bridge.
        present[1:, c] = outside(level.gaps_of(c) + np.array([0, 1]))[1:]
        if (own := increments[first:stop][present[:, c]]).size:
            values[present[:, c], c] = (own - np.median(own)) * factors[c]
    positions = prepared.timeline.position(level.run, np.arange(first, stop) / level.rate)
    return Series(values, present, outside(level.noise.intervals), positions)
