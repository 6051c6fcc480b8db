"""Whether the transfer function moves as the natural signal swells and fades.

The earth's is the same at any level of the signal. A fit that mixes it with a source's leans to the source's whenever
the signal is weak. A level is thus an instrument, and its products with the misfit sum to zero if there is no source.
"""

from typing import NamedTuple

import numpy as np

from mtlib.estimation.steady_source.algebra import OVERLAP, adjoint, applied, at_first, inner, inverse, pooled, trace
from mtlib.estimation.steady_source.evidence import BLOCKS, FEWEST, Evidence

ENOUGH = 64.0  # coefficients for a block's level, which is then good to a tenth; shorter periods make up any lack
WIDEST = 20.0  # times the usual, past which one block's level would stand for the whole record
SIGNIFICANT = 14.0  # which a gamma variable of shape 2 passes once in 80,000; a station has some 700 tests
CHANCE = 1.5  # times the variance of a level from its count alone, since the periods that lend to it overlap
LEAST_SWELL = 0.1  # standard deviation of the power; 5 % in amplitude, which no natural signal stays within
LEAST_FOLLOWING = 0.03  # with less, the power hardly follows the level, and a row that stays still proves nothing
CLEAR = 0.05  # a bound on the bias that is low enough for the neighbouring periods not to be asked


class Levels(NamedTuple):
    """The powers of the reference and of the residual over their means, and what they rest on: (period, row, block)."""

    signal: np.ndarray
    noise: np.ndarray
    coefficients: np.ndarray


class Movement(NamedTuple):
    """Of each row, as a share of its size, for one standard deviation of an instrument. Each is (reach, period, row).

    statistic  has the gamma distribution of shape 2 if the row does not move
    size       less what the scatter adds to it
    follows    the share by which the reference's power rises with the instrument, in the polarisation that moves
    spread     the instrument's standard deviation, before it was scaled
    chance     the variance that the signal's level would have in a field that did not swell
    """

    statistic: np.ndarray
    size: np.ndarray
    deviation: np.ndarray
    follows: np.ndarray
    spread: np.ndarray
    chance: np.ndarray


class Swell(NamedTuple):
    """What the swell shows of each row. Each is (period, row), and a bias is a share of the row's size.

    bias    0 unless the row `moves`
    most    an upper bound on it; inf where the signal does not swell enough to give one
    swells  whether the reference's power changes by more than chance
    """

    bias: np.ndarray
    most: np.ndarray
    moves: np.ndarray
    swells: np.ndarray


def swell_test(evidence: Evidence, size: np.ndarray) -> Swell:
    """Test rows of this `size`, (period, row), against two instruments. The source's share is linear in both.

    The first is the inverse of the signal's level. The movement, over the rise in power that goes with it, is the
    distance to the row of the part that swells. The second is the ratio of noise to signal, which also shows a source
    that varies. There the slope is the distance to the row of the part that dominates.
    """
    levels = levels_of(evidence)
    by_signal = movement(evidence, -1 / np.maximum(levels.signal, 1 / WIDEST), levels.coefficients, size)
    by_ratio = movement(evidence, np.minimum(levels.noise / levels.signal, WIDEST), levels.coefficients, size)
    follows = by_signal.follows - CHANCE * by_signal.chance / by_signal.spread
    swells = by_signal.spread**2 - CHANCE * by_signal.chance > LEAST_SWELL**2
    most = np.where(swells & (follows > LEAST_FOLLOWING), (by_signal.size + 2 * by_signal.deviation) / follows, np.inf)
    biases = by_signal.size / np.maximum(follows, LEAST_SWELL), by_ratio.size / by_ratio.spread
    significant = np.array([by_signal.statistic, by_ratio.statistic]) > SIGNIFICANT
    moves = significant[0] | significant[1]
    decisive = moves | (most < CLEAR)
    bias = at_first(np.where(significant, biases, 0).max(axis=0), decisive)
    return Swell(bias, np.fmax(np.fmin(most[0], most[1]), bias), at_first(moves, decisive), swells[1])


