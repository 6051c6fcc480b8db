"""Directions that half a turn does not change, such as a strike or the axes of an impedance. In degrees."""

from typing import TypeVar

import numpy as np

Angle = TypeVar("Angle", float, np.ndarray)


def folded(angle: Angle) -> Angle:
    """The same direction, over -90 and up to 90."""
    return 90 - (90 - angle) % 180


def apart(one: Angle, other: Angle | float) -> Angle:
    """The angle between two directions, from 0 to 90."""
    return abs(folded(one - other))
