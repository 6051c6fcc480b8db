"""From the axes that a transfer-function file uses to one orthogonal pair, with a note on whatever that loses."""

from dataclasses import replace

import numpy as np

from mtlib.errors import InputError
from mtlib.io.transfer_functions.parsing import with_notes, without_placeholders
from mtlib.sounding import ELEMENTS, Sounding, axes
from mtlib.system.wording import listed

SAME_ANGLE = 1e-3  # degrees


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
    sounding = without_placeholders(sounding)
    turned = replace(sounding.transformed(np.linalg.inv(electric), magnetic), angle=angle)
    note = f"The channels are not along one pair of axes; they were turned to x at {angle:g} degrees."
    return with_notes(turned, note, *lost_in_turning(sounding, turned))


def in_common_axes(sounding: Sounding, z_angle: np.ndarray, tipper_angle: np.ndarray | None = None) -> Sounding:
    """A sounding in one pair of axes, from the azimuth of x at each period, for Z and for the tipper.

    These are the impedance's axes if they are the same throughout, and otherwise north and east.
    """
    given, sounding = sounding, without_placeholders(sounding)
    angles = np.column_stack([z_angle, z_angle if tipper_angle is None else tipper_angle])
    present = np.column_stack([~np.isnan(part).all(axis=1) for part in (sounding.values[:, :4], sounding.tipper)])
    present &= ~np.isnan(sounding.period)[:, None]
    if (unknown := (present & np.isnan(angles)).any(axis=1)).any():
        raise InputError(f"period {sounding.period[unknown][0]:g} s: the rotation angle is missing. Fill it in.")
    leading = angles[present[:, 0], 0] if present[:, 0].any() else angles[present[:, 1], 1]
    angle = float(leading[0]) if len(leading) and np.ptp(leading) < SAME_ANGLE else 0.0
    turns = np.where(present & (np.abs(angle - angles) >= SAME_ANGLE), angle - angles, 0.0)
    if not turns.any():
        return replace(given, angle=angle)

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
    turned = replace(sounding, values=values, covariance=covariance, angle=angle)
    note = f"The file's axes differ between periods, or between Z and tipper; all were turned to {angle:g} degrees."
    return with_notes(turned, note, *lost_in_turning(sounding, turned))


def facing_north(sounding: Sounding) -> Sounding:
    """The sounding with x north, unless that would cost all of Zxy and Zyx, or all of a lone tipper."""
    if not sounding.angle:
        return sounding
    turned = sounding.rotated(-sounding.angle)
    wanted = slice(1, 3) if np.isfinite(sounding.values[:, 1:3]).any() else slice(6)
    if np.isfinite(turned.values[:, wanted]).any():
        return with_notes(turned, *lost_in_turning(sounding, turned))
    gaps = np.isnan(sounding.values) & _partners(np.isfinite(sounding.values))
    note = f"Without {_names(gaps)} the sounding cannot be turned north, so x stays at {sounding.angle:g} degrees."
    return with_notes(sounding, note)


def lost_in_turning(given: Sounding, turned: Sounding) -> list[str]:
    """A note on the values, and one on the errors, that a change of axes lost because it needed a missing one."""
    notes = []
    kept = np.isfinite(turned.values)
    for what, before, after in (("values", given.values, turned.values), ("errors", given.errors, turned.errors)):
        lost = np.isfinite(before) & np.isnan(after) & (kept if what == "errors" else True)
        # A turn by 90 degrees only moves a gap to another element.
        lost &= _partners(np.isnan(before)) & (_counts(np.isnan(after)) > _counts(np.isnan(before)))
        if lost.any():
            periods = listed([f"{period:.4g}" for period in given.period[lost.any(axis=1)]])
            notes.append(
                f"The {what} of {_names(lost)} at {periods} s were lost in turning the axes, which needs the missing "
                f"{what} of {_names(np.isnan(before) & _partners(lost))}. To keep them, export the file with x north."
            )
    return notes


def _counts(mask: np.ndarray) -> np.ndarray:
    """For each element, (n, 6), how many are marked in its own part: the impedance, or the tipper."""
    return np.repeat(np.add.reduceat(mask.astype(int), [0, 4], axis=1), [4, 2], axis=1)


def _partners(mask: np.ndarray) -> np.ndarray:
    """The elements that a turn mixes with a marked one."""
    return _counts(mask) > 0


def _names(mask: np.ndarray) -> str:
    return ", ".join(ELEMENTS[index].title() for index in np.flatnonzero(mask.any(axis=0)))
