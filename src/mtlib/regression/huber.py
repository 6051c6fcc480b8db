"""Huber's M-estimate with a redescending finish, after Egbert and Booker (1986).

A residual is the root mean square, over one segment's band, of output - row . inputs.
The constants were checked against Aurora, which follows Egbert's own code: a bend of 1.4 to 1.5, a rejection at 2.8,
and two redescending steps.
"""

from collections.abc import Callable

import numpy as np

from mtlib.regression.least_squares import Fit, inverse, least_squares, predicted_coherence, solve
from mtlib.regression.lms import gather_terms, squared_residuals
from mtlib.regression.method import Outcome, Segments
from mtlib.timeseries.channels import INPUTS

BEND = 1.5  # of the scale: a larger residual counts as if it were this large
REJECTION = 2.8  # of the scale: about here the redescending weights fall to nothing
REDESCENDING_STEPS = 2
MOST_STEPS = 100
TOLERANCE = 1e-4


def huber_weights(ratio: np.ndarray) -> np.ndarray:
    """The weights of residuals given as ratios to the scale."""
    return BEND / np.maximum(ratio, BEND)


def redescending_weights(ratio: np.ndarray) -> np.ndarray:
    return np.exp(-np.exp(REJECTION * (np.minimum(ratio, 2 * REJECTION) - REJECTION)))


def clipped_mean(coefficients: float) -> float:
    """The mean of min(ratio, BEND)^2 under Gaussian noise, where ratio^2 is a gamma variable of mean 1."""
    from scipy.special import gammainc  # slow to import, and the default estimator does without

    edge = coefficients * BEND**2
    return float(gammainc(coefficients + 1, edge) + BEND**2 * (1 - gammainc(coefficients, edge)))


def huber(data: Segments) -> Outcome:
    """Reweight least squares until the row and the scale settle, then twice more so that gross outliers drop out."""
    terms = gather_terms(data.packed, data.output, 0, 1, data.usable)
    # A residual at the level of rounding is no outlier, however small the others are.
    rounding = 1e-5 * terms[0]

    def squares_about(row: np.ndarray) -> np.ndarray:
        squares = np.empty(data.usable.size, np.float32)
        squared_residuals(terms, row[0], row[1], squares)
        return squares.astype(float)

    def reweighted(weigh: Callable[[np.ndarray], np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
        weights = weigh(np.sqrt(squares / np.maximum(variance, rounding)))
        return solve(data.stacked(weights), data.output, data.reference), weights

    start = least_squares(data.stacked(), data.independent, data.output, data.reference)
    if not np.isfinite(start.covariance).all():
        return Outcome(np.ones(data.usable.size), start)
    row, squares = start.row, squares_about(start.row)
    variance = squares.mean()
    expected = clipped_mean(data.coefficients) * (1 - 2 / data.independent)
    for _ in range(MOST_STEPS):
        before, variance = variance, np.minimum(squares, BEND**2 * variance).mean() / expected
        previous, (row, _) = row, reweighted(huber_weights)
        squares = squares_about(row)
        moved = np.linalg.norm(row - previous) > TOLERANCE * np.linalg.norm(row)
        if not (moved or abs(variance - before) > 10 * TOLERANCE * variance):
            break
    for _ in range(REDESCENDING_STEPS):
        row, weights = reweighted(redescending_weights)
        squares = squares_about(row)
    covariance = _sandwich(data, np.maximum(squares, 1e-7 * terms[0]), np.maximum(variance, rounding))
    coherence = predicted_coherence(data.stacked(weights), data.output, row)
    return Outcome(np.nan_to_num(weights), Fit(row, covariance, coherence))


def _sandwich(data: Segments, squares: np.ndarray, variance: np.ndarray) -> np.ndarray:
    """The asymptotic covariance of an M-estimate: the spread of weight x residual, over its mean slope."""
    ratio = np.sqrt(squares / variance)
    weights = redescending_weights(ratio)
    # Of a segment's 2 x coefficients real directions, only the one along its residual feels the weight change.
    change = (redescending_weights(1.001 * ratio) - weights) / 0.001
    slopes = np.maximum(weights + change / (2 * data.coefficients), 0)
    solver = inverse(data.stacked(slopes)[np.ix_(INPUTS, data.reference)])
    spread = data.stacked(weights**2 * squares / data.coefficients)[np.ix_(data.reference, data.reference)]
    return np.einsum("ri,sr,sj->ij", solver, spread, solver.conj()) / (1 - 2 / data.independent)
