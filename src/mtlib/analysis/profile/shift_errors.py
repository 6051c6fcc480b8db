"""How far the true static shifts may lie from those that were estimated from neighbouring stations.

The step in ln rho from a station to its neighbour is the difference of their shifts, plus a change in the ground.
Some share of the stations is shifted, about a mean of zero; the ground changes more over a longer way, and where the
phases change. The share and these sizes are unknown, so the posterior of each shift is averaged over a grid of them.
The stations are joined in a tree, on which passing messages gives that posterior exactly (Pearl 1988).
"""

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy import fft

SHARES = (0.1, 0.5, 0.9, 1.0)  # of the stations that are shifted
SIZES = (0.08, 0.2, 0.45, 1.0)  # of a shift, in ln rho
DRIFTS = (0.015, 0.05, 0.15)  # of the ground's ln rho over one spacing, where the phases do not change
LEVERS = (2.0, 6.0)  # the ground's change in ln rho, for each radian by which the phases change
# Degrees of freedom of Student's t. The ground has the heavier tails, for its contacts.
SHIFT_TAILS, GROUND_TAILS = 8, 2
STEP, POINTS = 0.03, 128  # a shift is sought at so many steps in ln rho to each side of its estimate
TWO_SIGMA = 0.9545
MISSES = STEP * np.arange(-POINTS, POINTS + 1)
DOUBTFUL = 2.0  # an estimate that may be out by this factor, at two deviations, draws a warning


def is_doubtful(deviation: float) -> bool:
    """`deviation` is that of the factor's logarithm."""
    return bool(2 * deviation > np.log(DOUBTFUL))


class Link(NamedTuple):
    """The ln rho of `other` less that of `station`, and its deviation; how far their phases differ, in radians; and
    how far apart they are, in usual spacings."""

    station: int
    other: int
    level: float
    deviation: float
    unlike: float
    apart: float


def deviations(estimates: np.ndarray, links: Sequence[Link]) -> np.ndarray:
    """For each estimate of ln factor, half the width to each side of it that holds the truth with a chance of 95 %."""
    tree = _tree(estimates.size, links)
    own = [_prior(estimate) for estimate in estimates]
    chances, evidence = zip(
        *(_posterior(estimates, own, tree, *ground) for ground in product(DRIFTS, LEVERS)), strict=True
    )
    weights = np.exp(np.array(evidence) - np.max(evidence))
    chance = np.einsum("gp,gkpm->km", weights / weights.sum(), np.array(chances))
    within = np.cumsum(chance[:, POINTS:] + chance[:, POINTS::-1], axis=1) - chance[:, [POINTS]]
    return np.array([np.interp(TWO_SIGMA, row, MISSES[POINTS:] + STEP / 2) for row in within]) / 2


def _tree(count: int, links: Sequence[Link]) -> list[Link]:
    """The links over which the ground should change least (Prim's method). Each `other` is new when its link comes."""
    touching: list[list[Link]] = [[] for _ in range(count)]
    for link in links:
        touching[link.station].append(link)
        touching[link.other].append(link._replace(station=link.other, other=link.station, level=-link.level))
    tree, reached = [], set()
    for root in range(count):
        reached.add(root)
        open_links = touching[root]
        while open_links := [link for link in open_links if link.other not in reached]:
            tree.append(min(open_links, key=lambda link: _change(link, DRIFTS[1], LEVERS[0])))
            reached.add(tree[-1].other)
            open_links += touching[tree[-1].other]
    return tree


def _change(link: Link, drift: float, lever: float) -> float:
    """The size of the step that the ground and the noise make over a link."""
    return float(np.sqrt(drift**2 * link.apart + (lever * link.unlike) ** 2 + link.deviation**2 + STEP**2 / 4))


def _student(x: np.ndarray, scale: float, freedom: int) -> np.ndarray:
    """Student's density, but for a constant."""
    return (1 + (x / scale) ** 2 / freedom) ** (-(freedom + 1) / 2) / scale


def _prior(estimate: float) -> np.ndarray:
    """The chance of each of the `MISSES`, (share and size, miss), before any station is compared."""
    shift = estimate + MISSES
    none = np.maximum(1 - np.abs(shift) / STEP, 0)
    some = [_student(shift, size, SHIFT_TAILS) / _student(MISSES, size, SHIFT_TAILS).sum() for size in SIZES]
    return np.array([(1 - share) * none + share * spread for share in SHARES for spread in some]) + 1e-12


def _posterior(
    estimates: np.ndarray, own: Sequence[np.ndarray], tree: Sequence[Link], drift: float, lever: float
) -> tuple[np.ndarray, np.ndarray]:
    """The chances, (station, share and size, miss), and the log evidence for each share and size."""
    gaps = STEP * np.arange(-2 * POINTS, 2 * POINTS + 1)
    unexplained = [link.level - estimates[link.other] + estimates[link.station] for link in tree]
    kernels = [
        _student(gaps - rest, _change(link, drift, lever), GROUND_TAILS)
        for link, rest in zip(tree, unexplained, strict=True)
    ]
    belief, evidence, inward = np.array(own), np.zeros(len(own[0])), []
    for link, kernel in zip(tree[::-1], kernels[::-1], strict=True):
        inward.append(_convolved(belief[link.other], kernel[::-1]))
        belief[link.station] *= inward[-1]
        evidence += _normalise(belief[link.station])
    for link, kernel, sent in zip(tree, kernels, inward[::-1], strict=True):
        belief[link.other] *= _convolved(belief[link.station] / sent, kernel)
        _normalise(belief[link.other])
    return belief / belief.sum(axis=2, keepdims=True), evidence


def _convolved(chances: np.ndarray, kernel: np.ndarray) -> np.ndarray:
    size = fft.next_fast_len(kernel.size, real=True)
    whole = fft.irfft(fft.rfft(chances, size) * fft.rfft(kernel, size), size)
    return np.maximum(whole[:, 2 * POINTS : kernel.size], 1e-300)


def _normalise(chances: np.ndarray) -> np.ndarray:
    """Scale each row, in place, to a sum of 1, and give the logarithms of the sums."""
    total = chances.sum(axis=1)
    chances /= total[:, None]
    return np.log(total)
