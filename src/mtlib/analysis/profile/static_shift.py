"""Static shift: a factor on a mode's apparent resistivity at all periods, from bodies too small to affect its phase.

A factor is measured rho over corrected rho. Its `deviation` is the standard deviation of its logarithm.

Jones (1988) describes the effect. The correction from neighbouring stations is our own.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mtlib.analysis.curve import Curve
from mtlib.analysis.profile.geometry import Line
from mtlib.analysis.profile.shift_errors import Link, deviations
from mtlib.sounding import Sounding

BAND = 5.0  # two stations are compared from the shortest period that they share to this many times that
NEIGHBOURS = 6
ALIKE = np.radians(5)  # the least difference in phase that counts as a real change in the ground
AGREEMENT = 0.12  # in ln rho: a station this close to the ground that its neighbours describe follows it
LEAST_STEP = 0.6  # in ln rho
PRICE_OF_SLOPE, PRICE_OF_STEP = 0.4, 0.8  # in stations left unexplained
MAJORITY = 0.55  # of a station and its neighbours
ORDERLY = 0.7  # of the stations must have such a majority


class Shift(NamedTuple):
    factor: float
    deviation: float


class _Pair(NamedTuple):
    """A neighbour's ln rho less the station's, its deviation, and how far their phases differ beyond their errors."""

    neighbour: int
    level: float
    deviation: float
    unlike: float


def corrected(sounding: Sounding, factor_xy: float, factor_yx: float) -> Sounding:
    """The sounding without these shifts. Each row of Z is scaled by a real number, so no phase changes."""
    return sounding.transformed(np.diag([factor_xy**-0.5, factor_yx**-0.5]), np.eye(2))


def from_shallow_resistivity(curve: Curve, resistivity: float) -> Shift:
    """The shift that makes the shortest periods read a known resistivity.

    That holds only if they lie within the top layer, so a phase away from 45 degrees adds to the deviation.
    """
    if not curve.period.size:
        return Shift(1.0, np.nan)
    top = slice(3)
    level, phase = np.average(curve.values[:, top], weights=curve.errors[:, top] ** -2, axis=1)
    doubt = np.log(np.pi / 2 / np.clip(phase, 0.1, np.pi / 2 - 0.1) - 1)
    return Shift(float(np.exp(level) / resistivity), float(np.sqrt(1 / np.sum(curve.errors[0, top] ** -2) + doubt**2)))


def from_neighbours(curves: Sequence[Curve], line: Line) -> list[Shift]:
    """The shifts of one mode, from a spatial median over each station and its six nearest neighbours.

    The median is taken about whichever of a level, a slope or a step most of them follow, so those are not flattened.
    A neighbour whose phases differ stands on other ground, and counts for little. The factor is 1, and the deviation
    NaN, for a station with fewer than two neighbours to compare with. The deviation is that of `shift_errors`, or the
    scatter about the level, slope or step if that is more.
    """
    pairs = [_neighbours(curves, line, k) for k in range(len(curves))]
    nearest = [min(pair.unlike for pair in own) for own in pairs if own]
    alike = max(ALIKE, 4 * float(np.median(nearest))) if nearest else ALIKE
    plain, shaped, noise = np.zeros((len(curves), 2)), np.zeros((len(curves), 2)), np.full(len(curves), np.nan)
    for k, own in enumerate(pairs):
        if len(own) < 2:
            continue
        others, levels, errors, unlike = (np.array(column) for column in zip(_Pair(k, 0, 0, 0), *own, strict=True))
        along = (line.distance[others] - line.distance[k]) * line.is_straight
        # Phases may drift along the line, so more is allowed of the further neighbours, who also count a little less.
        weights = np.exp(-((unlike / alike / np.linspace(1, 2, others.size)) ** 4)) * np.linspace(1, 0.8, others.size)
        plain[k, 0] = _median(levels, weights)
        shaped[k], noise[k] = _expected(along, levels, weights), np.median(errors[1:])
    orderly = np.isfinite(shaped[:, 0])
    # Where most stations are shifted, a few can line up by chance, and nothing finer than the plain median can be told.
    expected, scatter = plain.T
    if orderly.mean() > ORDERLY:
        expected, scatter = np.where(orderly[:, None], shaped, plain).T
        unshifted = np.abs(expected) < AGREEMENT
        expected[unshifted] = 0.0
        for k in np.flatnonzero(~unshifted).tolist() if line.is_straight else ():
            anchors = [pair for pair in pairs[k] if unshifted[pair.neighbour] and pair.unlike < 2 * alike]
            expected[k] = _between(anchors, line.distance - line.distance[k], expected[k])
    spread = np.maximum(scatter, deviations(-expected, _links(pairs, line)))
    return [Shift(float(a), float(b)) for a, b in zip(np.exp(-expected), np.hypot(spread, noise), strict=True)]


def _links(pairs: Sequence[Sequence[_Pair]], line: Line) -> list[Link]:
    place = line.north + 1j * line.east
    apart = [[float(abs(place[pair.neighbour] - place[k])) for pair in own] for k, own in enumerate(pairs)]
    spacing = max(float(np.median([min(own) for own in apart if own] or [0])), 1.0)
    return [
        Link(k, *pair, way / spacing) for k, own in enumerate(pairs) for pair, way in zip(own, apart[k], strict=True)
    ]


def _neighbours(curves: Sequence[Curve], line: Line, k: int) -> list[_Pair]:
    """The nearest stations that share periods with station k: on a line, as many on each side as there can be."""
    if line.is_straight:
        rank = np.argsort(np.argsort(line.distance, kind="stable"))
        apart = np.abs(rank - rank[k])
    else:
        apart = np.hypot(line.east - line.east[k], line.north - line.north[k])
    pairs = []
    for j in np.argsort(apart, kind="stable"):
        if j != k and (pair := _compare(curves[k], curves[j], int(j))):
            pairs.append(pair)
        if len(pairs) == NEIGHBOURS:
            break
    return pairs


def _compare(own: Curve, other: Curve, index: int) -> _Pair | None:
    if not own.period.size or not other.period.size:
        return None
    shared = np.flatnonzero(_covered(np.log(own.period), np.unique(np.log(other.period))))
    if not shared.size:
        return None
    shared = shared[: max(3, int(np.sum(own.period[shared] <= BAND * own.period[shared[0]])))]
    at, known = np.log(own.period[shared]), np.log(other.period)
    values, errors = (np.array([np.interp(at, known, row) for row in part]) for part in (other.values, other.errors))
    difference, errors = values - own.values[:, shared], np.hypot(errors, own.errors[:, shared])
    weights = errors[0] ** -2
    unlike = np.sqrt(max(np.average(difference[1] ** 2 - errors[1] ** 2, weights=weights), 0))
    return _Pair(index, _median(difference[0], weights), float(weights.sum() ** -0.5), float(unlike))


def _covered(at: np.ndarray, known: np.ndarray) -> np.ndarray:
    """Which ln periods lie among the `known` ones, and not deep in a gap, such as flags leave."""
    step = np.median(np.diff(known)) if known.size > 1 else 0.0
    near = np.abs(at[:, None] - known).min(axis=1) <= 0.75 * step + 1e-3
    return near & (at >= known[0] - 1e-3) & (at <= known[-1] + 1e-3)


def _expected(along: np.ndarray, levels: np.ndarray, weights: np.ndarray) -> tuple[float, float]:
    """The ln rho to expect at the first station, whose own is 0, and its deviation; NaN if no majority agrees."""
    grounds, prices = _grounds(along, levels)
    misses = np.minimum(((levels - grounds) / AGREEMENT) ** 2, 1)
    # Between grounds that fit alike, the one that asks least of this station wins.
    best = np.argmin(misses @ weights + prices + 0.1 * np.abs(grounds[:, 0]))
    follows = misses[best] < 1
    if weights[follows].sum() < MAJORITY * weights.sum():
        return np.nan, np.nan
    rest = (levels - grounds[best])[follows]
    guessed = _overreach(along[follows], grounds[best, follows], grounds[best, 0])
    expected = grounds[best, 0] - guessed + _median(rest, weights[follows])
    return float(expected), float(np.hypot(rest.std() + AGREEMENT / 4, guessed))


def _between(anchors: Sequence[_Pair], along: np.ndarray, otherwise: float) -> float:
    """The level at 0 between the nearest unshifted station on each side. That follows a ground that curves.

    Where one side has none, or a step lies between them, it is `otherwise`.
    """
    sides = [next((pair for pair in anchors if side * along[pair.neighbour] > 0), None) for side in (-1, 1)]
    if sides[0] is None or sides[1] is None or abs(sides[0].level - sides[1].level) > LEAST_STEP:
        return otherwise
    before, after = sides[0], sides[1]
    return float(np.interp(0, along[[before.neighbour, after.neighbour]], [before.level, after.level]))


def _overreach(along: np.ndarray, ground: np.ndarray, here: float) -> float:
    """The part of the level `here`, at 0, that comes of carrying a slope more than a spacing past these stations."""
    if along.min() <= 0 <= along.max():
        return 0.0
    nearest, spacing = np.argmin(np.abs(along)), np.ptp(along) / max(along.size - 1, 1)
    return float((here - ground[nearest]) * max(1 - spacing / abs(along[nearest]), 0))


def _grounds(along: np.ndarray, levels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The levels, (ground, station), of each level, slope and step that passes through the stations; and its price."""
    grounds = [(np.full(levels.size, level), 0.0) for level in levels]
    for i, j in np.argwhere(along[:, None] + 1 < along):
        slope = (levels[j] - levels[i]) / (along[j] - along[i])
        grounds.append((levels[i] + slope * (along - along[i]), PRICE_OF_SLOPE))
        for cut in along[(along >= along[i]) & (along < along[j])]:
            ground = np.where(along <= cut, levels[i], levels[j])
            follows = np.abs(levels - ground) < AGREEMENT
            # One station alone on its side of a step is a shift.
            if min(np.sum(follows & (along <= cut)), np.sum(follows & (along > cut))) >= 2:
                grounds.append((ground, PRICE_OF_STEP))
    return np.array([ground for ground, _ in grounds]), np.array([price for _, price in grounds])


def _median(values: np.ndarray, weights: np.ndarray) -> float:
    """The weighted median; where the weight divides about evenly between two values, their mean."""
    order = np.argsort(values, kind="stable")
    weights = weights[order] + 1e-12
    total = np.cumsum(weights)
    low, high = np.searchsorted(total, total[-1] * np.array([0.45, 0.55]))
    return float(values[order][[low, high]].mean())
