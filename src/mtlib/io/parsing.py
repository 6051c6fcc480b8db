"""What the readers of transfer functions share: numbers, positions and axes as files give them.

An error raised here starts with a place in the file; `transfer_functions.read` puts the file's name before it.
"""

import re
from dataclasses import replace

import numpy as np

from mtlib.errors import InputError
from mtlib.sounding import Site, Sounding, axes, diagonal_covariance

MAX_PERIODS = 10_000
MAX_LINE = 250_000
HUGE = 1e30  # Programs write 1e32 or more for a missing value, whether or not they declare it.
SAME_ANGLE = 1e-3  # degrees
OHM = 1e4 / (4 * np.pi)  # in mV/km/nT
RESTORE = "Correct it, or export the file again."
MISSING = re.compile(r"|[-+]?(nan|inf|infinity)|n/?a|#n/a|null|none|\*+|-")
NUMBER = re.compile(r"[-+]?(\d+(\.\d*)?|\.\d+)(e[-+]?\d+)?", re.ASCII)
SPELLINGS = str.maketrans({"d": "e", ",": ".", "−": "-"})


def shown(text: str) -> str:
    """A piece of the file, fit for a message."""
    return repr(text if len(text) <= 40 else text[:40] + "...")


def check_count(count: float, place: str, what: str = "periods", limit: int = MAX_PERIODS) -> None:
    if count > limit:
        raise InputError(f"{place}: more than {limit:,} {what}, which is the limit. Remove some, or split the file.")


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
    if "." in line:
        line = line.replace(",", " ")
    words = re.sub(r"(?<=[eEdD][-+]\d\d)(?=[-+])", " ", line).split()
    return [number(word.rstrip(","), place) for word in words]


def complex_of(real: np.ndarray, imaginary: np.ndarray) -> np.ndarray:
    """Complex numbers that are wholly missing where either part is."""
    return np.where(np.isnan(real + imaginary), complex(np.nan, np.nan), real + 1j * imaginary)


def site_of(name: str, latitude: str, longitude: str, elevation: str, notes: list[str], metres: float = 1.0) -> Site:
    """A site from a header's text. What is impossible is missing, with a note; so is 0, 0, which stands for none."""
    north, east = _degrees(latitude, "NS"), _degrees(longitude, "EW")
    if not (abs(north) <= 90 and -360 <= east <= 360):
        if latitude.strip() or longitude.strip():
            notes.append(
                f"Latitude {shown(latitude.strip())} and longitude {shown(longitude.strip())} are not a position, so "
                "the station has none. Give it in stations.csv."
            )
        north = east = np.nan
    elif north == east == 0:
        north = east = np.nan
    try:
        height = metres * number(elevation.strip().removesuffix("m"), "elevation")
    except InputError:
        notes.append(f"The elevation {shown(elevation)} is not a number, and is left out.")
        height = np.nan
    return Site(name, north, east - 360 * np.sign(east) if abs(east) > 180 else east, height)


def _degrees(text: str, hemispheres: str) -> float:
    """Decimal degrees, or degrees, minutes and seconds, with a sign or a hemisphere's letter; otherwise NaN."""
    text = text.strip().upper().replace("−", "-")
    negative = text.startswith(("-", hemispheres[1])) or text.endswith(hemispheres[1])
    words = re.split(r"[:°'\"\s]+", text.strip(hemispheres + " '\"°"))
    try:
        parts = [abs(number(word, "position")) for word in words]
    except InputError:
        return np.nan
    if len(parts) > 3 or any(part > 60 for part in parts[1:]):
        return np.nan
    return (-1 if negative else 1) * sum(part / 60**index for index, part in enumerate(parts))


def from_rho_and_phase(
    period: np.ndarray, rho: np.ndarray, phase: np.ndarray, rho_error: np.ndarray, phase_error: np.ndarray
) -> Sounding:
    """An impedance from the rho and phase of its elements, each (n, 4), in ohm m and degrees.

    The error is the one that gives back the phase's standard deviation; rho's serves only where there is none,
    as programs differ on whether it is in ohm m or in decades.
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


def in_orthogonal_axes(sounding: Sounding, azimuths: dict[str, float], place: str) -> Sounding:
    """A sounding given along its sensors, in orthogonal axes with x along hx. `azimuths` may lack any channel."""
    if not np.isfinite(list(azimuths.values())).all():
        raise InputError(f"{place}: a channel has no azimuth. Give it in degrees.")
    angle = azimuths.get("hx", 0.0)
    laid = [azimuths.get(name, angle + 90 * name.endswith("y")) - angle for name in ("hx", "hy", "ex", "ey")]
    magnetic, electric = axes(*laid[:2]), axes(*laid[2:])
    if np.allclose([magnetic, electric], np.eye(2), atol=np.radians(SAME_ANGLE)):
        return replace(sounding, angle=angle)
    if min(abs(np.linalg.det(magnetic)), abs(np.linalg.det(electric))) < np.sin(np.radians(10)):
        raise InputError(f"{place}: an x and a y channel lie within 10 degrees of one line. Correct their azimuths.")
    turned = replace(sounding.transformed(np.linalg.inv(electric), magnetic), angle=angle)
    return with_notes(
        turned, f"The channels are not along one pair of axes; they were turned to x at {angle:g} degrees."
    )


def in_common_axes(sounding: Sounding, z_angle: np.ndarray, tipper_angle: np.ndarray | None = None) -> Sounding:
    """A sounding in one pair of axes, from the azimuth of x at each period, for Z and for the tipper.

    These are the impedance's axes if they are the same throughout, and otherwise north and east.
    """
    angles = np.column_stack([z_angle, z_angle if tipper_angle is None else tipper_angle])
    present = np.column_stack([~np.isnan(part).all(axis=1) for part in (sounding.values[:, :4], sounding.tipper)])
    present &= ~np.isnan(sounding.period)[:, None]
    if (unknown := (present & np.isnan(angles)).any(axis=1)).any():
        raise InputError(f"period {sounding.period[unknown][0]:g} s: the rotation angle is missing. Fill it in.")
    leading = angles[present[:, 0], 0] if present[:, 0].any() else angles[present[:, 1], 1]
    angle = float(leading[0]) if len(leading) and np.ptp(leading) < SAME_ANGLE else 0.0
    turns = np.where(present & (np.abs(angle - angles) >= SAME_ANGLE), angle - angles, 0.0)
    if not turns.any():
        return replace(sounding, angle=angle)

    values, covariance = sounding.values.copy(), sounding.covariance.copy()
    for row in np.flatnonzero(turns.any(axis=1)):
        one = sounding.at(np.array([row]))
        if turns[row, 0] == turns[row, 1]:
            one = one.rotated(turns[row, 0])
            values[row], covariance[row] = one.values[0], one.covariance[0]
            continue
        covariance[row] = 0
        for part, turn in zip((slice(4), slice(4, 6)), turns[row], strict=True):
            turned = one.rotated(turn)
            values[row, part], covariance[row, part, part] = turned.values[0, part], turned.covariance[0, part, part]
    if present[:, 0].any() and np.isnan(values[:, :4]).all():
        raise InputError(
            "the rotation angles: they differ between periods, and with elements missing the tensor cannot be turned "
            "to one pair of axes. Export it at one angle, or with all four elements."
        )
    lost = (np.isnan(values) & ~np.isnan(sounding.values)).sum()
    note = f"The file's axes differ between periods, or between Z and tipper; all were turned to {angle:g} degrees."
    if lost:
        note += f" {lost} values were lost, as turning them needs an element that is missing."
    return with_notes(replace(sounding, values=values, covariance=covariance, angle=angle), note)
