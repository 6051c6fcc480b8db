"""The errors of the weighted fit, and a test for the bias that noise in H gives a single station.

The covariance is the sandwich of Huber (1967) and White (1980). Sims, Bostick and Smith (1971) describe the bias.
"""

from typing import NamedTuple

import numpy as np

from mtlib.regression.sums import power_of, running_mean, weighted_products
from mtlib.regression.weights import Problem

MOST_BLOCKS = 40
COEFFICIENTS_A_BLOCK = 6
# The sandwich takes the weights and the order of the fit as given, though both were chosen from the same residuals.
# On synthetic stations with Gaussian noise, the true variance was this many times what it gave.
SELECTION = 1.15
OVERLAPPING = 2  # samples on each side; a band's further ones share under 0.1 % of a sample's variance
MEASURED_OVERLAP = 100  # coefficients, at which the overlap that is measured counts as much as the window's own


def covariance(
    influence: np.ndarray, redundancy: float, coefficients: np.ndarray, sandwich: np.ndarray | None = None
) -> np.ndarray:
    """The covariance of all the rows together, from their influences, (2 x rows, time), and each row's coefficients.

    It is the sandwich estimate, which needs no model of the noise, with neighbouring samples counted for their overlap.
    A row's errors grow if long blocks of the record disagree by more than that allows, and if it has few coefficients.
    """
    blocks = int(np.clip(influence.shape[1] / redundancy / COEFFICIENTS_A_BLOCK, 2, MOST_BLOCKS))
    sandwich = sandwich_of(influence, redundancy) if sandwich is None else sandwich
    return widened(sandwich, block_sums(influence, blocks), coefficients)


def sandwich_of(influence: np.ndarray, redundancy: float) -> np.ndarray:
    return redundancy * weighted_products(influence, influence, np.ones(influence.shape[1], np.float32)).T


def overlap_of(influence: np.ndarray, sandwich: np.ndarray, redundancy: float, coefficients: np.ndarray) -> np.ndarray:
    """For each row, how many times more its neighbouring samples overlap than the band's `redundancy` says.

    That is the window's, for white series. Fitting the curvature narrows the band, and so does coloured noise. The
    autocorrelation of the influences shows both, but in a short record it is noisy, and lacks what the fit has taken.
    """
    ones, own = np.ones(influence.shape[1], np.float32), np.maximum(sandwich.diagonal().real / redundancy, 1e-300)
    lags = range(1, OVERLAPPING + 1)
    shared = [
        sum(weighted_products(each[None, lag:], each[None, :-lag], ones[lag:]).item().real for lag in lags)
        for each in influence
    ]
    measured = np.mean((1 + 2 * np.array(shared) / own).reshape(-1, 2), axis=1) / redundancy
    return 1 + (measured - 1) / (1 + (MEASURED_OVERLAP / coefficients) ** 2)


def sampling_covariance(
    sandwich: np.ndarray, overlap: np.ndarray, coefficients: np.ndarray, fitted: np.ndarray
) -> np.ndarray:
    """The covariance that a test needs: right on average, with no margin. The other arguments have a value a row.

    The residuals lack the terms that were `fitted`, and have `coefficients` left.
    """
    factor = np.repeat(np.sqrt(overlap * (1 + fitted / coefficients)), 2)
    return sandwich * np.outer(factor, factor)


def block_sums(series: np.ndarray, blocks: int) -> np.ndarray:
    """The sums, (row, block), of series over equal blocks of time."""
    edges = np.linspace(0, series.shape[1], blocks, endpoint=False).astype(int)
    return np.array([np.add.reduceat(row, edges, dtype=np.result_type(row, float)) for row in series])


def widened(sandwich: np.ndarray, sums: np.ndarray, coefficients: np.ndarray) -> np.ndarray:
    """The covariance, from the sandwich and the `block_sums` of the influences."""
    blocks = sums.shape[1]
    between = np.sum(np.abs(sums) ** 2, axis=1) * blocks / (blocks - 1)
    excess = (between / np.maximum(sandwich.diagonal().real, 1e-300)).reshape(-1, 2).mean(axis=1)
    factor = np.repeat(np.sqrt(widening(excess, coefficients)), 2)
    return sandwich * np.outer(factor, factor)


def widening(excess: np.ndarray, coefficients: np.ndarray) -> np.ndarray:
    """The factor on a sandwich, given the variance between blocks over what it allows."""
    # The second factor is because the sandwich of a small sample is too small: residuals lack what the fit has taken.
    few = for_few(coefficients) * (1 + 4 / coefficients)
    return SELECTION * np.maximum(excess, 1) * few


def for_few(count: np.ndarray | int) -> np.ndarray:
    """The factor on a variance estimated from so many complex residuals, with which the 95 % circle still holds.

    |error|^2 / variance is then an F variable.
    """
    return count * (20 ** (1 / count) - 1) / np.log(20)


class Attenuation(NamedTuple):
    """The evidence of noise in H. That of several parts of a record may be added, if they share `usual`.

    sums   the test's sensitivity and its variance; the misfit and its variance; and the misfit of the signal itself
    usual  the mean logarithm of the signal-to-noise ratio, and the ratio of the mean powers
    """

    sums: np.ndarray
    usual: tuple[float, float]

    def share(self, error: float = 0.0) -> tuple[float, float]:
        """By which the row has shrunk, and its standard deviation, if the prediction was too small by `error`."""
        sensitivity, scatter, misfit, variance, signal = self.sums
        if not sensitivity > 3 * np.sqrt(scatter):
            return 0.0, np.inf
        return (misfit - error * signal) / sensitivity, np.sqrt(variance) / sensitivity


def attenuation(
    problem: Problem,
    predicted: np.ndarray,
    residual: np.ndarray,
    weights: np.ndarray,
    usual: tuple[float, float] | None = None,
) -> Attenuation:
    """The test of whether noise in H has shrunk a single-station row.

    Noise in H, unlike noise in E, shrinks the row more whenever the signal-to-noise ratio is low. That ratio around
    each moment, which the moment's own noise does not enter, is thus an instrument for the part of the residual due
    to H. If the ratio never changes, the share cannot be known, and its deviation is infinite.
    """
    signal, noise = power_of(predicted), power_of(residual)
    half = int(np.clip(weights.size // 80 - 1, 3, 10))

    def around(values: np.ndarray) -> np.ndarray:
        """The logarithm of the mean on both sides, without the five samples in the middle."""
        side = np.pad(running_mean(values, half), half + 3, "edge")
        return np.log(np.maximum(side[: values.size] + side[-values.size :], 1e-30))

    weighted_signal, weighted_noise = weights * signal, weights * noise
    contrast = (around(weighted_signal) - around(weighted_noise)).clip(-10, 15)
    usual = usual or (np.sum(contrast * weights) / weights.sum(), weighted_signal.sum() / weighted_noise.sum())
    contrast -= usual[0]
    contrast *= weights

    def summed(terms: np.ndarray) -> tuple[float, float]:
        """The sum of the terms times the contrast, and its variance."""
        terms *= contrast
        return terms.sum(dtype=float), problem.redundancy * np.einsum("t,t", terms, terms, dtype=float)

    sensitivity = summed(signal - noise * usual[1])
    misfit = summed(residual.real * predicted.real + residual.imag * predicted.imag)
    return Attenuation(np.array([*sensitivity, *misfit, np.sum(signal * contrast, dtype=float)]), usual)
