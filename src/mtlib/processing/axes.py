"""From the axes in which the sensors were laid to north and east."""

import numpy as np

from mtlib.errors import InputError
from mtlib.sounding import Sounding


def projection(azimuths: tuple[float, ...], kind: str) -> np.ndarray:
    """The matrix that gives what two sensors at these azimuths measure from a field's north and east components."""
    angles = np.radians(azimuths)
    if abs(np.sin(angles[1] - angles[0])) < np.sin(np.radians(10)):
        raise InputError(
            f"{kind}x and {kind}y have azimuths {azimuths[0]:g} and {azimuths[1]:g}, within 10 degrees of one line. "
            "Correct `azimuth` in channels.csv."
        )
    return np.column_stack([np.cos(angles), np.sin(angles)])


def to_geographic(sounding: Sounding, azimuths: tuple[float, ...]) -> Sounding:
    """A sounding measured with hx, hy, ex and ey at these azimuths, turned to x north and y east."""
    return sounding.transformed(np.linalg.inv(projection(azimuths[2:], "e")), projection(azimuths[:2], "h"))
