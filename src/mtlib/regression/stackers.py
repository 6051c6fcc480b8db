"""Three robust ways to stack cross-powers. Each cross-power is stacked on its own, with no regard to the others.

A stacker takes complex values with the segments on the last axis, and gives one value for them all.

They are those of the note on cross-power stacking, which the docs map to this module.
"""

from collections.abc import Callable

import numpy as np

from mtlib.regression.least_squares import Fit, inverse, predicted_coherence
from mtlib.regression.method import Outcome, Segments
from mtlib.timeseries.channels import INPUTS

Stacker = Callable[[np.ndarray], np.ndarray]

CUT = 2.0  # standard deviations
FLOOR = 0.1  # standard deviations: a value nearer the mean weighs no more than one this far from it
RESAMPLINGS = 50


def median_magnitude(powers: np.ndarray) -> np.ndarray:
    """The value whose magnitude is the median; of an even number, the lower of the middle two."""
    middle = (powers.shape[-1] - 1) // 2
    return _pick(powers, np.argpartition(np.abs(powers), middle)[..., middle])


def nearest_magnitude(powers: np.ndarray) -> np.ndarray:
    """The value whose magnitude is nearest to the trimmed and weighted mean of the magnitudes."""
    magnitudes = np.abs(powers)
    return _pick(powers, np.argmin(np.abs(magnitudes - _trimmed_mean(magnitudes)[..., None]), axis=-1))


def weighted_parts(powers: np.ndarray) -> np.ndarray:
    """The trimmed and weighted means of the real parts and of the imaginary parts."""
    return _trimmed_mean(powers.real) + 1j * _trimmed_mean(powers.imag)


def _pick(powers: np.ndarray, index: np.ndarray) -> np.ndarray:
    return np.take_along_axis(powers, index[..., None], axis=-1)[..., 0]


def _trimmed_mean(values: np.ndarray) -> np.ndarray:
    """The mean of the values within `CUT` of the plain mean, each weighted by 1 / its deviation^2."""
    squares = (values - values.mean(axis=-1, keepdims=True)) ** 2
    variance = squares.mean(axis=-1, keepdims=True)
    ratios = squares / np.where(variance > 0, variance, 1.0)
    return np.average(values, axis=-1, weights=(ratios <= CUT**2) / np.maximum(ratios, FLOOR**2))


def stack_fit(data: Segments, stacker: Stacker, seed: int) -> Outcome:
    """Solve the equations of least squares with stacked cross-powers. The errors are a bootstrap over the segments."""
    powers = np.array([[_cross_power(data, i, j) for j in data.reference] for i in (*INPUTS, data.output)])

    def solved(chosen: np.ndarray) -> np.ndarray:
        stacked = stacker(chosen)
        return stacked[2] @ inverse(stacked[:2])

    row, size, rng = solved(powers), data.usable.size, np.random.default_rng(seed)
    misses = np.array([solved(powers.take(rng.integers(size, size=size), -1)) for _ in range(RESAMPLINGS)]) - row
    misses = misses[np.isfinite(misses).all(axis=1)]
    with np.errstate(invalid="ignore"):
        covariance = misses.T @ misses.conj() / len(misses)
    return Outcome(np.ones(size), Fit(row, covariance, predicted_coherence(data.stacked(), data.output, row)))


def _cross_power(data: Segments, i: int, j: int) -> np.ndarray:
    """<x_i conj(x_j)> in each usable segment."""
    low, high = sorted((i, j))
    real, imaginary = data.packed[[low, high], [high, low]][:, data.usable].astype(float)
    return real + 1j * np.sign(j - i) * imaginary
