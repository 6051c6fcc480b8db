"""The weighted fit at one period, started from what the selection chose, and the reasons to doubt its result."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from mtlib.estimation.final.bands import Band
from mtlib.estimation.products import PROBABILITIES
from mtlib.estimation.steady_source.evidence import Collector, Evidence
from mtlib.numerics.spans import spans_of
from mtlib.regression import weighted
from mtlib.regression.moments import Moments, moments_of
from mtlib.regression.split_half import blocks_for
from mtlib.regression.sums import combine, power_of, weighted_products
from mtlib.regression.uncertainty import (
    Attenuation,
    attenuation,
    covariance,
    overlap_of,
    sampling_covariance,
    sandwich_of,
)
from mtlib.regression.weighted import Fit, Solution
from mtlib.regression.weights import Problem
from mtlib.timeseries.channels import OUTPUTS, REMOTE
from mtlib.timeseries.timeline import BINS, binned

FEWEST_REMOTE_COEFFICIENTS = 10  # twice what any fit needs; with fewer, all the time serves better with no remote
ERROR_FLOOR = 5e-4  # of a row's size: what the band's shape and the sensors' own noise leave in the cleanest data

# What earns a flag.
FAILED = "the fit failed numerically"
WEAK_REMOTE = "too little signal in common with the remote"
NO_PAUSE = "no quiet stretch this long lies between the bursts of noise"
WORST_BIAS = 0.1  # of Z, and so a fifth in rho: more than an inversion's error floor absorbs
WORST_ERROR = 0.5  # of the row; past it the linear error is only a guide
LEAST_KEPT = 0.15  # of the time: what the screening filter needs to be free of noise, and so can vouch for
LOW_COHERENCE = 0.5  # squared; if all that is unexplained were noise in H, Z would be halved
LIKELY, CERTAIN = 2.0, 3.0  # standard deviations at which an attenuation widens the error, and earns a flag

# Whether noisy intervals can be told from the time between them.
CALM = 0.01  # of the time about a moment, that may lie in brief noisy intervals: none, but for the band's own blur
LEAST_CALM = 1 / 3  # of the weight; with less, the fit rests mostly on disturbed moments
DISTURBED = 0.03  # of the time on average; noise five times the signal then holds as much power as the signal
NOISIER = 3.0  # times the residual power of calm moments, as in the default `spell_threshold`
KEPT = 0.5  # robust weight above which a residual counts as kept, in the diagnostics
MOST_SORTED = 20_000  # residuals; enough for the last of `PROBABILITIES`


def _blank(*shape: int, kind: type = float) -> np.ndarray:
    return np.full(shape, complex(np.nan, np.nan) if kind is complex else np.nan)


class Intervals(Enum):
    """How the intervals that screening marked stand at one period, for a row with no remote."""

    HARMLESS = auto()
    NOISY = auto()
    UNAVOIDABLE = auto()  # no stretch between them is long enough, so nothing shows whether they do harm


class RowFit(NamedTuple):
    """A row's `Fit`; the factors from that to field units; and the independent coefficients and samples that it had."""

    fit: Fit
    scale: np.ndarray
    coefficients: float
    samples: int
    shrinking: Attenuation | None  # None with a remote
    moments: Moments


