"""Screening of one decimation level: mains lines are notched, spikes and steps removed, and noisy intervals marked."""

from typing import NamedTuple

import numpy as np

from mtlib.cleaning.increments import Increments
from mtlib.cleaning.prepared import Noise
from mtlib.cleaning.spectral_lines import NO_LINES, find_spectral_lines
from mtlib.cleaning.whitened import Despiking, Filters, Quiet, Whitened
from mtlib.settings.processing import Preparation
from mtlib.timeseries.channels import is_remote

COMB = 0.1  # cycles a sample; lines that take more than this in all may be the comb of a train of pulses
SPARSE = 0.03  # the share of the samples that such a train may take and still be despiked
PASSES = 3


class Setting(NamedTuple):
    """What is known of some samples before they are screened.

    missing           (channel, sample)
    holes             rows of (channel, first, stop): brief gaps, to be filled like spikes
    intervals, lines  what the faster levels found, as in `Noise`
    """

    channels: tuple[str, ...]
    missing: np.ndarray
    holes: np.ndarray
    intervals: np.ndarray
    lines: np.ndarray


class Plan(NamedTuple):
    """All that screening has to learn from a level as a whole. With it, any part can be screened by itself."""

    lines: np.ndarray
    has_comb: bool
    filters: Filters
    quiet: list[Quiet | None]


class Screened(NamedTuple):
    """The clean increments for this level's periods; those to hand to the next level; what was found, and by what."""

    clean: Increments
    onward: Increments
    noise: Noise
    plan: Plan


def screen(
    increments: Increments, setting: Setting, preparation: Preparation, plan: Plan | None = None, threads: int = 1
) -> Screened:
    """Clean `increments` by a `plan`, or by one that is made from them.

    Steps are removed for this level's periods alone. What looks like one may be a jump that fades or is taken back, and
    removing only the jump would make noise at longer periods. A true step is found again at each level.
    """

    def examine(series: Increments, known: Filters | None = None) -> Despiking:
        known = plan.filters if plan else known
        whitened = Whitened(series, setting.missing, setting.channels, setting.intervals, known, threads)
        return whitened.despike(preparation.spike_threshold, setting.holes)

    def lines_in(series: Increments) -> np.ndarray:
        if plan or not preparation.notch_lines:
            return plan.lines if plan else NO_LINES
        remotes = sum(map(is_remote, setting.channels)) // 2
        return find_spectral_lines(series, setting.lines, series.segment, series.joins, threads, remotes)

    def result(clean: Increments, onward: Increments, turns: list[Despiking], has_comb: bool = False) -> Screened:
        quiet = plan.quiet if plan else turns[-1].quiet()
        intervals = turns[-1].noisy_intervals(preparation.spell_threshold, quiet)
        noise = Noise(clean.lines, intervals, np.concatenate([turn.spikes for turn in turns]))
        return Screened(clean, onward, noise, Plan(clean.lines, has_comb, turns[-1].filters, quiet))

    lines = lines_in(increments)
    if plan.has_comb if plan else np.diff(lines).sum() > COMB:
        found = examine(increments)
        without_pulses = increments.patched(*found.changes, *found.steps)
        if plan or np.sum(found.spikes[:, 2] - found.spikes[:, 1]) < SPARSE * np.count_nonzero(~setting.missing):
            left = lines_in(without_pulses)
            if plan or np.diff(left).sum() < np.diff(lines).sum() / 2:
                # Despiking costs less than notching here. Slower levels hold fewer harmonics, and can notch them.
                return result(without_pulses.without(left), increments, [found], has_comb=True)
    clean, onward, turns = increments, increments, list[Despiking]()
    # A notch makes a spike ring, and hides part of it. So each turn mends the unnotched series, and notches it anew.
    for turn in range(PASSES):
        turns.append(found := examine(clean.without(lines), turns[1].filters if turn > 1 else None))
        if not len(found.spikes):
            break
        clean, onward = clean.patched(*found.changes, *found.steps), onward.patched(*found.changes)
        if not len(lines):
            break
        if turn == 0:
            lines = lines_in(clean)
    cut = clean.without(lines)
    return result(cut, cut if onward is clean else onward.without(lines), turns)
