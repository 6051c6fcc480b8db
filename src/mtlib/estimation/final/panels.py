"""Which decimation levels serve a period, and the panels in which a long one is Fourier transformed.

A panel is to the final fit what a segment is to the spectra: a part of the method, laid out by the record alone.
"""

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from mtlib.cleaning.prepared import Prepared
from mtlib.numerics.spans import covered, merged
from mtlib.spectra.demodulate import HALF_WIDTH
from mtlib.timeseries.blockwise import chosen_stretches
from mtlib.timeseries.bursts import recorded_by

FEWEST_CYCLES_A_RUN = 4
LONGEST_WHOLE = 2**20  # samples of a level that is transformed in one piece
PANEL = 2**18  # samples, margins included
MARGIN_CYCLES = 16  # the band's filter has fallen by 80 dB that far off
LONGEST_BAND = 3 * 2**17  # samples of a band that is held whole, and iterated on
STRETCHES, STRETCH_CYCLES = 64, 2048  # of the excerpt of a longer one


class Panel(NamedTuple):
    """The samples `first:stop` of one of `Prepared.levels`. Those from `low` to `high` are transformed."""

    level: int
    low: int
    first: int
    stop: int
    high: int


class Served:
    """Some periods, and the levels that serve all of them: one of each run that reaches them.

    `repeats` has for each level the stretches that a longer run, at another rate, recorded too. They do not count.
    """

    def __init__(self, prepared: Prepared, levels: Sequence[int], periods: Sequence[float]) -> None:
        self.prepared, self.periods = prepared, periods
        self.repeats = {k: _repeats(prepared, k, levels) for k in levels}
        self.levels = [k for k in levels if np.diff(self.repeats[k]).sum() < len(prepared.levels[k]) - 1]

    def samples(self, period: float) -> int:
        """About how long the band's series are."""
        runs = [self.prepared.levels[k].run for k in self.levels]
        return int(2 * HALF_WIDTH * self.prepared.timeline.durations[runs].sum() / period)

    def is_long(self, period: float) -> bool:
        return self.samples(period) > LONGEST_BAND

    def panels(self) -> list[Panel]:
        panels = []
        for k in self.levels:
            level = self.prepared.levels[k]
            # Both are powers of two, so that the periods of a level without decimation change them seldom.
            margin = _power_of_two(MARGIN_CYCLES * self.periods[-1] * level.rate)
            size = len(level) if len(level) <= LONGEST_WHOLE else max(PANEL, 8 * margin) - 2 * margin
            panels += self._laid(k, size, margin)
        return panels

    def excerpt(self, period: float) -> list[Panel]:
        """Short panels from all over the time in which the channels are live."""
        panels, live = [], []
        for k in self.levels:
            level = self.prepared.levels[k]
            margin = int(MARGIN_CYCLES * period * level.rate)
            size = _power_of_two(STRETCH_CYCLES * period * level.rate) - 2 * margin
            panels += (own := self._laid(k, size, margin))
            _, _, first, stop, _ = np.transpose(own)
            lost = (np.concatenate([level.gaps_of(c), self.repeats[k]]) for c in range(len(level.increments)))
            live.append([(stop - first - covered(spans, first, stop)) / size for spans in lost])
        return [panels[k] for k in chosen_stretches(np.hstack(live), STRETCHES)]

    def _laid(self, index: int, size: int, margin: int) -> list[Panel]:
        """A last panel that would be very short is made part of the one before."""
        length = len(self.prepared.levels[index])
        edges = [*range(0, max(length - size // 8, 1), size), length]
        return [Panel(index, max(a - margin, 0), a, b, min(b + margin, length)) for a, b in itertools.pairwise(edges)]


def served_together(prepared: Prepared, periods: np.ndarray) -> Iterator[Served]:
    """The periods, in order, in groups that share their levels and are within a decade."""

    def serving(period: float) -> tuple[list[int], int]:
        # Levels come in falling order of rate, so each run is left with the slowest that has the period.
        slowest = {level.run: k for k, level in enumerate(prepared.levels) if period >= level.shortest * (1 - 1e-9)}
        levels = [(k, prepared.levels[k]) for k in slowest.values()]
        chosen = [(k, level) for k, level in levels if level.unbroken + 1 >= FEWEST_CYCLES_A_RUN * period * level.rate]
        return [k for k, _ in chosen], max((int(np.log10(period / level.shortest)) for _, level in chosen), default=0)

    for (levels, _), group in itertools.groupby(periods.tolist(), serving):
        yield Served(prepared, levels, list(group))


def _repeats(prepared: Prepared, index: int, chosen: Sequence[int]) -> np.ndarray:
    level, timeline = prepared.levels[index], prepared.timeline
    rates, durations = {other.run: other.rate for other in reversed(prepared.levels)}, timeline.durations
    others = [run for k in chosen if rates[run := prepared.levels[k].run] != rates[level.run]]
    longer = [run for run in others if (durations[run], run) > (durations[level.run], level.run)]
    times = [timeline.clock(run)[:, 1] + (timeline.starts[run] - timeline.starts[level.run]) for run in longer]
    spans = recorded_by(timeline.clock(level.run), np.concatenate([[], *times]).reshape(-1, 2)) * level.rate
    return merged(spans[spans[:, 1] > spans[:, 0]])


def _power_of_two(least: float) -> int:
    return 2 ** int(np.ceil(np.log2(least)))
