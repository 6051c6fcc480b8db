"""What a selection rule makes of each period's candidates."""

from collections.abc import Callable
from functools import partial

import numpy as np

from mtlib.estimation.candidate_table import by_element
from mtlib.estimation.final.final_fit import PeriodResult
from mtlib.estimation.rules import RULES
from mtlib.timeseries.timeline import NO_WEIGHT

# From a period to its result; and for each row, the index of the candidate that stands for it, or -1.
Chooser = Callable[[float], tuple[PeriodResult, np.ndarray]]


def chooser(pool: np.ndarray, rule: str) -> Chooser:
    """`pool` holds the candidates of all periods, in order of period."""
    return partial(_choose, pool, rule)


def _choose(pool: np.ndarray, rule: str, period: float) -> tuple[PeriodResult, np.ndarray]:
    result, chosen = PeriodResult(), np.full(3, -1)
    covariance = np.full((1, 3, 2, 2), complex(np.nan, np.nan))
    here = np.arange(*np.searchsorted(pool["period"], [period, np.nextafter(period, np.inf)]))
    for row in range(3):
        eligible = here[np.isfinite(pool["covariance"][here, row]).all(axis=(1, 2))]
        if (referenced := pool["remote"][eligible, row]).any():
            eligible = eligible[referenced]
        if not eligible.size:
            continue
        result.values[row], covariance[0, row], best = RULES[rule](pool[eligible], row)
        chosen[row] = eligible[best]
        candidate = pool[chosen[row]]
        result.coherence[row], result.remote[row] = candidate["coherence"][row], candidate["remote"][row]
        result.kept[row] = candidate["kept"][row] / candidate["segments"][row]
        result.robust_weight[row] = np.where(
            candidate["robust_weight"][row] == NO_WEIGHT, np.nan, candidate["robust_weight"][row] / 100
        )
    result.covariance[:] = by_element(covariance)[0]
    return result, chosen
