"""The time that no remote covers. It is fitted by itself, and used as far as the data shows it to be free of bias.

So is all the time, at a period where the remote is too weak to be of use.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mtlib.estimation.final.bands import Band
from mtlib.estimation.final.final_fit import (
    CERTAIN,
    FAILED,
    LEAST_KEPT,
    WEAK_REMOTE,
    WORST_BIAS,
    Intervals,
    PeriodResult,
    RowFit,
    fit_period,
)
from mtlib.estimation.final.single_station import bias_without_remote, levels_of
from mtlib.numerics.failure import attempt
from mtlib.timeseries.channels import OUTPUTS

LEAST_UNCOVERED = 0.1  # of the time; less could take no more than 5 % off the error
LEAST_SHARE = 0.05  # of the value; a stretch that earns less is left out altogether
NEARLY_ALL = 0.95  # of the value; what a remote in doubt adds to that is within the error
CHANCE = 3.0  # times its variance, which the squared difference of two rows passes about once in a hundred
WEAK = 2.0  # times the squared error of a fit with no remote, past which a remote does more harm than good
USUAL_TIPPER = 0.3  # a tipper may well be zero, so it is judged against this
NEEDED = "the remote cannot serve this period, and was needed at others"


def uncovered_part(band: Band) -> Band:
    """The band without the time in which its remote is present."""
    present = band.present & ~band.present[-2:].all(axis=0)
    present[-2:] = False
    return replace(band, present=present)


def with_uncovered_fit(result: PeriodResult, band: Band, channels: tuple[str, ...]) -> PeriodResult:
    """A weighted fit and, if its remote left enough time out, the fit of that time."""
    if not (result.remote > 0).any():
        return result
    live = band.present[0] & band.present[1]
    if np.count_nonzero(live & ~(band.present[-1] & band.present[-2])) < LEAST_UNCOVERED * np.count_nonzero(live):
        return result
    part = uncovered_part(band)
    return replace(result, uncovered=attempt(lambda: fit_period(part, channels, result.values), "The uncovered time"))


def unless_remote_is_weak(result: PeriodResult, band: Band, channels: tuple[str, ...]) -> PeriodResult:
    """The fit with no remote, if that is sound, agrees with this one, and is far more precise even with its bias."""
    rows = [row for row in result.fits if row < 2 and result.remote[row]]
    variance = result.covariance.diagonal().real.reshape(3, 2).sum(axis=1)
    cost = [np.sum(bias_without_remote(result.fits[row].moments)[1] * result.fits[row].scale ** 2) for row in rows]
    if not rows or np.any(cost < (1 - 1 / WEAK) * variance[rows]):
        return result
    present = band.present.copy()
    present[-2:] = False
    alone = attempt(lambda: fit_period(replace(band, present=present), channels, result.values), "The fit alone")
    if alone is None or any(row not in alone.fits or OUTPUTS[row] in alone.doubts for row in rows):
        return result
    for row in rows:
        size, shrinking = np.sum(np.abs(alone.values[row]) ** 2), alone.fits[row].shrinking
        # What noise in H may do: no more than if all the noise were there, nor than the test for it allows.
        shrunk = min(1 / alone.coherence[row] - 1, np.hypot(*shrinking.share()) if shrinking else np.inf)
        own = alone.covariance.diagonal().real.reshape(3, 2)[row].sum() + shrunk**2 * size
        apart = np.sum(np.abs(alone.values[row] - result.values[row]) ** 2)
        if WEAK * own > variance[row] or apart > CHANCE * variance[row]:
            return result
    return alone


class _Evidence(NamedTuple):
    """Of the bias of each element of a row with no remote: what is seen, and the variance that chance gives that."""

    seen: np.ndarray
    variance: np.ndarray

    @property
    def beyond_chance(self) -> float:
        """The part of the row's squared bias that chance does not explain."""
        return max(float(np.sum(np.abs(self.seen) ** 2) - CHANCE * self.variance.sum()), 0.0)


