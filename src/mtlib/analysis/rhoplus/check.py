"""The rho+ check of a sounding (Parker and Booker 1996), mode by mode."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.special import chdtri

from mtlib.analysis.curve import curve_of
from mtlib.analysis.rhoplus.fit import PHASE, RHO, Problem
from mtlib.analysis.rhoplus.flags import FEWEST_PERIODS, consistent_data
from mtlib.analysis.rhoplus.predict import predicted_from
from mtlib.sounding import MODES, Sounding

CONFIDENCE = 0.95
SHORTEST_3D_RUN = 3


@dataclass(frozen=True, eq=False)
class ModeCheck:
    """One mode, against the sounding's periods. Pairs are (rho in ohm m, phase in degrees), phases turned to 0 to 90.

    measured, errors  pairs; the errors are standard deviations, with the floor
    fitted            the pair of the best 1-D earth, fitted to the data that is not flagged
    crossed           rho predicted from phase alone, and phase from rho alone
    lower, upper      pairs that bound every 1-D earth whose chi-square is under `limit`
    flagged           true where the period disagrees with the rest
    reason            why it is flagged, or why it was not tested; empty otherwise
    chi_square_all    of the best fit to all that was tested; `chi_square` and `data` are those of what is not flagged
    """

    mode: str
    period: np.ndarray
    measured: np.ndarray
    errors: np.ndarray
    fitted: np.ndarray
    crossed: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    flagged: np.ndarray
    reason: np.ndarray
    chi_square_all: float
    chi_square: float
    data: int
    limit: float


def check_sounding(sounding: Sounding, three_d: np.ndarray, error_floor: float) -> tuple[ModeCheck, ...]:
    """Check xy and yx. `error_floor` is a share of |Z|.

    Rho+ does not hold for a 3-D earth, so periods that `three_d` marks are not tested if three or more stand together.
    One alone is more likely noise, since an earth's response changes slowly with period. Nor is a shorter gap
    between two such runs tested, as where the skew changes sign.
    """
    windows = np.convolve(three_d, np.ones(SHORTEST_3D_RUN)) >= SHORTEST_3D_RUN
    exempt = np.convolve(windows, np.ones(SHORTEST_3D_RUN), "valid") > 0
    for before, after in pairwise(np.flatnonzero(exempt)):
        exempt[before:after] |= after - before <= SHORTEST_3D_RUN
    return tuple(_check_mode(sounding, mode, exempt, error_floor) for mode in MODES)


def _check_mode(sounding: Sounding, mode: str, exempt: np.ndarray, error_floor: float) -> ModeCheck:
    problem = _problem(sounding, mode, error_floor)
    known = problem.known.all(axis=0)
    tested = known & ~exempt
    reason = np.where(known, np.where(exempt, "not tested: 3-D", ""), "not tested: no value").astype(object)
    if tested.sum() < FEWEST_PERIODS:
        reason[tested] = "not tested: too few periods"
    blank = np.full(problem.values.shape, np.nan)
    measured = _ordinary(problem.values)
    errors = np.array([measured[RHO] * problem.errors[RHO], np.degrees(problem.errors[PHASE])])
    if known.sum() < 2:
        nothing = (blank, blank, blank, blank, np.zeros_like(known), reason.astype(str), np.nan, np.nan, 0, np.nan)
        return ModeCheck(mode, sounding.period, measured, errors, *nothing)
    testable = tested.sum() >= FEWEST_PERIODS
    use = np.array([tested if testable else known] * 2)
    everything = problem.fit(use)
    kept, best = consistent_data(problem, use) if testable else (use, everything)
    dropped = use & ~kept
    reason[dropped[RHO]], reason[dropped[PHASE]], reason[dropped.all(axis=0)] = "rho", "phase", "rho and phase"
    limit = float(chdtri(kept.sum(), 1 - CONFIDENCE))
    crossed = np.array([predicted_from(problem, kept, PHASE)[RHO], predicted_from(problem, kept, RHO)[PHASE]])
    lower, upper = problem.bounds(kept, best, limit)
    return ModeCheck(
        mode=mode,
        period=sounding.period,
        measured=measured,
        errors=errors,
        fitted=_ordinary(best.response),
        crossed=_ordinary(crossed),
        lower=_ordinary(lower),
        upper=_ordinary(upper),
        flagged=dropped.any(axis=0),
        reason=reason.astype(str),
        chi_square_all=everything.chi_square,
        chi_square=best.chi_square,
        data=int(kept.sum()),
        limit=limit,
    )


def _problem(sounding: Sounding, mode: str, error_floor: float) -> Problem:
    curve = curve_of(sounding, mode, error_floor)
    return Problem(curve.period, *(np.where(curve.known, part, np.nan) for part in (curve.values, curve.errors)))


def _ordinary(pair: np.ndarray) -> np.ndarray:
    """Rho and degrees, from ln rho and radians."""
    return np.array([np.exp(pair[RHO]), np.degrees(pair[PHASE])])
