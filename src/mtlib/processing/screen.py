"""Screening of one level in the time domain: lines are cut, brief faults mended, and noisy spells marked."""

from typing import NamedTuple

import numpy as np

from mtlib.processing.lines import NO_LINES, find_lines, notched
from mtlib.processing.products import Findings
from mtlib.processing.spans import merged
from mtlib.processing.whitened import Whitened
from mtlib.settings import Preparation

COMB = 0.3  # cycles a sample; lines that take more than this in all are the comb of a train of pulses
PASSES = 3


class Screened(NamedTuple):
    """The clean increments; those for the next level; the part of these that it may undo; and all found so far."""

    clean: np.ndarray
    onward: np.ndarray
    steps: np.ndarray
    findings: Findings


def screen(
    increments: np.ndarray,
    steps: np.ndarray,
    missing: np.ndarray,
    channels: tuple[str, ...],
    earlier: Findings,
    settings: Preparation,
) -> Screened:
    """Clean `increments`, (channel, sample), which include the removal of `steps` by the levels before.

    What looked like a step may have been a jump that slowly fades, and removing only the jump makes noise at longer
    periods. So each level undoes those removals unless they clearly lower its power.
    """
    increments, steps = increments.copy(), steps.copy()
    for row, removal in zip(increments, steps, strict=True):
        if removal.any() and np.square(row).sum() > 0.8 * np.square(row - removal).sum():
            row -= removal
            removal[:] = 0
    lines = find_lines(increments, earlier.lines) if settings.notch_lines else NO_LINES
    is_comb = np.diff(lines).sum() > COMB
    # Mending a dense train of pulses costs much signal. Slower levels hold few of its harmonics, and can notch them.
    unmended = (increments.copy(), steps.copy()) if is_comb else None
    mended = [earlier.mended]
    # A notch makes a spike ring, and hides part of it. So each turn mends the unnotched series, and notches it anew.
    for turn in range(PASSES):
        clean = increments if is_comb and turn == 0 else notched(increments, lines)
        view = Whitened(clean, missing, channels, earlier.spells)
        mended.append(view.mend_faults(settings.spike_threshold))
        increments += view.changes + view.steps
        steps += view.steps
        if not len(lines) or not (len(mended[-1]) or (is_comb and turn == 0)):
            break
        if turn == 0:
            lines = find_lines(increments, earlier.lines)
    findings = Findings(
        lines=merged(np.concatenate([earlier.lines, lines])),
        spells=merged(np.concatenate([earlier.spells, view.noisy_spells(settings.spell_threshold)])),
        mended=np.concatenate(mended),
    )
    clean = notched(increments, lines)
    return Screened(clean, *(unmended or (clean, notched(steps, lines))), findings)
