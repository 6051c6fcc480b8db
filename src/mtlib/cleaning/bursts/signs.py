"""Cheap signs, in the screened levels, that a record has short bursts of noise and is worth the fit between them."""

from collections.abc import Sequence

import numpy as np

from mtlib.cleaning.prepared import DecimationLevel
from mtlib.numerics.spans import covered, merged, outside, spans_of
from mtlib.regression.sums import running_mean

SHORTEST_JUDGED = 2048  # samples of a level; in fewer, lone spikes too take much of the time

# As decimation makes bursts brief, they are despiked.
MUCH_DESPIKED = 0.12  # of a level's time. The lone spikes of field recordings stay under this
LONGEST_PAUSE = 1 / 30  # of the record, on average. The weighted fit does well in longer ones

# Bursts that fill half the time can pass for the signal, so that screening finds nothing. But their power flickers.
LOOKED_AT = 2**13  # samples, in the middle of a level
FAR_LOUDER = 30.0  # times the power of the quietest fifth of the time
LEAST_LOUD, FEWEST_LOUD = 0.2, 20  # the share of the time, and the number of stretches


def shows_bursts(runs: Sequence[Sequence[DecimationLevel]]) -> bool:
    """Whether the levels of some runs at one rate, from the fastest on, show either sign."""
    for depth in range(max(map(len, runs))):
        levels = [run[depth] for run in runs if depth < len(run)]
        if sum(map(len, levels)) >= SHORTEST_JUDGED and (_much_despiked(levels) or _flickers(max(levels, key=len))):
            return True
    return False


def _much_despiked(levels: Sequence[DecimationLevel]) -> bool:
    spans, size = [merged(level.noise.despiked[:, 1:]) for level in levels], sum(map(len, levels))
    if np.diff(np.concatenate(spans)).sum() < MUCH_DESPIKED * size:
        return False
    calm = np.diff(np.concatenate([outside(own, len(level)) for own, level in zip(spans, levels, strict=True)]))
    return bool(np.sum(np.square(calm, dtype=float)) < LONGEST_PAUSE * size * calm.sum())


def _flickers(level: DecimationLevel) -> bool:
    """Whether any channel is often far louder than at other times, and never quiet for long."""
    first = max(len(level) - LOOKED_AT, 0) // 2
    stop = min(first + LOOKED_AT, len(level))
    for c, channel in enumerate(level.increments):
        if covered(level.gaps_of(c), np.array(first), np.array(stop)) > LEAST_LOUD / 2 * (stop - first):
            continue
        power = running_mean(channel[first:stop] ** 2, 4)
        loud = power > FAR_LOUDER * np.partition(power, power.size // 5)[power.size // 5]
        calm = np.diff(spans_of(~loud))
        if (
            loud.mean() > LEAST_LOUD
            and len(calm) > FEWEST_LOUD
            and np.sum(calm**2) < LONGEST_PAUSE * loud.size * calm.sum()
        ):
            return True
    return False
