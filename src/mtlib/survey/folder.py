"""A whole survey folder, read and checked before any job starts."""

import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from mtlib.errors import InputError
from mtlib.io import calibration, timeseries
from mtlib.io.timeseries.nearby import listing_once
from mtlib.settings.schema import Settings
from mtlib.survey import paths
from mtlib.survey.cards.contents import contents_of, files_in
from mtlib.survey.cards.naming import folder_key
from mtlib.survey.config.compare_settings import compared_settings
from mtlib.survey.config.settings_file import load_settings
from mtlib.survey.remotes import cell
from mtlib.survey.remotes.spans import remembered_spans
from mtlib.survey.tables.read import read_rows
from mtlib.survey.tables.rows import Channel, Run, Station
from mtlib.survey.wording import nearest, refuse

if TYPE_CHECKING:
    from mtlib.survey.remotes.choice import Array

Row = TypeVar("Row", Run, Channel)


@dataclass(frozen=True)
class Survey:
    """The settings, also under each estimator of `compare`, and each table's rows. Every station is in all three.

    If it `remembers`, what `auto` learns from the recordings is stored in the folder.
    """

    folder: Path
    settings: Settings
    compared: dict[str, Settings]
    stations: dict[str, Station]
    runs: dict[str, tuple[Run, ...]]
    channels: dict[str, tuple[Channel, ...]]
    remembers: bool = field(default=False, compare=False)
    _searched: dict[Run, list[str]] = field(default_factory=dict, repr=False, compare=False)
    _chosen: dict[str, list[str]] = field(default_factory=dict, repr=False, compare=False)

    @cached_property
    def recorded(self) -> list[str]:
        """The stations that have recordings. The others have a transfer function."""
        return [name for name, runs in self.runs.items() if runs]

    def files(self, station: str) -> list[str]:
        """A station's transfer function, or its recordings with their companions and calibration files."""
        with listing_once():
            self._searched.update({r: _files_of(r, self.folder) for r in self.runs[station] if r not in self._searched})
        recorded = [file for run in self.runs[station] for file in self._searched[run]]
        responses = [response_file(row, self.folder) for row in self.channels[station]]
        return list(dict.fromkeys(filter(None, [self.stations[station].transfer_function, *recorded, *responses])))

    def is_auto(self, station: str) -> bool:
        return cell.is_auto(self.stations[station].remote, self.stations)

    def remotes(self, station: str) -> list[str]:
        """Those that a station's row names or that `auto` chooses, in order of preference."""
        if not (self.is_auto(station) and self.runs[station]):
            return cell.named(self.stations[station].remote, self.stations)
        if station not in self._chosen:
            self._chosen[station] = self._array.remotes_of(station)
        return self._chosen[station]

    @cached_property
    def _array(self) -> "Array":
        from mtlib.survey.remotes.choice import Array  # it loads NumPy

        with listing_once():
            for name in self.recorded:
                self.files(name)
            found = remembered_spans(self._searched, self.folder, self.remembers)
        spans = {name: [span for run in self.runs[name] for span in found[run]] for name in self.recorded}
        places = {}
        for name, own in spans.items():
            row = self.stations[name]
            north, east = next((span[-2:] for span in own if not math.isnan(span.latitude)), (math.nan, math.nan))
            places[name] = (
                north if row.latitude is None else row.latitude,
                east if row.longitude is None else row.longitude,
            )
        return Array(spans, places)


def _files_of(run: Run, folder: Path) -> list[str]:
    files = files_in(folder / run.path)
    if not os.path.isabs(run.path):
        files = [file.relative_to(folder) if file.is_relative_to(folder) else file for file in files]
    return [str(file) for file in files]


def response_file(row: Channel, folder: Path) -> str | None:
    """The row's response, if that is a file and not the name of a coil."""
    return calibration.response_file(row.response, folder) if row.response else None


