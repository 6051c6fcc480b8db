"""`mtlib process`: one recording, in memory, through the functions that the workflow calls."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from mtlib.errors import InputError
from mtlib.processing.chain import process_prepared
from mtlib.settings import Settings
from mtlib.survey import paths
from mtlib.survey.discover import stem_of
from mtlib.survey.exclusions import exclusions_of, unknown_stations
from mtlib.survey.folder import check_channels, response_file
from mtlib.survey.outputs import write_results
from mtlib.survey.painter import Painter
from mtlib.survey.preparing import Recordings, gather
from mtlib.survey.records import read_records
from mtlib.survey.rows import Channel, Run, Station
from mtlib.survey.sounding_files import located
from mtlib.survey.tables import read_rows
from mtlib.survey.wording import refuse

RESULTS = {
    "impedance": paths.IMPEDANCE,
    "edi": paths.EDI,
    "candidates": paths.CANDIDATES,
    "rejected": paths.REJECTED,
    "plot": paths.SOUNDING_PLOT,
}

logger = logging.getLogger(__name__)


def run_of(path: Path, rate: float | None, start: float | None, columns: tuple[str, ...] | None) -> Run:
    """A recording's row. Its station is named like the file."""
    return Run(stem_of(path), str(path), rate, start, columns)


def process_file(
    run: Run,
    remote: Run | None,
    channels_file: Path | None,
    settings: Settings,
    out: Path,
    threads: int = 1,
    progress: Callable[[int, int], None] | None = None,
    *,
    painter: Painter | None = None,
    declination: float | None = None,
    diagnostics: bool = False,
) -> list[Path]:
    """Write a station's results into the folder `out`, and return their paths. `diagnostics` adds that figure."""
    patterns = RESULTS | ({"diagnostics": paths.DIAGNOSTICS_PLOT} if diagnostics else {})
    files = {name: out / Path(pattern).name.format(station=run.station) for name, pattern in patterns.items()}
    inputs = [Path(row.path) for row in (run, remote) if row]
    check_files(inputs, out, list(files.values()))
    recordings = read_single(run, remote, channels_file, settings, declination)
    prepared, schedule = recordings.prepared(settings.periods, settings.preparation, threads), recordings.schedule
    del recordings  # its samples are the largest thing in memory
    estimate = process_prepared(prepared, settings, threads, progress)
    estimate = replace(estimate, sounding=located(estimate.sounding, Station(run.station)))
    write_results(estimate, schedule, files, settings.label)
    (painter or Painter(aside=False)).draw(estimate.sounding, settings.label, files["plot"])
    if diagnostics:
        from mtlib.plots.diagnostics import plot_diagnostics
        from mtlib.plots.style import save_figure

        save_figure(plot_diagnostics(estimate, schedule, settings.label), files["diagnostics"])
    return list(files.values())


def read_single(
    run: Run, remote: Run | None, channels_file: Path | None, settings: Settings, declination: float | None = None
) -> Recordings:
    """The records of one recording and of its remote, with their calibration, less the spells of `exclude`."""
    for row in filter(None, (run, remote)):
        if not Path(row.path).is_file():
            raise InputError(f"There is no file {row.path}. Check the path.")
    channels = _read_channels(channels_file) if channels_file else []
    remote_channels = [row for row in channels if remote and row.station == remote.station]
    records = read_records([run], _local_channels(channels, run, remote, channels_file), declination=declination)
    names = [row.station for row in (run, remote) if row]
    # Not an error, since the settings may be those of a whole survey.
    if unknown := unknown_stations(settings.exclude, names):
        logger.warning(
            "exclude: the spells of %s were not applied. A recording takes its file's name, so here there is only %s.",
            ", ".join(f"'{name}'" for name in unknown),
            " and ".join(f"'{name}'" for name in dict.fromkeys(names)),
        )
    exclusions = exclusions_of(settings.exclude, run.station)
    if not remote:
        return gather(run.station, records, exclusions)
    remote_exclusions = exclusions_of(settings.exclude, remote.station, as_remote=True)
    return gather(
        run.station, records, exclusions, remote.station, read_records([remote], remote_channels), remote_exclusions
    )


def check_files(inputs: Sequence[Path], out: Path, outputs: Sequence[Path]) -> None:
    if not next(folder for folder in (out, *out.resolve().parents) if folder.exists()).is_dir():
        raise InputError(f"{out} cannot be a folder, since a file is in the way. Give another --out.")
    for path in inputs:
        if path.exists() and any(output.exists() and output.samefile(path) for output in outputs):
            raise InputError(f"A result would overwrite the recording {path}. Give another --out.")


def _read_channels(path: Path) -> list[Channel]:
    """The rows, with the responses' paths made to start from the working folder.

    In the table they start from its survey folder or, if it is in none, from its own folder.
    """
    folder = path.absolute().parent
    if path.absolute().match(paths.CHANNELS):
        folder = folder.parent
    mistakes: list[str] = []
    rows = read_rows(path, Channel, mistakes, defaults={"station": ""})
    refuse(mistakes + check_channels(rows, folder))
    return [replace(row, response=f"{folder}/{row.response}") if _is_relative(row, folder) else row for _, row in rows]


def _is_relative(row: Channel, folder: Path) -> bool:
    file = response_file(row, folder)
    return file is not None and not Path(file).is_absolute()


def _local_channels(channels: Sequence[Channel], run: Run, remote: Run | None, path: Path | None) -> list[Channel]:
    """The rows of the station that has the recording's name or, failing that, of the only one besides the remote."""
    names = {row.station for row in channels}
    names = {run.station} if run.station in names else names - {remote.station if remote else None}
    if len(names) > 1:
        raise InputError(
            f"{path} has rows for several stations, and none is named '{run.station}' like the recording. "
            "Give a table with this station's rows alone."
        )
    return [row for row in channels if row.station in names]
