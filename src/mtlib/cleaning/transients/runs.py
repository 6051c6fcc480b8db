"""A run without the transients that show at its own rate. Left in, they would pass for changes of gain."""

from dataclasses import replace

import numpy as np

from mtlib.cleaning.level_cleaner import RawLevel
from mtlib.cleaning.spectral_lines import NO_LINES
from mtlib.cleaning.transients.removal import without_transients
from mtlib.numerics.spans import NO_SPANS
from mtlib.system.spill import spill
from mtlib.timeseries.bursts import joins_of
from mtlib.timeseries.gaps import Gapped, gapped
from mtlib.timeseries.lazy import Spliced, block_edges
from mtlib.timeseries.series import LazySeries, Samples


def run_without_transients(run: LazySeries, threads: int = 1) -> tuple[LazySeries, np.ndarray]:
    """As `without_transients`. The channels that are cleaned lose their offset, and may lose their drift."""
    series = {name: gapped(row, threads) for name, row in run.samples.items()}
    increments, gaps = [row.increments() for row in series.values()], [row.gaps for row in series.values()]
    level = RawLevel(increments, gaps, [NO_SPANS] * len(gaps), joins_of(run), NO_SPANS, NO_LINES)
    clean, biases = without_transients(level, tuple(series), run.rate, run.source, threads)
    changed = {
        name: Gapped(_summed(new), missing)
        for name, old, new, missing in zip(series, increments, clean.increments, clean.gaps, strict=True)
        if new is not old
    }
    return replace(run, samples={**run.samples, **changed}) if changed else run, biases


def _summed(increments: Samples) -> Samples:
    blocks, total = [], 0.0
    for first, stop in block_edges(len(increments)):
        block = total + np.cumsum(increments[first:stop], dtype=float)
        total = block[-1]
        blocks.append(spill(block))
    return Spliced(blocks)
