"""Screening of one level in the time domain: lines are cut, brief faults mended, and noisy spells marked."""

from typing import NamedTuple

import numpy as np

from mtlib.processing.lines import NO_LINES, find_lines, notched
from mtlib.processing.products import Findings
from mtlib.processing.spans import merged
from mtlib.processing.whitened import Whitened
from mtlib.settings import Preparation

COMB = 0.1  # cycles a sample; lines that take more than this in all may be the comb of a train of pulses
SPARSE = 0.03  # the share of the samples that such a train may take and still be mended
PASSES = 3


class Screened(NamedTuple):
    """The clean increments for this level's periods; those to hand to the next level; and all that has been found."""

    clean: np.ndarray
    onward: np.ndarray
    findings: Findings


def screen(
    increments: np.ndarray,
    missing: np.ndarray,
    holes: np.ndarray,
    channels: tuple[str, ...],
    earlier: Findings,
    settings: Preparation,
) -> Screened:
    """Clean `increments`, (channel, sample), given what the levels before found. `holes` are faults known already.

    Steps are removed for this level's periods alone. What looks like one may be a jump that fades or is taken back, and
    removing only the jump would make noise at longer periods. A true step is found again at each level.
    """
    lines = find_lines(increments, earlier.lines) if settings.notch_lines else NO_LINES
    if np.diff(lines).sum() > COMB:
        view = Whitened(increments, missing, channels, earlier.spells)
        mended = view.mend_faults(settings.spike_threshold, holes)
        without_pulses = increments + view.changes + view.steps
        if np.sum(mended[:, 2] - mended[:, 1]) < SPARSE * increments.size:
            left = find_lines(without_pulses, earlier.lines)
            if np.diff(left).sum() < np.diff(lines).sum() / 2:
                # Mending costs less than notching here. Slower levels hold fewer harmonics, and can notch them.
                findings = _added(earlier, left, view.noisy_spells(settings.spell_threshold), [mended])
                return Screened(notched(without_pulses, left), increments, findings)
    clean, onward, turns = increments, increments, []
    # A notch makes a spike ring, and hides part of it. So each turn mends the unnotched series, and notches it anew.
    for turn in range(PASSES):
        view = Whitened(notched(clean, lines), missing, channels, earlier.spells)
        turns.append(view.mend_faults(settings.spike_threshold, holes))
        if not len(turns[-1]):
            break
        clean, onward = clean + view.changes + view.steps, onward + view.changes
        if not len(lines):
            break
        if turn == 0:
            lines = find_lines(clean, earlier.lines)
    findings = _added(earlier, lines, view.noisy_spells(settings.spell_threshold), turns)
    cut = notched(clean, lines)
    return Screened(cut, cut if onward is clean else notched(onward, lines), findings)


def _added(earlier: Findings, lines: np.ndarray, spells: np.ndarray, mended: list[np.ndarray]) -> Findings:
    return Findings(
        lines=merged(np.concatenate([earlier.lines, lines])),
        spells=merged(np.concatenate([earlier.spells, spells])),
        mended=np.concatenate([earlier.mended, *mended]),
    )
