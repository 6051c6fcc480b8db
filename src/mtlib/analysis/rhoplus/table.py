"""The rho+ check as the columns of rhoplus.csv."""

from collections.abc import Sequence

import numpy as np

from mtlib.analysis.rhoplus.check import ModeCheck
from mtlib.analysis.rhoplus.fit import PHASE, RHO
from mtlib.numerics.tables import joined


def check_table(checks: Sequence[ModeCheck]) -> dict[str, np.ndarray]:
    """A row a period, mode after mode. What holds for a whole mode is repeated in each of its rows."""
    return joined([_columns(check) for check in checks])


def _columns(check: ModeCheck) -> dict[str, np.ndarray]:
    rows = check.period.size
    return {
        "period": check.period,
        "mode": np.full(rows, check.mode),
        "rho": check.measured[RHO],
        "phase": check.measured[PHASE],
        "rho_fit": check.fitted[RHO],
        "phase_fit": check.fitted[PHASE],
        "rho_from_phase": check.crossed[RHO],
        "phase_from_rho": check.crossed[PHASE],
        "flagged": check.flagged.astype(int),
        "reason": check.reason,
        "rho_sd": check.errors[RHO],
        "phase_sd": check.errors[PHASE],
        "rho_lower": check.lower[RHO],
        "rho_upper": check.upper[RHO],
        "phase_lower": check.lower[PHASE],
        "phase_upper": check.upper[PHASE],
        "chi_square_all": np.full(rows, check.chi_square_all),
        "chi_square": np.full(rows, check.chi_square),
        "chi_square_limit": np.full(rows, check.limit),
        "data_fitted": np.full(rows, check.data),
    }
