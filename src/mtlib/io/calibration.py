"""Instrument responses by name, or from a CSV or a Metronix calibration table."""

import csv
import math
import re
from pathlib import Path

import numpy as np

from mtlib.errors import InputError
from mtlib.response import COILS, Response, ResponseTable

CSV_COLUMNS = ("frequency_hz", "amplitude", "phase_deg")
CHOPPER = re.compile(r"\s*chopper\s+(on|off)\b", re.IGNORECASE)

Rows = dict[int, list[str]]  # the cells of frequency, amplitude and phase, by line number


def read_response(name_or_path: str, folder: Path) -> Response:
    """A coil of `COILS` by name, or the table in a file whose path is absolute or relative to `folder`.

    A CSV's amplitude is in recorded units for a unit field. Of a Metronix table the chopper-on block is read, in mV/nT.
    """
    name = re.sub(r"[-\s]", "", name_or_path).lower()
    if name in COILS:
        return COILS[name]
    path = Path(folder) / name_or_path
    try:
        lines = path.read_text(encoding="utf-8-sig", errors="replace").split("\n")
    except OSError as error:
        raise InputError(
            f"The response {name_or_path!r} is not a known coil ({', '.join(COILS)}), and {path} cannot be read "
            f"({error.strerror}). Give a coil's name or the path of a calibration file."
        ) from error
    content = {number: line for number, line in enumerate(lines, 1) if line.strip() and line.lstrip()[0] != "#"}
    if any(map(CHOPPER.match, lines)):
        return _metronix(*_numbers(path, _chopper_on_rows(path, content)))
    if re.fullmatch(r"[-+.\deE\s]+", next(iter(content.values()), "")):
        return _bare_metronix(path, {number: line.split() for number, line in content.items()})
    hz, amplitude, phase = _numbers(path, _csv_rows(path, content))
    return ResponseTable(hz, amplitude * np.exp(1j * np.radians(phase)))


def _csv_rows(path: Path, content: dict[int, str]) -> Rows:
    try:
        rows = {number: next(csv.reader([line])) for number, line in content.items()}
    except csv.Error:
        rows = {}
    first = min(rows, default=1)
    header = [cell.strip().lower() for cell in rows.pop(first, [])]
    if not set(CSV_COLUMNS) <= set(header):
        raise InputError(
            f"{path}, line {first}: expected the header {','.join(CSV_COLUMNS)}. "
            "Add it, or give a Metronix table with a `Chopper On` block."
        )
    for number, cells in rows.items():
        if len(cells) != len(header):
            raise InputError(
                f"{path}, line {number}: found {len(cells)} cells under a header of {len(header)}. "
                "Fill each column, and use a decimal point."
            )
    return {number: [cells[header.index(name)] for name in CSV_COLUMNS] for number, cells in rows.items()}


def _chopper_on_rows(path: Path, content: dict[int, str]) -> Rows:
    rows, inside = {}, False
    for number, line in content.items():
        if heading := CHOPPER.match(line):
            inside = heading[1].lower() == "on"
        elif inside and not line.lstrip()[0].isalpha():
            rows[number] = line.split()
    if not rows:
        raise InputError(f"{path} has no rows under `Chopper On`. Give a table that has, or a CSV of the response.")
    return rows


def _metronix(hz: np.ndarray, magnitude: np.ndarray, phase: np.ndarray) -> ResponseTable:
    """Metronix gives the magnitude in V/(nT Hz)."""
    return ResponseTable(hz, 1000 * magnitude * hz * np.exp(1j * np.radians(phase)))


def _bare_metronix(path: Path, rows: Rows) -> ResponseTable:
    """A table with no header names no unit, so it must show it.

    Where a coil leads by nearly 90 degrees its output grows as f, and only a magnitude per hertz is level there.
    """
    hz, magnitude, phase = _numbers(path, rows)
    slope = math.log(magnitude[1] / magnitude[0]) / math.log(hz[1] / hz[0])
    if not (70 < phase[0] < 92 and abs(slope) < 0.3):
        raise InputError(
            f"{path}, line {min(rows)}: the table has no header, so its unit is not known. Put `Chopper On` above a "
            f"Metronix table, or save any other as a CSV under the header {','.join(CSV_COLUMNS)}."
        )
    return _metronix(hz, magnitude, phase)


def _numbers(path: Path, rows: Rows) -> np.ndarray:
    """Frequency, amplitude and phase, (3, n), by rising frequency."""
    table: dict[float, tuple[float, float]] = {}
    for number, cells in rows.items():
        try:
            hz, amplitude, phase = map(float, cells)
        except ValueError:
            hz = amplitude = phase = math.nan
        if not (0 < hz < math.inf and 0 < amplitude < math.inf and math.isfinite(phase)):
            raise InputError(
                f"{path}, line {number}: found {' '.join(cells)[:60]!r}. "
                "Give a frequency and an amplitude, both above zero, and a phase in degrees."
            )
        if table.setdefault(hz, (amplitude, phase)) != (amplitude, phase):
            raise InputError(f"{path}, line {number}: {hz:g} Hz is listed twice, with different values. Keep one.")
    if len(table) < 2:
        raise InputError(f"{path} lists fewer than two frequencies. Give a table that spans the periods you need.")
    return np.array([(hz, *table[hz]) for hz in sorted(table)]).T.copy()
