"""Where the fit between bursts (`cleaning.bursts`) takes the place of the weighted fit."""

import numpy as np

from mtlib.estimation.final.final_fit import LEAST_KEPT, LOW_COHERENCE, WORST_ERROR, Intervals, PeriodResult
from mtlib.timeseries.channels import OUTPUTS

# The jackknife takes the pauses and the whitening as given, and has only 20 blocks. On synthetic stations, the true
# variance was this many times what it gave.
WIDENING = 1.5
MISFIT = 0.003  # of a row's size: how well the filters can follow the earth
APART = 4.0  # times the variance of their difference: two fits of a row that are both right pass this once in 300
CYCLES_A_PAUSE = 3.0  # with fewer, no band lies wholly within a pause


def use_fit_between_bursts(result: PeriodResult, between: np.void) -> None:
    """Give each row the value of `between`, a `BETWEEN_BURSTS`, unless the weighted fit is as good and agrees with it."""
    values, size = between["values"], np.sum(np.abs(between["values"]) ** 2, axis=1)
    covariance = WIDENING * between["covariance"] + np.diag(np.repeat(MISFIT**2 * size, 2))
    own, other = (each.diagonal().real.reshape(3, 2).sum(axis=1) for each in (covariance, result.covariance))
    apart = np.sum(np.abs(values - result.values) ** 2, axis=1) > APART * (own + other)
    avoided = [result.intervals.get(name) is not Intervals.UNAVOIDABLE for name in OUTPUTS]
    sound = np.array([name not in result.doubts for name in OUTPUTS]) & avoided & (other <= own) & ~apart
    taken = np.isfinite(own) & ~sound
    both = np.repeat(taken, 2)
    result.values[taken] = values[taken]
    known = np.isfinite(result.values).ravel()
    mixed = np.where(np.outer(both, both), covariance, np.where(np.outer(~both, ~both), result.covariance, 0))
    result.covariance[:] = np.where(np.outer(known, known), mixed, np.nan) if taken.any() else result.covariance
    for row in np.flatnonzero(taken).tolist():
        name = OUTPUTS[row]
        result.coherence[row], result.kept[row], result.remote[row] = between["coherence"][row], between["kept"], 0
        result.intervals[name] = Intervals.NOISY
        result.fits.pop(row, None)
        result.doubts.pop(name, None)
        # A tipper may well be zero, so it is judged against the size that it could have.
        if own[row] > WORST_ERROR**2 * (1.0 if name == "hz" else size[row]):
            result.doubts[name] = "too little signal"
        elif name != "hz" and result.coherence[row] < LOW_COHERENCE:
            result.doubts[name] = "low coherence with no remote, so it may be biased low"
        elif between["kept"] < LEAST_KEPT:
            result.doubts[name] = "nearly all the record was rejected"
