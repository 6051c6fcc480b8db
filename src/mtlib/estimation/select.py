"""From the candidates to the station's sounding."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from mtlib.cleaning.prepared import Prepared
from mtlib.cleaning.remote.table import LENDS, at_periods, names_in_use
from mtlib.cleaning.transients.leftover import bias_at
from mtlib.errors import InputError
from mtlib.estimation.candidate_table import candidate_table
from mtlib.estimation.choice import Chooser, chooser
from mtlib.estimation.final.allowances import (
    allow_for_biases,
    allow_for_clipping,
    allow_for_despiking,
    allow_for_shared_noise,
    allow_for_transients,
)
from mtlib.estimation.final.bands import Bands
from mtlib.estimation.final.between_bursts import doubt_beyond_steady_source, use_fit_between_bursts
from mtlib.estimation.final.final_fit import (
    FAILED,
    PeriodResult,
    doubt_beyond_intervals,
    fit_period,
    residual_quantiles,
)
from mtlib.estimation.final.halves import with_split_half_check
from mtlib.estimation.final.long_fit import extend_to_whole_record
from mtlib.estimation.final.panels import LONGEST_BAND, Served, served_together
from mtlib.estimation.final.significance import use_candidates_sampling, with_significance
from mtlib.estimation.final.total_error import doubt_by_fits_beside, with_fit_beside, with_total_errors
from mtlib.estimation.final.uncovered import (
    doubt_without_remote,
    unless_remote_is_weak,
    use_uncovered_time,
    with_uncovered_fit,
)
from mtlib.estimation.products import CANDIDATE, Diagnostics, Estimate
from mtlib.estimation.steady_source.verdict import allow_for_steady_sources
from mtlib.numerics.failure import attempt
from mtlib.numerics.kernels import parallel_map, side_by_side, threads_for
from mtlib.settings.processing import Selection
from mtlib.sounding import Sounding
from mtlib.sounding.plausibility import implausibilities
from mtlib.system.progress import report
from mtlib.timeseries.axes import to_geographic
from mtlib.timeseries.channels import OUTPUTS, REMOTE

PARAMETERS = ("rate", "length", "taper_width", "order", "lag")
MOST_HELD = 4 * LONGEST_BAND  # samples of bands that are fitted at once, however many threads there are
REMOTE_IGNORED = "This estimator has no form with a remote reference, so the remote was not used."


def select(prepared: Prepared, candidates: Sequence[np.ndarray], selection: Selection, threads: int = 1) -> Estimate:
    """Choose each row of the transfer function at each period from the candidates of all lengths, and refine it."""
    pool = np.concatenate(candidates)
    pool = pool[np.lexsort([pool[name] for name in (*PARAMETERS[::-1], "period")])]
    periods = prepared.periods[prepared.periods <= pool["period"].max(initial=0)]
    choose = chooser(pool, selection.rule)
    report("Fitting each period")
    groups = list(served_together(prepared, periods))
    # The short bands of the slower levels keep the interpreter busy, and the long ones do not. So they go side by side.
    long = sum(_workers(served, threads) > 1 for served in groups)

    def fitted(some: Sequence[Served]) -> list[tuple[PeriodResult, np.ndarray]]:
        return [each for served in some for each in _estimates(prepared, served, choose, selection, threads)]

    first, rest = side_by_side(lambda: fitted(groups[:long]), lambda: fitted(groups[long:]), threads)
    estimates = first + rest
    doubt_beyond_intervals([result.weighted for result, _ in estimates])
    doubt_without_remote([result.weighted for result, _ in estimates])
    allow_for_steady_sources([result.weighted for result, _ in estimates])
    doubt_beyond_steady_source([result for result, _ in estimates])
    doubt_by_fits_beside([result for result, _ in estimates])
    if not selection.refine:
        for result, rows in estimates:
            use_candidates_sampling(result, pool, rows)
    found = np.flatnonzero([np.isfinite(result.values).any() for result, _ in estimates])
    failed = np.flatnonzero([FAILED in result.doubts.values() for result, _ in estimates])
    if not found.size:
        raise InputError(" ".join([*prepared.notes, _why_nothing(prepared, pool, failed.size > 0)]))
    reached = slice(min([found[0], *failed]), max([found[-1], *failed]) + 1)
    results, chosen = [result for result, _ in estimates[reached]], np.array([rows for _, rows in estimates[reached]])

    def gather(name: str) -> np.ndarray:
        return np.array([getattr(result, name) for result in results])

    details: dict[str, np.ndarray] = {}
    for row, name in enumerate(OUTPUTS):
        if name in prepared.channels:
            details |= {f"{key}_{name}": gather(key)[:, row] for key in ("coherence", "kept", "remote")}
            if selection.refine and REMOTE[0] in prepared.channels:
                details[f"uncovered_{name}"] = gather("uncovered_share")[:, row]
            best = pool[chosen[:, row]]
            details |= {f"{key}_{name}": np.where(chosen[:, row] >= 0, best[key], np.nan) for key in PARAMETERS}
    details["flag"] = np.array([_flag(result, prepared.channels, ("ex", "ey")) for result in results])
    details["flag_tipper"] = np.array([_flag(result, prepared.channels, ("hz",)) for result in results])
    remotes = at_periods(prepared.remotes, periods[reached], np.count_nonzero(gather("remote") > 0, axis=1) > 0)
    if remotes["remote"].size:
        details["remotes"] = names_in_use(remotes, periods[reached])
    if (remotes["state"] == LENDS).any():
        details["h_from"] = names_in_use(remotes, periods[reached], LENDS)
    details |= _method_columns(pool, chosen) | choose.columns(periods[reached])
    notes = prepared.notes + (REMOTE_IGNORED,) * bool(pool["remote_ignored"].any() and not selection.refine)
    notes += choose.notes(periods[reached])
    values = gather("values").reshape(-1, 6)
    sounding = Sounding(periods[reached], values, gather("covariance"), site=prepared.site, details=details)
    if prepared.timeline.dated:
        sounding = replace(sounding, acquired=float(prepared.timeline.starts.min()))
    sounding = to_geographic(sounding, prepared.azimuths)
    sounding = replace(sounding, notes=notes + implausibilities(sounding))
    sounding = with_split_half_check(sounding, results, prepared.azimuths)
    sounding = with_significance(sounding, results, prepared.azimuths, weighted=selection.refine)
    if not selection.refine:
        sounding = with_total_errors(sounding, results, prepared.azimuths)
    return Estimate(
        sounding,
        candidate_table(pool, chosen, prepared.azimuths),
        Diagnostics(
            prepared.timeline, gather("robust_weight").astype(np.float32), gather("residuals").astype(np.float32)
        ),
        remotes,
    )


def _estimates(
    prepared: Prepared, served: Served, choose: Chooser, selection: Selection, threads: int
) -> list[tuple[PeriodResult, np.ndarray]]:
    """The rule's choice, and then the weighted fit, at the periods that one set of decimation levels serves."""
    bands = Bands(prepared, served)

    def fit(period: float) -> tuple[PeriodResult, np.ndarray]:
        result, chosen = choose(period)
        if (band := bands.at(period)) is None:
            return result, chosen
        if selection.refine:
            result = fit_period(band, prepared.channels, result.values)
            result = unless_remote_is_weak(result, band, prepared.channels)
            return with_uncovered_fit(result, band, prepared.channels), chosen
        result.residuals[:, 0] = residual_quantiles(band, prepared.channels, result.values)
        return with_fit_beside(result, band, prepared.channels), chosen

    def estimate(period: float) -> tuple[PeriodResult, np.ndarray]:
        found = attempt(lambda: fit(period), f"The fit at {period:.4g} s")
        return found or (PeriodResult(doubts=dict.fromkeys(OUTPUTS, FAILED)), np.full(3, -1))

    estimates = parallel_map(estimate, served.periods, _workers(served, threads))
    results = {period: result for period, (result, _) in zip(served.periods, estimates, strict=True)}
    extend_to_whole_record(
        bands, {period: result.weighted for period, result in results.items() if served.is_long(period)}, threads
    )
    besides = [(period, result.beside) for period, result in results.items() if result.beside]
    for period, result in [*results.items(), *besides]:
        if result.fits:
            attempt(partial(use_uncovered_time, result), f"The use of the uncovered time at {period:.4g} s")
            allow_for_biases(result)
        elif result.beside:
            allow_for_despiking(result)
        # The fit between bursts reads the runs, and so shares only what was left of the transients at their own rate.
        own_rate, slower = (bias_at(period, prepared.levels, first) for first in (True, False))
        allow_for_transients(result, slower)
        if selection.refine:
            use_fit_between_bursts(result, period, prepared.between_bursts[np.searchsorted(prepared.periods, period)])
        allow_for_transients(result, own_rate)
        if any(prepared.levels[k].screening_failed for k in served.levels):
            result.doubts.update(dict.fromkeys(OUTPUTS, "screening failed numerically") | result.doubts)
        allow_for_clipping(result, prepared.clipping[at := np.searchsorted(prepared.periods, period)])
        allow_for_shared_noise(result, prepared.shared[at])
        result.doubts.update(prepared.doubts | result.doubts)
    return estimates