@dataclass(frozen=True, eq=False)
class PeriodResult:
    """One period. Rows are those of `OUTPUTS`; `robust_weight` and `residuals` are as in `Diagnostics`.

    `shrunk` is the share by which noise in H has made a row too small, and `despiked` that of its samples interpolated.
    `pauses` is the usual length, in samples, of the time kept between bursts of noise in H that were rejected.
    `uncovered` is the fit of the time that the remote left out, and `uncovered_share` its part in each row.
    `beside` is the weighted fit, where the values are another estimator's.
    `sampling` is the covariance for tests, and `dof` its real degrees of freedom; `overlap` is `overlap_of` each row.
    `may_be_shrunk` is the RMS of the share that noise in H may have taken from a row, whether or not any was found.
    """

    values: np.ndarray = field(default_factory=lambda: _blank(3, 2, kind=complex))
    covariance: np.ndarray = field(default_factory=lambda: _blank(6, 6, kind=complex))
    coherence: np.ndarray = field(default_factory=lambda: _blank(3))
    kept: np.ndarray = field(default_factory=lambda: _blank(3))
    remote: np.ndarray = field(default_factory=lambda: _blank(3))
    robust_weight: np.ndarray = field(default_factory=lambda: _blank(3, BINS))
    residuals: np.ndarray = field(default_factory=lambda: _blank(3, 2, PROBABILITIES.size))
    shrunk: np.ndarray = field(default_factory=lambda: np.zeros(3))
    despiked: np.ndarray = field(default_factory=lambda: np.zeros(3))
    pauses: np.ndarray = field(default_factory=lambda: _blank(3))
    fits: dict[int, RowFit] = field(default_factory=dict)
    doubts: dict[str, str] = field(default_factory=dict)
    intervals: dict[str, Intervals] = field(default_factory=dict)
    evidence: list[Evidence] = field(default_factory=list)  # of a steady source; empty with no weighted fit
    needs_remote: dict[str, bool] = field(default_factory=dict)
    uncovered: "PeriodResult | None" = None
    uncovered_share: np.ndarray = field(default_factory=lambda: np.zeros(3))
    beside: "PeriodResult | None" = None
    sampling: np.ndarray = field(default_factory=lambda: np.zeros((6, 6), complex))
    dof: np.ndarray = field(default_factory=lambda: _blank(3))
    overlap: np.ndarray = field(default_factory=lambda: np.ones(3))
    may_be_shrunk: np.ndarray = field(default_factory=lambda: np.zeros(3))

    @property
    def weighted(self) -> "PeriodResult":
        return self.beside or self


def fit_period(band: Band, channels: tuple[str, ...], starts: np.ndarray, unscreened: bool = False) -> PeriodResult:
    """Fit each row, from the better of `starts`, (3, 2), and least squares on what screening left unmarked.

    If the record may be `unscreened`, least squares on its quietest time is tried too.
    The covariance is the statistical one alone.
    """
    result = PeriodResult()
    influence = np.zeros((3, 2, band.position.size), np.complex64)
    scale, coefficients, fitted = np.ones((3, 2)), np.ones(3), np.zeros(3)
    collector = Collector(band.position, band.units, band.redundancy)

    def fit(row: int, name: str) -> None:
        output = channels.index(name)
        scale[row] = band.units[output] / band.units[:2]
        with np.errstate(invalid="ignore"):
            start = starts[row] / scale[row]
        problem, times, solution = _solved(band, channels, output, start, unscreened)
        if solution is None:
            return
        influence[row, 0, times], influence[row, 1, times] = solution.influence
        coefficients[row], fitted[row] = solution.coefficients, solution.fit.terms.size
        result.dof[row] = 2 * solution.coefficients
        collector.add(row, output, times, problem, solution)
        shrinking = None
        if problem.instruments is None:
            shrinking = attenuation(problem, solution.predicted, solution.residual, solution.weights)
        weights, blocks = (solution.weights, solution.robust_weight), blocks_for(times.size / band.redundancy)
        moments = moments_of(problem, solution.residual, *weights, band.position[times], blocks)
        result.fits[row] = RowFit(solution.fit, scale[row], solution.coefficients, times.size, shrinking, moments)
        result.values[row] = solution.row * scale[row]
        result.coherence[row] = _coherence(problem, solution)
        result.kept[row] = solution.robust_weight.mean()
        result.remote[row] = problem.instruments is not None
        shown = shown_weights(band, output, times, solution.robust_weight)
        shown[: times[0]] = shown[times[-1] + 1 :] = np.nan
        result.robust_weight[row] = binned(band.position - band.reach, band.position + band.reach, shown)
        power = power_of(solution.residual)
        result.residuals[row] = _quantiles(power), _quantiles((power * solution.weights)[solution.robust_weight > KEPT])
        result.shrunk[row], doubt = _doubt(shrinking, solution, result.coherence[row], may_be_zero=name == "hz")
        if doubt:
            result.doubts[name] = doubt
        if shrinking:
            result.may_be_shrunk[row] = possible_attenuation(*shrinking.share(), result.coherence[row])
            result.intervals[name] = _intervals(problem, band.disturbed[times], power, solution.weights)
        if unscreened and problem.instruments is None:
            result.pauses[row] = _pauses(problem, solution.robust_weight > KEPT)
        result.despiked[row] = np.average(band.despiked[output - 2, times], weights=solution.weights)

    for row, name in enumerate(OUTPUTS):
        if name in channels:
            fit(row, name)
    flat, units = influence.reshape(6, -1), np.outer(scale, scale)
    sandwich = sandwich_of(flat, band.redundancy)
    result.covariance[:] = covariance(flat, band.redundancy, coefficients, sandwich) * units
    if result.fits:
        result.overlap[:] = overlap_of(flat, sandwich, band.redundancy, coefficients)
        result.sampling[:] = sampling_covariance(sandwich, result.overlap, coefficients, fitted) * units
    result.evidence.append(collector.evidence())
    return result


