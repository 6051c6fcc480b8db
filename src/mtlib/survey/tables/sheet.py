"""A CSV file as a spreadsheet or an editor saves it, to a header and lines of cells."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from mtlib.errors import InputError
from mtlib.io import limits
from mtlib.io.decode import read_typed_text

SEPARATORS = ",;\t|"
MOST_TITLE_LINES = 50
_DECLARED_SEPARATOR = re.compile(r'"?sep=([,;\t|])"?[,;\t]*(?=\n)', re.IGNORECASE)
# A heading may name its unit, if it is the one that the column has.
_UNITS = {"latitude|longitude|azimuth|declination": "deg|degrees|°", "elevation|dipole_m": "m", "rate": "hz"}
_UNITS |= {"start": "utc"}


@dataclass(frozen=True)
class Sheet:
    """Each line comes after its place, "FILE, line N". The header's names are in lower case, with _ for a space."""

    separator: str
    place: str
    header: list[str]
    lines: list[tuple[str, list[str]]]


def read_sheet(path: Path, known: Sequence[str]) -> Sheet:
    """The table whose header is the line that has most of the `known` names. Blank lines and comments are left out."""
    remedy = f"It should be a CSV table with the columns {', '.join(known)}."
    try:
        text = read_typed_text(path)
    except InputError as error:
        raise InputError(f"{error} {remedy}") from None
    separators = SEPARATORS
    if declared := _DECLARED_SEPARATOR.match(text):
        separators, text = declared[1], text[declared.end() :]
    separator, titles = _find_header(text, separators, known)
    lines = list(islice(_lines(path, text, separator, titles), limits.MOST_TABLE_ROWS + 2))
    if not lines:
        raise InputError(f"{path} is empty. {remedy}")
    if len(lines) > limits.MOST_TABLE_ROWS + 1:
        raise InputError(f"{path} has over {limits.MOST_TABLE_ROWS} rows. {remedy}")
    (place, header), *rows = lines
    rows = [(place, row) for place, row in rows if row != header and not _is_comment(row)]
    return Sheet(separator, place, [_heading(cell) for cell in header], rows)


def _heading(cell: str) -> str:
    name = re.sub(r"[\s-]+", "_", cell.lower().strip("#'\" \t\xa0"))
    for columns, units in _UNITS.items():
        if match := re.fullmatch(rf"({columns})_?[(\[]?(?:{units})[)\]]?", name):
            return match[1]
    return name


def _is_comment(row: list[str]) -> bool:
    return row[0] == "#" or row[0].startswith("# ")


def _find_header(text: str, separators: str, known: Sequence[str]) -> tuple[str, int]:
    """The separator, and the number of lines above the header."""
    best, found = (0, False), (separators[0], 0)
    for at, line in enumerate(text.split("\n", MOST_TITLE_LINES + 1)[: MOST_TITLE_LINES + 1]):
        for separator in separators:
            cells = line[: limits.LONGEST_LINE].split(separator)[: limits.MOST_COLUMNS]
            names = len({_heading(cell) for cell in cells} & set(known))
            if names and (score := (names, not line.startswith("#"))) > best:
                best, found = score, (separator, at)
    return found


def _lines(path: Path, text: str, separator: str, titles: int) -> Iterator[tuple[str, list[str]]]:
    stream = io.StringIO(text)
    for _ in islice(stream, titles):
        pass
    reader = csv.reader(_bounded(path, stream, titles), delimiter=separator, skipinitialspace=True)
    number = titles + 1
    try:
        for line in reader:
            place, number = f"{path}, line {number}", titles + reader.line_num + 1
            cells = [cell.strip() for cell in line]
            while cells and not cells[-1]:
                cells.pop()
            if len(cells) > limits.MOST_COLUMNS:
                raise InputError(f"{place}: over {limits.MOST_COLUMNS} columns. Remove those that are not used.")
            if cells:
                yield place, cells
    except csv.Error as error:
        raise InputError(f"{path}, line {number}: {error}. Look for a quote that is not closed.") from None


def _bounded(path: Path, stream: io.StringIO, titles: int) -> Iterator[str]:
    opened = 0  # the line of a quote that is still open
    for number, line in enumerate(stream, titles + 1):
        if len(line) > limits.LONGEST_LINE:
            raise InputError(f"{path}, line {number}: over {limits.LONGEST_LINE} characters. Put each row on a line.")
        if line.count('"') % 2:
            opened = 0 if opened else number * bool(re.search(r'(?:^|[,;\t|]) *"[^"]*$', line.replace('""', "")))
        yield line
    if opened:
        raise InputError(f"{path}, line {opened}: a quote is never closed, and hides the rows below. Close it.")
