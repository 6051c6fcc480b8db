"""Weighted least squares on a demodulated band, from a robust start.

Each moment is weighted by the inverse of its noise variance, so clean data loses nothing. The transfer function may
slope within the band. Its curvature is fitted too, but used only as far as the bias removed outweighs
the variance added.

With a remote the fit is that of Gamble, Goubau and Clarke (1979). The weights and the curvature are our own.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mtlib.regression.noise_level import NoiseModel, first_model, quantile
from mtlib.regression.sums import combine, power_of, running_mean, weighted_products
from mtlib.regression.weights import FEWEST_COEFFICIENTS, QUIET_SHARE, Problem, Usual, Weighing, quiet_level, weigh

COEFFICIENTS_FOR_SLOPE = 20.0
COEFFICIENTS_FOR_CURVATURE = 35.0
USUAL_CURVATURE = 0.002  # the bias, as a share of the row, of a straight fit over a layered earth
QUIET_REACH = 4  # samples on each side: enough that a chance lull in the noise does not pass for quiet
MOST_ITERATIONS = 20
MOST_ITERATED = 3 * 2**15  # samples; of more, a part is iterated on, and all are then weighed once


class Fit(NamedTuple):
    """All that is needed to go on with more data.

    terms    the row, and its slope and curvature if they were fitted
    rows     the `solver` with no curvature
    scatter  (2, 2): the covariance of the change that the curvature makes to the row
    """

    terms: np.ndarray
    rows: np.ndarray
    scatter: np.ndarray
    usual: Usual


class Solution(NamedTuple):
    """A row of the transfer function, and what its errors and diagnostics are made from.

    influence     (2, time): each sample's part in the error of the row
    coefficients  the independent Fourier coefficients that the row rests on, less those fitted
    robust_weight from 1 for a sample at the noise floor or of strong signal, to 0 for one rejected
    strength      coefficients x the least squared canonical coherence of the inputs and the instruments
    """

    row: np.ndarray
    influence: np.ndarray
    coefficients: float
    weights: np.ndarray
    robust_weight: np.ndarray
    predicted: np.ndarray
    residual: np.ndarray
    strength: float
    fit: Fit


def solve(problem: Problem, starts: Sequence[np.ndarray]) -> Solution | None:
    """Iterate from the best of `starts`, each a row (za, zb). None if the data cannot fix a row."""
    starts = [start for start in starts if np.isfinite(start).all()]
    if not starts or not problem.output.any() or problem.output.size < FEWEST_COEFFICIENTS * problem.redundancy:
        return None
    try:
        some = problem.thinned() if problem.output.size > MOST_ITERATED else problem
        weighing, fitted, model = _iterate(some, min(starts, key=lambda start: _misfit(some, start)))
        if some is not problem:
            weighing, _ = weigh(problem, *_powers(problem, fitted), model)
        return _finish(problem, weighing)
    except np.linalg.LinAlgError:
        return None


def plain_row(problem: Problem, chosen: np.ndarray) -> np.ndarray:
    """The row by least squares on the chosen samples, constant across the band; NaN if they are too few."""
    if chosen.sum() >= FEWEST_COEFFICIENTS * problem.redundancy:
        normal, right = normal_equations(problem, chosen.astype(np.float32), 2)
        if np.linalg.cond(normal) < 1e6:
            return np.linalg.solve(normal, right)
    return np.full(2, np.nan)


def quietest_row(problem: Problem) -> np.ndarray:
    """The `plain_row` of the time in which the output and the inputs are weakest, since noise only adds to them."""
    if not problem.output.size:
        return np.full(2, np.nan)
    levels = [running_mean(power, QUIET_REACH) for power in (power_of(problem.output), problem.input_power)]
    loudness = np.maximum(*(level / np.float32(max(quantile(level, QUIET_SHARE), 1e-30)) for level in levels))
    return plain_row(problem, loudness <= quantile(loudness, QUIET_SHARE))


def normal_equations(problem: Problem, weights: np.ndarray, terms: int) -> tuple[np.ndarray, np.ndarray]:
    left = problem.reference[:terms]
    right = weighted_products(left, problem.output[None], weights)[:, 0]
    return weighted_products(left, problem.inputs[:terms], weights), right


def _powers(problem: Problem, row: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The power of what a row predicts, and of what it leaves."""
    predicted = combine(row, problem.inputs)
    return power_of(predicted), power_of(np.subtract(problem.output, predicted, out=predicted))


def _misfit(problem: Problem, row: np.ndarray) -> float:
    return quiet_level(problem, running_mean(_powers(problem, row)[1], 2))


