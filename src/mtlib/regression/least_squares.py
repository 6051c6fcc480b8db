"""Least squares on a stacked spectral matrix, with or without a remote (Pádua 4.2.1; Gamble et al. 1979)."""

from typing import NamedTuple

import numpy as np

from mtlib.timeseries.channels import INPUTS


class Fit(NamedTuple):
    """One row of a transfer function, (..., 2); its covariance, (..., 2, 2); the squared coherence with the fit."""

    row: np.ndarray
    covariance: np.ndarray
    coherence: np.ndarray


def inverse(matrix: np.ndarray) -> np.ndarray:
    """The inverses of 2 x 2 matrices; NaN where one is singular to single precision."""
    a, b, c, d = matrix[..., 0, 0], matrix[..., 0, 1], matrix[..., 1, 0], matrix[..., 1, 1]
    determinant = a * d - b * c
    determinant = np.where(np.abs(determinant) > 1e-6 * np.abs(a * d), determinant, np.nan)
    with np.errstate(invalid="ignore"):
        return np.stack([d, -b, -c, a], axis=-1).reshape(matrix.shape) / determinant[..., None, None]


def solve(stack: np.ndarray, output: int, reference: list[int] = INPUTS) -> np.ndarray:
    """The row of `least_squares` alone."""
    return np.einsum("...r,...ri->...i", stack[..., output, reference], inverse(stack[..., INPUTS, :][..., reference]))


def predicted_coherence(stack: np.ndarray, output: int, row: np.ndarray) -> np.ndarray:
    """The squared coherence of a channel with what any row predicts from channels 0 and 1 (Martinez, eq. 58)."""
    power, shared, predicted = _powers(stack, output, row)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.abs(shared) ** 2 / (power * predicted)


def _powers(stack: np.ndarray, output: int, row: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The power of the output, its cross-power with the row's prediction, and the power of that prediction."""
    predicted = np.einsum("...i,...ij,...j->...", row, stack[..., :2, :2], row.conj()).real
    return stack[..., output, output].real, np.einsum("...i,...i->...", stack[..., output, :2], row.conj()), predicted


def least_squares(stack: np.ndarray, count: np.ndarray, output: int, reference: list[int] = INPUTS) -> Fit:
    """Regress channel `output` on channels 0 and 1 (eqs. 4.37 and 4.38).

    `stack` is a Hermitian matrix, (..., channel, channel), that holds `count` independent data. `reference` names the
    channels that both sides are multiplied by: the inputs themselves, or a remote pair.
    """
    solver = inverse(stack[..., INPUTS, :][..., reference])
    row = solve(stack, output, reference)
    power, shared, predicted = _powers(stack, output, row)
    # Single-precision spectra cannot show a residual under about 1e-7 of the power.
    residual = np.maximum(power - 2 * shared.real + predicted, 1e-7 * power)
    spread = np.einsum("...ri,...sr,...sj->...ij", solver, stack[..., reference, :][..., reference], solver.conj())
    with np.errstate(divide="ignore", invalid="ignore"):
        variance = np.where(count > 2, residual / (count - 2), np.nan)
        return Fit(row, variance[..., None, None] * spread, predicted_coherence(stack, output, row))
