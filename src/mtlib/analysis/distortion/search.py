"""Each station's misfit at every strike: by its impedance, and by its tipper."""

from collections.abc import Sequence

import numpy as np

from mtlib.analysis.distortion.consensus import STEP, Misfits
from mtlib.analysis.distortion.groom_bailey import (
    HALF_WEIGHT,
    first_guess,
    fit_modes,
    fit_robustly,
    median_of,
    step,
    with_next,
)
from mtlib.analysis.distortion.tensors import Tensors, known_covariance, side_by_side
from mtlib.sounding import Sounding

STARTS = np.radians(np.arange(0, 90, 7.5))
# Degrees from a station's own strike. They are closest where its misfit is least, and so matters most.
KNOTS = np.array([0, 1, 3, 7, 13, 21, 30, 40, 50, 60, 69, 77, 83, 87, 89, 90.0])
TIPPER_FLOOR = 0.01  # an Hz sensor half a degree off the vertical gives this much
LEAST_TIPPER = 0.05  # and one that is three degrees off, this much
UNKNOWN_TIPPER_ERROR = 0.03
MEDIAN_OF_TWO = 0.693  # of chi-square a degree of freedom, for two of them


def impedance_misfits(tensors: Tensors, counted: np.ndarray) -> tuple[Misfits, np.ndarray]:
    """With the best twist and shear at each strike; and the weights, (station, slot).

    These are set at the station's own best strike, so that a wrong strike cannot hide by making outliers.
    """
    from scipy.interpolate import CubicSpline  # slow to load, and only the search needs it

    angles, _, weights = fit_robustly(tensors, _best_start(tensors, counted), counted, 8, free_strike=True)
    own = np.round(np.degrees(angles[:, 0]) / STEP).astype(int)
    sampled = []
    for knot in KNOTS[:-1]:
        trial = first_guess(tensors, np.radians(own * STEP + knot), weights)
        for _ in range(3):
            trial = step(fit_modes(tensors, trial), trial, weights, free_strike=False)
        fit = fit_modes(tensors, trial)
        sampled.append([np.sum(weights * fit.chi_square, axis=1), with_next(fit.residual, weights)])
    offsets = np.arange(round(90 / STEP))
    curves = CubicSpline(KNOTS, np.stack([*sampled, sampled[0]], axis=-1), axis=-1, bc_type="periodic")(offsets * STEP)
    chi_square, lagged = np.take_along_axis(curves, (offsets - own[:, None])[None] % offsets.size, axis=-1)
    return Misfits(chi_square, lagged, *_counts(weights)), weights


def _best_start(tensors: Tensors, counted: np.ndarray) -> np.ndarray:
    """Each station's best angles of a coarse grid, by a loss that outliers hardly move."""
    trials, losses = [], []
    for strike in STARTS:
        start = first_guess(tensors, np.full(len(counted), strike), counted)
        angles, fit, _ = fit_robustly(tensors, start, counted, 1, free_strike=False)
        trials.append(angles)
        losses.append(np.sum(counted * np.log1p(fit.chi_square / (4 * HALF_WEIGHT)), axis=1))
    return np.array(trials)[np.argmin(losses, axis=0), np.arange(len(counted))]


def tippers(soundings: Sequence[Sounding], azimuth: float) -> tuple[np.ndarray, np.ndarray]:
    """The tippers with x at this azimuth, (station, slot, 2), and their covariance. One that is all zero is none."""
    turned = [own.rotated(azimuth - own.angle) for own in soundings]
    values = side_by_side([own.tipper for own in turned], complex(np.nan))
    values[~np.isfinite(values) | (np.nan_to_num(values) == 0).all(axis=-1, keepdims=True)] = complex(np.nan, np.nan)
    given = side_by_side([own.covariance[:, 4:, 4:] for own in turned], 0j)
    return values, known_covariance(given, np.isfinite(values), UNKNOWN_TIPPER_ERROR)


def tipper_misfits(soundings: Sequence[Sounding], counted: np.ndarray) -> Misfits:
    """A 2-D earth has no tipper along its strike, and what is found there is the misfit. It repeats after 180 degrees.

    The errors are taken to be the same in every direction, so that they favour none.
    """
    values, covariance = tippers(soundings, 0.0)
    counted = counted & np.isfinite(values).all(axis=-1)
    variance = np.maximum(np.einsum("spii->sp", covariance).real / 2, TIPPER_FLOOR**2)
    white = np.where(counted[..., None], values, 0) / np.sqrt(variance)[..., None]
    # A station's own strike, by the direction of each tipper alone, and from it the weights.
    power = np.sum(np.abs(white) ** 2, axis=-1)
    own = np.angle(np.sum(_harmonics(white, white)[1] / (power + 9), axis=1, keepdims=True)) / 2 + np.pi / 2
    reduced = np.abs(white[..., 0] * np.cos(own) + white[..., 1] * np.sin(own)) ** 2
    scale = np.fmax(median_of(reduced, counted) / MEDIAN_OF_TWO, 1)[:, None]
    weights = counted / (1 + (reduced / scale / HALF_WEIGHT) ** 2) / scale
    white = white * np.sqrt(weights)[..., None]
    turn = np.exp(-2j * np.radians(np.arange(round(180 / STEP)) * STEP))
    chi_square, lagged = (
        mean.sum(axis=1)[:, None] + (swing.sum(axis=1)[:, None] * turn).real
        for mean, swing in (_harmonics(white, white), _harmonics(white[:, 1:], white[:, :-1]))
    )
    return Misfits(chi_square, lagged, *_counts(weights))


def tippers_are_large(soundings: Sequence[Sounding], counted: np.ndarray) -> bool:
    """Whether a twentieth of them are larger than a tilted sensor would make them."""
    size = np.linalg.norm(tippers(soundings, 0.0)[0], axis=-1)
    size = size[counted & np.isfinite(size)]
    return bool(size.size and np.quantile(size, 0.95) > LEAST_TIPPER)


def _harmonics(one: np.ndarray, other: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A and B such that twice the product of two tippers' parts along azimuth a is A + Re(B exp(-2ia))."""
    (xx, xy), (yx, yy) = np.einsum("spi,spj->ijsp", one, other.conj()).real
    return xx + yy, xx - yy + 1j * (xy + yx)


def _counts(weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The periods and the pairs of `Misfits`. A station's weights were lowered together because its noise is larger."""
    shares = weights / np.maximum(weights.max(axis=1, keepdims=True), np.finfo(float).tiny)
    return np.sum(shares**2, axis=1), np.sum(shares[:, 1:] * shares[:, :-1], axis=1)
