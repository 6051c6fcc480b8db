"""A fitted row's weighted sums, block by block. Any part of the record can be solved from them with no further pass."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mtlib.regression.sums import block_products, power_of
from mtlib.regression.weights import Problem

# Where each series stands in `Moments.products`.
H, RESIDUAL, REFERENCE = slice(0, 2), 2, slice(3, 5)
_ALONE = np.array([0, 1, 2, 0, 1])  # with no remote, hx and hy are their own reference


class Moments(NamedTuple):
    """The first axis is the block.

    position  of its first sample, on the timeline
    kept      the independent samples that the robust weights keep
    weight    the sum of the weights, over the samples to each independent one
    products  (block, 5, 5): the sums of weight x conj(a) x b, for a and b of hx, hy, the residual and the reference
    sandwich  (block, 2, 2): the covariance of the sums of weight x conj(reference) x residual
    """

    position: np.ndarray
    kept: np.ndarray
    weight: np.ndarray
    products: np.ndarray
    sandwich: np.ndarray


def moments_of(
    problem: Problem, residual: np.ndarray, weights: np.ndarray, kept: np.ndarray, position: np.ndarray, blocks: int
) -> Moments:
    """In so many equal blocks, given each sample's robust weight, `kept`, and its `position`."""
    blocks = min(blocks, weights.size)
    edges = np.arange(blocks + 1) * weights.size // blocks
    series = [problem.inputs[:2], residual[None]] + ([] if problem.instruments is None else [problem.instruments[:2]])
    products = block_products(np.concatenate(series), weights, edges)
    return Moments(
        position[edges[:-1]],
        np.add.reduceat(kept, edges[:-1]) / problem.redundancy,
        np.add.reduceat(weights, edges[:-1]) / problem.redundancy,
        products[:, _ALONE[:, None], _ALONE] if problem.instruments is None else products,
        problem.redundancy * block_products(problem.reference[:2], power_of(residual) * weights * weights, edges),
    )


def joined(parts: Sequence[Moments]) -> Moments:
    """The blocks of all the parts, in order of time."""
    whole = Moments(*map(np.concatenate, zip(*parts, strict=True)))
    order = np.argsort(whole.position, kind="stable")
    return Moments(*(each[order] for each in whole))
