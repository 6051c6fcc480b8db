"""Earths whose transfer functions are known exactly."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from mtlib.inversion.one_d.forward import layered_impedance
from mtlib.sounding import Site, Sounding


class Ground(Protocol):
    """What a synthetic recording needs of the earth under its station. Periods are in s."""

    def transfer(self, period: np.ndarray) -> np.ndarray:
        """Ex, Ey and Hz from Hx and Hy, (n, 3, 2), in geographic axes."""

    def typical_impedance(self, period: np.ndarray) -> np.ndarray:
        """One impedance a period, without distortion, against which electric noise is sized."""


def perfect_sounding(ground: Ground, period: ArrayLike, name: str) -> Sounding:
    """What a perfect measurement gives, distortion included, with errors of zero."""
    seconds = np.atleast_1d(np.asarray(period, float))
    values = ground.transfer(seconds).reshape(-1, 6)
    return Sounding(seconds, values, np.zeros((len(seconds), 6, 6), complex), site=Site(name))


@dataclass(frozen=True)
class Layers:
    """Resistivities in ohm m from the top down, and the thicknesses in m of all but the last."""

    resistivity: tuple[float, ...] = (100.0,)
    thickness: tuple[float, ...] = ()

    def impedance(self, period: np.ndarray) -> np.ndarray:
        return layered_impedance(self.resistivity, self.thickness, period)


@dataclass(frozen=True)
class Earth:
    """A 1-D earth, or a 2-D tensor whose two modes are each layered. By default a half-space of 100 ohm m.

    layers         what an electric field along the strike meets
    across         what one across the strike meets; None for the same
    strike         degrees clockwise from north
    tipper         Hz over the magnetic field across the strike, at `tipper_period` (s), where it is real and largest
    shift          static shift of xy and yx: measured rho over true rho, in geographic axes
    """

    layers: Layers = Layers()
    across: Layers | None = None
    strike: float = 0.0
    tipper: float = 0.0
    tipper_period: float = 10.0
    shift: tuple[float, float] = (1.0, 1.0)

    def transfer(self, period: np.ndarray) -> np.ndarray:
        """Ex, Ey and Hz from Hx and Hy, (n, 3, 2), in geographic axes. Every element is causal."""
        angle = np.radians(self.strike)
        along, across = np.array([np.cos(angle), np.sin(angle)]), np.array([-np.sin(angle), np.cos(angle)])
        z_along = self.layers.impedance(period)
        z_across = z_along if self.across is None else self.across.impedance(period)
        z = np.multiply.outer(z_along, np.outer(along, across)) - np.multiply.outer(z_across, np.outer(across, along))
        pole = 1j * self.tipper_period / period
        tipper = np.multiply.outer(2 * self.tipper * pole / (1 + pole) ** 2, across)
        return np.concatenate([np.sqrt(self.shift)[:, None] * z, tipper[:, None]], axis=1)

    def sounding(self, period: ArrayLike, name: str = "synthetic") -> Sounding:
        return perfect_sounding(self, period, name)

    def typical_impedance(self, period: np.ndarray) -> np.ndarray:
        return self.layers.impedance(period)
