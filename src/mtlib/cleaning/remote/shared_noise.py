"""Which remotes share the station's noise, from the impedances that they give.

Any pair of channels that holds the natural field, and none of the station's noise, is a valid reference, and all such
give one impedance. So the references are set against one another, as in the test of Hausman (1978). A remote's own
dipoles are a reference too: a source that reaches it makes its E and its H disagree.
"""

from typing import NamedTuple

import numpy as np

from mtlib.cleaning.remote.frames import REDUNDANCY
from mtlib.cleaning.remote.relations import adjoint, ridged, trace

FEWEST_COEFFICIENTS = 24  # for a test; a band with fewer keeps the verdict of the one before
# The statistic's mean is 1 where two references agree. Chance passes the first level once in a million tests. The
# second serves for two that disagreed in the band before, since a source does not stop at a band's edge.
DIFFERENT, STILL_DIFFERENT = 6.0, 2.5
# Leaving a remote out costs little, but a flag costs the period. Real noise has heavy tails, so a flag needs up to
# this much, where there are coefficients enough for a source to reach it.
PROVEN, PROVEN_A_COEFFICIENT = 20.0, 1 / 16
MODEL_ERROR = 0.003  # of a row: references weight a band's frequencies differently, and Z slopes within it
PRECISE = 0.05  # of a row; two references whose difference is known this well can vouch for one another


class Comparison(NamedTuple):
    """Each array is (reference, reference). The last two are shares of a row of Z."""

    statistic: np.ndarray
    difference: np.ndarray
    error: np.ndarray


class Verdict(NamedTuple):
    """Which remotes are `left_out`, the likely `bias` of the rest, and which references `differ`."""

    left_out: np.ndarray
    bias: float
    differ: np.ndarray


def compare(local: np.ndarray, references: np.ndarray, weights: np.ndarray, noise: np.ndarray) -> Comparison:
    """From hx, hy and E, (channel, coefficient), and the references, (reference, 2, coefficient).

    `noise` is in proportion to the variance of each coefficient's residual.
    """
    count, weighted = len(references), references.conj() * weights
    cross = weighted @ local.T
    solvers = np.linalg.pinv(cross[..., :2])
    rows = solvers @ cross[..., 2:]  # (reference, input, output)
    residual = np.abs(local[2:] - rows.swapaxes(1, 2) @ local[:2]) ** 2 @ weights / (noise @ weights)
    influence = ((solvers @ weighted) * np.sqrt(noise)).reshape(2 * count, -1)
    joint = REDUNDANCY * (influence @ adjoint(influence)).reshape(count, 2, count, 2).swapaxes(1, 2)
    own = np.einsum("ppij->pij", joint)
    scatter = own[:, None] + own - joint - adjoint(joint)
    # Of two rows, the one that fits the station better is the better guide to the noise and to the size of Z.
    better = residual[:, None] <= residual
    size = np.sum(np.abs(rows) ** 2, axis=1) + 1e-30
    size = np.where(better, size[:, None], size)
    covariance = np.minimum(residual[:, None], residual)[..., None, None] * scatter[:, :, None]
    covariance = ridged(covariance + (MODEL_ERROR**2 * size)[..., None, None] * np.eye(2))
    change = (rows[:, None] - rows).swapaxes(2, 3)
    statistic = np.sum(change.conj() * np.linalg.solve(covariance, change[..., None])[..., 0], axis=-1).real
    difference, error = np.sum(np.abs(change) ** 2, axis=-1) / size, trace(covariance) / size
    return Comparison(statistic.mean(axis=-1) / 2, np.sqrt(difference.max(axis=-1)), np.sqrt(error.max(axis=-1)))


def no_verdict(remotes: int) -> Verdict:
    return Verdict(np.zeros(remotes, bool), 0.0, np.zeros((2 * remotes, 2 * remotes), bool))


def judge(found: Comparison, offered: np.ndarray, worth: np.ndarray, coefficients: float, before: Verdict) -> Verdict:
    """The references are each remote's H and then each one's E, of which some are `offered`.

    The remote that most references agree with stays, with those that agree with it. One whose E and H disagree stays
    only if that one vouches for it, or if there is no other. `worth` settles a tie.
    """
    count, both = worth.size, np.outer(offered, offered)
    differ = both & (found.statistic > np.where(before.differ, STILL_DIFFERENT, DIFFERENT))
    usable, suspect = offered[:count], differ.diagonal(count)
    if not usable.any():
        return before
    sound = usable & ~suspect
    pool = np.flatnonzero(sound if sound.any() else usable)
    support = np.sum(both & ~differ, axis=1)[:count]
    best = max(pool, key=lambda k: (support[k], worth[k]))
    vouched = (found.error[best, :count] < PRECISE) | ~suspect | suspect[best]
    left_out = np.where(usable, differ[best, :count] | ~vouched, before.left_out)
    rivals = [k for k in pool if differ[best, k] and support[k] >= support[best]] + [count + best] * int(suspect[best])
    needed = 0.0 if before.bias else min(PROVEN, PROVEN_A_COEFFICIENT * coefficients)
    bias = found.difference[best, rivals][found.statistic[best, rivals] > needed].max(initial=0)
    return Verdict(left_out, min(float(bias), 1.0), differ)
