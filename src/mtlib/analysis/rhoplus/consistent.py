"""The 1-D response that a mode's consistent data point to, at the periods where they pin it down."""

import numpy as np
from scipy.special import chdtri

from mtlib.analysis.curve import curve_of
from mtlib.analysis.rhoplus.fit import PHASE, RHO, Problem
from mtlib.analysis.rhoplus.flags import FEWEST_PERIODS, consistent_data
from mtlib.sounding import Sounding

ROUGHEST = 0.35  # radians; ln rho and phase with a larger error are far from Gaussian
REACH = 0.5  # decades; further from any phase that was fitted, earths that fit equally well differ widely
CHANCE = 1e-3  # that the data of a 1-D earth misfit by enough to be refused


def consistent_impedance(sounding: Sounding, mode: str, error_floor: float) -> np.ndarray | None:
    """Zxy or Zyx, (period,), of the best 1-D earth for the data that agree with one. It keeps the measured polarity.

    It is NaN where it would be an extrapolation, and all NaN if no earth fits. None if there are too few periods.
    """
    curve = curve_of(sounding, mode, error_floor)
    usable = curve.known & (curve.errors[PHASE] < ROUGHEST)
    if usable.sum() < FEWEST_PERIODS:
        return None
    problem = Problem(curve.period, *(np.where(usable, part, np.nan) for part in (curve.values, curve.errors)))
    kept, best = consistent_data(problem, problem.known)
    change = best.response - curve.values
    impedance = sounding.element(f"z{mode}")[0] * np.exp(change[RHO] / 2 + 1j * change[PHASE])
    fits = kept[RHO].any() and best.chi_square < chdtri(kept.sum(), CHANCE)
    return np.where(fits & _between(curve.period, curve.period[kept[PHASE]]), impedance, np.nan)


def _between(period: np.ndarray, fitted: np.ndarray) -> np.ndarray:
    """Which periods are among those fitted, or have one of them within `REACH` on each side."""
    apart = np.log10(period[:, None] / fitted)
    near = np.abs(apart) <= REACH
    return (near & (apart >= 0)).any(axis=1) & (near & (apart <= 0)).any(axis=1)
