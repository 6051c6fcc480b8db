"""How a file separates its cells and spells its numbers, and how to tell that from its rows."""

import csv
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

from mtlib.io import spelling

NAN_WORDS = {"nan", "na", "n/a", "n.a.", "null", "none", "missing", "inf", "infinity", "nan(ind)"}

# Excel's error values in English, German and Portuguese, and the NaN of Microsoft's C library.
_NAN_WITH_HASH = re.compile(
    r"#(?:N/A|N/D|NV)(?![^\s,;|\"])|#(?:DIV/0|VALUE|NUM|REF|WERT|ZAHL|BEZUG|VALOR|NÚM)!|-?1\.#(?:QNAN|IND|INF)0*"
)
_DATE = re.compile(f"(?:{spelling.DATE}|{spelling.NAMED_DATE})", re.ASCII | re.IGNORECASE)
_CLOCK = re.compile(spelling.CLOCK, re.ASCII | re.IGNORECASE)
_MOMENT = re.compile(rf"{_DATE.pattern}(?:[T_]|,?\s+)\d\d?:\d\d.*|\d{{8}}T\d{{4}}.*", re.ASCII | re.IGNORECASE)
_TOKENS = re.compile(r"[^\s,;|\"']+")
_SPACED_CELLS = re.compile(r'"([^"]*)"(?!\S)|([^ \t\v\f]+)')


@dataclass(frozen=True)
class Dialect:
    """`separator` is None for any run of blanks. `decimal` is None while only whole numbers have been seen."""

    separator: str | None
    decimal: str | None = None
    grouped: bool = False

    def split(self, line: str) -> list[str]:
        if self.separator is None:
            cells = [a or b for a, b in _SPACED_CELLS.findall(line)] if '"' in line else line.split()
        elif '"' in line:
            cells = next(csv.reader([line.replace("\0", "?")], delimiter=self.separator, skipinitialspace=True))
        else:
            cells = line.split(self.separator)
        return [cell.strip().strip("'") for cell in cells]

    def number(self, cell: str) -> float:
        """NaN for a missing sample; ValueError for anything else that is not a number."""
        try:
            return spelling.number(cell, self.decimal or ".", self.grouped)
        except ValueError:
            if kind(cell) in ("empty", "nan"):
                return math.nan
            raise

    def with_marks_of(self, cells: Sequence[str]) -> "Dialect":
        """The dialect with the decimal mark that these cells show. ValueError if it may stand between thousands."""
        marked = {cell: spelling.decimal_marks(cell) for cell in cells if "," in cell or "." in cell}
        marked = {cell: marks for cell, marks in marked.items() if marks}
        if certain := [marks for marks in marked.values() if len(marks) == 1]:
            decimal = max(".,", key=certain.count)
            other = spelling.OTHER_MARK[decimal]
            grouped = any(other in cell and marks == decimal for cell, marks in marked.items())
            return replace(self, decimal=decimal, grouped=grouped)
        if not marked:
            return self
        cell = next(iter(marked))
        mark = "," if "," in cell else "."
        # Semicolons go with decimal commas. Grouping would have left no four figures in a row.
        if (mark == ",") == (self.separator == ";") or any(re.fullmatch(r"-?\d{4,}", cell) for cell in cells):
            return replace(self, decimal=mark)
        raise ValueError(
            f"{cell!r} is ambiguous: its mark may set off decimals or thousands. "
            "Save the numbers with no thousands separator, or with other than three decimals."
        )


def spell_out_nan(text: str) -> str:
    """The text with NaN for each missing value that holds a #, which would start a comment."""
    return _NAN_WITH_HASH.sub("NaN", text) if "#" in text else text


@lru_cache(4096)
def kind(cell: str) -> str:
    """One of empty, nan, number, date, clock, moment (a date with a time) and word."""
    if not cell.strip("-?*."):  # Fortran fills a field that overflows with asterisks
        return "empty"
    if cell.lower().lstrip("+-") in NAN_WORDS:
        return "nan"
    if spelling.decimal_marks(cell):
        return "number"
    patterns = {"date": _DATE, "clock": _CLOCK, "moment": _MOMENT}
    return next((name for name, pattern in patterns.items() if pattern.fullmatch(spelling.plain_spaces(cell))), "word")


def is_row(line: str) -> bool:
    """Whether a line looks like samples, whatever separates them: it has a number, and more values than words."""
    kinds = [kind(token) for token in _TOKENS.findall(line[:2000])]
    words = kinds.count("word")
    return ("number" in kinds or "nan" in kinds) and len(kinds) - kinds.count("empty") - words > words


def find_separator(rows: Sequence[str]) -> str | None:
    rows = [re.sub(r'"[^"]*"', "0", row) for row in rows]  # what stands in quotes separates nothing
    for separator in ";|\t,":
        table = [Dialect(separator).split(row) for row in rows]
        if separator == "\t" and not any(any(cells[1:]) for cells in table) and any(row.count(",") > 1 for row in rows):
            continue  # tabs only trail the rows
        if 2 * sum(len(cells) > 1 for cells in table) < len(table) or max(map(len, table)) == 1:
            continue
        if separator in ";|":
            return separator
        # Tabs may be mere padding, and commas may be decimal ones in columns that blanks separate.
        crowded = sum(any(_holds_several(cell) for cell in cells) for cells in table)
        # The last line may be cut short.
        widths = {len(cells) for cells in table[:-1]} | {max(map(len, table))}
        if 2 * crowded < len(table) and (separator == "," or len(widths) <= 1):
            return separator
    return None


def _holds_several(cell: str) -> bool:
    parts = re.split(r"[ \t]+", cell)
    return (
        len(parts) > 1
        and kind(cell) == "word"
        and any(kind(part) == "number" for part in parts[1:])
        and (kind(parts[0]) != "word")
    )
