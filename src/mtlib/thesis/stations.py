"""One station of chapter 6: by an M-estimator and by the thesis's RLS, each with its rho+ check."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mtlib.analysis.rhoplus.check import ModeCheck, check_sounding
from mtlib.estimation.estimator import estimate_station
from mtlib.estimation.products import Estimate
from mtlib.settings.analysis import Rhoplus
from mtlib.settings.processing import Periods
from mtlib.settings.schema import Settings
from mtlib.sounding import Sounding, apparent_resistivity
from mtlib.thesis.demo import STATIONS
from mtlib.timeseries.remote import Remote
from mtlib.timeseries.series import TimeSeries

METHODS = {"huber": Settings(estimator="huber"), "rls": Settings(preset="thesis")}


class StationResult(NamedTuple):
    """`soundings` and `checks` are by the names of `METHODS`. Only a demo station has a `truth` and a `summary`.

    `candidates` holds, for each regression of RLS: `period`, `length`, `taper_width`, `rho` of yx, and `chosen`.
    """

    name: str
    soundings: dict[str, Sounding]
    checks: dict[str, tuple[ModeCheck, ...]]
    candidates: dict[str, np.ndarray]
    truth: Sounding | None = None
    summary: str = ""


def process_station(
    name: str,
    runs: Sequence[TimeSeries],
    remotes: Sequence[Remote],
    periods: Periods,
    error_floor: float,
    threads: int = 1,
) -> StationResult:
    """As in the thesis, rho+ tests every period, whatever its dimension."""
    estimates = {
        method: estimate_station(runs, remotes, settings.model_copy(update={"periods": periods}), threads)
        for method, settings in METHODS.items()
    }
    soundings = {method: estimate.sounding for method, estimate in estimates.items()}
    checks = {
        method: check_sounding(sounding, np.zeros(sounding.period.size, bool), error_floor)
        for method, sounding in soundings.items()
    }
    return StationResult(name, soundings, checks, _candidates(estimates["rls"]))


def process_demo(place: int, threads: int = 1) -> StationResult:
    """The demo station of the first, second or third place. No setting of the survey bears on it."""
    demo = STATIONS[place - 1]
    result = process_station(demo.name, list(demo.time_series()), [], Periods(), Rhoplus().error_floor, threads)
    periods = np.union1d(*(sounding.period for sounding in result.soundings.values()))
    return result._replace(truth=demo.earth.sounding(periods), summary=demo.summary)


def _candidates(estimate: Estimate) -> dict[str, np.ndarray]:
    table = estimate.candidates
    rho = apparent_resistivity(table["period"], table["zyx_re"] + 1j * table["zyx_im"])
    columns = {name: table[name] for name in ("period", "length", "taper_width")}
    columns |= {"rho": rho, "chosen": table["chosen_ey"] == 1}
    return {name: column[rho > 0] for name, column in columns.items()}
