"""The transfer function from the pauses between short bursts of noise, at periods longer than the pauses too.

A band about such a period cannot tell a burst from a pause. So the bursts are cut out of broadband series, after a
filter, found from the data, has drawn their tails back into them. docs/method/bursts.md has the method.
"""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from mtlib.cleaning.bursts.level_fit import LevelFit, fit_level
from mtlib.cleaning.bursts.pieces import Unscreened, pieces_of
from mtlib.cleaning.bursts.signs import shows_bursts
from mtlib.cleaning.decimation_levels import SHORTEST_DECIMATED_PERIOD, SHORTEST_PERIOD
from mtlib.cleaning.prepared import DecimationLevel
from mtlib.cleaning.remote.combining import with_remotes
from mtlib.numerics.failure import attempt
from mtlib.system.progress import report
from mtlib.timeseries.channels import OUTPUTS, REMOTE
from mtlib.timeseries.gaps import gapped
from mtlib.timeseries.series import LazySeries

# One period. Rows are those of `OUTPUTS`, in field units, and NaN where there is no fit. `kept` is the pauses' share of
# the time, and `pause` their usual length in s, which is given at the periods too long to fit as well.
BETWEEN_BURSTS = np.dtype(
    [
        ("values", complex, (3, 2)),
        ("covariance", complex, (6, 6)),
        ("coherence", float, (3,)),
        ("kept", float),
        ("pause", float),
    ]
)

LEAST_LIVE = 0.8  # of the time of the best output; one with less would cut too much from the others
SHORTEST_PAUSE = 96  # samples. Decimation would leave under 24, and spread the bursts over a third of those
# The longest piece, and the samples in all: at the slowest rate fitted, and at those that only serve short periods.
WHOLE, EXCERPT = (2**16, 2**19), (2**13, 2**16)
WELL_SAMPLED = 32  # samples in a period, from which a slower rate is the better whatever its errors say

logger = logging.getLogger(__name__)


def fit_between_bursts(
    runs: Sequence[LazySeries],
    levels: Sequence[DecimationLevel],
    channels: Sequence[str],
    periods: np.ndarray,
    threads: int = 1,
) -> np.ndarray:
    """A `BETWEEN_BURSTS` for each period, from the runs, and the levels and channels of `Prepared`.

    Nothing is fitted if there is no sign of bursts, and a remote has no part in it. Runs are pooled if they have the
    same rate and responses. Of several such pools, each period takes the one with the least error.
    """
    table = _blank(periods.size)
    if REMOTE[0] in channels:
        levels, channels = [with_remotes(level, 1, []) for level in levels], channels[:-2]
    pools: dict[tuple[object, ...], list[int]] = {}
    for index, run in enumerate(runs):
        pools.setdefault((run.rate, *(run.calibration_of(name).response for name in channels)), []).append(index)
    for pool in pools.values():
        own = [[level for level in levels if level.run == index] for index in pool]
        if shows_bursts(own):
            report("Fitting between the bursts of noise")
            found = _fit_pool([runs[index] for index in pool], [each[0] for each in own], periods, threads)
            table = np.where((_variance(found) < _variance(table)) | np.isnan(table["pause"]), found, table)
    return table


def _blank(size: int) -> np.ndarray:
    return np.full(size, np.nan, BETWEEN_BURSTS)


def _variance(table: np.ndarray) -> np.ndarray:
    """The mean of the impedance's elements; infinite where there is none."""
    variances = table["covariance"].diagonal(axis1=1, axis2=2).real[:, :4]
    known = np.isfinite(variances).sum(axis=1)
    return np.where(known > 0, np.nansum(variances, axis=1) / np.maximum(known, 1), np.inf)


def _fit_pool(
    runs: Sequence[LazySeries], fastest: Sequence[DecimationLevel], periods: np.ndarray, threads: int
) -> np.ndarray:
    table = _blank(periods.size)
    live = {name: sum(gapped(run.samples[name]).live for run in runs) for name in OUTPUTS if name in runs[0].samples}
    outputs = [name for name in live if live[name] > LEAST_LIVE * max(live.values())]
    if not (electric := sum(name[0] == "e" for name in outputs)):
        return table
    names = ["hx", "hy", *outputs]
    groups = [slice(0, electric), slice(electric, len(outputs))][: 1 + ("hz" in outputs)]
    flat = np.array([[_flat_gain(run, name) for name in names] for run in runs])
    unscreened = [Unscreened.of(*each) for each in zip(runs, [names] * len(runs), flat / flat[0], fastest, strict=True)]
    gains = np.transpose([runs[0].calibration_of(name).gain(1 / periods) for name in names])
    with np.errstate(invalid="ignore"):
        units = gains[:, 2:, None] / gains[:, None, :2]
    for rate, fit in _fits(unscreened, groups, periods, threads):
        found = _in_fields(fit, units, [OUTPUTS.index(name) for name in outputs], rate)
        served = fit.reached & (periods * rate >= (SHORTEST_DECIMATED_PERIOD, SHORTEST_PERIOD)[rate == runs[0].rate])
        better = (periods * rate >= WELL_SAMPLED) | (_variance(found) < _variance(table))
        table = np.where(served & better, found, table)
        table["pause"][~fit.reached] = fit.pause / rate
        logger.info(
            "At %g Hz, pauses of about %.3g s between bursts take %.0f %% of %s.",
            *(rate, fit.pause / rate, 100 * fit.quiet, runs[0].source),
        )
    return table


def _flat_gain(run: LazySeries, name: str) -> float:
    return float(replace(run.calibration_of(name), response=None).gain(np.ones(1))[0].real)


def _fits(
    runs: Sequence[Unscreened], groups: Sequence[slice], periods: np.ndarray, threads: int
) -> Iterator[tuple[float, LevelFit]]:
    """The fit at each rate that shows bursts, from the fastest to the slowest that resolves the pauses."""
    while length := sum(np.diff(run.unbroken()).sum() for run in runs):
        rate = runs[0].rate

        def fitted(longest: int, most: int, runs: Sequence[Unscreened] = runs, rate: float = rate) -> LevelFit | None:
            work = partial(fit_level, pieces_of(runs, longest, most), groups, np.minimum(1 / (periods * rate), 0.5))
            return attempt(work, f"The fit between bursts at {rate:g} Hz")

        whole = length <= EXCERPT[1]
        fit = fitted(*(WHOLE if whole else EXCERPT))
        last = fit is not None and fit.pause < SHORTEST_PAUSE
        if fit is not None:
            yield rate, (fitted(*WHOLE) or fit) if last and not whole else fit
        if last:
            return
        runs = [run.slower(threads) for run in runs if len(run.unbroken())]


def _in_fields(fit: LevelFit, units: np.ndarray, rows: Sequence[int], rate: float) -> np.ndarray:
    """The fit as a table. `units` are the factors, (period, output, 2), from recorded units to fields."""
    table = _blank(len(units))
    deviations = np.full((*fit.deviations.shape[:2], 3, 2), np.nan, complex)
    deviations[:, :, rows] = fit.deviations * units[:, None]
    deviations = deviations.reshape(len(units), -1, 6)
    table["values"][:, rows] = fit.values * units
    table["covariance"] = np.einsum("pbi,pbj->pij", deviations, deviations.conj())
    table["coherence"][:, rows] = fit.coherence
    table["kept"], table["pause"] = fit.quiet, fit.pause / rate
    return table
