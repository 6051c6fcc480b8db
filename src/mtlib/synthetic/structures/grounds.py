"""A 2-D conductor, solved; and responses like those of 3-D earths, built from layered ones. Periods are in s."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.interpolate import CubicSpline

from mtlib.inversion.two_d.forward import respond
from mtlib.inversion.two_d.mesh import Mesh
from mtlib.sounding import axes
from mtlib.synthetic.earth import Earth, Layers

REGIONAL = Earth(Layers((100, 3, 300), (800, 3000)), Layers((100, 1000, 30), (800, 20_000)), tipper=0.3)
PERIODS = np.geomspace(0.05, 5000, 26)  # at which the conductor is solved


@dataclass(frozen=True)
class OverConductor:
    """A station `y` m east of the middle of a 0.3 ohm m block, 4 km wide, that strikes north in 3000 ohm m.

    The block reaches from 0.12 to 1.5 km down, under 46 m of 10 ohm m. Above its middle, TE fails rho+,
    as it does on a mesh twice as fine.
    """

    y: float = 0.0

    def transfer(self, period: np.ndarray) -> np.ndarray:
        within = np.clip(period, PERIODS[0], PERIODS[-1])
        te, tm, tipper = _conductor(self.y)(np.log(within))
        rows = np.zeros((period.size, 3, 2), complex)
        rows[:, 0, 1], rows[:, 1, 0] = np.exp([te, tm]) * np.sqrt(within / period) * [[1], [-1]]
        rows[:, 2, 1] = tipper
        return rows

    def typical_impedance(self, period: np.ndarray) -> np.ndarray:
        return self.transfer(period)[:, 0, 1]


@cache
def _conductor(y: float) -> CubicSpline:
    """ln Zxy, ln -Zyx and Ty against ln period."""
    padding = np.cumsum(250 * 1.6 ** np.arange(1, 19))
    edges = np.concatenate([-4000 - padding[::-1], np.arange(-4000, 4001, 250), 4000 + padding])
    mesh = Mesh(edges, np.append(0, np.cumsum(20 * 1.3 ** np.arange(42))), np.zeros(edges.size))
    depth, across = np.meshgrid(*mesh.centres, indexing="ij")
    model = np.select([depth < 46, (np.abs(across) < 2000) & (depth > 124) & (depth < 1487)], [10, 0.3], 3000)
    te, tm, tipper = respond(mesh, model, np.array([y]), PERIODS)[:, 0]
    return CubicSpline(np.log(PERIODS), [np.log(te), np.log(-tm), tipper], axis=1)


@dataclass(frozen=True)
class Distorted:
    """A 2-D earth seen through a real matrix on E, with its strike `strike` degrees from the sensors' x.

    Strong channelling mixes the two modes with opposite signs, which takes a phase out of its quadrant.
    """

    matrix: tuple[tuple[float, float], tuple[float, float]] = ((1.0, 0.0), (0.0, 1.0))
    strike: float = 0.0

    def transfer(self, period: np.ndarray) -> np.ndarray:
        turn = axes(self.strike, self.strike + 90)
        rows = REGIONAL.transfer(period) @ turn
        rows[:, :2] = self.matrix @ turn.T @ rows[:, :2]
        return rows

    def typical_impedance(self, period: np.ndarray) -> np.ndarray:
        return REGIONAL.typical_impedance(period)


@dataclass(frozen=True)
class Dispersive:
    """A 2-D earth whose Z is multiplied by 1 - depth x p / (1 + p + (quality x p)^2), with p = i centre / (quality T).

    Its poles are stable, so it is causal. A small `depth` is a dip in rho too sharp for any layered earth. Over 1, the
    zeros cross into the other half-plane: the dispersion is anomalous, and at 2 the phase turns while rho stays.
    """

    depth: float
    quality: float
    centre: float = 3.0

    def transfer(self, period: np.ndarray) -> np.ndarray:
        p = 1j * self.centre / (self.quality * period)
        rows = REGIONAL.transfer(period)
        rows[:, :2] *= (1 - self.depth * p / (1 + p + (self.quality * p) ** 2))[:, None, None]
        return rows

    def typical_impedance(self, period: np.ndarray) -> np.ndarray:
        return REGIONAL.typical_impedance(period)


CHANNELLED = Distorted(((1.0, 1.2), (0.7, 1.0)), strike=35)
ANOMALOUS = Dispersive(depth=2, quality=0.3)
SHARP_DIP = Dispersive(depth=0.2, quality=1.5)
