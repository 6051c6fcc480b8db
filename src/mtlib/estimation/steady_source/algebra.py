"""Stacks of 2 x 2 matrices, in the last two axes, and sums over neighbouring periods, in the first."""

import numpy as np

REACHES = np.arange(4)  # periods on either side that are pooled, from none to nearly a decade in all
# Neighbouring bands overlap, and their errors correlate by 0.3. The variance of a sum grows by that for each neighbour.
OVERLAP = 1 + 2 * 0.3 * 2 * REACHES / (2 * REACHES + 1)


def trace(matrices: np.ndarray) -> np.ndarray:
    return (matrices[..., 0, 0] + matrices[..., 1, 1]).real


def determinant(matrices: np.ndarray) -> np.ndarray:
    return matrices[..., 0, 0] * matrices[..., 1, 1] - matrices[..., 0, 1] * matrices[..., 1, 0]


def inverse(matrices: np.ndarray) -> np.ndarray:
    """Not finite where a matrix is singular, as that of a missing row is."""
    return matrices[..., ::-1, ::-1].swapaxes(-1, -2) * [[1, -1], [-1, 1]] / determinant(matrices)[..., None, None]


def adjoint(matrices: np.ndarray) -> np.ndarray:
    return matrices.conj().swapaxes(-1, -2)


def applied(matrices: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    return (matrices * vectors[..., None, :]).sum(axis=-1)


def inner(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return (a.conj() * b).real.sum(axis=-1)


def least_eigenvalue(hermitian: np.ndarray) -> np.ndarray:
    mean = trace(hermitian) / 2
    return mean - np.sqrt(np.maximum(mean**2 - determinant(hermitian).real, 0))


def pooled(values: np.ndarray) -> np.ndarray:
    """The sums, (reach, period, ...), of the finite values within each of `REACHES` of each period."""
    sums = np.repeat(np.where(np.isfinite(values), values, 0)[None], REACHES.size, axis=0)
    for reach in REACHES[1:]:
        sums[reach:, reach:] += sums[0, :-reach]
        sums[reach:, :-reach] += sums[0, reach:]
    return sums


def at_first(values: np.ndarray, decisive: np.ndarray) -> np.ndarray:
    """The values, (reach, ...), at the shortest reach that is `decisive`, or at the period alone if none is."""
    return np.take_along_axis(values, decisive.argmax(axis=0)[None], axis=0)[0]


def with_a_neighbour(true: np.ndarray) -> np.ndarray:
    """Whether at least two are true of each period and the two beside it."""
    return pooled(true.astype(int))[1] >= 2
