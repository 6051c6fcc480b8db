"""The filters P and Q for which P * outputs - Q * inputs is least in the pauses. The transfer function is P^-1 Q.

Least squares alone would let P vanish. The Gaussian likelihood adds - sum over frequency of ln |det P|, its Jacobian.
Given P, Q is a linear regression. P is found by Newton's method.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mtlib.cleaning.bursts.filters import Basis

RIDGE = 1e-10  # of the diagonal of the moments: over their rounding, once the drift has been taken from them
# The likelihood is flat along rotations of P's rows, and along the phases that no burst fixes. Neither changes P^-1 Q.
LEAST_CURVATURE = 0.02
SETTLED, MOST_STEPS = 1e-5, 30  # the gain in log likelihood a sample at which Newton's method stops


class Spectrum(NamedTuple):
    """The basis's `responses`, (filter, cell), in cells that divide the frequencies; and the `shares` of the cells."""

    responses: np.ndarray
    shares: np.ndarray

    @classmethod
    def of(cls, basis: Basis) -> "Spectrum":
        lowest = (1 - basis.poles[-1]) / (4 * np.pi)
        edges = np.concatenate([[0], np.geomspace(lowest, 0.25, 4 * len(basis)), np.linspace(0.25, 0.5, 12)[1:]])
        return cls(basis.responses((edges[1:] + edges[:-1]) / 2), 2 * np.diff(edges))


def passing(outputs: int, size: int) -> np.ndarray:
    """The equations, (output, channel, filter), that pass each output as it is."""
    equations = np.zeros((outputs, 2 + outputs, size))
    equations[:, 2:, 0] = np.eye(outputs)
    return equations


def solve(
    moments: np.ndarray, start: np.ndarray, groups: Sequence[slice], spectrum: Spectrum, steps: int = MOST_STEPS
) -> np.ndarray:
    """The equations, shaped like `start`, from the mean products in the pauses of each channel through each filter.

    Each of `groups` of outputs is fitted given the inputs and the groups before it, and has no effect on those.
    """
    equations, size = np.zeros((len(start), len(moments))), start.shape[2]
    # With this factor, coefficients x on the filtered channels of a group leave the residual |x|^2.
    factor = np.linalg.cholesky(moments + RIDGE * np.diag(moments.diagonal()))
    inverse = np.linalg.inv(factor)
    for group in groups:
        own = slice((2 + group.start) * size, (2 + group.stop) * size)
        x = start[group].reshape(-1, len(moments))[:, own] @ factor[own, own]
        transfer = spectrum.responses.T @ inverse[own, own].T.reshape(len(x), size, -1)
        equations[group] = _newton(x, transfer.swapaxes(0, 1), spectrum.shares, steps) @ inverse[own]
    return equations.reshape(start.shape)


def _newton(x: np.ndarray, transfer: np.ndarray, shares: np.ndarray, steps: int) -> np.ndarray:
    """The least of |x|^2 / 2 - mean ln |det P|, where P transposed is `transfer`, (cell, output, unknown), times x'."""

    def cost(x: np.ndarray) -> float:
        return float(np.vdot(x, x) / 2 - shares @ np.linalg.slogdet(transfer @ x.T)[1])

    x = x / np.linalg.norm(x, axis=1, keepdims=True)
    rows, now = range(len(x)), cost(x)
    for _ in range(steps):
        slopes = np.linalg.solve(transfer @ x.T, transfer)
        gradient = x - np.tensordot(shares, slopes.real, 1)
        hessian = np.block([[((slopes[:, b].T * shares) @ slopes[:, a]).real for b in rows] for a in rows])
        curvatures, axes = np.linalg.eigh(hessian + np.eye(x.size))
        step = (axes @ (gradient.ravel() @ axes / np.maximum(np.abs(curvatures), LEAST_CURVATURE))).reshape(x.shape)
        while (then := cost(x - step)) > now and np.abs(step).max() > SETTLED:
            step /= 2
        x, gain, now = x - step, now - then, then
        if gain < SETTLED:
            break
    return x


def transfer_function(equations: np.ndarray, responses: np.ndarray) -> np.ndarray:
    """(frequency, output, 2), from the basis's `responses`, (filter, frequency)."""
    filters = np.moveaxis(equations @ responses, -1, 0)
    return -np.linalg.solve(filters[..., 2:], filters[..., :2])
