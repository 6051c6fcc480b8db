"""One decimation level, screened and decimated: in one piece or, if it is long, block by block.

The blocks follow a plan that is made on an excerpt. Each has margins as wide as screening reaches, so its result is
what the whole level would give.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from mtlib.cleaning.increments import Increments
from mtlib.cleaning.prepared import Noise
from mtlib.cleaning.screening import Plan, Screened, Setting, screen
from mtlib.cleaning.spectral_lines import LONGEST_SEGMENT, segment_length
from mtlib.numerics.failure import attempt
from mtlib.numerics.kernels import kernel, parallel_map
from mtlib.numerics.spans import NO_SPANS, covered, mask_of, merged, spans_of, within
from mtlib.settings.processing import Preparation
from mtlib.spectra.decimate import FACTOR, decimate
from mtlib.spectra.detrend import detrend
from mtlib.system.spill import spill
from mtlib.timeseries.blockwise import by_block, chosen_stretches, windows_of
from mtlib.timeseries.series import Samples

STRETCH, STRETCHES = 3 * LONGEST_SEGMENT, 40  # of an excerpt. The notch rings in the outer thirds of a stretch
LONGEST_WHOLE = 2**20  # samples; a level no longer than about its excerpt is screened in one piece
REACH = 2048  # samples: how far despiking and the marks of noisy intervals look. A notch looks three segments far
BESIDE_JOIN = 16  # samples, in which the filters of screening mix two bursts


@dataclass(frozen=True, eq=False)
class RawLevel:
    """A decimation level before it is screened. Each channel has its `increments`, and its `gaps` and `holes`."""

    increments: Sequence[Samples]
    gaps: Sequence[np.ndarray]
    holes: Sequence[np.ndarray]
    joins: np.ndarray
    intervals: np.ndarray
    lines: np.ndarray

    def __len__(self) -> int:
        return len(self.increments[0])

    @property
    def is_long(self) -> bool:
        return len(self) > LONGEST_WHOLE

    def beside_joins(self, reach: int) -> np.ndarray:
        return merged(np.add.outer(self.joins, [-reach, reach]).clip(0, len(self)))

    @property
    def unbroken(self) -> np.ndarray:
        """The lengths of its bursts, or its own."""
        return np.diff(self.joins, prepend=0, append=len(self))


class Cleaned(NamedTuple):
    """A block of a level: each channel's increments, and those of the next level with their gaps."""

    increments: list[Samples]
    onward: list[Samples]
    gaps: list[np.ndarray]
    noise: Noise
    failed: bool


