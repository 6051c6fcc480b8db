"""What the readers of transfer functions share: numbers and values as files give them.

An error raised here starts with a place in the file; `transfer_functions.read` puts the file's name before it.
"""

import re
from dataclasses import replace

import numpy as np

from mtlib.errors import InputError
from mtlib.io.messages import RESTORE, check_limit, shown
from mtlib.io.spelling import NUMBER, decimal_marks
from mtlib.sounding import Sounding, diagonal_covariance

MAX_PERIODS = 10_000
MAX_LINE = 250_000
HUGE = 1e30  # Programs write 1e32 or more for a missing value, whether or not they declare it.
MISSING = re.compile(r"|[-+]?(nan|inf|infinity)|n/?a|#n/a|null|none|\*+|-")
SPELLINGS = str.maketrans({"d": "e", ",": ".", "−": "-", "–": "-"})


def check_count(count: float, place: str, what: str = "periods", limit: int = MAX_PERIODS) -> None:
    check_limit(count, place, what, limit)


def number(word: str, place: str, remedy: str = RESTORE) -> float:
    """A number, which may have a Fortran exponent or a decimal comma; NaN for the usual marks of a missing one."""
    text = word.strip().lower().translate(SPELLINGS)
    if NUMBER.fullmatch(text):
        value = float(text)
        return value if abs(value) < HUGE else np.nan
    if MISSING.fullmatch(text):
        return np.nan
    raise InputError(f"{place}: {shown(word)} is not a number. {remedy}")


def numbers(line: str, place: str) -> list[float]:
    """The numbers of a line, even where fixed columns have run them together."""
    check_count(len(line), place, "characters of numbers on a line", MAX_LINE)
    if "." in line and "," in line:
        words = [word.strip(",") for word in line.split()]
        if len(words) > 1 and (mixed := [word for word in words if "," in word and decimal_marks(word)]):
            raise InputError(
                f"{place}: {shown(mixed[0])} has a comma, on a line with decimal points. "
                "Save the numbers with one decimal mark and no thousands separator."
            )
        line = line.replace(",", " ")
    words = re.sub(r"(?<=[eEdD][-+]\d\d)(?=[-+])", " ", line).split()
    return [number(word.rstrip(","), place) for word in words]


def complex_of(real: np.ndarray, imaginary: np.ndarray) -> np.ndarray:
    """Complex numbers that are wholly missing where either part is."""
    return np.where(np.isnan(real + imaginary), complex(np.nan, np.nan), real + 1j * imaginary)


def from_rho_and_phase(
    period: np.ndarray, rho: np.ndarray, phase: np.ndarray, rho_error: np.ndarray, phase_error: np.ndarray
) -> Sounding:
    """An impedance from the rho and phase of its elements, each (n, 4), in ohm m and degrees.

    The error is the one that gives back the phase's standard deviation; rho's, in ohm m, serves where there is none.
    """
    notes = ["The file has no impedance, so Z is made from apparent resistivity and phase."]
    lean = np.nansum(np.cos(np.radians(phase - 45)), axis=0)
    if lean[2] > 0 and lean[1] >= 0:
        phase = phase - [0, 0, 180, 0]
        notes.append("The yx phases were folded into the first quadrant; 180 degrees were taken from them.")
    size = np.sqrt(5 * np.where(rho > 0, rho, np.nan) / period[:, None])
    relative = np.where(phase_error > 0, np.sin(np.radians(np.minimum(phase_error, 90))), rho_error / (2 * rho))
    values, errors = np.full((len(period), 6), complex(np.nan, np.nan)), np.full((len(period), 6), np.nan)
    values[:, :4], errors[:, :4] = size * np.exp(1j * np.radians(phase)), np.sqrt(2) * size * np.maximum(relative, 0)
    return Sounding(period, values, diagonal_covariance(errors), notes=tuple(notes))


def with_notes(sounding: Sounding, *notes: str) -> Sounding:
    return replace(sounding, notes=(*sounding.notes, *notes))


def conjugated(sounding: Sounding) -> Sounding:
    """A sounding that the file declares to be under exp(-iwt), under exp(+iwt)."""
    changed = replace(sounding, values=sounding.values.conj(), covariance=sounding.covariance.conj())
    return with_notes(changed, "The file is under exp(-iwt); its values were conjugated to give exp(+iwt).")


def without_placeholders(sounding: Sounding) -> Sounding:
    """NaN for the zeros that programs write where they have no value, or no variance."""
    values, covariance = sounding.values.copy(), sounding.covariance.copy()
    variances = np.einsum("nii->ni", covariance)
    blank = (values == 0) & ~(variances.real > 0)
    # A layered earth does have a zero diagonal, and a 2-D earth one zero in its tipper.
    blank[:, 0] &= blank[:, 1]
    blank[:, 3] &= blank[:, 2]
    blank[:, 4:] = blank[:, 4:].all(axis=1, keepdims=True)
    values[blank | ~np.isfinite(values)] = complex(np.nan, np.nan)
    variances[np.isnan(values) | np.isinf(variances) | ((variances.real <= 0) & (values != 0))] = np.nan
    return replace(sounding, values=values, covariance=covariance)