def _solved(
    band: Band, channels: tuple[str, ...], output: int, start: np.ndarray, unscreened: bool
) -> tuple[Problem, np.ndarray, Solution | None]:
    """`problem_of` a row, and its solution. Where the weights leave too little of a remote's time, and the rest of the
    record has plenty, that is the one with no remote."""
    for has_remote in (None, False):
        problem, times = problem_of(band, channels, output, has_remote)
        tried = [start, weighted.plain_row(problem, problem.screened == 0)]
        if unscreened:
            tried.append(weighted.quietest_row(problem))
        if (solution := weighted.solve(problem, tried)) is not None or problem.instruments is None:
            break
        if 2 * times.size >= band.present[[0, 1, output]].all(axis=0).sum():
            break
    return problem, times, solution


def doubt_beyond_intervals(results: Sequence[PeriodResult]) -> None:
    """Mark the periods too long to fit between intervals that were still noisy at the last period that could tell.

    Coherent noise that is in every cycle fits well, and leaves no sign in the period's own residuals.
    """
    for name in OUTPUTS:
        noisy = False
        for result in results:
            verdict = result.intervals.get(name) or (result.uncovered or result).intervals.get(name)
            if verdict is Intervals.UNAVOIDABLE and noisy and name in result.intervals:
                result.doubts.setdefault(name, NO_PAUSE)
            elif verdict in (Intervals.HARMLESS, Intervals.NOISY):
                noisy = verdict is Intervals.NOISY


def _intervals(problem: Problem, disturbed: np.ndarray, power: np.ndarray, weights: np.ndarray) -> Intervals:
    calm = disturbed < CALM
    if weights[calm].sum() < LEAST_CALM * weights.sum() and np.average(disturbed, weights=weights) > DISTURBED:
        return Intervals.UNAVOIDABLE
    calm &= problem.screened == 0
    if calm.sum() < weighted.FEWEST_COEFFICIENTS * problem.redundancy:
        return Intervals.UNAVOIDABLE
    return (
        Intervals.NOISY if not calm.all() and power[~calm].mean() > NOISIER * power[calm].mean() else Intervals.HARMLESS
    )


def _pauses(problem: Problem, kept: np.ndarray) -> float:
    """Infinite unless what was rejected holds most of the power of hx and hy."""
    if not kept.any() or 2 * problem.input_power[kept].sum() > problem.input_power.sum():
        return np.inf
    lengths = np.diff(spans_of(kept))[:, 0]
    return float(np.average(lengths, weights=lengths))


def residual_quantiles(band: Band, channels: tuple[str, ...], values: np.ndarray) -> np.ndarray:
    """The quantiles, (3, probability), of the residuals that any estimate of the rows, (3, 2), leaves in a band."""
    quantiles = _blank(3, PROBABILITIES.size)
    for row in np.flatnonzero(np.isfinite(values).all(axis=1)):
        output = channels.index(OUTPUTS[row])
        problem, _ = problem_of(band, channels, output)
        predicted = combine(values[row] * band.units[:2] / band.units[output], problem.inputs)
        quantiles[row] = _quantiles(power_of(problem.output - predicted))
    return quantiles


