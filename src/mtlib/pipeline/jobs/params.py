"""The rules' params, by name. A rule lists the names that it uses, and depends on no others.

A job's record keeps these values, and the job is out of date when one differs. So a value must also change whenever
the job's list of inputs does.
"""

from collections.abc import Callable, Mapping
from typing import Any

from mtlib.pipeline.station.exclusions import exclusions_of
from mtlib.settings.section import Section
from mtlib.survey.config import compare_settings
from mtlib.survey.folder import Survey
from mtlib.thesis.grid_study.grid import studied_grid

Wildcards = Mapping[str, str]


def param_value(survey: Survey, name: str, wildcards: Wildcards) -> Any:
    """From the tables below, or else the setting of that name. KeyError if the survey has no such job."""
    if "station" in wildcards and wildcards["station"] not in survey.stations:
        raise KeyError(wildcards["station"])
    if name in OF_STATION:
        return OF_STATION[name](survey, wildcards["station"])
    if name in OF_SURVEY:
        return OF_SURVEY[name](survey, wildcards)
    setting = vars(survey.settings)[name]
    return setting.model_dump() if isinstance(setting, Section) else setting


def _site(survey: Survey, station: str) -> dict[str, Any]:
    """What of stations.csv goes into the results."""
    return {key: getattr(survey.stations[station], key) for key in ("station", "latitude", "longitude", "elevation")}


def _excluded(survey: Survey, station: str) -> list[dict[str, Any]]:
    return [interval.model_dump(mode="json") for interval in exclusions_of(survey.settings.exclude, station)]


def _remotes(survey: Survey, station: str) -> list[dict[str, Any]]:
    return [
        {"station": name, "automatic": survey.is_auto(station), "exclude": _excluded(survey, name)}
        for name in survey.remotes(station)
    ]


def _remote_exclude(survey: Survey, station: str) -> list[dict[str, Any]]:
    """The intervals of the remote's hx and hy."""
    intervals = [interval for remote in _remotes(survey, station) for interval in remote["exclude"]]
    return [interval for interval in intervals if {"hx", "hy"} & set(interval["channels"] or ["hx"])]


def _grid(survey: Survey, wildcards: Wildcards) -> dict[str, Any]:
    """The grid as one length sees it, so that adding or editing another length leaves this one's spectra alone."""
    grid, length = survey.settings.grid, int(wildcards["length"])
    return {**grid.model_dump(), "lengths": (length,), "orders": {n: p for n, p in grid.orders.items() if n == length}}


# Of the job's own station, so that editing one station reruns no other.
OF_STATION: dict[str, Callable[[Survey, str], Any]] = {
    "runs": lambda survey, station: survey.runs[station],
    "channels": lambda survey, station: survey.channels[station],
    "files": Survey.files,
    "declination": lambda survey, station: survey.stations[station].declination,
    "remotes": _remotes,
    "site": _site,
    "exclude": _excluded,
    "model": lambda survey, station: (own := survey.settings.inversion.models.get(station)) and own.model_dump(),
    # No rule has these two, but the records of release 18e1079 do, and the audit compares them.
    "remote": lambda survey, station: survey.stations[station].remote,
    "remote_exclude": _remote_exclude,
}
OF_SURVEY: dict[str, Callable[[Survey, Wildcards], Any]] = {
    "stations": lambda survey, _: tuple(survey.stations),
    "recorded": lambda survey, _: survey.recorded,
    "rows": lambda survey, _: tuple(survey.stations.values()),
    "grid": _grid,
    "studied_grid": lambda survey, _: studied_grid(survey.settings.grid),
    "lengths": lambda survey, _: survey.settings.grid.lengths,
    "inversion": lambda survey, _: survey.settings.inversion.model_dump(exclude={"models"}),
    "estimator_sections": lambda survey, job: compare_settings.sections_of(survey.compared[job["estimator"]]),
    "compared": lambda survey, _: compare_settings.sounding_patterns(survey.settings, survey.compared),
}
