"""A row from the first half of the record less that from the second, under the weights of the whole."""

import numpy as np

from mtlib.regression.moments import REFERENCE, RESIDUAL, H, Moments
from mtlib.regression.uncertainty import COEFFICIENTS_A_BLOCK, MOST_BLOCKS, widening
from mtlib.regression.weights import FEWEST_COEFFICIENTS

FEWEST_BLOCKS = 8  # so that the halves can be made nearly equal
WORST_CONDITION = 1e6  # as for the whole fit


def blocks_for(samples: float) -> int:
    """How many blocks to sum so many independent samples in."""
    return 2 * int(np.clip(samples / COEFFICIENTS_A_BLOCK, FEWEST_BLOCKS, MOST_BLOCKS) // 2)


def halves_apart(moments: Moments, coefficients: float) -> tuple[np.ndarray, np.ndarray] | None:
    """The difference, (2,), and its covariance; None if a half cannot fix a row. The whole had `coefficients`.

    The record is cut where half of what was kept has passed. Each half has the error that it would have by itself: from
    its own residuals, and from the scatter of its own blocks. So their disagreement does not enter it.
    """
    passed = np.cumsum(moments.kept)
    cut = int(np.argmin(np.abs(passed - passed[-1] / 2))) + 1
    counts = (coefficients + 2) * np.array([passed[cut - 1], passed[-1] - passed[cut - 1]]) / max(passed[-1], 1e-30)
    if counts.min() < FEWEST_COEFFICIENTS:
        return None
    products, sandwich = (np.add.reduceat(each, [0, cut]) for each in (moments.products, moments.sandwich))
    normal, power = products[:, REFERENCE, H], products[:, RESIDUAL, RESIDUAL].real
    determinant = np.abs(normal[:, 0, 0] * normal[:, 1, 1] - normal[:, 0, 1] * normal[:, 1, 0])
    if not (WORST_CONDITION * determinant > np.sum(np.abs(normal) ** 2, axis=(1, 2))).all() or not power.all():
        return None
    inverse = np.linalg.inv(normal)
    change = (inverse @ products[:, REFERENCE, RESIDUAL, None])[..., 0]
    own = np.column_stack([-change, np.ones(2)])  # a half's own residual, from hx, hy and that of the whole
    left = np.einsum("hi,hij,hj->h", own.conj(), products[:, :3, :3], own).real.clip(0) / power
    covariance = inverse @ sandwich @ inverse.conj().swapaxes(1, 2) * left[:, None, None]

    half, blocks = (np.arange(passed.size) >= cut).astype(int), np.array([cut, passed.size - cut])
    influence = inverse[half] @ moments.products[:, REFERENCE, :3] @ own[half, :, None]
    between = np.add.reduceat(np.abs(influence[..., 0]) ** 2, [0, cut]) * (blocks / np.maximum(blocks - 1, 1))[:, None]
    excess = np.mean(between / np.maximum(np.einsum("hii->hi", covariance).real, 1e-300), axis=1)
    return change[0] - change[1], np.einsum("h,hij->ij", widening(excess, counts - 2), covariance)
