"""Instrument responses by name, or from a CSV or a Metronix calibration table."""

import csv
import math
import os
import re
from pathlib import Path

import numpy as np

from mtlib.errors import InputError
from mtlib.io.decode import read_small_text
from mtlib.response import COILS, Coil, Response, ResponseTable

CSV_COLUMNS = ("frequency_hz", "amplitude", "phase_deg")
CHOPPER = re.compile(r"[\s\"#]*chopper[\s_:=]*(on|off)\b", re.IGNORECASE)
CHOICE = re.compile(r"(.*?\S)\s+(?:chopper\s+)?(on|off)", re.IGNORECASE)
COMMENT = re.compile(r"\s*#(?!N/[AD]|NV\b|[A-ZÚ/0]+[!?]|##+[,;\t])")  # and not a spreadsheet's error, such as #N/A
COIL_NAME = re.compile(r"mfs[-_ ]?(\d\de?)", re.IGNORECASE)
LIKE_THEORY = 0.05  # how far a chopper-on table may lie from a coil's theory, up to ...
LIKE_THEORY_TO_HZ = 500

Rows = dict[int, list[str]]  # the cells of frequency, amplitude and phase, by line number


def read_response(text: str, folder: Path, chopper: bool = True) -> Response:
    """A coil of `COILS` by name, or the table in a file whose path is absolute or relative to `folder`.

    `chopper on` or `chopper off` may follow, and overrules `chopper`.
    """
    name, chosen = _split(text, folder)
    chopper = chopper if chosen is None else chosen
    if coil := COILS.get(re.sub(r"[-_\s]", "", name).lower()):
        return coil.with_chopper(chopper)
    path = Path(folder) / name
    if not os.path.isfile(path):
        raise InputError(
            f"The response {text!r} is not a known coil ({', '.join(COILS)}), and there is no file {path}. "
            "Give a coil's name or the path of a calibration file."
        )
    return read_table(path, chopper)


def response_file(text: str, folder: Path) -> str | None:
    """The path in a cell of `response`, less any choice of chopper, if it names a file."""
    name, _ = _split(text, folder)
    return name if os.path.isfile(Path(folder) / name) else None


def coil_named(text: str) -> Coil | None:
    """The coil of `COILS` that a text mentions first, as in `MFS07e#502` or `MFS06123.TXT`."""
    return COILS.get(f"mfs{match[1].lower()}") if (match := COIL_NAME.search(text)) else None


def read_table(path: Path, chopper: bool = True, coil: Coil | None = None) -> ResponseTable:
    """A CSV, in recorded units for a unit field, or a block of a Metronix table, in mV/nT.

    `coil` is the theory, with the chopper on, for a Metronix table that does not name its coil.
    """
    lines = read_small_text(path).split("\n")
    content = {number: line for number, line in enumerate(lines, 1) if line.strip(' \t,;"')}
    if not content:
        raise InputError(f"{path} is empty. Copy it again, or give a coil's name.")
    if any(map(CHOPPER.match, lines)):
        blocks = _blocks(content)
        if not blocks[chopper]:
            state, other = ("On", "off") if chopper else ("Off", "on")
            raise InputError(
                f"{path} has no rows under `Chopper {state}`. Give a table that has or, if the chopper was {other}, "
                f"write `chopper {other}` after the file's name in `response`."
            )
        table = _metronix(*_numbers(path, blocks[chopper]))
        likeness = _metronix(*_numbers(path, blocks[True])) if blocks[True] else None
    else:
        content = {number: line for number, line in content.items() if not COMMENT.match(line)}
        if not re.fullmatch(r"[-+.,;\deE\s]+", next(iter(content.values()), "")):
            return table_of(path, _csv_rows(path, content))
        table, chopper = _bare_metronix(path, {number: _cells(line) for number, line in content.items()})
        likeness = table if chopper else None
    if naming := next(filter(COIL_NAME.search, ["\n".join(lines), path.name]), None):
        coil = coil_named(naming) or coil
    elif likeness:
        coil = coil or _coil_like(likeness)
    return ResponseTable(table.hz, table.values, coil.with_chopper(chopper) if coil else None)


def table_of(path: Path, rows: Rows) -> ResponseTable:
    """The response in rows of frequency, amplitude and phase in degrees."""
    hz, amplitude, phase = _numbers(path, rows)
    return ResponseTable(hz, amplitude * np.exp(1j * np.radians(phase)))


def _split(text: str, folder: Path) -> tuple[str, bool | None]:
    choice = CHOICE.fullmatch(text.strip())
    if not choice or os.path.isfile(Path(folder) / text):
        return text, None
    return choice[1], choice[2].lower() == "on"


def _cells(line: str) -> list[str]:
    """A row of numbers. Commas separate them only if nothing else does."""
    cells = re.sub(r'[;"]|,\s', " ", line).split()
    return cells[0].strip(",").split(",") if len(cells) == 1 else [cell.replace(",", ".") for cell in cells]


