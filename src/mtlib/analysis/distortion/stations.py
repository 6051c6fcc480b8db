"""Each station at the common strike: its twist and shear, its TE, TM and tipper, and what is done with each of them."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import starmap

import numpy as np

from mtlib.analysis.distortion import departures
from mtlib.analysis.distortion.groom_bailey import USUAL_DISTORTION, Fit, deflections, first_guess, fit_robustly
from mtlib.analysis.distortion.search import TIPPER_FLOOR, tippers
from mtlib.analysis.distortion.tensors import Tensors, side_by_side
from mtlib.settings.analysis import Strike
from mtlib.sounding import Sounding

DEVIATIONS = 3.0  # that a skew, or a tipper along the strike, must stand out by
LEAST_ALONG = 0.1  # a tipper along the strike that is smaller than this only widens the error of Ty
# Degrees between a station's axes and the strike's. Zxy and Zyx alone give TE and TM with errors that grow as
# 1 / cos(2 angle), and beyond this they have doubled.
WIDEST_TURN = 30.0
VAGUEST = 0.5  # of a mode: an error this large, for lack of elements, leaves no value
# One reversed channel takes a shear s to 90 - s. Distortion alone stays under 45 degrees, but for noise.
REVERSED_SHEAR = 55.0


@dataclass(frozen=True, eq=False)
class StationFit:
    """Angles are in degrees, and their errors are standard deviations. The arrays of modes are TE, TM and Ty.

    twist, shear   NaN where no period has more than two elements
    rms            of the periods that were fitted, against the floored errors
    scatter        how many times those errors the station's noise is; 1 unless it is surely more
    is_reversed    whether a channel seems to be, which twist and shear then take up
    counted        (period,) whether it had a say in the strike
    misfit         (period,) the RMS, against the floored errors times `scatter`
    skew           (period,) of the phase tensor
    tipper_along   (period,) the modulus of the tipper along the strike
    values         (mode, period), with the gains in; NaN where there is none
    errors         (mode, period) the square root of the complex variance, widened
    widened        (mode, period) by this factor
    left_out       (mode, period) the reason, or empty
    """

    twist: float
    twist_error: float
    shear: float
    shear_error: float
    rms: float
    scatter: float
    is_reversed: bool
    period: np.ndarray
    counted: np.ndarray
    misfit: np.ndarray
    skew: np.ndarray
    skew_error: np.ndarray
    tipper_along: np.ndarray
    values: np.ndarray
    errors: np.ndarray
    widened: np.ndarray
    left_out: np.ndarray


def unflagged(soundings: Sequence[Sounding]) -> tuple[np.ndarray, np.ndarray]:
    """Of the impedance and of the tipper, (station, slot). A tipper with no flags of its own has the impedance's."""
    tipper = [~own.flagged("flag_tipper" if "flag_tipper" in own.details else "flag") for own in soundings]
    return side_by_side([~own.flagged() for own in soundings], False), side_by_side(tipper, False)


def fit_stations(
    soundings: Sequence[Sounding],
    tensors: Tensors,
    strike: tuple[float, float],
    fitted: np.ndarray,
    counted: np.ndarray,
    settings: Strike,
) -> list[StationFit]:
    """`strike` is the angle and its error in degrees. The `fitted` periods, (station, slot), give twist and shear."""
    start = first_guess(tensors, np.full(len(soundings), np.radians(strike[0])), fitted)
    angles, fit, weights = fit_robustly(tensors, start, fitted, 10, free_strike=False, prior=True)
    sound, sound_tipper = unflagged(soundings)
    signs = _signs(fit, sound & tensors.present.any(axis=-1))
    covariance = _covariance(fit, weights, np.radians(strike[1]))
    twist, shear, twist_error, shear_error = _twist_and_shear(angles, signs, covariance)
    is_reversed = fitted.any(axis=1) & ((np.abs(shear) - 2 * shear_error > REVERSED_SHEAR) | (np.abs(twist) > 90))

    scatter = departures.scatter(tensors, fit, sound)
    with np.errstate(invalid="ignore", divide="ignore"):
        misfit = np.where(tensors.freedom > 0, np.sqrt(fit.chi_square / tensors.freedom), np.nan) / scatter[:, None]
        rms = np.sqrt(np.sum(fitted * fit.chi_square, axis=1) / np.sum(fitted * tensors.freedom, axis=1))
    skew, skew_error = departures.phase_tensor_skew(tensors)
    skew_error = skew_error * scatter[:, None]
    modes, stated = _modes(tensors, fit, covariance, sound)
    added = departures.unexplained(tensors, fit, sound)[..., None] * np.einsum("spii->spi", fit.inverse).real
    errors = np.sqrt(stated**2 + added)
    askew = np.abs((np.degrees(tensors.angle) - strike[0] + 45) % 90 - 45) > WIDEST_TURN
    reason = _first(
        {
            "flagged": ~sound,
            "no diagonal": (tensors.freedom == 0) & askew[:, None],
            "misfit": misfit > settings.misfit_limit,
            "skew": np.abs(skew) - DEVIATIONS * skew_error > settings.skew_limit,
        }
    )
    ty, ty_stated, ty_error, along, ty_reason = _tipper(soundings, *strike, sound_tipper, is_reversed)

    values = np.dstack([modes * signs[:, None], ty])
    stated = np.dstack([stated, ty_stated])
    errors = np.where(np.isfinite(values), np.dstack([errors, ty_error]), np.nan)
    widened = np.where(errors == stated, 1.0, errors / np.maximum(stated, 1e-6 * errors + np.finfo(float).tiny))
    left_out = np.where(np.isfinite(values), np.dstack([reason, reason, ty_reason]), "")
    numbers = np.where(fitted.any(axis=1), [twist, twist_error, shear, shear_error, rms, scatter], np.nan)
    arrays = counted, misfit, skew, skew_error, along, values, errors, widened, left_out
    fields = (
        (
            *numbers[:, k].tolist(),
            bool(is_reversed[k]),
            own.period,
            *(array[k, : own.period.size].T for array in arrays),
        )
        for k, own in enumerate(soundings)
    )
    return list(starmap(StationFit, fields))


