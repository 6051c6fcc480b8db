"""Errors that hold, for an estimator whose own count scatter and no bias. The weighted fit is made beside it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mtlib.estimation.final.bands import Band
from mtlib.estimation.final.final_fit import CERTAIN, FAILED, NO_PAUSE, WORST_BIAS, PeriodResult, fit_period
from mtlib.estimation.final.uncovered import with_uncovered_fit
from mtlib.numerics.failure import attempt
from mtlib.sounding import ELEMENTS, Sounding
from mtlib.timeseries.axes import to_geographic
from mtlib.timeseries.channels import OUTPUTS

HELD = 0.95  # the share of the time that the circle of 1.731 errors is to hold the truth
BRIEF_PAUSE = 30  # samples of a band, or about as many cycles; the weights lose sight of pauses of 5 to 20
UNCHECKED = "no weighted fit could be made to check it"
FAR = "far from the weighted fit"
NOTE = (
    "This estimator's `_err` columns count scatter and not bias, so they can be too small. `zxy_err_total` and its "
    "fellows in impedance.csv count both."
)


def with_fit_beside(result: PeriodResult, band: Band, channels: tuple[str, ...]) -> PeriodResult:
    """An estimator's result with the weighted fit of the same band. Its failure costs the estimator nothing."""
    beside = attempt(lambda: fit_period(band, channels, result.values, unscreened=True), "The weighted fit")
    return replace(result, beside=with_uncovered_fit(beside, band, channels) if beside else PeriodResult())


def doubt_by_fits_beside(results: Sequence[PeriodResult]) -> None:
    """Flag the rows whose total error may not hold, and those that are seriously wrong beyond their own errors.

    With no screening, bursts are known only from the weights. If these stop rejecting them just as the pauses grow
    brief, the noise has not ended: it is in every cycle, and fits well.
    """
    for row, name in enumerate(OUTPUTS):
        pause = np.inf
        for beside in (result.beside for result in results if result.beside):
            if np.isfinite(beside.pauses[row]):
                pause = beside.pauses[row]
            elif np.isinf(beside.pauses[row]) and pause < BRIEF_PAUSE:
                beside.doubts[name] = NO_PAUSE  # such bursts also pass for a source that never stops
    for result in results:
        _doubt(result)


def _doubt(result: PeriodResult) -> None:
    if (beside := result.beside) is None:
        return
    variance = np.maximum(result.covariance.diagonal().real, beside.covariance.diagonal().real).reshape(3, 2)
    size = np.append(np.abs(beside.values[:2]).max(axis=1), 1.0)  # a tipper may well be zero
    far = np.abs(result.values - beside.values) > np.maximum(CERTAIN * np.sqrt(variance), WORST_BIAS * size[:, None])
    for row in np.flatnonzero(np.isfinite(result.values).all(axis=1)):
        doubt = beside.doubts.get(OUTPUTS[row], FAR * bool(far[row].any()))
        if doubt == FAILED or np.isnan(beside.values[row]).any():
            doubt = UNCHECKED
        if doubt:
            result.doubts.setdefault(OUTPUTS[row], doubt)


def with_total_errors(sounding: Sounding, results: Sequence[PeriodResult], azimuths: tuple[float, ...]) -> Sounding:
    """A sounding in geographic axes with an `_err_total` for each element, and a note that says so.

    The truth is taken to lie about the weighted fit, as that fit's errors say. Its distance from the estimator's value
    then has Rice's distribution, and the total error is the one whose 95 % circle reaches that far.
    """
    from scipy.special import chndtrix  # the default estimator has no use for it

    fits = [result.beside or PeriodResult() for result in results]
    values, covariance = np.array([fit.values.ravel() for fit in fits]), np.array([fit.covariance for fit in fits])
    beside = to_geographic(Sounding(sounding.period, values, covariance), azimuths)
    with np.errstate(divide="ignore", invalid="ignore"):
        distance = np.abs(sounding.values - beside.values) / beside.errors
    near = np.minimum(distance, 10.0)  # from ten errors on, the radius grows as the distance does
    radius = np.sqrt(chndtrix(HELD, 2, 2 * near**2) / 2) + (distance - near)
    total = beside.errors * radius / np.sqrt(-np.log(1 - HELD))
    columns = {f"{name}_err_total": column for name, column in zip(ELEMENTS, total.T, strict=True)}
    return replace(sounding, details=sounding.details | columns, notes=(*sounding.notes, NOTE))