def _csv_rows(path: Path, content: dict[int, str]) -> Rows:
    def names(line: str) -> list[str]:
        return re.findall(r"\w+", re.sub(r"(?<=frequency)[ -]|(?<=phase)[ -]", "_", line.lower()))

    first = next((number for number, line in content.items() if set(CSV_COLUMNS) <= set(names(line))), None)
    if first is None:
        raise InputError(
            f"{path}, line {min(content, default=1)}: expected the header {','.join(CSV_COLUMNS)}. "
            "Add it, or give a Metronix table with a `Chopper On` block."
        )
    separator = next((mark for mark in ";\t,|" if mark in content[first].strip()), " ")
    rows = {}
    for number in (number for number in content if number >= first):
        try:
            rows[number] = next(csv.reader([content[number].strip()], delimiter=separator, skipinitialspace=True))
        except csv.Error:
            rows[number] = []
        while rows[number] and not rows[number][-1].strip():
            rows[number].pop()
    header = ["_".join(names(cell)) for cell in rows.pop(first)]
    if not set(CSV_COLUMNS) <= set(header):
        raise InputError(f"{path}, line {first}: the header mixes separators. Write it as {','.join(CSV_COLUMNS)}.")
    wanted = [header.index(name) for name in CSV_COLUMNS]
    for number, cells in rows.items():
        if not max(wanted) < len(cells) <= len(header):
            raise InputError(
                f"{path}, line {number}: found {len(cells)} cells under a header of {len(header)}. "
                "Fill each column, and use a decimal point."
            )
    chosen = {number: [cells[at] for at in wanted] for number, cells in rows.items()}
    if any("." in cell for cells in chosen.values() for cell in cells):
        return chosen  # so that a comma is refused: beside a decimal point it may mark thousands
    return {number: [cell.replace(",", ".") for cell in cells] for number, cells in chosen.items()}


def _blocks(content: dict[int, str]) -> dict[bool, Rows]:
    """The rows with the chopper on, and off."""
    blocks: dict[bool, Rows] = {True: {}, False: {}}
    rows: Rows = {}
    for number, line in content.items():
        if heading := CHOPPER.match(line):
            rows = blocks[heading[1].lower() == "on"]
        elif re.match(r'[\s"]*[-+−]?[.,]?\d', line):
            rows[number] = _cells(line)
    return blocks


def _metronix(hz: np.ndarray, magnitude: np.ndarray, phase: np.ndarray) -> ResponseTable:
    """Metronix gives the magnitude in V/(nT Hz)."""
    return ResponseTable(hz, 1000 * magnitude * hz * np.exp(1j * np.radians(phase)))


def _bare_metronix(path: Path, rows: Rows) -> tuple[ResponseTable, bool]:
    """A table with no header, and whether the chopper was on. It names no unit, so its name or its values must.

    Where a coil leads by nearly 90 degrees its output grows as f, and only a magnitude per hertz is level there.
    """
    hz, magnitude, phase = _numbers(path, rows)
    if re.search(r"chop(per)?[-_ ]?off", path.name, re.IGNORECASE):
        return _metronix(hz, magnitude, phase), False
    if not (70 < phase[0] < 92 and abs(math.log(magnitude[1] / magnitude[0])) < 0.3 * math.log(hz[1] / hz[0])):
        raise InputError(
            f"{path}, line {min(rows)}: the table has no header, so its unit is not known. Put `Chopper On` above a "
            f"Metronix table, or save any other as a CSV under the header {','.join(CSV_COLUMNS)}."
        )
    return _metronix(hz, magnitude, phase), True


def _coil_like(table: ResponseTable) -> Coil | None:
    """The coil whose theory a chopper-on table follows best, if it follows any."""
    low = table.hz <= LIKE_THEORY_TO_HZ
    misfit = {coil: np.abs(table.values / coil(table.hz) - 1) for coil in COILS.values()}
    best = min(misfit, key=lambda coil: misfit[coil].mean())
    return best if low.sum() >= 5 and misfit[best][low].max() < LIKE_THEORY else None


def _numbers(path: Path, rows: Rows) -> np.ndarray:
    """Frequency, amplitude and phase, (3, n), by rising frequency."""
    table: dict[float, tuple[float, float]] = {}
    for number, cells in rows.items():
        try:
            hz, amplitude, phase = (float(cell.lower().replace("d", "e").replace("−", "-")) for cell in cells)
        except ValueError:
            hz = amplitude = phase = math.nan
        if not (1e-30 < hz < 1e30 and 1e-30 < amplitude < 1e30 and math.isfinite(phase)):
            raise InputError(
                f"{path}, line {number}: found {' '.join(cells)[:60]!r}. "
                "Give a frequency and an amplitude, both above zero, and a phase in degrees."
            )
        if table.setdefault(hz, (amplitude, phase)) != (amplitude, phase):
            raise InputError(f"{path}, line {number}: {hz:g} Hz is listed twice, with different values. Keep one.")
    if len(table) < 2:
        raise InputError(f"{path} lists fewer than two frequencies. Give a table that spans the periods you need.")
    return np.array([(hz, *table[hz]) for hz in sorted(table)]).T.copy()
