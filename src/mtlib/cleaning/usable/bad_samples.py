"""Samples that are no measurement: fill values, and flat, clipped or stuck samples. They become gaps.

What is usual for a channel is learnt from an excerpt of it. The tests that follow from that see every block.
"""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from mtlib.numerics.spans import NO_SPANS, evenly, mask_of, spans_of
from mtlib.timeseries.blockwise import by_block, windows_of
from mtlib.timeseries.gaps import Gapped
from mtlib.timeseries.series import LazySeries, Samples

FILL_VALUES = (99999.0, 999999.0, 99999.9, 99999.99, 999999.9, 9999999.0, 88888.0)  # with either sign
ABSURD = 1e9  # times the usual change from one sample to the next
SHORTEST_FLAT = 16
FEWEST_CLIPPED = 5
COMMONER = 20  # times either neighbour, for a value that the logger writes of its own accord
COUNTED = 2**16  # samples, to find such values in
MOST_HELD = 0.3  # of the samples; more repeats are the sign of a channel that is read at a slower rate
STRETCH, STRETCHES = 2048, 128  # samples, and how many such an excerpt has

Test = Callable[[np.ndarray], np.ndarray]  # marks the bad ones among consecutive samples


class _Found(NamedTuple):
    """Of one block: the gaps, the samples that each test found, and the counts of its two least and greatest values."""

    gaps: np.ndarray
    counts: Counter[str]
    extremes: Counter[float]


def without_bad_samples(run: LazySeries, notes: list[str], threads: int = 1) -> LazySeries:
    """The run with its bad samples as gaps, and without its dead channels. What was found goes into `notes`."""
    samples: dict[str, Samples] = {}
    told = []
    for name, series in run.samples.items():
        channel, counts = _searched(series, threads, f"Checking {name} for bad samples")
        if len(series) and not channel.live:
            notes.append(f"{run.source}: {name} is dead, with nothing but missing or constant samples.")
            continue
        samples[name] = channel
        if counts:
            told.append(f"{', '.join(counts)} in {name}")
    if told:
        notes.append(f"{run.source}: of {len(run)} samples a channel, these were left out: {'; '.join(told)}.")
    return replace(run, samples=samples)