@listing_once()
def load_survey(folder: Path, overrides: Mapping[str, Any] | None = None, remembers: bool = False) -> Survey:
    """Read the settings and the tables. One error lists the mistakes found in all of them."""
    mistakes: list[str] = []
    try:
        settings_file = folder / paths.SETTINGS if os.path.lexists(folder / paths.SETTINGS) else None
        settings, compared = load_settings(settings_file, overrides), compared_settings(settings_file, overrides or {})
    except InputError as error:
        mistakes += str(error).splitlines()
        settings, compared = Settings(), {}
    unread: dict[type, list[str]] = {Station: [], Run: [], Channel: []}
    runs = read_rows(folder / paths.RUNS, Run, unread[Run]) if os.path.lexists(folder / paths.RUNS) else []
    recorded = {row.station for _, row in runs}
    stations = read_rows(folder / paths.STATIONS, Station, unread[Station], recorded=recorded)
    channels_file = folder / paths.CHANNELS
    channels = (
        read_rows(channels_file, Channel, unread[Channel], None, recorded) if os.path.lexists(channels_file) else []
    )
    mistakes += [*unread[Station], *_check_stations(stations, folder), *unread[Run], *_check_runs(runs, folder)]
    mistakes += [*unread[Channel], *check_channels(channels, folder)]
    # A row that could not be read would seem to be missing, so names are looked up only in a table that was all read.
    if not unread[Station]:
        mistakes += _check_references(stations, runs, channels)
        imported = {row.station for _, row in stations if row.transfer_function}
        mistakes += _check_settings(settings, {row.station for _, row in stations}, imported)
        if not stations:
            mistakes.append(f"{folder / paths.STATIONS} has no stations. Add a row for each.")
    if not unread[Run]:
        mistakes += [*_check_sources(stations, runs), *_check_named_runs(channels, runs, folder)]
    refuse(mistakes)
    names = {row.station: row for _, row in stations}
    return Survey(folder, settings, compared, names, _by_station(runs, names), _by_station(channels, names), remembers)


def _by_station(rows: Sequence[tuple[str, Row]], names: Mapping[str, Station]) -> dict[str, tuple[Row, ...]]:
    groups: dict[str, list[Row]] = {name: [] for name in names}
    for _, row in rows:
        groups[row.station].append(row)
    return {name: tuple(group) for name, group in groups.items()}


def _check_settings(settings: Settings, names: set[str], imported: set[str]) -> list[str]:
    """The settings name no station that the survey lacks, and none of the `imported` where recordings are needed."""
    mentions = {
        "exclude": [interval.station for interval in settings.exclude if interval.station is not None],
        "profile.stations": list(settings.profile.stations or ()),
        "strike.stations": list(settings.strike.stations or ()),
        "static_shift.factors": list(settings.static_shift.factors),
        "inversion.models": list(settings.inversion.models),
        "thesis.stations": list(settings.thesis.stations or ()),
    }
    mistakes = []
    for key, mentioned in mentions.items():
        for name in dict.fromkeys(name for name in mentioned if name not in names):
            guess = nearest(name, sorted(names))
            remedy = f"Did you mean '{guess}'?" if guess else "Correct the name, in quotes if it looks like a number."
            mistakes.append(f"The setting {key}: '{name}' is not a station of {paths.STATIONS}. {remedy}")
    for name in sorted(imported.intersection(mentions["thesis.stations"])):
        mistakes.append(
            f"The setting thesis.stations: '{name}' is a transfer function, and the figures need recordings. "
            "Name another station, or none."
        )
    return mistakes


def _check_stations(stations: Sequence[tuple[str, Station]], folder: Path) -> list[str]:
    mistakes = []
    folders: dict[str, str] = {}
    names = {row.station for _, row in stations}
    for place, row in stations:
        if (key := folder_key(row.station)) in folders:
            mistakes.append(f"{place}: '{row.station}' would share a folder with '{folders[key]}'. Rename one.")
        folders[key] = row.station
        if key.endswith(".log"):
            mistakes.append(f"{place}: '{row.station}' could clash with a file in {paths.LOGS}. Drop the '.log'.")
        if row.remote and row.transfer_function in names and not os.path.isfile(folder / str(row.transfer_function)):
            mistakes.append(
                f"{place}: the station '{row.transfer_function}' stands under transfer_function. If it is a further "
                f'remote, put quotes round the cell: "{row.remote};{row.transfer_function}".'
            )
        elif row.transfer_function:
            mistakes += [f"{place}: {mistake}" for mistake in _check_transfer_function(row.transfer_function, folder)]
            if cell.named(row.remote, names) or row.declination:
                mistakes.append(f"{place}: remote and declination are for recordings. Leave them empty in this row.")
    return mistakes


def _check_transfer_function(path: str, folder: Path) -> list[str]:
    if not os.path.isfile(folder / path):
        return [f"there is no file {path}. Give its path from the survey folder, or in full."]
    if (folder / path).resolve().is_relative_to((folder / paths.RESULTS).resolve()):
        return [f"{path} lies in {paths.RESULTS}/, where the workflow would overwrite it. Copy it elsewhere."]
    return []


