"""LEMI-424 text: a line a second, with the time, Bx By Bz, E1 to E4, and the GPS position.

The 24 fields are those that mt-io lists (mt_io/lemi/lemi424.py).
"""

from __future__ import annotations

import logging
import os
import re
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from itertools import compress, islice
from pathlib import Path
from typing import TYPE_CHECKING

from mtlib.errors import InputError
from mtlib.io import limits
from mtlib.io.comments import content
from mtlib.io.decode import open_text, read_as_part, stem_of
from mtlib.io.spelling import float_or_nan, loose_float, row_cells
from mtlib.io.timeseries.header import Header, Pieces, degrees, position
from mtlib.io.timeseries.nearby import names_in
from mtlib.timeseries.channels import CHANNELS
from mtlib.timeseries.metadata import Sensor

if TYPE_CHECKING:
    import numpy as np

    from mtlib.timeseries.series import Samples

WIDTH = 24
FIELDS = (6, 7, 8, 11, 12, 13, 14)  # Bx, By, Bz, E1, E2, E3, E4
ROW = re.compile(r"\d{4}( \d\d?){5}( \S+){12} [NS] \S+ [EW]( \S+){3}")
STAMP_IN_NAME = re.compile(r"\d{8,}")
MOST_OTHER_ROWS = 5  # above the first whole one
LONGEST_FILLED_GAP = 60  # s; a longer one starts another run
ROWS_A_BLOCK = 16384

logger = logging.getLogger(__name__)


def matches(path: Path) -> bool:
    return _first_row(path) is not None


def files(path: Path) -> list[Path]:
    """The files named like this one but for the date, as far back and on as each starts where the last ended."""
    pattern = STAMP_IN_NAME.sub("#", path.name)
    if pattern == path.name:
        return [path]
    names = sorted({path.name, *(name for name in names_in(path.parent) if STAMP_IN_NAME.sub("#", name) == pattern)})
    paths = [path.with_name(name) for name in names]
    first = last = paths.index(path)
    while first > 0 and _follows(paths[first - 1], paths[first]):
        first -= 1
    while last + 1 < len(paths) and _follows(paths[last], paths[last + 1]):
        last += 1
    return paths[first : last + 1]


def headers(path: Path) -> list[Header]:
    return [_header(files(path)[0], dict(zip(CHANNELS, FIELDS, strict=False)))]


def read(path: Path, columns: Sequence[str] | None, station: str) -> Pieces:
    fields = _fields(path, columns)
    chain = files(path)
    header = _header(chain[0], fields)
    logger.info("%s: not used: the temperatures, the supply voltage and any input that is not named", path)
    pieces = []
    for at, file in enumerate(chain):
        notes: list[str] = []
        with read_as_part(header.station, at, len(chain)):
            parts, live = _parts(file, fields, notes)
        if live and not columns:
            notes.append(_spare_inputs(path, live))
        pieces += [replace(header, start=start, notes=tuple(notes)).series(samples, file) for start, samples in parts]
    return pieces


def _parts(
    path: Path, fields: dict[str, int], notes: list[str]
) -> tuple[list[tuple[float, dict[str, Samples]]], list[str]]:
    """The start and the channels of each stretch of a file with no long gap; and which of E3 and E4 hold a signal."""
    import numpy as np

    from mtlib.io.timeseries.text.columns import Column, split_at_jumps

    columns = {name: Column() for name in fields}
    jumps: list[np.ndarray] = []  # rows of (row, time, step)
    rows, repeated, last, live = 0, 0, np.nan, np.zeros(2, bool)
    for table in _blocks(path, notes):
        steps, last = np.diff(table[:, 0], prepend=last), table[-1, 0]
        repeated += int(np.count_nonzero(steps == 0))
        table, steps = table[steps != 0], steps[steps != 0]
        if not rows:
            first, steps[0] = table[0], 1
        live |= (table[0 if rows else 1 :, -2:] != first[-2:]).any(axis=0)
        jumps.append(np.column_stack([rows + np.arange(len(table)), table[:, 0], steps])[steps != 1].astype(np.int64))
        for name, field in fields.items():
            columns[name].append(table[:, 1 + FIELDS.index(field)])
        rows += len(table)
    if repeated:
        notes.append(f"{path} repeats the time of the line above on {repeated} lines, which were left out.")
    at, times, steps = np.concatenate(jumps).T
    filled = (steps > 0) & (steps <= LONGEST_FILLED_GAP)
    parts = split_at_jumps({name: column.whole() for name, column in columns.items()}, at, steps - 1, filled)
    starts = (float(time) for time in (first[0], *times[~filled]))
    timed = [(start, samples) for start, (_, samples) in zip(starts, parts, strict=True)]
    return timed, list(compress(("E3", "E4"), live))


def _spare_inputs(path: Path, live: list[str]) -> str:
    """The warning that E3 or E4, which are not read by default, holds a signal."""
    return (
        f"{path} also has a signal on {' and '.join(live)}, which is not used. Give `columns`: "
        "`hx hy hz ex ey` to confirm E1 and E2, or `hx hy hz - - ex ey` for E3 and E4."
    )