def _workers(served: Served, threads: int) -> int:
    """A sample of a band takes about twice the memory of one that is screened."""
    held = min(served.samples(served.periods[0]), LONGEST_BAND)
    return min(threads_for(2 * held, threads), MOST_HELD // (held + 1))


def _method_columns(pool: np.ndarray, chosen: np.ndarray) -> dict[str, np.ndarray]:
    """The columns that the method adds, from the candidate that stands for ex, or failing that for ey."""
    which = np.where(chosen[:, 0] >= 0, chosen[:, 0], chosen[:, 1])
    added = [name for name in pool.dtype.names or () if name not in (CANDIDATE.names or ())]
    return {name: np.where(which >= 0, pool[name][which], np.nan) for name in added}


def _flag(result: PeriodResult, channels: tuple[str, ...], names: tuple[str, ...]) -> str:
    """Why these rows are missing or in doubt; empty if they are sound."""
    reasons = dict(result.doubts)
    for name, row in zip(OUTPUTS, result.values, strict=True):
        if name in channels and np.isnan(row).any() and reasons.get(name) != FAILED:
            reasons[name] = "too little sound data"
    return "; ".join(f"{name}: {reasons[name]}" for name in names if name in reasons and name in channels)


def _why_nothing(prepared: Prepared, pool: np.ndarray, failed: bool) -> str:
    if failed:
        return (
            f"The fit of {prepared.source} failed numerically at every period. Check that each channel holds a signal."
        )
    if pool.size:
        return (
            f"Every segment of {prepared.source} was rejected, or its hx and hy are copies of one another. "
            "Check the channels, and lower regression.cut if you raised it."
        )
    longest = max(level.unbroken for level in prepared.levels)
    return (
        f"{prepared.source} is too short for any period: its longest run, of {longest} samples, does not hold five "
        "segments free of gaps and dead channels. Give a longer record, or shorter grid.lengths."
    )
