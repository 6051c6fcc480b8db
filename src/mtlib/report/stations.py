"""What the report says of each station: its measures of quality, its warnings and its failure."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from mtlib.analysis.profile.shift_errors import DOUBTFUL, is_doubtful
from mtlib.errors import InputError
from mtlib.report import contents
from mtlib.report.files import Results, Row, number, plain
from mtlib.report.remotes import Service, services
from mtlib.sounding import MODES
from mtlib.survey import paths
from mtlib.survey.failures import Failure

STATUSES = ("failed", "partial", "check", "ok")  # worst first
# A station is to be checked if one of these measures is above its limit.
LIMITS = {"error": 0.1, "flagged": 0.25, "rhoplus": 0.25}

SUMMARY_COLUMNS = ("station", "status", "warnings", "failure")
HALVES = ("halves_difference", "halves_sigma")
Z_COLUMNS = tuple(f"z{mode}_{part}" for mode in MODES for part in ("re", "im", "err"))
MODEL_COLUMNS = ("top_m", "resistivity", "rms", "converged", "on_target")
LAYER_COLUMNS = ("top_m", "top_low", "top_high", "resistivity", "resistivity_low", "resistivity_high")


@dataclass(frozen=True)
class Station:
    """`values` has the station's numbers, None where it lacks one; `doubtful` names those that call for a look."""

    name: str
    status: str
    values: dict[str, float | None]
    doubtful: frozenset[str]
    warnings: list[str]
    failure: str
    log: str
    shift_sources: list[str]
    layers: list[dict[str, float | None]]
    remotes: list[Service]

    @property
    def figures(self) -> list[contents.Figure]:
        """With no remote there is nothing to say of them."""
        return [figure for figure in contents.STATION_FIGURES if self.remotes or figure.key != "remotes"]

    @property
    def position(self) -> tuple[float, float] | None:
        latitude, longitude = self.values["latitude"], self.values["longitude"]
        return None if latitude is None or longitude is None else (latitude, longitude)


def gather(results: Results, failed: Mapping[str, Failure]) -> list[Station]:
    """The stations of summary.csv, in its order."""
    if results.find(paths.SUMMARY) is None:
        raise InputError(f"{paths.SUMMARY} is not among the report's files. Run the workflow, and pass it too.")
    shifts = {results.station_in(row): row for row in results.rows(paths.STATIC_SHIFT, ["station"])}
    stations = []
    for row in results.rows(paths.SUMMARY, SUMMARY_COLUMNS):
        name = results.station_in(row)
        stations.append(_station(results, name, row, shifts.get(name, {}), failed.get(name)))
    return stations


def _station(results: Results, name: str, summary: Row, shift: Row, failure: Failure | None) -> Station:
    layered, smooth = (results.rows(pattern, MODEL_COLUMNS, name) for pattern in (paths.LAYERED, paths.SMOOTH))
    copied = ("latitude", "longitude", "elevation", "shortest_period", "longest_period")
    remotes = services(results, name)
    values = {
        **{column: number(summary, column) for column in (*copied, *HALVES)},
        "periods": None if summary["status"] == "failed" else number(summary, "periods"),
        "remotes": sum(bool(remote.periods) for remote in remotes) if remotes else None,
        "flagged": number(summary, "flagged_share"),
        "error": _known(relative_errors(results.numbers(paths.IMPEDANCE, Z_COLUMNS, name)).median()),
        "rhoplus": _known(results.numbers(paths.RHOPLUS, ["flagged"], name).flagged.mean()),
        **{f"shift_{mode}": _factor(shift, mode) for mode in MODES},
        "rms_layered": number(layered[0], "rms") if layered else None,
        "rms_smooth": number(smooth[0], "rms") if smooth else None,
    }
    doubtful = {key for key, limit in LIMITS.items() if (values[key] or 0) > limit}
    doubtful.update(HALVES if number(summary, "halves_agree") == 0 else ())
    warnings = [warning for warning in plain(summary["warnings"]).split(" | ") if warning]
    for kind, model in (("layered", layered), ("smooth", smooth)):
        if shortfalls := _shortfalls(kind, model):
            doubtful.add(f"rms_{kind}")
            warnings += shortfalls
    if unsure := [f"shift_{mode}" for mode in MODES if _shift_is_doubtful(shift, mode)]:
        doubtful.update(unsure)
        warnings.append(f"Its static shift may be out by more than a factor of {DOUBTFUL:g}.")
    if results.find(paths.SMOOTH, name) and not smooth:
        warnings.append("There is no 1-D model: too few periods are usable.")
    message = failure.message if failure else plain(summary["failure"])
    status = "partial" if message else "check" if warnings or doubtful else "ok"
    return Station(
        name=name,
        status="failed" if summary["status"] == "failed" else status,
        values=values,
        doubtful=frozenset(doubtful),
        warnings=warnings,
        failure=message,
        log=failure.log if failure else "",
        shift_sources=list(dict.fromkeys(filter(None, (shift.get(f"source_{mode}") for mode in MODES)))),
        layers=[{column: number(row, column) for column in LAYER_COLUMNS} for row in layered],
        remotes=remotes,
    )


def relative_errors(z: pd.DataFrame) -> pd.Series:
    """err / |Z| of Zxy and Zyx, wherever there is both a value and an error."""
    ratios = pd.concat(z[f"z{mode}_err"] / np.hypot(z[f"z{mode}_re"], z[f"z{mode}_im"]) for mode in MODES)
    return ratios[np.isfinite(ratios)]


def _known(value: float) -> float | None:
    return None if np.isnan(value) else float(value)


def _factor(shift: Row, mode: str) -> float | None:
    """The table's 1 for a shift that was not estimated would read as a station found to have none."""
    return None if shift.get(f"source_{mode}", "").startswith("none") else number(shift, f"factor_{mode}")


def _shift_is_doubtful(shift: Row, mode: str) -> bool:
    factor, error = number(shift, f"factor_{mode}"), number(shift, f"factor_{mode}_err")
    return bool(factor and error and is_doubtful(error / factor))


def _shortfalls(kind: str, model: list[Row]) -> list[str]:
    sentences = {"converged": f"The {kind} fit did not converge.", "on_target": f"The {kind} fit missed its target."}
    return [sentence for column, sentence in sentences.items() if model and model[0][column] == "0"]