def use_uncovered_time(result: PeriodResult) -> None:
    """Mix the two fits of each row by the inverse of their mean squared errors, and note if the remote was needed.

    Both must have their statistical covariance alone. The bias that is not ruled out goes into that of the mixture.
    """
    other, shares, biases = result.uncovered or PeriodResult(), np.zeros(3), np.zeros((3, 2))
    variances = [each.covariance.diagonal().real.reshape(3, 2) for each in (result, other)]
    for row, fit in result.fits.items():
        if not result.remote[row] or (doubt := result.doubts.get(OUTPUTS[row])) not in (None, WEAK_REMOTE):
            continue
        size = max(float(np.linalg.norm(result.values[row])), USUAL_TIPPER if row == 2 else 1e-300)
        seen, variance = bias_without_remote(fit.moments)
        evidence = [_Evidence(seen * fit.scale, variance * fit.scale**2)]
        if row in other.fits and other.doubts.get(OUTPUTS[row]) != FAILED:
            evidence.append(_Evidence(other.values[row] - result.values[row], variances[0][row] + variances[1][row]))
            biases[row] = _possible_bias(fit, other.fits[row], evidence[0], evidence[1], size)
            share = variances[0][row].sum() / (evidence[1].variance + biases[row]).sum()
            trusted = other.kept[row] >= LEAST_KEPT and other.intervals[OUTPUTS[row]] is not Intervals.UNAVOIDABLE
            shares[row] = share if trusted and share >= LEAST_SHARE else 0.0
        # A remote that is itself in doubt shows nothing, so the uncovered time must then stand by itself.
        if not doubt:
            _note_need(result, row, evidence, size)
        elif shares[row] > NEARLY_ALL and OUTPUTS[row] not in other.doubts:
            del result.doubts[OUTPUTS[row]]
        else:
            shares[row] = 0.0
    if shares.any():
        _mix(result, other, shares, biases)


def doubt_without_remote(results: Sequence[PeriodResult]) -> None:
    """Flag the rows that were fitted with no remote, if the nearest period that could tell showed a need of it."""
    for row, name in enumerate(OUTPUTS):
        told = np.flatnonzero([name in result.needs_remote for result in results])
        for k, result in enumerate(results):
            if told.size and result.remote[row] == 0 and results[told[np.abs(told - k).argmin()]].needs_remote[name]:
                result.doubts.setdefault(name, NEEDED)


def _possible_bias(covered: RowFit, uncovered: RowFit, alone: _Evidence, apart: _Evidence, size: float) -> np.ndarray:
    """The mean squared bias, (2,), of the uncovered time's row. It has three parts.

    What leaving out the remote does to the covered time, which is more where the signal is weaker. What the uncovered
    time's further noise would do if it were all in H. And what of the two rows' difference is `apart` beyond chance.
    """
    (noise, field), (own_noise, own_field) = (levels_of(each.moments, each.scale) for each in (covered, uncovered))
    steady = (np.abs(alone.seen) ** 2 + alone.variance) * max(field / own_field, 1) ** 2
    if own_noise < noise / 2:
        # The covered time has noise that this has not, and so shows too much. At worst, all of its own is in H.
        steady = np.minimum(steady, (own_noise / (own_field * size)) ** 2 / 2)
    further = max(own_noise - noise, 0) / (own_field * size)
    return steady + (further**2 + apart.beyond_chance) / 2


def _note_need(result: PeriodResult, row: int, evidence: Sequence[_Evidence], size: float) -> None:
    """The remote is needed if a bias is shown, and not if one is ruled out. Otherwise this period cannot tell."""
    matters = (WORST_BIAS / 2 * size) ** 2
    if any(each.beyond_chance > matters for each in evidence):
        result.needs_remote[OUTPUTS[row]] = True
    elif all(np.sum(np.abs(each.seen) ** 2 + CERTAIN * each.variance) < matters for each in evidence):
        result.needs_remote[OUTPUTS[row]] = False


def _mix(result: PeriodResult, other: PeriodResult, shares: np.ndarray, biases: np.ndarray) -> None:
    """Give `other` these shares, (3,), of each row. The two fits have no sample in common, so they are independent."""
    share = np.repeat(shares, 2)
    result.covariance[:] *= np.outer(1 - share, 1 - share)
    result.covariance[:] += np.outer(share, share) * (np.nan_to_num(other.covariance) + np.diag(biases.ravel()))
    own, added = np.outer(1 - share, 1 - share) * result.sampling, np.outer(share, share) * other.sampling
    result.sampling[:] = own + added
    variances = np.array([each.diagonal().real.reshape(3, 2).sum(axis=1) for each in (own, added)])
    result.uncovered_share[:] = shares
    for row in np.flatnonzero(shares).tolist():
        parts, weights = (result, other), (1 - shares[row], shares[row])
        samples = [part.fits[row].samples for part in parts]
        for name, by in (("values", weights), ("despiked", weights), ("coherence", weights), ("kept", samples)):
            getattr(result, name)[row] = np.average([getattr(part, name)[row] for part in parts], axis=0, weights=by)
        # Satterthwaite's degrees of freedom, for a sum of two variances.
        result.dof[row] = variances[:, row].sum() ** 2 / np.sum(variances[:, row] ** 2 / [p.dof[row] for p in parts])
        result.may_be_shrunk[row] = shares[row] * other.may_be_shrunk[row]
        result.robust_weight[row] = np.fmax(result.robust_weight[row], other.robust_weight[row])
        # The two parts have been compared. What is left for the split-half check is the one that the row rests on.
        result.fits[row] = parts[int(np.argmax(weights))].fits[row]
