"""The polarisation of a horizontal field, from its 2 x 2 spectral matrix (Fowler et al. 1967)."""

from typing import Any, NamedTuple

import numpy as np


class Polarisation(NamedTuple):
    """The field as an unpolarised part plus an ellipse.

    degree       the ellipse's share of the power, from 0 to 1
    azimuth      of its long axis, in degrees from x towards y, from -90 to 90
    ellipticity  its short axis over its long one; positive if the field turns from x towards y
    """

    degree: Any  # each is a number, or an array of them
    azimuth: Any
    ellipticity: Any


def polarisation(matrix: np.ndarray) -> Polarisation:
    """`matrix[i, j]` is <x_i conj(x_j)>, under exp(+iwt). Any further axes are those of the results."""
    along, across, turning = (matrix[0, 0] - matrix[1, 1]).real, 2 * matrix[0, 1].real, 2 * matrix[0, 1].imag
    linear = np.hypot(along, across)
    return Polarisation(
        np.hypot(linear, turning) / matrix.trace().real,
        np.degrees(np.arctan2(across, along)) / 2,
        np.tan(np.arctan2(turning, linear) / 2),
    )
