"""Metronix's calibration tables: a block for each state of the chopper, in V/(nT Hz)."""

import math
import re
from pathlib import Path

import numpy as np

from mtlib.errors import InputError
from mtlib.io.calibration.rows import CHOPPER, CSV_COLUMNS, ROW, Lines, Rows, numbers_of
from mtlib.io.comments import uncommented
from mtlib.io.sensor_names import sensor_in
from mtlib.io.spelling import plain_signs, row_cells
from mtlib.timeseries.response import COILS, SENSORS, Coil, ResponseTable

SENSOR_FIELD = re.compile(
    r"[\s\"]*(?:magnetometer|sensor|coil)(?: type)?[\s\"]*[:=][\s,;\"]*(\w+[- ]?\w*)", re.IGNORECASE
)
LIKE_THEORY = 0.05  # how far a chopper-on table may lie from a coil's theory, up to ...
LIKE_THEORY_TO_HZ = 500
FEWEST_ROWS_JUDGED = 5


def metronix_table(path: Path, lines: Lines, plain: Lines, chopper: bool, coil: Coil | None) -> ResponseTable | None:
    """The response in mV/nT, or None if the file is no such table. `plain` is `lines` less their comments."""
    fields = (sensor_in(match[1]) for match in map(SENSOR_FIELD.match, plain.values()) if match)
    named = next(filter(None, fields), None) or sensor_in(path.name)
    coil = SENSORS.get(named or "", coil)
    if blocks := _chopper_blocks(path, lines, plain):
        if coil and not coil.has_chopper and not blocks[chopper]:
            chopper = not chopper
        table = _block(path, blocks, chopper)
        likeness = _metronix(*numbers_of(path, blocks[True])) if blocks[True] else None
    elif re.fullmatch(r'[-+.,;"\deE\s]+', plain_signs(next(iter(plain.values()), ""))):
        table, chopper = _bare_metronix(path, {number: row_cells(line) for number, line in plain.items()})
        likeness = table if chopper else None
    else:
        return None
    if likeness and not (coil or named):
        coil = _coil_like(likeness)
    return ResponseTable(table.hz, table.values, coil.with_chopper(chopper) if coil else None)


def excess_slope(table: ResponseTable) -> float:
    """The median slope of log amplitude against log frequency, less that which the phase implies; NaN if too short.

    A sensor that leads by 90 degrees rises as f, and one that does not lead is level (Bode's relation). So this is
    near 0 for a response, and near -1 for a response that was divided by the frequency.
    """
    if len(table.hz) < FEWEST_ROWS_JUDGED:
        return math.nan
    lead = np.unwrap(np.angle(table.values)) / (np.pi / 2)
    steps = np.maximum(np.diff(np.log(table.hz)), 1e-12)
    return float(np.median(np.diff(np.log(np.abs(table.values))) / steps - (lead[1:] + lead[:-1]) / 2))


def _chopper_blocks(path: Path, lines: Lines, plain: Lines) -> dict[bool, Rows]:
    """The rows with the chopper on, and off; nothing if no line is such a heading.

    Comments serve as headings only if there is one of each, and the values themselves show Metronix's unit.
    """
    if any(map(CHOPPER.fullmatch, plain.values())):
        return _blocks(plain)
    blocks = _blocks(
        {number: text for number, line in lines.items() if CHOPPER.fullmatch(text := uncommented(line))} | plain
    )
    rows = sum(bool(ROW.match(line)) for line in plain.values())
    if min(map(len, blocks.values())) > 1 and sum(map(len, blocks.values())) == rows:
        on, off = (numbers_of(path, blocks[state]) for state in (True, False))
        # A remark among the rows of one block leaves halves that share no frequencies.
        if _is_per_hertz(*on) and off[0, 0] <= on[0, -1] and on[0, 0] <= off[0, -1]:
            return blocks
    return {}


def _blocks(lines: Lines) -> dict[bool, Rows]:
    blocks: dict[bool, Rows] = {True: {}, False: {}}
    rows: Rows = {}
    for number, line in sorted(lines.items()):
        if heading := CHOPPER.fullmatch(line):
            rows = blocks[heading[1].lower() == "on"]
        elif ROW.match(line):
            rows[number] = row_cells(line)
    return blocks


def _block(path: Path, blocks: dict[bool, Rows], chopper: bool) -> ResponseTable:
    state, other = ("On", "off") if chopper else ("Off", "on")
    if not blocks[chopper]:
        raise InputError(
            f"{path} has no rows under `Chopper {state}`. Give a table that has or, if the chopper was {other}, "
            f"write `chopper {other}` after the file's name in `response`."
        )
    table = _metronix(*numbers_of(path, blocks[chopper]))
    if abs(excess_slope(table) - 1) < 0.3:
        raise InputError(
            f"{path}, line {min(blocks[chopper])}: the rows under `Chopper {state}` are not in Metronix's V/(nT Hz), "
            f"as their slope and phase show. Save them as a CSV under the header {','.join(CSV_COLUMNS)}."
        )
    return table


def _metronix(hz: np.ndarray, magnitude: np.ndarray, phase: np.ndarray) -> ResponseTable:
    """Metronix gives the magnitude in V/(nT Hz)."""
    return ResponseTable(hz, 1000 * magnitude * hz * np.exp(1j * np.radians(phase)))


def _is_per_hertz(hz: np.ndarray, magnitude: np.ndarray, phase: np.ndarray) -> bool:
    """Where a coil leads by nearly 90 degrees its output grows as f, and only a magnitude per hertz is level there."""
    return 70 < phase[0] < 92 and abs(math.log(magnitude[1] / magnitude[0])) < 0.3 * math.log(hz[1] / hz[0])


def _bare_metronix(path: Path, rows: Rows) -> tuple[ResponseTable, bool]:
    """A table with no header, and whether the chopper was on. It names no unit, so its name or its values must."""
    hz, magnitude, phase = numbers_of(path, rows)
    if re.search(r"chop(per)?[-_ ]?off", path.name, re.IGNORECASE):
        return _block(path, {False: rows}, False), False
    if not _is_per_hertz(hz, magnitude, phase):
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
    return best if low.sum() >= FEWEST_ROWS_JUDGED and misfit[best][low].max() < LIKE_THEORY else None
