"""The records of an IAGA-2002 file: its header, its column heading and its rows, as they are written."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING

from mtlib.errors import InputError
from mtlib.io import limits
from mtlib.io.comments import content
from mtlib.io.decode import open_text
from mtlib.io.spelling import plain_signs, row_cells

if TYPE_CHECKING:
    from mtlib.timeseries.series import Samples

FIELD = re.compile(
    r"(format|iaga code|geodetic latitude|geodetic longitude|elevation|reported|data interval type)\b(.*)"
)
DECBAS = re.compile(
    r"[\s\"]*#[\s,;\"]*DECBAS[\s:=,;\"]+([-+]?\d{1,6}(?:\.\d+)?)[\s,;\"]*(?:$|[(|#]|baseline|tenths)",
    re.IGNORECASE,
)
HEADING = re.compile(r"DATE TIME DOY((?: \w{1,12}){1,8})")
STAMP = re.compile(
    r"(\d{4}-\d\d-\d\d)[ T](\d\d?):([0-5]\d):([0-5]\d|60)(?:\.(\d{1,6}))?Z? (\d{1,3})((?: \S+)*)", re.ASCII
)
STARTS_AS_ROW = re.compile(r"[-+\d.,:/ ][-+\dDE.,:/ ]{9}")
NUMBER = re.compile(r"(?<!\S)[-+]?[\d.]+(?:[DE][-+]?\d+)?(?!\S)")
MISSING_FROM = 88_888  # 88888 is an element that was not recorded, and 99999 a missing value
EPOCH = date(1970, 1, 1).toordinal()
ROWS_HELD = 16384  # as Python's numbers


class Table:
    """Rows that come one by one, and are kept as columns: the time in microseconds, the line, and the elements."""

    def __init__(self, elements: int) -> None:
        from mtlib.io.timeseries.text.columns import Column, narrowest

        self._columns = [Column(int), Column(pack=narrowest), *(Column() for _ in range(elements))]
        self._rows: list[tuple[float, ...]] = []

    def add(self, time: int, line: int, values: list[float]) -> None:
        self._rows.append((time, line, *values))
        if len(self._rows) == ROWS_HELD:
            self._store()

    def columns(self) -> list["Samples"]:
        self._store()
        return [column.whole() for column in self._columns]

    def _store(self) -> None:
        import numpy as np

        for column, values in zip(self._columns, zip(*self._rows, strict=True), strict=False):
            column.append(np.array(values))
        self._rows = []


@dataclass
class Block:
    """A header and its rows; a file has several if daily ones were run together.

    `line` is that of the column heading, and `baseline` is DECBAS in degrees. `times` are in microseconds since 1970.
    `values` has a column for each of `names`.
    """

    fields: dict[str, str]
    baseline: float | None
    names: list[str]
    line: int
    times: "Samples" = field(init=False)
    values: list["Samples"] = field(init=False)
    lines: "Samples" = field(init=False)
    notes: list[str] = field(default_factory=list)


def matches(path: Path) -> bool:
    """Whether the columns are DATE TIME DOY and an observatory's elements. A mention of the format is not enough."""
    declared = False
    with open_text(path) as file:
        for _, line in zip(range(limits.MOST_HEADER_LINES), file, strict=False):
            text = _words(line).upper()
            declared = declared or bool(re.fullmatch(r"FORMAT:? IAGA-? ?2002X?", text))
            if heading := HEADING.fullmatch(text):
                names = heading[1].split()
                if any(re.match(r"[BHE][XYZ](_|$)", name) for name in names):
                    return False
                return declared or (len(names) == 4 and all(re.fullmatch(names[0][:3] + "[A-Z]", n) for n in names))
            if STARTS_AS_ROW.match(text) and STAMP.match(text):
                return declared
            if len(NUMBER.findall(text)) > 3 and STARTS_AS_ROW.match(text):
                return False
    return declared


def blocks_of(path: Path, most_rows: float = math.inf) -> Iterator[Block]:
    """The blocks, up to the one that holds row `most_rows`."""
    block: Block | None = None
    table = Table(0)
    fields: dict[str, str] = {}
    baseline, cut, rows, length = None, None, 0, 0
    with open_text(path) as file:
        for number, line in enumerate(file, 1):
            text = _words(line)
            if (stamp := STAMP.fullmatch(text)) and block and not fields and not cut:
                # A last line with no line end may have lost figures, and still be numbers.
                is_whole = line.endswith("\n") or len(line.rstrip("\0\x1a")) >= length
                if is_whole and (row := _row(stamp, len(block.names))):
                    length = len(line.rstrip())
                    if stamp[4] != "60":  # a leap second has no place on a grid of Unix time
                        table.add(row[0], number, row[1])
                    if (rows := rows + 1) >= most_rows:
                        break
                    continue
            if not text:
                if match := DECBAS.match(plain_signs(line)):
                    baseline = float(match[1]) / 600
            elif cut:
                raise _bad_row(path, *cut)
            elif heading := HEADING.fullmatch(text.upper()):
                if block:
                    yield _completed(block, table)
                block, fields, baseline = Block(fields, baseline, heading[1].split(), number), {}, None
                table = Table(len(block.names))
            elif match := FIELD.match(text.lower()):
                fields[match[1]] = text[match.end(1) :].strip(" :=")
            elif stamp and (fields or not block):
                break
            elif block and not fields:
                cut = number, text
    if not block or (fields and stamp):
        raise InputError(f"{path} has a header with no line DATE TIME DOY below it. Copy it again.")
    if cut:
        block.notes.append(f"{path}, line {cut[0]}: the last line is no whole row, and was left out.")
    yield _completed(block, table)


def _completed(block: Block, table: Table) -> Block:
    block.times, block.lines, *block.values = table.columns()
    return block


def _words(line: str) -> str:
    """A line up to its comment or its closing bar, with single spaces. Commas between digits may be decimal ones."""
    text = content(line)
    if text.count("|") == 1:
        text = text.partition("|")[0]
    if ";" in text:
        text = " ".join(row_cells(text))
    elif "," in text:
        text = text.replace(",", " " if "." in text or len(text.split()) < 3 or ", " in text else ".")
    return " ".join(plain_signs(re.sub(r'[|;"\0\x1a]', " ", text)).split())


@lru_cache(8)
def _midnight(text: str) -> int:
    return (date.fromisoformat(text).toordinal() - EPOCH) * 86400


def _row(stamp: re.Match[str], width: int) -> tuple[int, list[float]] | None:
    day, hour, minute, second, fraction, _, cells = stamp.groups()
    try:
        seconds = _midnight(day) + 3600 * int(hour) + 60 * int(minute) + int(second)
        values = [value if abs(value) < MISSING_FROM else math.nan for value in map(float, cells.split())]
    except ValueError:
        return None
    if len(values) != width or int(hour) > 24:
        return None
    return seconds * 10**6 + int((fraction or "").ljust(6, "0")), values


def _bad_row(path: Path, number: int, text: str) -> InputError:
    return InputError(
        f"{path}, line {number}: found {text[:80]!r}. Write a date such as 2024-05-01, a time, the day of the year "
        "and a number for each element, with 99999 for a missing one, or delete the line."
    )
