"""A sounding as `impedance.csv`: a row a period."""

import csv
import io
import re
from contextlib import suppress
from pathlib import Path

import numpy as np

from mtlib.errors import InputError
from mtlib.io.messages import shown
from mtlib.io.tables import FORMULA_STARTS, write_table
from mtlib.io.transfer_functions.conventions import in_field_units
from mtlib.io.transfer_functions.file_axes import in_common_axes
from mtlib.io.transfer_functions.parsing import check_count, complex_of, number
from mtlib.sounding import ELEMENTS, PAIRS, Sounding
from mtlib.sounding.covariance import scaled

MAX_COLUMNS = 1000
DERIVED = re.compile(r"(rho|phase)_(xy|yx)(_err)?")
COMMENT = re.compile(r"#(?![A-ZÚ/0]+[!?]$|N/[AD]$|#+$)")  # but not what a spreadsheet shows for a failed formula
REMEDY = "Correct the cell, or leave it empty."


def write(path: str | Path, sounding: Sounding) -> None:
    write_table(path, sounding.columns())


def recognises(text: str) -> bool:
    return _header(text) is not None


def parse(text: str) -> Sounding:
    """The table as written, or as a spreadsheet saved it. Rho only checks the units; other columns are details."""
    lines, cells = _table(text)
    measured = {f"{name}_{part}" for name in (*ELEMENTS, *PAIRS) for part in ("re", "im", "err")} | {"period", "angle"}
    decimal_point = any("." in cell for name in measured & cells.keys() for cell in cells[name])

    def column(name: str, default: float = np.nan) -> np.ndarray:
        values = np.full(len(lines), default)
        for row, cell in enumerate(cells.get(name, ())):
            place = f"line {lines[row]}, column {name}"
            if decimal_point and "," in cell:
                raise InputError(
                    f"{place}: {shown(cell)} has a comma, in a table with decimal points. "
                    "Save the numbers with one decimal mark and no thousands separator."
                )
            values[row] = number(cell, place, REMEDY)
        return values

    for name in ELEMENTS:
        if (f"{name}_re" in cells) != (f"{name}_im" in cells):
            raise InputError(f"the header: {name} needs both {name}_re and {name}_im. Add the missing column.")
    values = np.column_stack([complex_of(column(f"{name}_re"), column(f"{name}_im")) for name in ELEMENTS])
    errors = np.column_stack([column(f"{name}_err") for name in ELEMENTS])
    between = np.tile(np.eye(6, dtype=complex), (len(lines), 1, 1))
    for name, (a, b) in PAIRS.items():
        between[:, a, b] = np.nan_to_num(complex_of(column(f"{name}_re", 0.0), column(f"{name}_im", 0.0)))
        between[:, b, a] = between[:, a, b].conj()
    details = {
        name: _detail(name, each) for name, each in cells.items() if not (name in measured or DERIVED.fullmatch(name))
    }
    sounding = Sounding(column("period"), values, scaled(between, errors * np.abs(errors)), details=details)
    rho = np.full((len(lines), 4), np.nan)
    for index, name in ((1, "rho_xy"), (2, "rho_yx")):
        with suppress(InputError):  # A spreadsheet's formula may have left anything in a derived column.
            rho[:, index] = column(name)
    return in_common_axes(in_field_units(sounding, 1.0, rho)[0], column("angle", 0.0))


def _header(text: str) -> tuple[int, str] | None:
    """The index of the header among the first lines, and its separator."""
    for index, line in enumerate(text[:65536].split("\n")[:20]):
        for separator in ",;\t|":
            names = {_name(cell.strip().strip('"')) for cell in line.split(separator)}
            if "period" in names and any(f"{element}_re" in names for element in ELEMENTS):
                return index, separator
    return None


def _name(cell: str) -> str:
    return re.sub(r"[\s-]+", "_", cell.strip().lower())


def _table(text: str) -> tuple[list[int], dict[str, list[str]]]:
    """The line of each row, and the cells of each named column."""
    header = _header(text)
    if header is None:
        raise InputError("line 1: no header of an impedance table. Name the columns period, zxy_re, zxy_im and so on.")
    skipped, separator = header
    reader = csv.reader(io.StringIO(text.split("\n", skipped)[-1]), delimiter=separator, skipinitialspace=True)
    lines, rows = [], []
    try:
        names = [_name(cell) for cell in next(reader)]
        check_count(len(names), f"line {skipped + 1}", "columns", MAX_COLUMNS)
        if repeated := [name for name in names if name and names.count(name) > 1]:
            raise InputError(f"line {skipped + 1}: two columns are named {shown(repeated[0])}. Remove one.")
        width = max((index + 1 for index, name in enumerate(names) if name), default=0)
        for row in reader:
            line = skipped + reader.line_num
            if not "".join(row).strip() or COMMENT.match(row[0]):
                continue
            if len(row) < width or "".join(row[len(names) :]).strip():
                raise InputError(f"line {line}: {len(row)} cells under {width} column names. Give it a cell for each.")
            lines.append(line)
            rows.append([cell.strip() for cell in row[:width]])
            check_count(len(rows), f"line {line}")
    except csv.Error as error:
        raise InputError(f"line {skipped + reader.line_num}: {error}. Look for a quote left open.") from None
    return lines, {name: [row[index] for row in rows] for index, name in enumerate(names) if name}


def _detail(name: str, cells: list[str]) -> np.ndarray:
    """A column of numbers where it holds nothing else, or of text. Flags and names are always text."""
    if not name.startswith("flag") and name not in ("remotes", "h_from"):
        try:
            return np.array([number(cell, name) for cell in cells])
        except InputError:
            pass
    check_count(max(map(len, cells), default=0), f"column {shown(name)}", "letters in a cell", 1000)
    return np.array(
        [cell[1:] if cell[:1] == "'" and cell[1:].lstrip(" ").startswith(FORMULA_STARTS) else cell for cell in cells]
    )
