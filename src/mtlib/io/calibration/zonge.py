"""Zonge's tables of its coils, in mV/nT under exp(+iwt).

The layout of antenna.cal is that which the maker's ZenACQ reads (github.com/zonge/ZenACQ_matlab).
"""

import cmath
import math
import re
from pathlib import Path

import numpy as np

from mtlib.errors import InputError
from mtlib.io.calibration.rows import CHOPPER, Lines, add_once, long_enough
from mtlib.io.comments import content, uncommented
from mtlib.io.decode import read_small_text
from mtlib.io.spelling import float_or_nan, row_cells
from mtlib.timeseries.response import ResponseTable

CSV_COLUMNS = ("frequency", "real", "imaginary")
HARMONICS = (6, 8)  # of the frequency that heads a block of antenna.cal
HEADING = re.compile(r"(?:amt\s+)?antenna\b\D*?([\d.]\S*)(?:\s.*)?", re.IGNORECASE)
AGAIN = "Correct it, or copy the file again."

Table = dict[float, complex]  # mV/nT, by frequency in Hz


def response_of(table: Table) -> ResponseTable:
    hz = sorted(table)
    return ResponseTable(np.array(hz), np.array([table[each] for each in hz]))


def zonge_table(path: Path, lines: Lines, plain: Lines, serial: str) -> ResponseTable | None:
    """A coil's CSV, or coil `serial` of a list; None if the file is neither. `plain` is `lines` less their comments."""
    if any(map(CHOPPER.fullmatch, plain.values())):
        return None
    has_header = any(set(CSV_COLUMNS) <= set(_names(line)) for line in plain.values())
    if has_header or any(sorted(_names(line)) == sorted(CSV_COLUMNS) for line in lines.values()):
        return response_of(table) if (table := complex_table(path)) else None
    rows = list(map(row_cells, plain.values()))
    listed = {cells[0].lstrip("0") for cells in rows if len(cells) == 1 + 2 * len(HARMONICS) and cells[0].isdigit()}
    if not (listed and any(HEADING.fullmatch(" ".join(cells)) for cells in rows)):
        return None
    if not serial and len(listed) == 1:
        (serial,) = listed
    if not (table := antenna_table(path, serial) if serial else None):
        lack = (
            f"does not list coil {serial}, which the recording names"
            if serial
            else "lists several coils, and the recording names none"
        )
        raise InputError(f"{path} {lack}. Give the coil's own table, as a CSV of {','.join(CSV_COLUMNS)}.")
    return response_of(table)


def polar_table(place: str, rows: list[list[str]]) -> Table:
    """From rows of frequency in Hz, amplitude in mV/nT and phase in mrad."""
    table: Table = {}
    for cells in rows:
        hz, amplitude, phase = _numbers(place, cells, 3)
        _add(table, place, hz, cmath.rect(max(amplitude, 0), phase / 1000))
    return long_enough(table, place)


def antenna_table(path: Path, serial: str) -> Table | None:
    """One coil of an antenna.cal or amtant.cal; None if it is not listed.

    Under each heading, a row is a serial number, then the amplitude and the phase in mrad at each of `HARMONICS`.
    """
    table: Table = {}
    base = None
    for number, line in enumerate(read_small_text(path).split("\n"), 1):
        place, cells = f"{path}, line {number}", row_cells(content(line))
        if "antenna" in content(line).lower():
            heading = HEADING.fullmatch(" ".join(cells))
            base = (place, heading[1]) if heading else None
        elif any(cells) and cells[0].lstrip("0") == serial:
            if not base:
                raise InputError(f"{place}: the row is under no heading such as `AMT antenna 0.125`. {AGAIN}")
            (hz,), values = _numbers(base[0], [base[1]], 1), _numbers(place, cells, 5)
            for harmonic, amplitude, phase in zip(HARMONICS, values[1::2], values[2::2], strict=True):
                _add(table, place, harmonic * (_unrounded(hz) or hz), cmath.rect(max(amplitude, 0), phase / 1000))
    return long_enough(table, f"{path}, coil {serial}") if table else None


def complex_table(path: Path) -> Table | None:
    """A CSV of frequency, real and imaginary part; None if the file has no such header."""
    lines = dict(enumerate(read_small_text(path).split("\n"), 1))
    names = {number: _names(line) for number, line in lines.items()}
    first = next((number for number in lines if set(CSV_COLUMNS) <= set(names[number])), None)
    if first is None:
        return None
    table: Table = {}
    for number, line in lines.items():
        if number > first and (text := content(line)).strip(' \t,;"'):
            place, cells = f"{path}, line {number}", row_cells(text)
            if len(cells) == len(names[first]):
                cells = [cells[names[first].index(name)] for name in CSV_COLUMNS]
            elif len(names[first]) > len(CSV_COLUMNS):
                raise InputError(f"{place}: found {len(cells)} cells under {len(names[first])} names. {AGAIN}")
            hz, real, imaginary = _numbers(place, cells, 3)
            _add(table, place, hz, complex(real, imaginary))
    # Such a file is made from antenna.cal, and may keep the rounding of its headings.
    exact = {hz: k * base for hz in table for k in HARMONICS if (base := _unrounded(hz / k))}
    if len(set(exact.values())) == len(table):
        table = {exact[hz]: value for hz, value in table.items()}
    return long_enough(table, str(path))


def _names(line: str) -> list[str]:
    return re.findall(r"\w+", uncommented(line).lower())


def _unrounded(hz: float) -> float | None:
    """The power of two that is printed as this, to four decimals or more: 0.0001 stands for 2^-13."""
    if hz <= 0:
        return None
    power = 2.0 ** round(math.log2(hz))
    decimals = next((count for count in range(4, 16) if math.isclose(hz, round(hz, count), rel_tol=1e-9)), 16)
    return power if abs(hz - power) <= max(0.501 * 10**-decimals, 1e-5 * power) else None


def _numbers(place: str, cells: list[str], count: int) -> list[float]:
    values = list(map(float_or_nan, cells))
    if len(values) != count or not all(abs(value) < 1e30 for value in values):
        raise InputError(f"{place}: found {' '.join(cells)[:60]!r}, and not {count} numbers. {AGAIN}")
    return values


def _add(table: Table, place: str, hz: float, value: complex) -> None:
    if hz < 1e-30 or abs(value) < 1e-30:
        raise InputError(f"{place}: a frequency or an amplitude is not above zero. {AGAIN}")
    add_once(table, place, hz, value)
