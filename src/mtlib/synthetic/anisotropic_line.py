"""A line of distorted soundings with one known strike. Each mode is that of a layered earth, which is quick."""

from dataclasses import dataclass

import numpy as np

from mtlib.inversion.one_d.forward import layered_impedance
from mtlib.sounding import Site, Sounding, axes, diagonal_covariance

PERIOD = np.geomspace(0.01, 1000, 21)
METRES_A_DEGREE = np.array([110_574.0, 111_319.0])  # north and east, at the equator
SPACING = 2000.0  # m
TIPPER_NOISE = 0.01


@dataclass(frozen=True, eq=False)
class AnisotropicLine:
    """Synthetic soundings with x north, and their truth: `twist` and `shear` in degrees, and `regional`.

    That is TE, TM and Ty, (mode, station, period), with the gains in.
    """

    soundings: dict[str, Sounding]
    twist: np.ndarray
    shear: np.ndarray
    regional: np.ndarray


def anisotropic_line(
    seed: int = 0,
    *,
    stations: int = 8,
    period: np.ndarray = PERIOD,
    strike: float = 25.0,
    bearing: float = 100.0,
    contrast: float = 10.0,
    tipper: float = 0.2,
    noise: float = 0.03,
    distortion: tuple[float, float] | None = None,
) -> AnisotropicLine:
    """A buried layer is `contrast` times as resistive across the strike as along it; 1 is a 1-D earth.

    `tipper` is the largest Ty, or NaN for none. `noise` is a share of each row of Z. `distortion` is one twist and
    shear for all; otherwise they are drawn, within 15 and 25 degrees.
    """
    rng, turn = np.random.default_rng(seed), axes(strike, strike + 90)
    twist, shear = (
        np.outer(distortion, np.ones(stations)) if distortion else rng.uniform(-1, 1, (2, stations)) * [[15], [25]]
    )
    soundings, regional = {}, []
    for k in range(stations):
        thickness, gains = rng.uniform([500, 3000], [2000, 10_000]), 10 ** rng.normal(0, 0.1, 2)
        te, tm = (layered_impedance([100, rho, 300], thickness, period) for rho in (10, 10 * contrast))
        te, tm, ty = gains[0] * te, -gains[1] * tm, tipper * rng.uniform(-1, 1) / (1 + 1j * np.log10(period) / 2)
        t, e = np.tan(np.radians([twist[k], shear[k]]))
        mixing = np.array([[1, -t], [t, 1]]) @ [[1, e], [e, 1]] / np.sqrt((1 + t * t) * (1 + e * e))
        z = turn.T @ mixing @ np.moveaxis(np.array([[0 * te, te], [tm, 0 * tm]]), 2, 0) @ turn
        errors = np.column_stack([noise * np.linalg.norm(z, axis=2).repeat(2, 1), np.full((len(z), 2), TIPPER_NOISE)])
        values = np.column_stack([z.reshape(-1, 4), np.outer(ty, turn[1])])
        values += errors * (rng.standard_normal((*errors.shape, 2)) @ [1, 1j]) / np.sqrt(2)
        site = Site(f"S{k:02}", *(k * SPACING * axes(bearing)[0] / METRES_A_DEGREE))
        soundings[site.name] = Sounding(period, values, diagonal_covariance(errors), site=site)
        regional.append([te, tm, ty])
    return AnisotropicLine(soundings, twist, shear, np.swapaxes(regional, 0, 1))
