"""Screening of one level in the time domain: lines are cut, brief faults mended, and noisy spells marked."""

from typing import NamedTuple

import numpy as np

from mtlib.processing.increments import Increments
from mtlib.processing.lines import NO_LINES, find_lines
from mtlib.processing.products import Findings
from mtlib.processing.spans import merged
from mtlib.processing.whitened import Mending, Whitened
from mtlib.settings import Preparation

COMB = 0.1  # cycles a sample; lines that take more than this in all may be the comb of a train of pulses
SPARSE = 0.03  # the share of the samples that such a train may take and still be mended
PASSES = 3


class Screened(NamedTuple):
    """The clean increments for this level's periods; those to hand to the next level; and all that has been found."""

    clean: Increments
    onward: Increments
    findings: Findings


def screen(
    increments: Increments,
    missing: np.ndarray,
    holes: np.ndarray,
    channels: tuple[str, ...],
    earlier: Findings,
    settings: Preparation,
    threads: int = 1,
) -> Screened:
    """Clean `increments`, given what the levels before found. `holes` are faults known already.

    Steps are removed for this level's periods alone. What looks like one may be a jump that fades or is taken back, and
    removing only the jump would make noise at longer periods. A true step is found again at each level.
    """

    def examine(series: Increments) -> Mending:
        return Whitened(series, missing, channels, earlier.spells, threads).mend_faults(settings.spike_threshold, holes)

    lines = find_lines(increments, earlier.lines) if settings.notch_lines else NO_LINES
    if np.diff(lines).sum() > COMB:
        found = examine(increments)
        without_pulses = increments.patched(*found.changes, *found.steps)
        if np.sum(found.faults[:, 2] - found.faults[:, 1]) < SPARSE * missing.size:
            left = find_lines(without_pulses, earlier.lines)
            if np.diff(left).sum() < np.diff(lines).sum() / 2:
                # Mending costs less than notching here. Slower levels hold fewer harmonics, and can notch them.
                findings = _added(earlier, left, found.noisy_spells(settings.spell_threshold), [found.faults])
                return Screened(without_pulses.without(left), increments, findings)
    clean, onward, turns = increments, increments, []
    # A notch makes a spike ring, and hides part of it. So each turn mends the unnotched series, and notches it anew.
    for turn in range(PASSES):
        found = examine(clean.without(lines))
        turns.append(found.faults)
        if not len(found.faults):
            break
        clean, onward = clean.patched(*found.changes, *found.steps), onward.patched(*found.changes)
        if not len(lines):
            break
        if turn == 0:
            lines = find_lines(clean, earlier.lines)
    findings = _added(earlier, lines, found.noisy_spells(settings.spell_threshold), turns)
    cut = clean.without(lines)
    return Screened(cut, cut if onward is clean else onward.without(lines), findings)


def _added(earlier: Findings, lines: np.ndarray, spells: np.ndarray, mended: list[np.ndarray]) -> Findings:
    return Findings(
        lines=merged(np.concatenate([earlier.lines, lines])),
        spells=merged(np.concatenate([earlier.spells, spells])),
        mended=np.concatenate([earlier.mended, *mended]),
    )
