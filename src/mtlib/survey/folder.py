"""A whole survey folder, read and checked before any job starts."""

import os
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from mtlib.errors import InputError
from mtlib.io.calibration import read_response
from mtlib.settings import Settings
from mtlib.survey import paths
from mtlib.survey.exclusions import unknown_stations
from mtlib.survey.rows import Channel, Run, Station
from mtlib.survey.settings_file import load_settings
from mtlib.survey.tables import read_rows
from mtlib.survey.wording import nearest, refuse

Row = TypeVar("Row", Run, Channel)


@dataclass(frozen=True)
class Survey:
    """The settings, and the rows of each table by station. Every station has an entry in all three."""

    folder: Path
    settings: Settings
    stations: dict[str, Station]
    runs: dict[str, tuple[Run, ...]]
    channels: dict[str, tuple[Channel, ...]]

    def files(self, station: str) -> list[str]:
        """A station's recordings and calibration files, as the tables give them."""
        responses = [response_file(row, self.folder) for row in self.channels[station]]
        return list(dict.fromkeys(filter(None, [*(run.path for run in self.runs[station]), *responses])))


def response_file(row: Channel, folder: Path) -> str | None:
    """The row's response, if that is a file and not the name of a coil."""
    return row.response if row.response and os.path.isfile(folder / row.response) else None


def load_survey(folder: Path, overrides: Mapping[str, Any] | None = None) -> Survey:
    """Read the settings and the tables. One error lists the mistakes found in all of them."""
    mistakes: list[str] = []
    try:
        settings_file = folder / paths.SETTINGS
        settings = load_settings(settings_file if os.path.lexists(settings_file) else None, overrides)
    except InputError as error:
        mistakes += str(error).splitlines()
    stations = read_rows(folder / paths.STATIONS, Station, mistakes)
    runs = read_rows(folder / paths.RUNS, Run, mistakes)
    channels_file = folder / paths.CHANNELS
    channels = read_rows(channels_file, Channel, mistakes) if os.path.lexists(channels_file) else []
    # A row that could not be read would seem to be missing from its table, so rows are matched only if all were read.
    all_read = not mistakes
    mistakes += _check_stations(stations) + _check_runs(runs, folder) + check_channels(channels, folder)
    if all_read:
        mistakes += _check_references(stations, runs, channels)
        for name, guess in unknown_stations(settings.exclude, {row.station for _, row in stations}).items():
            remedy = f"Did you mean '{guess}'?" if guess else "Correct the name, in quotes if it looks like a number."
            mistakes.append(f"The setting exclude: '{name}' is not a station of {paths.STATIONS}. {remedy}")
        if not stations:
            mistakes.append(f"{folder / paths.STATIONS} has no stations. Add a row for each.")
    refuse(mistakes)
    names = {row.station: row for _, row in stations}
    return Survey(folder, settings, names, _by_station(runs, names), _by_station(channels, names))


def _by_station(rows: Sequence[tuple[str, Row]], names: Mapping[str, Station]) -> dict[str, tuple[Row, ...]]:
    groups: dict[str, list[Row]] = {name: [] for name in names}
    for _, row in rows:
        groups[row.station].append(row)
    return {name: tuple(group) for name, group in groups.items()}


def _check_stations(stations: Sequence[tuple[str, Station]]) -> list[str]:
    mistakes = []
    folders: dict[str, str] = {}
    for place, row in stations:
        # Names that differ only in case, or in how an accent is encoded, are one folder on macOS.
        folder = unicodedata.normalize("NFC", row.station).casefold()
        if folder in folders:
            mistakes.append(f"{place}: '{row.station}' would share a folder with '{folders[folder]}'. Rename one.")
        folders[folder] = row.station
        if row.remote == row.station:
            mistakes.append(f"{place}: '{row.station}' is its own remote. Name another station, or none.")
        if row.transfer_function:
            mistakes.append(f"{place}: mtlib does not read transfer functions. Give recordings in {paths.RUNS}.")
    return mistakes


def _check_runs(runs: Sequence[tuple[str, Run]], folder: Path) -> list[str]:
    mistakes = []
    seen = set()
    for place, row in runs:
        if (row.station, os.path.normpath(row.path)) in seen:
            mistakes.append(f"{place}: {row.path} is already a run of '{row.station}'. Remove one of the rows.")
        seen.add((row.station, os.path.normpath(row.path)))
        generated = row.path == paths.SYNTHETIC_RECORDING.format(station=row.station)
        if not generated and not os.path.isfile(folder / row.path):
            mistakes.append(f"{place}: there is no file {row.path}. Give its path from the survey folder, or in full.")
    return mistakes


def check_channels(channels: Sequence[tuple[str, Channel]], folder: Path) -> list[str]:
    """The mistakes in rows of channels.csv whose paths start from `folder`."""
    mistakes = []
    seen = set()
    for place, row in channels:
        if (row.station, row.channel) in seen:
            mistakes.append(f"{place}: {row.channel} has an earlier row for the same station. Keep one.")
        seen.add((row.station, row.channel))
        if row.dipole_m is not None and row.channel.startswith("h"):
            mistakes.append(f"{place}: {row.channel} is magnetic and has no dipole. Leave dipole_m empty.")
        if row.response and not response_file(row, folder):
            try:
                read_response(row.response, folder)
            except InputError as error:
                mistakes.append(f"{place}: {error}")
    return mistakes


def _check_references(
    stations: Sequence[tuple[str, Station]], runs: Sequence[tuple[str, Run]], channels: Sequence[tuple[str, Channel]]
) -> list[str]:
    names = {row.station for _, row in stations}
    mentions = [
        *((place, row.remote) for place, row in stations if row.remote),
        *((place, row.station) for place, row in runs),
        *((place, row.station) for place, row in channels),
    ]
    mistakes = []
    for place, name in mentions:
        if name not in names:
            remedy = f"Did you mean '{guess}'?" if (guess := nearest(name, sorted(names))) else "Add it there."
            mistakes.append(f"{place}: '{name}' is not a station of {paths.STATIONS}. {remedy}")
    recorded = {row.station for _, row in runs}
    for place, row in stations:
        if row.station not in recorded and not row.transfer_function:
            mistakes.append(f"{place}: '{row.station}' has no recording. Give it a row in {paths.RUNS}.")
    return mistakes
