"""Reweighted least squares: only the segments that LMS finds sound are stacked (Pádua 4.2.5, 4.2.6)."""

import numpy as np

from mtlib.kernels import kernel
from mtlib.regression.lms import gather_terms, lms, squared_residuals


@kernel
def rayleigh_cut(squares: np.ndarray, reached: float, quantile: float, tail: float) -> float:
    """The squared residual above which a segment is dropped, given the quantile of `squares` that LMS `reached`.

    A Rayleigh variable with parameter s exceeds s sqrt(-2 ln p) with probability p. A first s comes from the quantile
    (eq. 4.44), and a second from the residuals that pass the first cut (eq. 4.46).
    """
    limit = reached * np.log(tail) / np.log(1 - quantile)
    total, count = 0.0, 0
    for s in range(squares.size):
        if squares[s] <= limit:
            total += squares[s]
            count += 1
    return -np.log(tail) * total / (count - 2) if count > 2 else limit


@kernel
def lms_inliers(
    packed: np.ndarray,
    output: int,
    a: int,
    b: int,
    segments: np.ndarray,
    draws: np.ndarray,
    quantile: float,
    tail: float,
) -> tuple[np.ndarray, complex, complex]:
    """Which of `segments` pass the Rayleigh cut about the LMS fit of `output` on inputs a and b; and that fit."""
    terms = gather_terms(packed, output, a, b, segments)
    za, zb, reached = lms(terms, draws, quantile)
    squares = np.empty(segments.size, np.float32)
    squared_residuals(terms, za, zb, squares)
    limit = rayleigh_cut(squares, reached, quantile, tail)
    keep = np.empty(segments.size, np.bool_)
    for s in range(segments.size):
        # A residual at the level of rounding is no outlier, however small the others are.
        keep[s] = squares[s] <= limit or squares[s] <= 1e-5 * terms[0, s]
    return keep, za, zb


@kernel
def stack(packed: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The weighted sum over segments of packed matrices. A segment of weight 0 may hold NaN."""
    total = np.empty(packed.shape[:2])
    for i in range(len(packed)):
        for j in range(len(packed)):
            values = packed[i, j]
            part = 0.0
            for s in range(weights.size):
                part += weights[s] * values[s] if weights[s] > 0 else 0.0
            total[i, j] = part
    return total
