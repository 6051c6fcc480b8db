"""A row from the first half of the record less that from the second, under the weights of the whole."""

from collections.abc import Sequence

import numpy as np

from mtlib.regression.moments import REFERENCE, RESIDUAL, H, Moments
from mtlib.regression.uncertainty import COEFFICIENTS_A_BLOCK, MOST_BLOCKS, widening
from mtlib.regression.weights import FEWEST_COEFFICIENTS

FEWEST_BLOCKS = 8  # so that the halves can be made nearly equal
WORST_CONDITION = 1e6  # as for the whole fit


def blocks_for(samples: float) -> int:
    """How many blocks to sum so many independent samples in."""
    return 2 * int(np.clip(samples / COEFFICIENTS_A_BLOCK, FEWEST_BLOCKS, MOST_BLOCKS) // 2)


def halves_apart(rows: Sequence[Moments], coefficients: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The difference, (row, 2), and its covariance, of rows that had `coefficients`. NaN if a half cannot fix its row.

    The record is cut where half of what was kept has passed. Each half has the error that it would have by itself: from
    its own residuals, and from the scatter of its own blocks. So their disagreement does not enter it.
    """
    every = Moments(*map(np.concatenate, zip(*rows, strict=True)))
    passed = [np.cumsum(each.kept) for each in rows]
    cuts = np.array([np.argmin(np.abs(each[:-1] - each[-1] / 2)) + 1 for each in passed])
    blocks = np.column_stack([cuts, [each.size for each in passed] - cuts]).ravel()  # of each half of each row
    starts = np.cumsum(blocks) - blocks
    kept, products, sandwich = (np.add.reduceat(each, starts) for each in (every.kept, every.products, every.sandwich))
    counts = np.repeat((coefficients + 2) / np.maximum(kept[::2] + kept[1::2], 1e-30), 2) * kept
    normal, power = products[:, REFERENCE, H], products[:, RESIDUAL, RESIDUAL].real
    solvable = WORST_CONDITION * np.abs(np.linalg.det(normal)) > np.sum(np.abs(normal) ** 2, axis=(1, 2))
    solvable &= (counts >= FEWEST_COEFFICIENTS) & (power > 0)
    inverse = np.linalg.inv(np.where(solvable[:, None, None], normal, np.eye(2)))
    change = (inverse @ products[:, REFERENCE, RESIDUAL, None])[..., 0]
    own = np.column_stack([-change, np.ones(blocks.size)])  # a half's residual, from hx, hy and that of the whole
    left = np.einsum("hi,hij,hj->h", own.conj(), products[:, :3, :3], own).real.clip(0) / np.where(solvable, power, 1)
    covariance = inverse @ sandwich @ inverse.conj().swapaxes(1, 2) * left[:, None, None]

    half = np.repeat(np.arange(blocks.size), blocks)
    influence = np.einsum(
        "bij,bj->bi", inverse[half], np.einsum("bij,bj->bi", every.products[:, REFERENCE, :3], own[half])
    )
    between = np.add.reduceat(np.abs(influence) ** 2, starts) * (blocks / np.maximum(blocks - 1, 1))[:, None]
    excess = np.mean(between / np.maximum(np.einsum("hii->hi", covariance).real, 1e-100), axis=1)
    covariance *= widening(excess, np.maximum(counts, FEWEST_COEFFICIENTS) - 2)[:, None, None]
    change[~solvable] = np.nan
    return change[::2] - change[1::2], covariance[::2] + covariance[1::2]
