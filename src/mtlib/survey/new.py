"""`mtlib new`: a survey folder whose tables are filled from the user's files."""

import os
import shlex
from collections.abc import Collection, Sequence
from dataclasses import fields
from pathlib import Path

from mtlib.errors import InputError
from mtlib.io.timeseries import lacks_rate
from mtlib.io.timeseries.header import Header, Position
from mtlib.io.timeseries.nearby import listing_once
from mtlib.survey import paths
from mtlib.survey.discover import Found, discover
from mtlib.survey.findings import described, left_to_do, shortly, warnings
from mtlib.survey.remotes.cell import AUTO
from mtlib.survey.remotes.spans import spans_of
from mtlib.survey.tables import cells
from mtlib.survey.tables.rows import Channel, Run, Station
from mtlib.survey.tables.write import number_cell, table_text
from mtlib.system.atomic import writing
from mtlib.timeseries.schedule import iso_time

SETTINGS = """\
# Every key is optional, and an unknown key is an error.

preset: default

# Shown on every figure and in every EDI file.
# label: My survey
"""


def write_survey(folder: Path, given: Sequence[Path]) -> list[str]:
    """Write the tables, and return what to tell the user. No file is overwritten."""
    for table in (paths.STATIONS, paths.RUNS, paths.CHANNELS):
        if os.path.lexists(folder / table):
            raise InputError(f"{folder / table} exists, and is left as it is. Add rows to it, or give a new folder.")
    found = discover(given, ignored=[folder / paths.RESULTS, (folder / paths.STATIONS).parent])
    told = list(found.remarks)
    if found.skipped:
        told.append(f"Passed over, as neither recordings nor transfer functions: {shortly(found.skipped)}.")
    if found.strays:
        told.append(f"Passed over, as logs, tables or results: {shortly(found.strays)}. To use one, give its path.")
    if given and not (found.recorded or found.imported):
        raise InputError("\n".join([*told, "No recording or transfer function was found, so nothing was written."]))
    overlapping = _overlapping(found)
    files = _tables(found, folder, overlapping)
    if not os.path.lexists(folder / paths.SETTINGS):
        files[paths.SETTINGS] = SETTINGS
    for name, text in files.items():
        with writing(folder / name) as scratch:
            scratch.write_text(text, "utf-8")
    places = {name: _position(found, name) for name in (*found.recorded, *found.imported)}
    unplaced = [name for name, place in places.items() if not (place["latitude"] and place["longitude"])]
    return [
        f"Wrote {', '.join(str(folder / name) for name in files)}.",
        *_counted("with recordings", found.recorded),
        *described(found.recorded),
        *_counted("as transfer functions", found.imported),
        *_counted("whose remote is `auto`, the others that recorded at the same time", overlapping),
        *told,
        *warnings(found.recorded),
        *left_to_do(found, unplaced, overlapping),
        f"To process the survey: mtlib run {shlex.quote(str(folder))}",
    ]


def _counted(kind: str, names: Collection[str]) -> list[str]:
    return [f"Stations {kind} ({len(names)}): {shortly(names)}."] if names else []


def _overlapping(found: Found) -> list[str]:
    """The stations for which `auto` may find a remote. Undated files may be of any day, so they do not count here."""
    dated = {name: [run.path for run in runs if run.start is not None] for name, runs in found.recorded.items()}
    if sum(map(bool, dated.values())) < 2 or AUTO in (*found.recorded, *found.imported):
        return []
    if any(run.start is not None and lacks_rate(run) for runs in found.recorded.values() for run in runs):
        return [name for name, files in dated.items() if files]  # its end is not known until the rate is filled in
    from mtlib.survey.remotes.choice import Array  # it loads NumPy

    with listing_once():
        spans = {
            name: [span for path in dict.fromkeys(files) for span in spans_of(Run(name, str(path)), Path())]
            for name, files in dated.items()
        }
    array = Array(spans, dict.fromkeys(spans, Position()[:2]))
    return [name for name in spans if array.remotes_of(name)]


def _tables(found: Found, folder: Path, overlapping: Collection[str]) -> dict[str, str]:
    stations, runs, channels = [], [], []
    for name, group in found.recorded.items():
        stations.append({"station": name, **_position(found, name), "remote": AUTO * (name in overlapping)})
        by_path: dict[Path, list[Header]] = {}
        for run in group:
            by_path.setdefault(run.path, []).append(run)
        for path, (run, *others) in by_path.items():
            runs.append({"station": name, "path": _path_cell(path, folder)})
            if not others:  # A file of several runs has no one rate or start.
                runs[-1] |= {"rate": number_cell(run.rate), "start": "" if run.start is None else iso_time(run.start)}
        open_ = (channel for run in group for channel in (run.sensors if run.format == "text" else run.needs))
        channels += [{"station": name, "channel": channel} for channel in dict.fromkeys(open_)]
    for name, (path, _) in found.imported.items():
        stations.append({"station": name, **_position(found, name), "transfer_function": _path_cell(path, folder)})
    tables: dict[str, tuple[type, list[dict[str, str]]]] = {paths.STATIONS: (Station, stations)}
    if found.recorded or not found.imported:
        tables |= {paths.RUNS: (Run, runs), paths.CHANNELS: (Channel, channels)}
    texts = {}
    for table, (kind, rows) in tables.items():
        header = [column.name for column in fields(kind)]
        texts[table] = table_text(header, ([row.get(column, "") for column in header] for row in rows))
    return texts


def _position(found: Found, name: str) -> dict[str, str]:
    """The first value that any of the station's files has for each column."""
    places: list[object] = [run.position for run in found.recorded.get(name, ())] or [found.imported[name][1]]
    texts = {key: [number_cell(getattr(place, key)) for place in places] for key in Position._fields}
    return {key: next(filter(None, each), "") for key, each in texts.items()}


def _path_cell(path: Path, folder: Path) -> str:
    """Relative for a file in or beside the survey folder, so that the two can move together; otherwise absolute."""
    path, folder = path.parent.resolve() / path.name, folder.resolve()
    near = path.is_relative_to(folder.parent if len(folder.parts) > 2 else folder)
    text = os.path.relpath(path, folder) if near else str(path)
    try:
        text.encode()
        cells.file_path(text)
    except ValueError as error:
        raise InputError(f"{str(path)!r} cannot be named in a table: {error}. Nothing was written.") from None
    return f"./{text}" if text[0] in "=+-@ " else text