def problem_of(
    band: Band, channels: tuple[str, ...], output: int, has_remote: bool | None = None
) -> tuple[Problem, np.ndarray]:
    """One row's data, and where in the band it lies. By default that is the time that the remote covers, if enough."""
    use = band.present[0] & band.present[1] & band.present[output]
    referenced = use & band.present[-1] & band.present[-2]
    if has_remote is None:
        has_remote = REMOTE[0] in channels and referenced.sum() >= FEWEST_REMOTE_COEFFICIENTS * band.redundancy
    times = np.flatnonzero(referenced if has_remote else use)

    def used(series: np.ndarray) -> np.ndarray:
        return series if times.size == use.size else series.take(times, axis=-1)

    instruments = used(band.remote) if has_remote else None
    series = used(band.outputs[output - 2]), used(band.inputs), instruments, used(band.screened)
    return Problem(*series, band.redundancy, band.combined), times


def _coherence(problem: Problem, solution: Solution) -> float:
    """The squared coherence of the output with its prediction, under the weights."""
    y, p = problem.output[None], solution.predicted[None]
    shared, own, predicted = (weighted_products(a, b, solution.weights).item() for a, b in ((y, p), (y, y), (p, p)))
    return abs(shared) ** 2 / max(abs(own * predicted), 1e-300)


def shown_weights(band: Band, output: int, times: np.ndarray, robust_weight: np.ndarray) -> np.ndarray:
    """The robust weight along the band. A moment left out as too much despiked is rejected; a gap is blank."""
    values = np.where(band.spoilt[[0, 1, output]].any(axis=0), np.float32(0), np.float32(np.nan))
    values[times] = robust_weight
    return values


def _quantiles(power: np.ndarray) -> np.ndarray:
    """Quantiles of the residual's modulus, scaled to the median of a Rayleigh variable of unit mean square."""
    if not power.size:
        return _blank(PROBABILITIES.size)
    ordered = np.sort(power[:: 1 + power.size // MOST_SORTED])
    values = ordered[(PROBABILITIES * ordered.size).astype(int)] / max(ordered[ordered.size // 2], 1e-30)
    return np.where(
        ordered.size * np.minimum(PROBABILITIES, 1 - PROBABILITIES) >= 0.5, np.sqrt(values * np.log(2)), np.nan
    )


def likely_attenuation(shrunk: float, deviation: float, coherence: float) -> float:
    """It can be no more than if all the noise were in H."""
    return min(shrunk, 1 / max(coherence, 1e-6) - 1) if shrunk > LIKELY * deviation else 0.0


def possible_attenuation(shrunk: float, deviation: float, coherence: float) -> float:
    """Its RMS: what the test for it allows or, if that is less, as if any share of the noise were as likely in H."""
    return min(float(np.hypot(max(shrunk, 0.0), deviation)), (1 / max(coherence, 1e-6) - 1) / np.sqrt(3))


def _doubt(shrinking: Attenuation | None, solution: Solution, coherence: float, may_be_zero: bool) -> tuple[float, str]:
    """The share by which the row is found to be too small, and the reason, if any, not to rely on it."""
    if shrinking is None:
        weak = solution.strength < weighted.FEWEST_COEFFICIENTS and solution.strength < solution.coefficients / 2
        return 0.0, WEAK_REMOTE if weak else ""
    shrunk, deviation = shrinking.share()
    found = likely_attenuation(shrunk, deviation, coherence)
    if found > WORST_BIAS and shrunk > CERTAIN * deviation:
        return found, "noise in H biases it low, and a remote is needed"
    # A row that is truly zero, as the tipper of a layered earth is, has no coherence and is none the worse.
    if not may_be_zero and coherence < LOW_COHERENCE and shrunk + deviation > 2 * WORST_BIAS:
        return found, "low coherence with no remote, so it may be biased low"
    if solution.robust_weight.mean() < LEAST_KEPT:
        return found, "nearly all the record was rejected"
    return found, ""
