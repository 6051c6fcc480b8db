"""The soundings side by side, in units of their errors. Each stays in its own axes, so that a gap costs nothing more.

Arrays are (station, slot, ...). A station's periods fill its first slots, and the rest are empty.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mtlib.sounding import UNKNOWN_ERROR, Sounding

WORTHLESS = 100.0  # times |Z|: an error this large is how some programs mark a gap
VAGUE = 3.0  # times |Z|: all that is assumed of a mode that too few elements were measured to give


@dataclass(frozen=True, eq=False)
class Tensors:
    """angle     (station,) the azimuth of x, in radians
    z         (station, slot, 4), with 0 for what is missing
    present   (station, slot, 4)
    stated    (station, slot, 4, 4) the covariance as given, with `UNKNOWN_ERROR` where it was not
    floored   the same, with no direction under the error floor
    whitener  the inverse square root of `floored`, with zeros for what is missing
    white     (station, slot, 4): `whitener` times `z`
    ridge     (station, slot) the precision of the prior on TE and TM; 0 where three elements or four leave no need
    """

    angle: np.ndarray
    z: np.ndarray
    present: np.ndarray
    stated: np.ndarray
    floored: np.ndarray
    whitener: np.ndarray
    white: np.ndarray
    ridge: np.ndarray

    @property
    def freedom(self) -> np.ndarray:
        """The real numbers at each period that are left over once TE and TM are fitted: 4 for a whole tensor."""
        return 2 * np.maximum(self.present.sum(axis=-1) - 2, 0)


def side_by_side(arrays: Sequence[np.ndarray], empty: complex) -> np.ndarray:
    """Arrays of different lengths as one, (station, slot, ...)."""
    slots = max(2, *map(len, arrays))  # so that there is always a pair of neighbours, if only an empty one
    stacked = np.full((len(arrays), slots, *arrays[0].shape[1:]), empty, np.result_type(arrays[0], empty))
    for row, array in zip(stacked, arrays, strict=True):
        row[: len(array)] = array
    return stacked


def stack_tensors(soundings: Sequence[Sounding], error_floor: float) -> Tensors:
    """`error_floor` is a share of the largest value that Z takes in any axes, so it favours none of them.

    A sensor that is turned a little moves that large value into every element, however small the element is.
    """
    z = side_by_side([own.values[:, :4] for own in soundings], complex(np.nan))
    present = np.isfinite(z)
    z = np.where(present, z, 0)
    square = z.reshape(*z.shape[:2], 2, 2)
    rows = np.linalg.norm(square, axis=-1).repeat(2, axis=-1)
    present &= rows > 0  # a row of zeros is a dead dipole
    size = np.where(present.any(axis=-1), np.linalg.norm(square, 2, axis=(-2, -1)), 1.0)
    given = side_by_side([own.covariance[:, :4, :4] for own in soundings], 0j)
    present &= ~(np.einsum("spii->spi", given).real > (WORTHLESS * size[..., None]) ** 2)
    z = z * present
    stated = known_covariance(given, present, UNKNOWN_ERROR * rows)

    spread, axes = np.linalg.eigh(stated)
    spread, back = np.maximum(spread, (error_floor * size[..., None]) ** 2)[..., None, :], axes.conj().swapaxes(-1, -2)
    pairs = present[..., :, None] & present[..., None, :]
    floored, whitener = (axes * spread) @ back * pairs, (axes / np.sqrt(spread)) @ back * pairs
    z = _with_dipoles_righted(z, present)
    ridge = np.where(present.sum(axis=-1) > 2, 0.0, (VAGUE * size) ** -2)
    angle = np.radians([own.angle for own in soundings])
    return Tensors(angle, z, present, stated, floored, whitener, np.einsum("spij,spj->spi", whitener, z), ridge)


def known_covariance(given: np.ndarray, present: np.ndarray, assumed: np.ndarray | float) -> np.ndarray:
    """The covariance with the `assumed` errors in place of those that are missing, or that are all zero."""
    variances = np.einsum("...ii->...i", given).real
    known = present & np.isfinite(variances) & (variances >= 0)
    known &= (known & (variances > 0)).any(axis=-1, keepdims=True)
    covariance = np.where(known[..., :, None] & known[..., None, :] & np.isfinite(given), given, 0j)
    np.einsum("...ii->...i", covariance)[:] += np.where(present & ~known, np.square(assumed), 0)
    return covariance


def _with_dipoles_righted(z: np.ndarray, present: np.ndarray) -> np.ndarray:
    """Twist and shear take up a reversed dipole, but a station that never has a diagonal shows it only by its phase."""
    turned = np.exp(1j * np.angle(z[..., 1:3] * [1, -1])) / np.sqrt(1j)
    backwards = np.sum(turned.real * present[..., 1:3], axis=1) < 0
    backwards &= (present.sum(axis=-1) <= 2).all(axis=1)[:, None]
    return z * np.where(backwards, -1, 1).repeat(2, axis=-1)[:, None]
