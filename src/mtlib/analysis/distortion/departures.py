"""How far each measurement is from 2-D, by its misfit and its skew, and how much its errors must grow."""

import numpy as np

from mtlib.analysis.distortion.groom_bailey import MEDIAN_CHI_SQUARE, Fit, median_of, with_next
from mtlib.analysis.distortion.tensors import Tensors

CHANCE = 0.005  # that a misfit which widens an error is only noise
NEIGHBOURS = 5  # periods, over which a misfit that is too small to tell at one of them may still show
FEWEST_PAIRS = 4  # of neighbouring periods, to tell noise from a smooth misfit
MOST_PERSISTENCE = 0.9  # of a residual, from one period to the next


def phase_tensor_skew(tensors: Tensors) -> tuple[np.ndarray, np.ndarray]:
    """Beta of Caldwell, Bibby and Brown (2004), from -45 to 45 degrees, and its standard deviation.

    tan(2 beta) is taken from adj(Re Z) Im Z, with no determinant, since that vanishes at a shear of 45 degrees.
    """
    z = np.where(tensors.present.all(axis=-1, keepdims=True), tensors.z, np.nan)
    (a, b, c, d), (p, q, r, s) = np.moveaxis(z.real, -1, 0), np.moveaxis(z.imag, -1, 0)
    odd, even = d * q - b * s - a * r + c * p, d * p - b * r + a * s - c * q
    # The derivatives by the real parts, plus i times those by the imaginary parts.
    by_odd = np.stack([-r + 1j * c, -s + 1j * d, p - 1j * a, q - 1j * b], axis=-1)
    by_even = np.stack([s + 1j * d, -r - 1j * c, -q - 1j * b, p + 1j * a], axis=-1)
    with np.errstate(all="ignore"):
        slope = (even[..., None] * by_odd - odd[..., None] * by_even) / (2 * (odd**2 + even**2))[..., None]
        variance = np.einsum("spi,spij,spj->sp", slope.conj(), tensors.floored, slope).real / 2
        return np.degrees(np.arctan(odd / even)) / 2, np.degrees(np.sqrt(variance))


def scatter(tensors: Tensors, fit: Fit, sound: np.ndarray) -> np.ndarray:
    """How many times its floored errors a station's noise is, (station,), if that is surely more than once.

    It is measured between neighbouring periods, where a misfit that the earth causes cancels.
    """
    pairs = sound[:, 1:] & sound[:, :-1] & (tensors.freedom[:, 1:] > 0) & (tensors.freedom[:, :-1] > 0)
    pairs &= pairs.sum(axis=1, keepdims=True) >= FEWEST_PAIRS
    rough = np.sum(np.abs(np.diff(fit.residual, axis=1)) ** 2, axis=-1) / np.maximum(tensors.freedom[:, 1:], 1)
    return np.sqrt(np.where(_is_large(rough, pairs), _scale(rough, pairs), 1.0))


def persistence(fit: Fit, weights: np.ndarray) -> np.ndarray:
    """The factor, (station,), on the variance of an angle for residuals that carry over from period to period."""
    total, count = np.sum(weights * fit.chi_square, axis=1), np.maximum(4 * (weights > 0).sum(axis=1), 1)
    carried = np.clip(with_next(fit.residual, weights) / np.maximum(total, count) - 2 / np.sqrt(count), 0, None)
    carried = np.minimum(carried, MOST_PERSISTENCE)
    return (1 + carried) / (1 - carried)


def unexplained(tensors: Tensors, fit: Fit, sound: np.ndarray) -> np.ndarray:
    """The variance, (station, slot), that the misfit shows beyond the stated errors, as a share of the floored one.

    It is the largest of what is significant at the period itself, in its neighbourhood and over the whole station.
    """
    leftover = (np.eye(4) - fit.design @ fit.gain) @ tensors.whitener
    expected = 2 * np.einsum("spij,spij->sp", leftover @ tensors.stated, leftover.conj()).real
    sound, freedom = sound & (tensors.freedom > 0), np.maximum(tensors.freedom, 1)
    arrays = fit.chi_square / np.maximum(expected, 1e-12), fit.chi_square / freedom, sound
    edges = ((0, 0), (NEIGHBOURS // 2, NEIGHBOURS // 2))
    windows = (
        [own[..., None] for own in arrays],
        [np.lib.stride_tricks.sliding_window_view(np.pad(own, edges), NEIGHBOURS, 1) for own in arrays],
        [own[:, None] for own in arrays],
    )
    level = expected / freedom
    for ratio, reduced, chosen in windows:
        level = np.maximum(level, np.where(_is_large(ratio, chosen), _scale(reduced, chosen), 0))
    return np.where(tensors.freedom > 0, level - expected / freedom, 0)


def _scale(reduced: np.ndarray, chosen: np.ndarray) -> np.ndarray:
    return median_of(reduced, chosen) / MEDIAN_CHI_SQUARE


def _is_large(reduced: np.ndarray, chosen: np.ndarray) -> np.ndarray:
    """Whether the median of reduced chi-squares with four degrees of freedom is more than chance would give."""
    from scipy.special import betaincinv, gammaincinv

    middle = (np.arange(chosen.shape[-1] + 1) + 1) / 2
    limits = gammaincinv(2, betaincinv(middle, middle, 1 - CHANCE)) / 2
    return median_of(reduced, chosen) > limits[chosen.sum(axis=-1)]
