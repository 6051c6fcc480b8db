"""`mtlib process`: one recording, in memory, through the functions that the workflow calls."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from mtlib.errors import InputError
from mtlib.plots.sounding import plot_sounding
from mtlib.plots.style import save_figure
from mtlib.processing.chain import process
from mtlib.record import Record
from mtlib.settings import Settings
from mtlib.survey import paths
from mtlib.survey.folder import check_channels, response_file
from mtlib.survey.outputs import located, write_results
from mtlib.survey.records import read_records
from mtlib.survey.rows import Channel, Run, Station
from mtlib.survey.tables import read_rows
from mtlib.survey.wording import refuse

RESULTS = {"impedance": paths.IMPEDANCE, "edi": paths.EDI, "candidates": paths.CANDIDATES, "plot": paths.SOUNDING_PLOT}


def process_file(
    run: Run,
    remote: Run | None,
    channels_file: Path | None,
    settings: Settings,
    out: Path,
    threads: int = 1,
    progress: Callable[[int, int], None] | None = None,
) -> list[Path]:
    """Write a station's results into the folder `out`, and return their paths."""
    files = {name: out / Path(pattern).name.format(station=run.station) for name, pattern in RESULTS.items()}
    inputs = [Path(row.path) for row in (run, remote) if row]
    _check_files(inputs, out, list(files.values()))
    records, remote_records = read_single(run, remote, channels_file, settings)
    estimate = process(records, remote_records, settings, threads, progress)
    sounding = located(estimate.sounding, Station(run.station))
    figure = plot_sounding(sounding, settings.label)
    write_results(sounding, estimate.candidates, files, settings.label)
    save_figure(figure, files["plot"])
    return list(files.values())


def read_single(
    run: Run, remote: Run | None, channels_file: Path | None, settings: Settings
) -> tuple[list[Record], list[Record]]:
    """The records of one recording and of its remote, with their calibration."""
    for row in filter(None, (run, remote)):
        if not Path(row.path).is_file():
            raise InputError(f"There is no file {row.path}. Check the path.")
    channels = _read_channels(channels_file) if channels_file else []
    remote_channels = [row for row in channels if remote and row.station == remote.station]
    records = read_records([run], _local_channels(channels, run, remote, channels_file))
    remote_records = read_records([remote], remote_channels) if remote else []
    return records, remote_records


def _check_files(inputs: Sequence[Path], out: Path, outputs: Sequence[Path]) -> None:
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
    files = [(row, response_file(row, folder)) for _, row in rows]
    return [replace(row, response=str(folder / file)) if file else row for row, file in files]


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
