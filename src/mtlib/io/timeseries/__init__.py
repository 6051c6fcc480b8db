"""Time series in any format that mtlib reads. Importing this package, and `files_of`, load no numerical library.

A new format is a module with the functions that `Format` names, and a line in `FORMATS`.
"""

import os
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from mtlib.errors import InputError, note_machine_fault
from mtlib.io.messages import naming_faults
from mtlib.io.timeseries import (
    edl,
    emtf,
    iaga2002,
    iaga2002_text,
    lemi424,
    miniseed,
    mth5,
    phoenix,
    plain,
    third_party,
    z3d,
)
from mtlib.io.timeseries.header import Header, Pieces
from mtlib.io.timeseries.metronix import ats, atss
from mtlib.io.timeseries.nearby import listing_once, walk
from mtlib.timeseries.metadata import Metadata


@dataclass(frozen=True)
class Format:
    """How to recognise, list and read one format. Each function takes a file's path, and may raise InputError."""

    matches: Callable[[Path], bool]
    headers: Callable[[Path], list[Header]]  # one for each row that runs.csv needs
    read: Callable[[Path, Sequence[str] | None, str], Pieces]  # also given the row's `columns` and `station`
    files: Callable[[Path], list[Path]] = lambda path: [path]  # all that `read` opens
    labelled: bool = False  # Its channels have names and no order, so `columns` only chooses among them.
    named_by_file: bool = False  # It holds no station's name.
    has_rates: bool = False  # Every run states its rate, so a header has none only if it stands for several.


# The first that matches is taken. Text is also what any other file is read as.
FORMATS = {
    "emtf": Format(emtf.matches, emtf.headers, emtf.read, emtf.files),
    "ats": Format(ats.matches, ats.headers, ats.read, ats.files, labelled=True),
    "atss": Format(atss.matches, atss.headers, atss.read, atss.files, labelled=True),
    "phoenix": Format(phoenix.matches, phoenix.headers, phoenix.read, phoenix.files, labelled=True, has_rates=True),
    "z3d": Format(z3d.matches, z3d.headers, z3d.read, z3d.files, labelled=True),
    "miniseed": Format(
        miniseed.matches, miniseed.headers, miniseed.read, miniseed.files, labelled=True, has_rates=True
    ),
    "mt-io": Format(third_party.matches, third_party.headers, third_party.read, third_party.files, labelled=True),
    "edl": Format(edl.matches, edl.headers, edl.read, edl.files, labelled=True),
    "mth5": Format(mth5.matches, mth5.headers, mth5.read, has_rates=True),
    "lemi424": Format(lemi424.matches, lemi424.headers, lemi424.read, lemi424.files, named_by_file=True),
    "iaga2002": Format(iaga2002_text.matches, iaga2002.headers, iaga2002.read, labelled=True),
    "text": Format(plain.matches, plain.headers, plain.read, named_by_file=True),
}


def recognise(path: str | Path) -> str | None:
    """The key in `FORMATS` of a recording's format; None for any other file, a sidecar included."""
    return next((name for name in FORMATS if os.path.isfile(path) and _matches(name, Path(path))), None)


def files_of(path: str | Path) -> list[Path]:
    """Every file that reading `path` depends on, itself first. A fault in them is left for the reader to report."""
    return _files(_format_of(Path(path)), Path(path))


def run_files(path: Path) -> list[Path]:
    """The files that stand for the same samples as `path`. None for plain text, whose columns a row may choose."""
    return _files(name, path) if (name := _format_of(path)) != "text" else []


def describe(paths: Iterable[str | Path], problems: list[str] | None = None) -> list[Header]:
    """The runs in these files and folders, each once, from their headers. What is not a recording is passed over.

    A damaged recording raises InputError or, if `problems` is given, is named there.
    """
    headers: dict[tuple[object, ...], Header] = {}
    seen: set[str] = set()
    with listing_once():
        for path in walk(paths, problems=problems):
            if os.path.abspath(path) in seen or not (name := recognise(path)):
                continue
            seen.update(map(os.path.abspath, files := tuple(_files(name, path))))
            try:
                with naming_faults(path):
                    found = FORMATS[name].headers(path)
            except InputError as error:
                if problems is None:
                    raise
                problems.append(str(error))
                continue
            for each in found:
                key = os.path.abspath(each.path), each.station, each.rate, each.start
                headers.setdefault(key, replace(each, format=name, files=files))
    # A table of a sensor may pass for text, if it comes before the run that uses it.
    tables = {os.path.abspath(file) for each in headers.values() if each.format != "text" for file in each.files}
    return [each for each in headers.values() if each.format != "text" or os.path.abspath(each.path) not in tables]


@listing_once()
def read(path: Path, columns: Sequence[str] | None = None, station: str = "") -> Pieces:
    """All that `path` stands for, not yet calibrated. `station` chooses in a file of several."""
    chosen = FORMATS[_format_of(path)]
    with naming_faults(path):
        pieces = chosen.read(path, columns, station)
    return _only(columns, pieces, path) if columns and chosen.labelled else pieces


def stated(path: Path, columns: Sequence[str] | None) -> tuple[bool, bool]:
    """Whether a file gives its own rate, and names its own channels. `columns` serves if it does not name them."""
    name = _format_of(path)
    try:
        if name == "text":
            return plain.stated(path, columns)
        headers = FORMATS[name].headers(path)
    except (InputError, OSError):  # reading it will report that
        return False, False
    has_rate = FORMATS[name].has_rates or any(header.rate for header in headers)
    return has_rate, name != "emtf" or emtf.names_channels(path)


def lacks_rate(header: Header) -> bool:
    """Whether a run that `describe` gave needs its `rate` from the user."""
    return header.rate is None and not FORMATS[header.format].has_rates


@listing_once()
def _files(name: str, path: Path) -> list[Path]:
    try:
        return list(dict.fromkeys([path, *FORMATS[name].files(path)]))
    except (InputError, OSError) as error:
        note_machine_fault(error)
        return [path]


def _only(columns: Sequence[str], pieces: Pieces, path: Path) -> Pieces:
    """The pieces with only these channels. Those that shared their sensors, as bursts do, still share them."""
    wanted, chosen = set(columns), []
    shared: dict[tuple[object, ...], tuple[Metadata, str]] = {}
    for piece in pieces:
        if not piece.samples or wanted == piece.samples.keys():
            chosen.append(piece)
            continue
        old, samples = piece.metadata, {name: values for name, values in piece.samples.items() if name in wanted}
        if (key := (id(old.sensors), old.declination, old.exact_rate, *piece.samples)) not in shared:
            held = " ".join(piece.samples)
            note = f"The run of {path} has {held}, and is read for the `columns` given, {' '.join(columns)}."
            if not samples:
                raise InputError(f"{note} That leaves no channel: leave `columns` empty.")
            shared[key] = replace(old, sensors={name: old.sensors[name] for name in samples}), note
        metadata, note = shared[key]
        chosen.append(replace(piece, samples=samples, notes=(*piece.notes, note), metadata=metadata))
    return chosen


def _format_of(path: Path) -> str:
    return next(name for name in FORMATS if name == "text" or _matches(name, path))


def _matches(name: str, path: Path) -> bool:
    try:
        return FORMATS[name].matches(path)
    except (InputError, OSError) as error:
        note_machine_fault(error)
        return False
