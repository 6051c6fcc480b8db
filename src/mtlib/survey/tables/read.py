"""Reading one of the survey's CSV tables into rows."""

import dataclasses
import functools
import logging
import re
from collections.abc import Callable, Collection, Mapping
from pathlib import Path
from typing import Any, TypeVar

from pydantic import TypeAdapter, ValidationError

from mtlib.errors import InputError
from mtlib.io import spelling
from mtlib.survey.tables import cells
from mtlib.survey.tables.footers import footers
from mtlib.survey.tables.rows import Channel, Run, Station
from mtlib.survey.tables.sheet import Sheet, read_sheet
from mtlib.survey.wording import nearest, requirement, shown
from mtlib.timeseries.channels import channel_name

Row = TypeVar("Row", Station, Run, Channel)
Parsers = Mapping[str, Callable[[str], Any]]

TEXTS: Parsers = {
    "station": cells.station_name,
    "remote": cells.station_names,
    "channel": channel_name,
    "columns": cells.column_names,
    **dict.fromkeys(("path", "response", "transfer_function", "run"), cells.table_path),
}
NUMBERS: dict[str, Callable[..., float]] = {
    "rate": cells.rate,
    "scale": cells.scale,
    **dict.fromkeys(("elevation", "dipole_m"), cells.number),
    **dict.fromkeys(("latitude", "longitude", "azimuth", "declination"), cells.angle),
}
NO_VALUE = {"-", "na", "n/a", "nan", "null", "none", "#n/a", "#n/d", "#nv"}  # in a column of numbers or times
_WITHOUT_SECONDS = re.compile(r"\d\d?[/.]\d\d?[/.]\d{4},? \d\d?:\d\d(?: ?[AP]M)?")

logger = logging.getLogger(__name__)
_adapter: Callable[[Any], TypeAdapter[Any]] = functools.cache(TypeAdapter)


def read_rows(
    path: Path,
    kind: type[Row],
    mistakes: list[str],
    defaults: Mapping[str, Any] | None = None,
    recorded: Collection[str] = (),
) -> list[tuple[str, Row]]:
    """Each sound row, after its place ("FILE, line N"). What is wrong is added to `mistakes`.

    `defaults` stand in for cells that are empty or left out. No line of a `recorded` station is taken for a total.
    """
    defaults = defaults or {}
    fields = dataclasses.fields(kind)
    known = [field.name for field in fields]
    needed = [field.name for field in fields if field.default is dataclasses.MISSING and field.name not in defaults]
    try:
        sheet = read_sheet(path, known)
    except InputError as error:
        mistakes.append(str(error))
        return []
    header, problems = _check_header(sheet, known, needed)
    mistakes += [f"{sheet.place}: {problem}" for problem in problems]
    if not set(needed) <= set(header):
        return []
    sheet = _without_footers(sheet, footers([line for _, line in sheet.lines], header, path, recorded))
    table = [
        {column: text for column, text in zip(header, line, strict=False) if _counts(column, text, known)}
        for _, line in sheet.lines
    ]
    parsers = _parsers(table, sheet.separator)
    rows = []
    for (place, line), given in zip(sheet.lines, table, strict=True):
        if len(line) > len(header):
            mistakes.append(
                f"{place}: {len(line)} cells under {len(header)} columns. "
                f"Name each column, and put quotes round a cell that holds {sheet.separator!r}."
            )
            continue
        if _WITHOUT_SECONDS.fullmatch(given.get("start", "")):
            logger.warning("%s: start has no seconds. If a spreadsheet dropped them, write it in ISO 8601.", place)
        row, problems = _parse_row(kind, given, defaults, needed, parsers)
        mistakes += [f"{place}: {problem}" for problem in problems]
        if row is not None:
            rows.append((place, row))
    return rows


def _without_footers(sheet: Sheet, found: Collection[int]) -> Sheet:
    for place, line in (sheet.lines[at] for at in sorted(found)):
        logger.warning("%s: %s is taken for a total or a note, and passed over.", place, shown(" ".join(line).strip()))
    return dataclasses.replace(sheet, lines=[line for at, line in enumerate(sheet.lines) if at not in found])


def _counts(column: str, text: str, known: list[str]) -> bool:
    return bool(text) and column in known and not (column in (*NUMBERS, "start") and text.lower() in NO_VALUE)


def _parsers(table: list[dict[str, str]], separator: str) -> Parsers:
    """The parser of each column, given the decimal mark and the order of dates that the whole table shows."""
    numbers = [(column, text) for row in table for column, text in row.items() if column in NUMBERS]
    marks = {spelling.decimal_marks(text) for _, text in numbers} & {".", ","}
    marks |= {mark for column, text in numbers for mark in ".," if NUMBERS[column] is cells.angle and mark in text}
    decimal = None if len(marks) == 2 else marks.pop() if marks else "," if separator == ";" else "."
    day_first = spelling.day_comes_first(row.get("start", "") for row in table)
    parsers = {column: functools.partial(parser, decimal=decimal) for column, parser in NUMBERS.items()}
    return {**TEXTS, **parsers, "start": functools.partial(cells.instant, day_first=day_first)}


def _check_header(sheet: Sheet, known: list[str], needed: list[str]) -> tuple[list[str], list[str]]:
    """The header with its slips mended, so that the rows can still be checked; and its mistakes."""
    header, problems = list(sheet.header), []
    for at, column in enumerate(sheet.header):
        absent = [name for name in known if name not in header]
        if column in known and column in header[:at]:
            problems.append(f"the column '{column}' is there twice. Remove one.")
        elif column and column not in known and (guess := nearest(column, absent) or _begun(column, absent)):
            problems.append(f"there is no such column as {shown(column)}. Did you mean '{guess}'?")
            header[at] = guess
    if missing := [column for column in needed if column not in header]:
        problems.append(f"the header lacks {' and '.join(missing)}. Write it like this: {','.join(known)}")
    elif unused := [column for column in header if column and column not in known]:
        names = ", ".join(unused), ", ".join(known)
        logger.warning("%s: not used: %s. The columns that count are %s.", sheet.place, *names)
    return header, problems


def _begun(column: str, absent: list[str]) -> str | None:
    """The column that this one is short for, such as lat."""
    return next((name for name in absent if len(column) >= 3 and name.startswith(column)), None)


def _parse_row(
    kind: type[Row], given: Mapping[str, str], defaults: Mapping[str, Any], needed: list[str], parsers: Parsers
) -> tuple[Row | None, list[str]]:
    problems = [f"{column} is empty. Fill it in." for column in needed if column not in given]
    values = dict(defaults)
    for column, text in given.items():
        try:
            values[column] = parsers.get(column, str)(text)
        except ValueError as error:
            problems.append(f"{column} cannot be {shown(text)}: {error}.")
    try:
        row = _adapter(kind).validate_python(values)
    except ValidationError as error:
        for detail in error.errors():
            if detail["type"] != "missing":
                column = str(detail["loc"][0])
                problems.append(f"{column} cannot be {shown(given[column])}: {requirement(detail['msg'])}.")
        return None, problems
    return None if problems else row, problems
