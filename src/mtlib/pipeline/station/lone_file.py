"""A recording and its remotes that belong to no survey, as `mtlib process` and the Python interface take them."""

import logging
import os
from collections.abc import Sequence
from dataclasses import replace
from itertools import count
from pathlib import Path

from mtlib.errors import InputError
from mtlib.io import timeseries
from mtlib.io.decode import stem_of
from mtlib.pipeline.station.exclusions import exclusions_of, unknown_stations
from mtlib.pipeline.station.preparing import Gathered, gather, gather_remote, noting
from mtlib.pipeline.station.reading import open_runs
from mtlib.settings.schema import Settings
from mtlib.survey import paths
from mtlib.survey.cards.contents import station_in
from mtlib.survey.folder import check_channels, response_file
from mtlib.survey.tables.read import read_rows
from mtlib.survey.tables.rows import Channel, Run
from mtlib.survey.wording import refuse
from mtlib.timeseries.remote import Remote
from mtlib.timeseries.series import LazySeries

logger = logging.getLogger(__name__)


def run_of(path: Path, rate: float | None, start: float | None, columns: tuple[str, ...] | None) -> Run:
    """A recording's row. Its station is named like the file, or as the files in the folder name it."""
    return Run(station_in(path)[0].name if path.is_dir() else stem_of(path), str(path), rate, start, columns)


def remote_run_of(
    path: Path, rate: float | None, start: float | None, columns: tuple[str, ...] | None, local: Run
) -> Run:
    """A remote's row. The local `rate` and `columns` stand in only for what neither its options nor its file give."""
    if (local.rate and not rate) or (local.columns and not columns):
        file = station_in(path)[0].runs[0].path if path.is_dir() else path
        has_rate, has_names = timeseries.stated(file, columns or local.columns)
        rate = rate or (None if has_rate else local.rate)
        columns = columns or (None if has_names else local.columns)
    return run_of(path, rate, start, columns)


def names_of(remotes: Sequence[Run]) -> list[str]:
    """Each remote's station or, where those clash, as much of its path as tells it from the others."""
    files = [Path(os.path.abspath(row.path)) for row in remotes]
    names = []
    for row, path in zip(remotes, files, strict=True):
        alike = [(other, file) for other, file in zip(remotes, files, strict=True) if other.station == row.station]
        if sum(file == path and other.columns == row.columns for other, file in alike) > 1:
            raise InputError(f"{row.path} is given twice as a remote. Give it once.")
        others = [file.parts for other, file in alike if other is not row]
        depths = (n for n in range(1, len(path.parts)) if all(path.parts[-n:] != parts[-n:] for parts in others))
        names.append("/".join(path.parts[-next(depths, 1) :]) if others else row.station)
    return told_apart(names)


def told_apart(names: Sequence[str]) -> list[str]:
    """The names, with a number after each one that an earlier has taken."""
    taken: list[str] = []
    for name in names:
        numbered = (f"{name} ({number})" for number in count(2))
        taken.append(next(each for each in numbered if each not in (*names, *taken)) if name in taken else name)
    return taken


def read_alone(
    run: Run, remotes: Sequence[Run], channels_file: Path | None, declination: float | None = None
) -> tuple[list[LazySeries], list[Remote]]:
    """The runs of the recording and of its remotes, with their calibration, on disk if their format allows.

    A remote that cannot be read is left out with a warning, unless none can.
    """
    for row in (run, *remotes):
        if not (Path(row.path).is_file() or Path(row.path).is_dir()):
            raise InputError(f"There is no file {row.path}. Check the path of the file or the folder.")
    names, channels = names_of(remotes), _read_channels(channels_file) if channels_file else []
    runs = open_runs([run], _local_channels(channels, run, remotes, channels_file), declination=declination)
    read, faults = [], {}
    for name, row in zip(names, remotes, strict=True):
        try:
            read.append(Remote(name, open_runs([row], [each for each in channels if each.station == row.station])))
        except InputError as error:
            faults[name] = str(error)
    if not read:
        refuse(list(faults.values()))
    notes = [f"The remote '{name}' could not be read, and was left out. {fault}" for name, fault in faults.items()]
    return noting(runs, notes), read


def gather_alone(runs: Sequence[LazySeries], remotes: Sequence[Remote], settings: Settings) -> Gathered:
    """The runs and the remotes, less the intervals of `exclude`. A remote goes by its own name or its station's."""
    station = runs[0].site.name
    known = [list(dict.fromkeys([remote.name, remote.runs[0].site.name or remote.name])) for remote in remotes]
    names = list(dict.fromkeys([station, *(name for own in known for name in own)]))
    # Not an error, since the settings may be those of a whole survey.
    if unknown := unknown_stations(settings.exclude, names):
        logger.warning(
            "exclude: the intervals of %s were not applied. A lone file names its station, so there is only %s.",
            ", ".join(f"'{name}'" for name in unknown),
            " and ".join(f"'{name}'" for name in names),
        )
    gathered = []
    for remote, own in zip(remotes, known, strict=True):
        intervals = [interval for interval in settings.exclude if interval.station in (None, *own)]
        magnetic = [interval for interval in intervals if {"hx", "hy"} & set(interval.channels or ["hx"])]
        remote = gather_remote(remote, magnetic, strict=True)
        # A remote need not have the other channels, so an interval of those may miss it.
        gathered.append(gather_remote(remote, [each for each in intervals if each not in magnetic], strict=False))
    return gather(station, runs, exclusions_of(settings.exclude, station), gathered)


def _read_channels(path: Path) -> list[Channel]:
    """The rows, with the paths of responses and runs made to start from the working folder.

    In the table they start from its survey folder or, if it is in none, from its own folder.
    """
    folder = path.absolute().parent
    if path.absolute().match(paths.CHANNELS):
        folder = folder.parent
    mistakes: list[str] = []
    rows = read_rows(path, Channel, mistakes, defaults={"station": ""})
    for place, row in rows:
        if row.run and not (folder / row.run).exists():
            mistakes.append(f"{place}: there is no run {row.run}. Give its path from {folder}, or in full.")
    refuse(mistakes + check_channels(rows, folder))
    rows = [(place, replace(row, run=row.run and str(folder / row.run))) for place, row in rows]
    return [replace(row, response=f"{folder}/{row.response}") if _is_relative(row, folder) else row for _, row in rows]


def _is_relative(row: Channel, folder: Path) -> bool:
    file = response_file(row, folder)
    return file is not None and not Path(file).is_absolute()


def _local_channels(channels: Sequence[Channel], run: Run, remotes: Sequence[Run], path: Path | None) -> list[Channel]:
    """The rows of the station that has the recording's name or, failing that, of the only one besides the remotes."""
    names = {row.station for row in channels}
    names = {run.station} if run.station in names else names - {remote.station for remote in remotes}
    if len(names) > 1:
        raise InputError(
            f"{path} has rows for several stations, and none is named '{run.station}' like the recording. "
            "Give a table with this station's rows alone."
        )
    return [row for row in channels if row.station in names]
