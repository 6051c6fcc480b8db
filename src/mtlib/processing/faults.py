"""Samples that are no measurement: fill values, and flat or clipped stretches. They become gaps."""

from dataclasses import replace

import numpy as np

from mtlib.processing.spans import spans_of
from mtlib.record import Record

FILL_VALUES = (99999.0, 999999.0, 99999.9, 99999.99, 999999.9, 9999999.0, 88888.0)  # with either sign
ABSURD = 1e9  # times the usual change from one sample to the next
SHORTEST_FLAT = 16
FEWEST_CLIPPED = 5


def without_faults(run: Record, notes: list[str]) -> Record:
    """The run with NaN for each faulty sample, and without its dead channels. What was found goes into `notes`."""
    samples, found = {}, []
    for name, series in run.samples.items():
        bad = np.zeros(series.size, bool)
        counts = []
        for kind, find in (("missing", _missing), ("flat", _flat), ("clipped", _clipped)):
            if not bad.all() and (faulty := find(series, bad) & ~bad).any():
                bad |= faulty
                counts.append(f"{faulty.sum()} {kind}")
        if series.size and bad.all():
            notes.append(f"{run.source}: {name} is dead, with nothing but missing or constant samples.")
            continue
        samples[name] = np.where(bad, np.nan, series) if counts else series
        if counts:
            found.append(f"{', '.join(counts)} in {name}")
    if found:
        notes.append(f"{run.source}: of {len(run)} samples a channel, these were left out: {'; '.join(found)}.")
    return replace(run, samples=samples)


def _missing(series: np.ndarray, _: np.ndarray) -> np.ndarray:
    """Not a number, absurdly far from the rest, or a usual fill value that lies apart from the rest."""
    sample = series[:: 1 + series.size // 4096].astype(float)
    sample = sample[(np.abs(sample) < 1e30) & ~np.isin(np.abs(sample), FILL_VALUES)]
    with np.errstate(invalid="ignore"):
        missing = ~(np.abs(series) < 1e30) if series.dtype.kind == "f" else np.zeros(series.size, bool)
    if sample.size < 2:
        return missing
    low, middle, high = np.quantile(sample, [0.1, 0.5, 0.9])
    margin = (high - low) / 2
    far = np.flatnonzero((series < low - margin) | (series > high + margin))
    values = series[far].astype(float)
    change = np.median(np.abs(np.diff(sample)))
    absurd = (np.abs(values - middle) > ABSURD * change) & (change > 0)
    missing[far] |= absurd | np.isin(np.abs(values), FILL_VALUES)
    return missing


def _flat(series: np.ndarray, _: np.ndarray) -> np.ndarray:
    """Runs of one value far longer than the channel's resolution explains."""
    repeats = spans_of(series[1:] == series[:-1])
    lengths = np.diff(repeats)[:, 0] + 1
    # Each sample that repeats nothing is a run of one. The longest tenth of all runs sets what is usual.
    runs = series.size - lengths.sum() + lengths.size
    longest = np.sort(lengths)[::-1]
    usual = longest[runs // 10] if 10 <= runs < 10 * lengths.size else 1
    flat = np.zeros(series.size, bool)
    for first, stop in repeats[lengths >= SHORTEST_FLAT * usual]:
        flat[first : stop + 1] = True
    return flat


def _clipped(series: np.ndarray, bad: np.ndarray) -> np.ndarray:
    """The channel's greatest or least value, where it is far commoner than the next."""
    clipped = np.zeros(series.size, bool)
    good = series[~bad] if bad.any() else series
    for extreme in (np.min, np.max):
        limit = extreme(good)
        at_limit = good == limit
        count = int(at_limit.sum())
        if count >= FEWEST_CLIPPED and count < good.size:
            rest = good[~at_limit]
            if count >= FEWEST_CLIPPED * np.sum(rest == extreme(rest)):
                clipped |= series == limit
    return clipped
