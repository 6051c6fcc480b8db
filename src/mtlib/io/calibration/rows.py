"""What every calibration table has: rows of frequency, amplitude and phase."""

import math
import re
from pathlib import Path
from typing import TypeVar

import numpy as np

from mtlib.errors import InputError
from mtlib.io.spelling import SIGN, float_or_nan
from mtlib.timeseries.response import ResponseTable

CSV_COLUMNS = ("frequency_hz", "amplitude", "phase_deg")
# The heading of a block of a Metronix table, and not a sentence such as "chopper off was not measured".
CHOPPER = re.compile(
    r'[\s"]*chopper[\s_:=,;"]*(on|off)\b(?!.*\b(?:is|are|was|were|not|no|see|below|above)\b).*', re.IGNORECASE
)
ROW = re.compile(rf'[\s"]*{SIGN}?[.,]?\d')
Lines = dict[int, str]  # by line number
Rows = dict[int, list[str]]  # the cells of frequency, amplitude and phase, by line number
Value = TypeVar("Value")


def table_of(path: Path, rows: Rows) -> ResponseTable:
    """The response in rows of frequency, amplitude and phase in degrees."""
    hz, amplitude, phase = numbers_of(path, rows)
    return ResponseTable(hz, amplitude * np.exp(1j * np.radians(phase)))


def numbers_of(path: Path, rows: Rows) -> np.ndarray:
    """Frequency, amplitude and phase, (3, n), by rising frequency."""
    table: dict[float, tuple[float, float]] = {}
    for number, cells in rows.items():
        hz, amplitude, phase = map(float_or_nan, cells) if len(cells) == 3 else [math.nan] * 3
        if not (1e-30 < hz < 1e30 and 1e-30 < amplitude < 1e30 and math.isfinite(phase)):
            raise InputError(
                f"{path}, line {number}: found {' '.join(cells)[:60]!r}. "
                "Give a frequency and an amplitude, both above zero, and a phase in degrees."
            )
        add_once(table, f"{path}, line {number}", hz, (amplitude, phase))
    return np.array([(hz, *table[hz]) for hz in sorted(long_enough(table, str(path)))]).T.copy()


def add_once(table: dict[float, Value], place: str, hz: float, value: Value) -> None:
    if table.setdefault(hz, value) != value:
        raise InputError(f"{place}: {hz:g} Hz is listed twice, with different values. Keep one.")


def long_enough(table: dict[float, Value], place: str) -> dict[float, Value]:
    if len(table) < 2:
        raise InputError(f"{place} lists fewer than two frequencies. Give a table that spans the periods you need.")
    return table
