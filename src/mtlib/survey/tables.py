"""Reading one of the survey's CSV tables into rows."""

import csv
import dataclasses
import functools
import io
import logging
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeVar

from pydantic import TypeAdapter, ValidationError

from mtlib.errors import InputError
from mtlib.survey import cells
from mtlib.survey.rows import Channel, Run, Station
from mtlib.survey.wording import nearest, requirement

Row = TypeVar("Row", Station, Run, Channel)

PARSERS: dict[str, Callable[[str], Any]] = {
    "station": cells.station_name,
    "path": cells.file_path,
    "response": cells.file_path,
    "rate": cells.rate,
    "start": cells.instant,
    "columns": cells.column_names,
    "channel": str.lower,
    "scale": cells.scale,
    **dict.fromkeys(("latitude", "longitude", "elevation", "azimuth", "dipole_m"), cells.number),
}

logger = logging.getLogger(__name__)
_adapter: Callable[[Any], TypeAdapter[Any]] = functools.cache(TypeAdapter)


def read_rows(
    path: Path, kind: type[Row], mistakes: list[str], defaults: Mapping[str, Any] | None = None
) -> list[tuple[str, Row]]:
    """Each sound row, after its place ("FILE, line N"). What is wrong is added to `mistakes`.

    `defaults` stand in for cells that are empty or left out.
    """
    defaults = defaults or {}
    fields = dataclasses.fields(kind)
    known = [field.name for field in fields]
    needed = [field.name for field in fields if field.default is dataclasses.MISSING and field.name not in defaults]
    try:
        lines = _read_lines(path, known)
        header = _check_header(*lines[0], known, needed)
    except InputError as error:
        mistakes.append(str(error))
        return []
    rows = []
    for place, line in lines[1:]:
        if any(line[len(header) :]):
            mistakes.append(
                f"{place}: {len(line)} cells under {len(header)} columns. Put quotes round a cell that holds a comma."
            )
            continue
        given = {column: text for column, text in zip(header, line, strict=False) if text and column in known}
        row, problems = _parse_row(kind, given, defaults, needed)
        mistakes += [f"{place}: {problem}" for problem in problems]
        if row is not None:
            rows.append((place, row))
    return rows


def _read_lines(path: Path, known: list[str]) -> list[tuple[str, list[str]]]:
    """The lines that are not blank, as stripped cells."""
    remedy = f"It should be a CSV table with the columns {', '.join(known)}."
    try:
        text = path.read_bytes().decode("utf-8-sig")
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. {remedy}") from None
    except UnicodeDecodeError as error:
        number = error.object.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}, line {number}: the text is not UTF-8. Save the table as CSV in UTF-8.") from None
    reader = csv.reader(io.StringIO(text, newline=""), skipinitialspace=True)
    try:
        lines = [(f"{path}, line {reader.line_num}", [cell.strip() for cell in line]) for line in reader]
    except csv.Error as error:
        raise InputError(f"{path}, line {reader.line_num}: {error}. {remedy}") from None
    if not (lines := [(place, line) for place, line in lines if any(line)]):
        raise InputError(f"{path} is empty. {remedy}")
    return lines


def _check_header(place: str, line: list[str], known: list[str], needed: list[str]) -> list[str]:
    header = [cell.lower() for cell in line]
    absent = [column for column in known if column not in header]
    for column in filter(None, header):
        if header.count(column) > 1:
            raise InputError(f"{place}: the column '{column}' is there twice. Remove one.")
        if column not in known and (guess := nearest(column, absent)):
            raise InputError(f"{place}: there is no such column as '{column}'. Did you mean '{guess}'?")
    if missing := [column for column in needed if column in absent]:
        raise InputError(
            f"{place}: the header lacks {' and '.join(missing)}. Write it with commas, like this: {','.join(known)}"
        )
    if unused := [column for column in header if column and column not in known]:
        logger.warning("%s: not used: %s. The columns that count are %s.", place, ", ".join(unused), ", ".join(known))
    return header


def _parse_row(
    kind: type[Row], given: Mapping[str, str], defaults: Mapping[str, Any], needed: list[str]
) -> tuple[Row | None, list[str]]:
    problems = [f"{column} is empty. Fill it in." for column in needed if column not in given]
    values = dict(defaults)
    for column, text in given.items():
        try:
            values[column] = PARSERS.get(column, str)(text)
        except ValueError as error:
            problems.append(f"{column} cannot be {text!r}: {error}.")
    try:
        row = _adapter(kind).validate_python(values)
    except ValidationError as error:
        for detail in error.errors():
            if detail["type"] != "missing":
                column = str(detail["loc"][0])
                problems.append(f"{column} cannot be {given[column]!r}: {requirement(detail['msg'])}.")
        return None, problems
    return None if problems else row, problems