def _check_runs(runs: Sequence[tuple[str, Run]], folder: Path) -> list[str]:
    mistakes = []
    seen = set()
    rated = {(row.station, os.path.abspath(folder / row.path)) for _, row in runs if row.rate}
    for place, row in runs:
        if (row.station, os.path.normpath(row.path)) in seen:
            mistakes.append(f"{place}: {row.path} is already a run of '{row.station}'. Remove one of the rows.")
        seen.add((row.station, os.path.normpath(row.path)))
        generated = row.path == paths.SYNTHETIC_RECORDING.format(station=row.station)
        if not generated and not (os.path.isfile(folder / row.path) or os.path.isdir(folder / row.path)):
            remedy = "Give the path of a file or a folder, from the survey folder or in full."
            mistakes.append(f"{place}: there is no file {row.path}. {remedy}")
        elif row.rate is None and _lacks_rate(row, folder, rated):
            mistakes.append(f"{place}: rate is empty, and {row.path} does not give it. Fill it in, in Hz.")
    return mistakes


def _lacks_rate(row: Run, folder: Path, rated: set[tuple[str, str]]) -> bool:
    """Whether neither the file nor the row of another of its run's files has it. A damaged file is left to its job."""
    try:
        path = folder / row.path
        described = contents_of(path).runs if os.path.isdir(path) else timeseries.describe([path], problems=[])
    except Exception:  # noqa: BLE001 - whatever this file does to a reader must cost only its own station
        return False
    return any(
        timeseries.lacks_rate(run) and not any((row.station, os.path.abspath(file)) in rated for file in run.files)
        for run in described
    )


def check_channels(channels: Sequence[tuple[str, Channel]], folder: Path) -> list[str]:
    """The mistakes in rows of channels.csv whose paths start from `folder`."""
    mistakes = []
    seen = set()
    for place, row in channels:
        if (key := (row.station, row.channel, row.run and os.path.abspath(folder / row.run))) in seen:
            same = "run" if row.run else "station"
            mistakes.append(f"{place}: {row.channel} has an earlier row for the same {same}. Keep one.")
        seen.add(key)
        if row.dipole_m is not None and row.channel.startswith("h"):
            mistakes.append(f"{place}: {row.channel} is magnetic and has no dipole. Leave dipole_m empty.")
        if row.response and not response_file(row, folder):
            try:
                calibration.read_response(row.response, folder)
            except InputError as error:
                mistakes.append(f"{place}: {error}")
    return mistakes


def _check_named_runs(
    channels: Sequence[tuple[str, Channel]], runs: Sequence[tuple[str, Run]], folder: Path
) -> list[str]:
    listed = {(row.station, os.path.abspath(folder / row.path)) for _, row in runs}
    listed |= {
        (station, os.path.abspath(each))
        for station, path in listed
        if os.path.isdir(path) and any(row.run and row.station == station for _, row in channels)
        for run in contents_of(Path(path)).runs
        for each in (*run.files, *run.path.parents)
        if each.is_relative_to(path)
    }
    return [
        f"{place}: {row.run} is not a run of '{row.station}'. Give its `path` in {paths.RUNS}, or leave run empty."
        for place, row in channels
        if row.run and (row.station, os.path.abspath(folder / row.run)) not in listed
    ]


def _check_references(
    stations: Sequence[tuple[str, Station]], runs: Sequence[tuple[str, Run]], channels: Sequence[tuple[str, Channel]]
) -> list[str]:
    names = {row.station for _, row in stations}
    mentions = [
        *((place, row.station) for place, row in runs),
        *((place, row.station) for place, row in channels),
    ]
    mistakes = []
    for place, name in mentions:
        if name not in names:
            remedy = f"Did you mean '{guess}'?" if (guess := nearest(name, sorted(names))) else "Add it there."
            mistakes.append(f"{place}: '{name}' is not a station of {paths.STATIONS}. {remedy}")
    imported = {row.station for _, row in stations if row.transfer_function}
    for place, row in stations:
        mistakes += [f"{place}: {mistake}" for mistake in cell.mistakes_in(row, names, imported)]
    for place, channel in channels:
        if channel.station in imported:
            mistakes.append(f"{place}: '{channel.station}' is a transfer function, with no channels. Remove the row.")
    return mistakes


def _check_sources(stations: Sequence[tuple[str, Station]], runs: Sequence[tuple[str, Run]]) -> list[str]:
    """Each station has either recordings or a transfer function."""
    mistakes = []
    recorded = {row.station for _, row in runs}
    for place, row in stations:
        if row.station not in recorded and not row.transfer_function:
            mistakes.append(
                f"{place}: '{row.station}' has no recording. Give it a row in {paths.RUNS}, or a transfer_function."
            )
        if row.station in recorded and row.transfer_function:
            mistakes.append(f"{place}: '{row.station}' has a transfer_function and a row in {paths.RUNS}. Keep one.")
    return mistakes