def _first(reasons: dict[str, np.ndarray]) -> np.ndarray:
    return np.select(list(reasons.values()), list(reasons), "")


def _signs(fit: Fit, sound: np.ndarray) -> np.ndarray:
    """Each E is found only to within half a turn. These signs, (station, 2), put TE and TM in their quadrants."""
    power = np.abs(fit.modes) ** 2 + np.einsum("spii->spi", fit.inverse).real
    towards = (fit.modes * [1, -1] / np.sqrt(1j)).real * np.abs(fit.modes) / power
    return np.where(np.sum(towards * np.where(sound, 1, 1e-6)[..., None], axis=1) < 0, -1, 1)


def _covariance(fit: Fit, weights: np.ndarray, strike_error: float) -> np.ndarray:
    """Of each station's angles, (station, 3, 3): their own at this strike, and what the strike's error adds."""
    information = fit.normal_equations(weights)[0] / departures.persistence(fit, weights)[:, None, None]
    own = np.linalg.inv(information[:, 1:, 1:] + np.eye(2) / USUAL_DISTORTION**2)
    follows = np.ones((len(own), 3))
    follows[:, 1:] = np.einsum("sij,sj->si", own, USUAL_DISTORTION**-2 - information[:, 1:, 0])
    covariance = strike_error**2 * follows[:, :, None] * follows[:, None, :]
    covariance[:, 1:, 1:] += own
    return covariance


def _twist_and_shear(angles: np.ndarray, signs: np.ndarray, covariance: np.ndarray) -> tuple[np.ndarray, ...]:
    """In degrees, and then their errors. Shear is within 90 of 0, and twist within 180."""
    plus, minus = (deflections(angles) + np.pi * (signs < 0)).T
    shear = np.angle(np.exp(1j * (plus - minus))) / 2
    slopes = np.array([[-1, 0.5, 0.5], [0, 0.5, -0.5]])
    errors = np.sqrt(np.einsum("ki,sij,kj->ks", slopes, covariance, slopes))
    return tuple(np.degrees([np.angle(np.exp(1j * (plus - shear))), shear, *errors]))


def _modes(tensors: Tensors, fit: Fit, covariance: np.ndarray, sound: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """TE and TM, (station, slot, 2), and their errors: from the stated ones, the angles', and elements that lack."""
    gain = fit.gain @ tensors.whitener
    variance = np.einsum("spij,spij->spi", gain @ tensors.stated, gain.conj()).real
    unmeasured = tensors.ridge[..., None] * np.sum(np.abs(fit.inverse) ** 2, axis=-1)
    known = (unmeasured < np.abs(VAGUEST * fit.modes) ** 2) & (fit.modes != 0)
    # What an angle does to a mode at every period alike is a gain, which is unknown in any case.
    moves = fit.gain @ fit.slopes
    shares = (known & sound[..., None]) / np.maximum(np.einsum("spii->spi", fit.inverse).real, np.finfo(float).tiny)
    alike = np.einsum("spi,spik->sik", shares * fit.modes.conj(), moves).real
    alike /= np.maximum(np.sum(shares * np.abs(fit.modes) ** 2, axis=1), np.finfo(float).tiny)[..., None]
    moves = moves - fit.modes[..., None] * alike[:, None]
    variance += unmeasured + np.einsum("spik,spik->spi", moves @ covariance[:, None], moves.conj()).real
    return np.where(known, fit.modes, complex(np.nan, np.nan)), np.sqrt(np.maximum(variance, 0))


def _tipper(
    soundings: Sequence[Sounding], strike: float, strike_error: float, sound: np.ndarray, is_reversed: np.ndarray
) -> tuple[np.ndarray, ...]:
    """Ty, its error as stated and as widened, |Tx| and why Ty is left out: each (station, slot).

    What a 2-D earth cannot give along the strike is taken to be as large across it. A reversed channel may be a
    magnetic one, which would turn the tipper.
    """
    values, covariance = tippers(soundings, strike)
    along, across = np.moveaxis(np.abs(values), -1, 0)
    along_error, error = np.sqrt(np.maximum(np.einsum("spii->isp", covariance).real, 0))
    margin = DEVIATIONS * np.hypot(np.maximum(along_error, TIPPER_FLOOR), across * np.radians(strike_error))
    wider = np.where(along > margin, np.maximum(along, error), error)
    reasons = {
        "flagged": ~sound,
        "reversed channel": np.broadcast_to(is_reversed[:, None], sound.shape),
        "tipper along strike": (along - margin > LEAST_ALONG) & (along > across),
    }
    return values[..., 1], error, wider, along, _first(reasons)