@dataclass(frozen=True, eq=False)
class Cleaner:
    """Screens a level and, unless it is the `last`, decimates it. That gives each channel's step, and the blocks."""

    level: RawLevel
    channels: tuple[str, ...]
    preparation: Preparation
    last: bool
    name: str

    def in_one_piece(self, detrended: bool, threads: int) -> tuple[np.ndarray, list[Cleaned]]:
        rows = [row[:] for row in self.level.increments]
        slopes = np.array([0.0 if detrended else detrend(_summed(row)) for row in rows])
        increments = self._recipe(rows, slopes, self.level.joins)
        return increments.step, [self._cleaned(increments, None, 0, 0, len(self.level), threads)]

    def in_blocks(self, threads: int, stage: str) -> tuple[np.ndarray, list[Cleaned]]:
        excerpt, setting = self._excerpt()
        screened = self._screened(excerpt, setting, None, threads)
        plan, step, segment = screened and screened.plan, excerpt.step, excerpt.segment
        margin = REACH + 3 * segment * bool(plan and len(plan.lines))
        del excerpt, setting, screened

        def block(first: int, stop: int) -> Cleaned:
            low, high = max((first - margin) // REACH * REACH, 0), min(stop + margin, len(self.level))
            rows, cut = [row[low:high] for row in self.level.increments], (low > 0, high < len(self.level))
            return self._cleaned(Increments(rows, np.zeros(len(rows)), step, segment, cut=cut), plan, low, first, stop)

        return step, by_block(block, len(self.level), threads, stage)

    def _recipe(self, rows: Sequence[np.ndarray], slopes: np.ndarray, joins: np.ndarray) -> Increments:
        step = np.array([np.abs(row - slope).mean() or 1.0 for row, slope in zip(rows, slopes, strict=True)])
        lengths = np.sort(self.level.unbroken)
        usual = lengths[np.searchsorted(np.cumsum(lengths), len(self.level) / 2)]
        return Increments(rows, slopes, step, segment_length(usual), joins)

    def _setting(self, first: int, stop: int) -> Setting:
        level = self.level
        missing = np.array([mask_of(within(gaps, first, stop), stop - first) for gaps in level.gaps])
        missing |= mask_of(within(level.beside_joins(BESIDE_JOIN), first, stop), stop - first)
        holes = by_channel([within(own, first, stop) for own in level.holes])
        return Setting(self.channels, missing, holes, within(level.intervals, first, stop), level.lines)

    def _excerpt(self) -> tuple[Increments, Setting]:
        """Stretches from all over the level, end to end. Only the middle of each counts."""
        level, starts = self.level, np.arange(len(self.level) // STRETCH) * STRETCH
        middles = starts + LONGEST_SEGMENT
        live = (
            1 - np.array([covered(gaps, middles, middles + LONGEST_SEGMENT) for gaps in level.gaps]) / LONGEST_SEGMENT
        )
        starts = starts[chosen if (chosen := chosen_stretches(live, STRETCHES)).size else slice(STRETCHES)]
        parts, places = (
            [self._setting(first, first + STRETCH) for first in starts.tolist()],
            np.arange(starts.size) * STRETCH,
        )
        missing = np.concatenate([part.missing for part in parts], axis=1)
        missing |= np.resize(np.repeat([True, False, True], LONGEST_SEGMENT), missing.shape[1])
        holes = np.concatenate([part.holes + np.array([0, at, at]) for part, at in zip(parts, places, strict=True)])
        intervals = np.concatenate([part.intervals + at for part, at in zip(parts, places, strict=True)])
        joins = [level.joins[(level.joins > first) & (level.joins < first + STRETCH)] - first for first in starts]
        seams = np.concatenate([np.append(at, own + at) for own, at in zip(joins, places, strict=True)])[1:]
        rows = [windows_of(row, starts, STRETCH).ravel() for row in level.increments]
        return self._recipe(rows, np.zeros(len(rows)), seams), Setting(
            self.channels, missing, holes, intervals, level.lines
        )

    def _screened(self, increments: Increments, setting: Setting, plan: Plan | None, threads: int) -> Screened | None:
        work = partial(screen, increments, setting, self.preparation, plan, threads)
        return attempt(work, self.name) if self.preparation.screen else None

    def _cleaned(
        self, increments: Increments, plan: Plan | None, low: int, first: int, stop: int, threads: int = 1
    ) -> Cleaned:
        """The block from `first` to `stop`, given the increments from `low` on."""
        size, own = increments.shape[1], slice(first - low, stop - low)
        clean, onward, noise, screened = increments, increments, Noise(), None
        if self.preparation.screen and (plan or not self.level.is_long):
            screened = self._screened(increments, self._setting(low, low + size), plan, threads)
        if screened:
            clean, onward, noise = screened.clean, screened.onward, screened.noise.between(own.start, own.stop, low)
        later = slice(own.start // FACTOR, -(-own.stop // FACTOR))

        def channel(c: int) -> tuple[Samples, Samples, np.ndarray]:
            row = clean[c]
            kept = spill(row[own].astype(np.float32))
            if self.last:
                return kept, np.zeros(0), NO_SPANS
            series = decimate(_summed(row if onward is clean else onward[c]))
            gaps = within(self.level.gaps[c], low, low + size)
            # A gap that is brief beside the new sample interval is as good as filled.
            gaps = spans_of(decimate(mask_of(gaps, size).astype(float))[later] > 0.3) if len(gaps) else gaps
            return kept, spill(np.diff(series, prepend=series[0])[later] * onward.step[c]), gaps + first // FACTOR

        kept, onward_rows, gaps = map(
            list, zip(*parallel_map(channel, range(len(self.channels)), threads), strict=True)
        )
        return Cleaned(kept, onward_rows, gaps, noise, self.preparation.screen and not screened)


@kernel
def _summed(increments: np.ndarray) -> np.ndarray:
    """`np.cumsum`, several times as fast."""
    series, total = np.empty(increments.size), 0.0
    for t in range(series.size):
        total += increments[t]
        series[t] = total
    return series


def by_channel(spans: Sequence[np.ndarray]) -> np.ndarray:
    """Rows of (channel, first, stop)."""
    return np.concatenate([np.insert(own, 0, c, axis=1) for c, own in enumerate(spans)])