def _searched(series: Samples, threads: int, stage: str) -> tuple[Gapped, list[str]]:
    if len(series) > STRETCH * STRETCHES:
        excerpt = windows_of(series, STRETCH * evenly(len(series) // STRETCH, STRETCHES), STRETCH).ravel()
    else:
        excerpt = series[:]
    shortest = SHORTEST_FLAT * _usual_repeats(excerpt)
    tests: dict[str, Test] = {"missing": _missing(excerpt), "flat": partial(_flat, shortest)}

    def search(tests: dict[str, Test]) -> tuple[list[_Found], Counter[str]]:
        tests = tests | _stuck(excerpt, np.any([test(excerpt) for test in tests.values()], axis=0))
        found = by_block(partial(_in_block, series, tests, shortest), len(series), threads, stage)
        return found, Counter({kind: sum(block.counts[kind] for block in found) for kind in tests})

    found, counts = search(tests)
    if limits := _clipping_limits(found):
        found, counts = search(tests | {"clipped": partial(np.isin, test_elements=limits)})
    gaps = np.concatenate([NO_SPANS, *(block.gaps for block in found)])
    return Gapped(series, gaps), [f"{count} {kind}" for kind, count in counts.items() if count]


def _in_block(series: Samples, tests: dict[str, Test], margin: int, first: int, stop: int) -> _Found:
    low = max(first - margin, 0)
    block, own = series[low : stop + margin], slice(first - low, stop - low)
    bad, counts, extremes = np.zeros(stop - first, bool), Counter[str](), Counter[float]()
    for kind, test in tests.items():
        faulty = test(block)[own]
        counts[kind] = int(np.count_nonzero(faulty > bad))
        bad |= faulty
        if kind == "flat":
            extremes = _extremes(block[own][~bad] if counts.total() else block[own])
    return _Found(first + spans_of(bad) if counts.total() else NO_SPANS, counts, extremes)


def _missing(excerpt: np.ndarray) -> Test:
    """Not a number, absurdly far from the rest, or a usual fill value that lies apart from the rest."""
    sample = excerpt[:: 1 + excerpt.size // 4096].astype(float)
    sample = sample[(np.abs(sample) < 1e30) & ~np.isin(np.abs(sample), FILL_VALUES)]
    low, middle, high = np.quantile(sample, [0.1, 0.5, 0.9]) if sample.size > 1 else (-1e29, 0.0, 1e29)
    margin, change = (high - low) / 2, np.median(np.abs(np.diff(sample))) if sample.size > 1 else 0.0

    def test(series: np.ndarray) -> np.ndarray:
        missing = ~((series >= low - margin) & (series <= high + margin))
        values = series[far := np.flatnonzero(missing)].astype(float)
        absurd = (np.abs(values - middle) > ABSURD * change) & (change > 0)
        missing[far] = ~(np.abs(values) < 1e30) | absurd | np.isin(np.abs(values), FILL_VALUES)
        return missing

    return test


def _usual_repeats(excerpt: np.ndarray) -> int:
    """How long a run of one value the channel's resolution explains."""
    lengths = np.diff(spans_of(excerpt[1:] == excerpt[:-1]))[:, 0] + 1
    # Each sample that repeats nothing is a run of one. The longest tenth of all runs sets what is usual.
    runs = excerpt.size - lengths.sum() + lengths.size
    return int(np.sort(lengths)[::-1][runs // 10]) if 10 <= runs < 10 * lengths.size else 1


def _flat(shortest: int, series: np.ndarray) -> np.ndarray:
    repeats = spans_of(series[1:] == series[:-1]) + np.array([0, 1])
    return mask_of(repeats[repeats[:, 1] - repeats[:, 0] >= shortest], series.size)


def _extremes(good: np.ndarray) -> Counter[float]:
    if not good.size:
        return Counter()
    # The two least and the two greatest values lie beyond those of any few samples.
    few = np.unique(good[:: 1 + good.size // 256])
    values, counts = np.unique(good[(good <= few[:2][-1]) | (good >= few[-2:][0])], return_counts=True)
    ends = np.unique(np.r_[np.arange(values.size)[:2], np.arange(values.size)[-2:]])
    return Counter(dict(zip(values[ends].tolist(), counts[ends].tolist(), strict=True)))


def _clipping_limits(found: Sequence[_Found]) -> list[float]:
    """The channel's greatest or least value, where it is far commoner than the next."""
    counts = Counter[float]()
    for block in found:
        counts.update(block.extremes)
    values = sorted(counts)
    ends = [(values[0], values[1]), (values[-1], values[-2])] if len(values) > 1 else []
    return [limit for limit, near in ends if counts[limit] >= FEWEST_CLIPPED * counts[near]]


def _stuck(excerpt: np.ndarray, bad: np.ndarray) -> dict[str, Test]:
    """Drop-outs too brief to count as flat, and clipping that lasts only a while. Most channels need no such test.

    These are values far commoner than their neighbours, and repeats far commoner than the channel's resolution allows.
    """
    stride = 1 + excerpt.size // COUNTED
    values, counts = np.unique(excerpt[::stride][~bad[::stride]], return_counts=True)
    if values.size < COMMONER:
        return {}
    beside = np.pad(counts, 1)
    common = values[counts >= COMMONER * np.maximum(beside[:-2], beside[2:])]
    # Data with few digits has many such values, where its resolution changes.
    common = common[: 0 if common.size > 8 else None]
    repeats = np.flatnonzero(excerpt[1:] == excerpt[:-1]) + 1
    repeats = repeats[~bad[repeats] & ~np.isin(excerpt[repeats], common) & (repeats < excerpt.size - 1)]
    held = False
    if COMMONER <= repeats.size < MOST_HELD * excerpt.size:
        last = repeats[np.append(np.diff(repeats) > 1, True)]
        steps = np.abs(excerpt[last + 1].astype(float) - excerpt[last])
        spacing = np.diff(values.astype(float))
        nearest = np.searchsorted(values, excerpt[last]).clip(1, spacing.size - 1)
        resolution = np.minimum(spacing[nearest - 1], spacing[nearest])
        held = bool(repeats.size / excerpt.size > 3 * np.median(resolution / np.fmax(steps, resolution)))

    def test(series: np.ndarray) -> np.ndarray:
        return np.isin(series, common) | (held & np.append(False, series[1:] == series[:-1]))

    return {"stuck": test} if held or common.size else {}
