"""Where the fit between bursts (`cleaning.bursts`) takes the place of the weighted fit."""

from collections.abc import Sequence

import numpy as np

from mtlib.cleaning.bursts.level_fit import BLOCKS
from mtlib.estimation.final.final_fit import (
    LEAST_KEPT,
    LOW_COHERENCE,
    WORST_ERROR,
    Intervals,
    PeriodResult,
    possible_attenuation,
)
from mtlib.estimation.steady_source.verdict import BIASED, OUTWEIGHED
from mtlib.timeseries.channels import OUTPUTS

# The jackknife takes the pauses and the whitening as given, and has only 20 blocks. With this factor on its variance,
# and `MISFIT`, over 95 % of the circles held the truth on synthetic stations.
WIDENING = 1.5
MISFIT = 0.005  # of a row's size: how well the filters can follow the earth
CYCLES_A_PAUSE = 5.0  # with fewer, the weighted fit's band reaches into the bursts from all through a pause
COHERENT = 0.85  # squared, in the pauses. With less, a flag of the weighted fit may not be the bursts' doing, and stays
# The weighted fit has only its own band to follow, so it is kept unless it is plainly the worse:
APART = 4.0  # times the variance of their difference, which two fits of a row that are both right pass once in 300
FAR_APART = 0.05  # of the row; less may be the filters' fault, where the signal is weak
LESS_PRECISE = 1.5  # times the variance


def use_fit_between_bursts(result: PeriodResult, period: float, between: np.void) -> None:
    """Give each row the value of `between`, a `BETWEEN_BURSTS`, unless the weighted fit is sound at this period."""
    if np.isnan(between["pause"]):
        return
    values, coherence = between["values"], between["coherence"]
    referenced = result.remote > 0
    if np.isnan(values).all() and CYCLES_A_PAUSE * period > between["pause"]:
        result.intervals.update({OUTPUTS[row]: Intervals.UNAVOIDABLE for row in np.flatnonzero(~referenced).tolist()})
    size, difference = (np.sum(np.abs(each) ** 2, axis=1) for each in (values, values - result.values))
    covariance = WIDENING * between["covariance"] + np.diag(np.repeat(MISFIT**2 * size, 2))
    # Of the attenuation that the weighted fit found, the pauses may hold as much as they are incoherent. With a
    # remote it looked for none, so all of that may be there.
    shrunk = np.minimum(np.where(referenced, 1.0, result.shrunk), 1 - coherence)
    covariance += np.diag(np.abs(shrunk[:, None] * values).ravel() ** 2)
    own, other = (each.diagonal().real.reshape(3, 2).sum(axis=1) for each in (covariance, result.covariance))
    apart = difference > np.maximum(APART * (own + other), FAR_APART**2 * size)
    doubted = [name in result.doubts or result.intervals.get(name) is Intervals.UNAVOIDABLE for name in OUTPUTS]
    # Bursts make a fit with a remote imprecise, but do not bias it. So where the two fits differ, that one is right.
    poorer = other > LESS_PRECISE * own
    taken = np.isfinite(own) & (np.isnan(difference) | np.where(referenced, poorer & ~apart, doubted | apart | poorer))
    # Bursts leak a little into short periods too. A value that stays takes what the two errors do not explain.
    excess = np.abs(values - result.values).ravel() ** 2 - (covariance + result.covariance).diagonal().real
    leaked = np.diag(np.fmax(excess, 0) * np.repeat(~referenced, 2))
    result.covariance[:] += leaked
    both = np.repeat(taken, 2)
    result.values[taken] = values[taken]
    known = np.isfinite(result.values).ravel()
    mixed = np.where(np.outer(both, both), covariance, np.where(np.outer(~both, ~both), result.covariance, 0))
    result.covariance[:] = np.where(np.outer(known, known), mixed, np.nan) if taken.any() else result.covariance
    staying = np.where(np.outer(~both, ~both), result.sampling + leaked, 0)
    result.sampling[:] = np.where(np.outer(both, both), between["covariance"], staying)
    if taken[:2].any():
        result.evidence.clear()  # the band holds the bursts, which would pass for a source that never stops
    for row in np.flatnonzero(taken).tolist():
        name = OUTPUTS[row]
        result.coherence[row], result.kept[row], result.remote[row] = coherence[row], between["kept"], 0
        result.dof[row] = 2 * (BLOCKS - 1)
        result.may_be_shrunk[row] = possible_attenuation(0.0, np.inf, coherence[row])
        result.intervals[name] = Intervals.NOISY
        result.fits.pop(row, None)
        if referenced[row]:
            result.needs_remote[name] = False  # the band needed it for the bursts, and any other bias is in the error
        if coherence[row] > COHERENT or name == "hz":
            result.doubts.pop(name, None)
        # A tipper may well be zero, so it is judged against the size that it could have.
        if own[row] > WORST_ERROR**2 * (1.0 if name == "hz" else size[row]):
            result.doubts[name] = "too little signal"
        elif name != "hz" and coherence[row] < LOW_COHERENCE:
            result.doubts[name] = "low coherence with no remote, so it may be biased low"
        elif between["kept"] < LEAST_KEPT:
            result.doubts[name] = "nearly all the record was rejected"


def doubt_beyond_steady_source(results: Sequence[PeriodResult]) -> None:
    """Carry a steady source's flag on to the longer periods, which were fitted between bursts and not tested."""
    found: dict[str, str] = {}
    for result in results:
        if result.evidence:
            found = {name: doubt for name, doubt in result.doubts.items() if doubt.startswith((BIASED, OUTWEIGHED))}
        elif Intervals.NOISY in result.intervals.values():
            result.doubts.update(found | result.doubts)