def levels_of(evidence: Evidence) -> Levels:
    """The reference is whitened, so that a source in one polarisation does not hide the swell in the other."""
    share = evidence.weight / evidence.weight.sum(axis=2, keepdims=True)
    signal = np.einsum("prij,prbji->prb", inverse(evidence.reference.sum(axis=2)), evidence.reference).real / 2
    own = np.array([signal, evidence.noise / evidence.noise.sum(axis=2, keepdims=True)]) / share
    known = np.isfinite(own).all(axis=0)
    count, powers = evidence.coefficients * known, np.where(known, own, 1.0)
    centres = (evidence.edges[:, 1:] + evidence.edges[:, :-1]) / 2
    for k in range(1, len(count)):
        block = np.searchsorted(evidence.edges[k - 1], centres[k]) - 1
        there = block.clip(0, BLOCKS - 1)
        lent = np.minimum(count[k - 1][:, there], np.maximum(ENOUGH - count[k], 0)) * (block == there)
        count[k] += lent
        powers[:, k] += lent / np.maximum(count[k], 1e-9) * (powers[:, k - 1][..., there] - powers[:, k])
    signal, noise = powers.clip(1 / WIDEST**2, WIDEST**2)
    return Levels(signal, noise, count)


def movement(evidence: Evidence, instrument: np.ndarray, count: np.ndarray, size: np.ndarray) -> Movement:
    """How rows of this `size`, (period, row), move with an instrument of this `count`, (period, row, block)."""
    power = trace(evidence.reference)
    power /= power.sum(axis=2, keepdims=True)
    # It is centred in each half of the record. What differs between those has other causes too, and its own check.
    halves, shares = (each.reshape(*size.shape, 2, -1) for each in (instrument, power))
    centres = np.nan_to_num((shares * halves).sum(axis=3) / shares.sum(axis=3))
    instrument = (halves - centres[..., None]).reshape(power.shape)
    spread = np.sqrt((power * instrument**2).sum(axis=2))
    instrument /= spread[..., None]

    def summed(matrices: np.ndarray, factors: np.ndarray) -> np.ndarray:
        return (factors[..., None, :] @ matrices.reshape(*factors.shape, 4)).reshape(*size.shape, 2, 2)

    solver, scatter = inverse(evidence.normal.sum(axis=2)), evidence.scatter
    tilted = summed(evidence.normal, instrument)
    # The fit has made the misfit sum to zero, and so has taken this much of the instrument's part with it.
    taken = tilted @ solver
    crossed = taken @ summed(scatter, instrument)
    variance = summed(scatter, instrument**2) + taken @ scatter.sum(axis=2) @ adjoint(taken)
    variance -= crossed + adjoint(crossed)
    product = (instrument[..., None] * evidence.misfit).sum(axis=2)
    variance *= _excess(evidence, inner(product, applied(inverse(variance), product)))[..., None, None]
    moved = applied(solver, product) / size[..., None]
    precision = inverse(solver @ variance @ adjoint(solver)) * size[..., None, None] ** 2
    precision[evidence.coefficients.sum(axis=2) < FEWEST] = np.nan
    # The power that does not follow the instrument drops out where that is centred in time, and not by power.
    in_time = (evidence.weight * instrument).sum(axis=2) / evidence.weight.sum(axis=2)
    follows = solver @ tilted - in_time[..., None, None] * np.eye(2)

    weight, covariance = 1 / trace(inverse(precision)), inverse(pooled(precision))
    score, overlap, total = pooled(applied(precision, moved)), OVERLAP[:, None, None], pooled(weight)
    mean, scattered = applied(covariance, score), trace(covariance) * overlap
    along = inner(mean, applied(pooled(weight[..., None, None] * follows), mean)) / inner(mean, mean) / total
    return Movement(
        inner(score, mean) / overlap,
        np.sqrt(np.maximum(inner(mean, mean) - scattered, 0)),
        np.sqrt(scattered),
        along,
        pooled(weight * spread) / total,
        pooled(weight * (power / (2 * np.maximum(count, 1))).sum(axis=2)) / total,
    )


def _excess(evidence: Evidence, explained: np.ndarray) -> np.ndarray:
    """The factor, if over 1, by which the blocks disagree beyond their scatter and what the instrument has `explained`.

    A row that changes for another reason, as with a sensor's gain, would otherwise follow some level by chance.
    """
    between = evidence.misfit.swapaxes(-1, -2) @ evidence.misfit.conj()
    total = BLOCKS * trace(inverse(evidence.scatter.sum(axis=2)) @ between)
    return np.fmax((total - explained) / (2 * (BLOCKS - 2)), 1)