def _iterate(problem: Problem, start: np.ndarray) -> tuple[Weighing, np.ndarray, NoiseModel]:
    """Alternate between the noise level and the fit, until the fit moves by much less than its error."""
    fitted, model, remote = start.astype(complex), first_model(_powers(problem, start)[1]), None
    for iteration in range(MOST_ITERATIONS):
        weighing, model = weigh(problem, *_powers(problem, fitted), model, remote=remote)
        weights, remote = weighing.weights, weighing.usual.remote if iteration >= 2 else None
        count, strength = _information(problem, weights)
        terms = 4 if strength >= COEFFICIENTS_FOR_SLOPE else 2
        normal, right = normal_equations(problem, weights, terms)
        last, fitted = fitted, np.linalg.solve(normal, right)
        moved = np.sum(weights * power_of(combine(fitted[:2] - last[:2], problem.inputs))) / weighing.usual.floor
        if iteration >= 2 and moved / problem.redundancy * strength / count < 0.1:
            break
    return weighing, fitted, model


def _information(problem: Problem, weights: np.ndarray) -> tuple[float, float]:
    """The independent coefficients that the weights leave, and as many as would be worth the same with no remote."""
    leverage = weights * problem.input_power
    # For Gaussian inputs of equal power, the mean square of the leverage is 1.5 times its squared mean.
    effective = 1.5 * leverage.sum(dtype=float) ** 2 / np.einsum("t,t", leverage, leverage, dtype=float)
    count = min(effective, weights.size) / problem.redundancy
    if problem.instruments is None:
        return count, count
    h, r = problem.inputs[:2], problem.instruments[:2]
    cross = weighted_products(h, r, weights)
    shared = np.linalg.solve(weighted_products(h, h, weights), cross)
    shared = shared @ np.linalg.solve(weighted_products(r, r, weights), cross.conj().T)
    return count, count * max(float(np.linalg.eigvals(shared).real.min()), 0.0)


def _finish(problem: Problem, weighing: Weighing) -> Solution | None:
    weights = weighing.weights
    count, strength = _information(problem, weights)
    if not count >= FEWEST_COEFFICIENTS:
        return None
    most = 2 + 2 * (strength >= COEFFICIENTS_FOR_SLOPE) + 2 * (strength >= COEFFICIENTS_FOR_CURVATURE)
    normal, right = normal_equations(problem, weights, most)
    if np.linalg.cond(normal[:2, :2]) > 1e6:
        return None
    terms = np.linalg.solve(normal, right)
    predicted = combine(terms, problem.inputs)
    residual, straight, scatter = problem.output - predicted, solver(normal, 0.0), np.zeros((2, 2), complex)
    if most == 6:
        parts = influence_of(solver(normal, 1.0) - straight, problem, residual, weights)
        scatter = problem.redundancy * weighted_products(parts, parts, np.ones(weights.size, np.float32)).T
    curved = curvature_share(normal, right, scatter)
    influence = influence_of(solver(normal, np.sqrt(curved)), problem, residual, weights)
    row, fit = solver(normal, curved) @ right, Fit(terms, straight, scatter, weighing.usual)
    return Solution(row, influence, count - most, weights, weighing.robust_weight, predicted, residual, strength, fit)


def curvature_share(normal: np.ndarray, right: np.ndarray, scatter: np.ndarray) -> float:
    """How much of the curvature to use. Its bias is taken to be what it shows, and no less than is usual."""
    straight, variance = solver(normal, 0.0) @ right, scatter.trace().real
    bias = np.sum(np.abs(solver(normal, 1.0) @ right - straight) ** 2)
    expected = max(bias - variance, USUAL_CURVATURE**2 * np.sum(np.abs(straight) ** 2))
    return expected / (expected + variance) if variance else 0.0


def solver(normal: np.ndarray, curved: float) -> np.ndarray:
    """The matrix, (2, term), that gives the row from the right side, with that share of its curvature used."""
    rows = np.linalg.inv(normal)[:2]
    if len(normal) < 6:
        return rows
    straight = np.zeros_like(rows)
    straight[:, :4] = np.linalg.inv(normal[:4, :4])[:2]
    return straight + curved * (rows - straight)


def influence_of(rows: np.ndarray, problem: Problem, residual: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Each sample's part, (2, time), in the error of what a `solver` gives."""
    parts, weighted = np.empty((len(rows), weights.size), np.complex64), residual * weights
    for part, row in zip(parts, rows, strict=True):
        np.conjugate(combine(row.conj(), problem.reference), out=part)
        part *= weighted
    return parts
