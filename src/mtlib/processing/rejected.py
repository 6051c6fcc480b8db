"""The map of what was rejected, reduced to a few spells that a user can read and exclude."""

from typing import NamedTuple

import numpy as np

from mtlib.processing.products import BINS, OUTPUTS, Estimate
from mtlib.processing.schedule import Schedule, iso_time
from mtlib.processing.spans import spans_of

REJECTED_BELOW = 0.5  # trust
FEWEST_PERIODS = 2  # neighbours; Gaussian noise alone has a stray cell rejected now and then
SHARPEST_SHARE = 0.5
# A spell is listed if it is broad, or else long both in bins and in cycles of its shortest period.
BROAD_DECADES, LONG_BINS, LONG_CYCLES = 0.7, 4, 20
SLACK = 0.3  # the share of their joint length by which two channels' spells may differ and still be one


class Spell(NamedTuple):
    """Bins of the timeline from `first` to `stop`; the rows of `OUTPUTS`, and the indices of the periods, affected."""

    first: int
    stop: int
    rows: frozenset[int]
    periods: frozenset[int]


def rejected_table(estimate: Estimate, schedule: Schedule) -> dict[str, np.ndarray]:
    """The columns of rejected.csv, with a row for each spell in each run that it touches."""
    timeline, period = estimate.diagnostics.timeline, estimate.sounding.period
    width = timeline.durations.sum() / BINS
    decimals = 1 - int(np.floor(np.log10(width)))  # a tenth of a bin or finer
    spells = rejected_spells(estimate.diagnostics.trust, period, width)
    rows = []
    for run, duration in enumerate(timeline.durations):
        for spell in spells:
            ends = np.clip(np.array([spell.first, spell.stop]) * width - timeline.durations[:run].sum(), 0, duration)
            # A bin that two runs share speaks for the one that fills most of it.
            if ends[1] - ends[0] >= min(width / 2, duration):
                ends = np.where(ends < duration, np.minimum(ends.round(max(decimals, 0)), duration), duration)
                times = [iso_time(end) for end in schedule.starts[run] + ends]
                channels = " ".join(OUTPUTS[row] for row in sorted(spell.rows))
                reach = [float(f"{period[pick(spell.periods)]:.3g}") for pick in (min, max)]
                rows.append((schedule.sources[run], *times, *(schedule.offsets[run] + ends), channels, *reach))
    names = ("run", "start", "end", "start_s", "end_s", "channels", "shortest_period", "longest_period")
    return {name: np.array([row[k] for row in rows]) for k, name in enumerate(names)}


def rejected_spells(trust: np.ndarray, period: np.ndarray, width: float) -> list[Spell]:
    """The spells, in order of time, in a map of trust, (period, row, bin), whose bins last `width` seconds."""
    spacing = np.diff(np.log10(period)).min(initial=1)

    def matters(spell: Spell) -> bool:
        bins = spell.stop - spell.first
        is_long = bins >= LONG_BINS and bins * width >= LONG_CYCLES * period[min(spell.periods)]
        return bool(is_long or len(spell.periods) * spacing >= BROAD_DECADES)

    found = sorted(spell for row in range(trust.shape[1]) for spell in _of_row(trust[:, row], row))
    return list(filter(matters, _joined(found)))


def _joined(spells: list[Spell]) -> list[Spell]:
    """Sorted spells, with those of much the same time put together."""
    joined: list[Spell] = []
    for spell in spells:
        for k in reversed(range(len(joined))):
            other = joined[k]
            first, stop = min(spell.first, other.first), max(spell.stop, other.stop)
            common = min(spell.stop, other.stop) - max(spell.first, other.first)
            if common > 0 and stop - first - common <= max(2, SLACK * (stop - first)):
                joined[k] = Spell(first, stop, spell.rows | other.rows, spell.periods | other.periods)
                break
        else:
            joined.append(spell)
    return joined


def _of_row(trust: np.ndarray, row: int) -> list[Spell]:
    """One row's spells, from its map, (period, bin).

    A long period blurs a spell over several of its cycles, and would join it to the next. So a spell is taken where
    most periods are rejected, and ends where half of those no longer are. The blur beside it is put down to it.
    """
    rejected = trust < REJECTED_BELOW
    paired = rejected[1:] & rejected[:-1]
    rejected &= np.pad(paired, ((1, 0), (0, 0))) | np.pad(paired, ((0, 1), (0, 0)))
    left = rejected.copy()
    taken = np.zeros(trust.shape[1], bool)
    while (count := np.where(taken, 0, left.sum(axis=0))).max() >= FEWEST_PERIODS:
        peak = int(count.argmax())
        own = np.where(taken, 0, rejected[left[:, peak]].sum(axis=0))
        first, stop = _span_about(own >= max(SHARPEST_SHARE * count[peak], FEWEST_PERIODS), peak)
        taken[first:stop] = True
        for k in np.flatnonzero(rejected[:, first:stop].any(axis=1)):
            inside = first + np.flatnonzero(rejected[k, first:stop])
            left[k, _span_about(rejected[k], inside[0])[0] : _span_about(rejected[k], inside[-1])[1]] = False
    spells = []
    for first, stop in spans_of(taken).tolist():
        share = rejected[:, first:stop].mean(axis=1)
        spells.append(
            Spell(first, stop, frozenset([row]), frozenset(np.flatnonzero(share >= share.max() / 2).tolist()))
        )
    return spells


def _span_about(mask: np.ndarray, index: int) -> tuple[int, int]:
    """The true stretch that holds `index`."""
    spans = spans_of(mask)
    first, stop = spans[np.searchsorted(spans[:, 1], index, side="right")]
    return first, stop
