"""What a station over the demo's 2-D earth measures, through the galvanic distortion of its own electric field."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from mtlib.sounding import Sounding
from mtlib.synthetic import rift
from mtlib.synthetic.earth import perfect_sounding


@dataclass(frozen=True)
class OverRift:
    """In the strike's axes, measured Z = T S G Z(2-D), after Groom and Bailey (1989).

    line          every station's y, in m, so that one solution serves them all
    index         of this station in it
    twist, shear  in degrees
    shift         of TE and TM: measured over regional apparent resistivity, the squares of the gains in G
    """

    line: tuple[float, ...]
    index: int
    twist: float = 0.0
    shear: float = 0.0
    shift: tuple[float, float] = (1.0, 1.0)

    def regional(self, period: np.ndarray) -> np.ndarray:
        """Zxy, Zyx and Ty in the strike's axes, (3, ...), by a cubic spline through the periods that were solved."""
        from scipy.interpolate import CubicSpline  # here, so that what only asks for the stations does not pay

        te, tm, tipper = rift.responses(self.line)[:, self.index]
        spline = CubicSpline(np.log(rift.PERIODS), [np.log(te), np.log(-tm), tipper], axis=1)
        within = np.clip(period, rift.PERIODS[0], rift.PERIODS[-1])
        te, tm, tipper = spline(np.log(within))
        beyond = np.sqrt(within / period)  # past those periods Z falls as over a half-space
        return np.array([np.exp(te) * beyond, -np.exp(tm) * beyond, tipper])

    def typical_impedance(self, period: np.ndarray) -> np.ndarray:
        te, tm, _ = self.regional(period)
        return np.sqrt(-te * tm)

    def transfer(self, period: np.ndarray) -> np.ndarray:
        """Ex, Ey and Hz from Hx and Hy, (n, 3, 2), in geographic axes."""
        strike, twist, shear = np.radians([rift.STRIKE, self.twist, self.shear])
        along, across = _direction(strike), _direction(strike + np.pi / 2)
        # Twist turns both modes' electric fields clockwise, and shear turns them towards each other.
        electric = np.sqrt(self.shift) * _direction(strike + twist + np.array([shear, np.pi / 2 - shear]))
        te, tm, tipper = self.regional(period)
        z = np.multiply.outer(te, np.outer(electric[:, 0], across))
        z += np.multiply.outer(tm, np.outer(electric[:, 1], along))
        return np.concatenate([z, np.multiply.outer(tipper, across)[:, None]], axis=1)

    def sounding(self, period: ArrayLike, name: str = "synthetic") -> Sounding:
        return perfect_sounding(self, period, name)


def _direction(azimuth: np.ndarray) -> np.ndarray:
    return np.array([np.cos(azimuth), np.sin(azimuth)])