def _fields(path: Path, columns: Sequence[str] | None) -> dict[str, int]:
    """The field of each channel. `columns` names Bx, By, Bz, E1, E2, E3 and E4 in turn, with - for one not used."""
    names = list(columns or CHANNELS)
    if len(names) == 4 and "hz" not in names:
        names.insert(2, "-")
    used = {name: field for name, field in zip(names, FIELDS, strict=False) if name != "-"}
    if len(used) != len(names) - names.count("-") or any(
        name not in CHANNELS or (name[0] == "e") != (field >= FIELDS[3]) for name, field in used.items()
    ):
        raise InputError(
            f"{path}: `columns` is {' '.join(names)!r}. Name a LEMI-424's Bx, By, Bz, E1, E2, E3 and E4 in turn, "
            "with - for one that is not used, such as `hx hy hz - - ex ey`."
        )
    return used


def _header(path: Path, fields: dict[str, int]) -> Header:
    cells = _first_row(path)
    assert cells is not None, "only a file that `matches` comes here"
    inputs = ", ".join(f"E{field - 10} as {name}" for name, field in fields.items() if name[0] == "e")
    electric = Sensor(assumed={"scale": f"the values are taken to be in mV/km ({inputs})"})
    place = position(degrees(*cells[17:19]), degrees(*cells[19:21]), float_or_nan(cells[16]))
    station = STAMP_IN_NAME.sub("", stem_of(path)).strip("-_ ")
    sensors = {name: electric if name[0] == "e" else Sensor() for name in fields}
    return Header(station or path.absolute().parent.name, path, sensors, 1.0, _time(cells), place)


def _cells(line: str) -> list[str]:
    """A line's fields. Commas separate them only if nothing else does."""
    cells = (line := content(line)).split()
    if len(cells) == WIDTH and "," not in line and '"' not in line:
        return cells
    return row_cells(line.replace("\0", ";").replace("\x1a", ";"))


def _time(cells: list[str]) -> float | None:
    try:
        year, month, day, hour, minute, second = map(int, cells[:6])
        return datetime(year, month, day, hour, minute, tzinfo=UTC).timestamp() + range(61)[second]
    except (ValueError, OverflowError, IndexError):
        return None


def _is_row(cells: list[str]) -> bool:
    return len(cells) == WIDTH and bool(ROW.fullmatch(" ".join(cells))) and _time(cells) is not None


def _first_row(path: Path) -> list[str] | None:
    try:
        with open_text(path) as file:
            lines = map(_cells, islice(file, limits.MOST_HEADER_LINES))
            numeric = (cells for cells in lines if len(cells) > 1 and all(cell[-1:].isdigit() for cell in cells[:2]))
            return next(filter(_is_row, islice(numeric, MOST_OTHER_ROWS + 1)), None)
    except InputError:
        return None


def _last_row(path: Path) -> list[str] | None:
    with open(path, "rb") as raw:
        raw.seek(max(0, os.path.getsize(path) - 1024))
        rows = list(filter(_is_row, map(_cells, raw.read().decode("latin-1").splitlines())))
    if not rows:  # packed, or in a wide encoding
        with open_text(path) as file:
            rows = list(filter(_is_row, map(_cells, deque(filter(content, file), 5))))
    return rows[-1] if rows else None


def _follows(earlier: Path, later: Path) -> bool:
    if not (matches(earlier) and (first := _first_row(later)) and (last := _last_row(earlier))):
        return False
    return 0 < (_time(first) or 0) - (_time(last) or 0) <= LONGEST_FILLED_GAP


def _blocks(path: Path, notes: list[str]) -> Iterator[np.ndarray]:
    """Rows of the time and the `FIELDS`, some thousands at once."""
    import numpy as np

    rows: list[list[float]] = []
    started, cut = False, None
    with open_text(path) as file:
        for number, line in enumerate(file, 1):
            cells = _cells(line)
            if not any(cells) or not (started := started or _is_row(cells)):
                continue
            if cut is None and len(cells) < WIDTH:
                cut = number, len(cells)
                continue
            if cut or len(cells) > WIDTH:
                number, count = cut or (number, len(cells))
                raise InputError(
                    f"{path}, line {number}: found {count} fields, where a LEMI-424 writes {WIDTH}. Delete the line."
                )
            if len(rows) == ROWS_A_BLOCK:
                yield np.array(rows)
                rows = []
            rows.append(_numbers(path, number, cells))
    if cut:
        notes.append(f"{path}, line {cut[0]}: the last line is cut short, and was left out.")
    if not rows:
        raise InputError(f"{path} has no whole line of a LEMI-424 outside its comments. Copy it again.")
    yield np.array(rows)


def _numbers(path: Path, number: int, cells: list[str]) -> list[float]:
    if (time := _time(cells)) is None:
        raise InputError(f"{path}, line {number}: {' '.join(cells[:6])[:40]!r} is not a time. Delete the line.")
    try:
        return [time, *(loose_float(cells[field]) for field in FIELDS)]
    except ValueError:
        raise InputError(
            f"{path}, line {number}: a magnetic or electric field is not a number. Write NaN, or delete the line."
        ) from None
