"""The responses of the filters that a .sp names, with the formulas of EMTF's dnff."""

import cmath
import math
import re

import numpy as np

from mtlib.errors import InputError
from mtlib.io.calibration import read_table
from mtlib.io.calibration.rows import table_of
from mtlib.io.decode import read_small_text
from mtlib.io.timeseries.emtf.lines import Filter, leading_numbers
from mtlib.timeseries.response import Average, Coil, PolesZeros, Response

INSTEAD = "or give the channel's whole `response` in channels.csv"


def response_of(stage: Filter) -> Response:
    if stage.kind not in FILTERS:
        raise InputError(
            f"{stage.place}: mtlib does not know the filter {stage.kind!r}. Use one of {' '.join(FILTERS)}, {INSTEAD}."
        )
    return FILTERS[stage.kind](stage)


def _numbers(stage: Filter, text: str, count: int, what: str) -> list[float]:
    """The parameters, of which the first two are never 0."""
    values = leading_numbers(text, count)
    if values is None or abs(values[0]) < 1e-30 or values[1] < 1e-30:
        raise InputError(f"{stage.place}: found {stage.parameters[:60]!r}. Write {what} for {stage.kind}, {INSTEAD}.")
    return values


def _one_pole(stage: Filter) -> Response:
    """gain / (1 + P) or gain P / (1 + P), with P = i f T0."""
    gain, period = _numbers(stage, stage.parameters, 2, "the gain and the corner's period")
    corner = 2 * math.pi / period
    return PolesZeros.of(gain * corner, [], [-corner]) if stage.kind == "L1" else PolesZeros.of(gain, [0], [-corner])


def _two_poles(stage: Filter) -> Response:
    """gain / (1 + alpha P + P^2), times P^2 for the high-pass."""
    gain, period, alpha = _numbers(stage, stage.parameters, 3, "the gain, the corner's period and the damping")
    corner = 2 * math.pi / period
    poles = corner * np.roots([1, alpha, 1])
    return PolesZeros.of(gain * corner**2, [], poles) if stage.kind == "L2" else PolesZeros.of(gain, [0, 0], poles)


def _boxcar(stage: Filter) -> Response:
    values = leading_numbers(stage.parameters, 3)
    if values and values[0] and not values[1]:  # a width of 0 makes it a shift in time
        return Average(*values)
    return Average(*_numbers(stage, stage.parameters, 3, "the gain, the width and the centre's offset"))


def _metronix(stage: Filter) -> Response:
    """`TABLE on|off|ttf G f1 f2`: a Metronix table with its chopper, or theory alone, with G in V/nT."""
    what = "a table's name, then on, off or ttf, then the gain and two corner frequencies"
    match = re.fullmatch(r"\S+\s+(on|off|ttf)\s+(.*)", stage.parameters, re.IGNORECASE)
    gain, low, high = _numbers(stage, match[2] if match else "", 3, what)
    if not match or high <= low:
        raise InputError(f"{stage.place}: found {stage.parameters[:60]!r}. Write {what}, the lower first.")
    coil, chopper = Coil(1000 * gain, (low,), (high,)), match[1].lower() != "off"
    return read_table(stage.table, chopper, coil) if stage.table else coil.with_chopper(chopper)


def _table(stage: Filter) -> Response:
    """Rows of frequency, then amplitude and phase (AP) or real and imaginary part (RI), under any header."""
    if not stage.table:
        raise InputError(f"{stage.place}: there is no table {stage.parameters[:60]!r}. Put it in sensors/, {INSTEAD}.")
    rows = {}
    for number, line in enumerate(read_small_text(stage.table).split("\n"), 1):
        if re.match(r'[\s"]*[+.]?\d', line):
            hz, first, second = leading_numbers(line, 3) or [math.nan] * 3
            if stage.kind == "RI":
                first, second = math.hypot(first, second), math.degrees(cmath.phase(complex(first, second)))
            rows[number] = list(map(repr, (hz, first, second))) if math.isfinite(hz) else line.split()[:2]
    return table_of(stage.table, rows)


FILTERS = {
    "L1": _one_pole,
    "H1": _one_pole,
    "L2": _two_poles,
    "H2": _two_poles,
    "BC": _boxcar,
    "AP": _table,
    "RI": _table,
    "MS": _metronix,
}
