"""Synthetic lines over 2-D earths, in the strike's axes, and how far a section is from its earth.

An earth gives the resistivity in ohm m at distances y and depths in m. Its line runs from y = 0 to `LENGTH`.
"""

from collections.abc import Callable

import numpy as np

from mtlib.analysis.profile.line_data import TIPPER, LineData
from mtlib.inversion.two_d.forward import respond
from mtlib.inversion.two_d.mesh import Mesh
from mtlib.inversion.two_d.section import Section2D
from mtlib.sounding import Site

LENGTH = 20e3
NOISE, TIPPER_NOISE = 0.03, 0.01
SHIFT = 0.4  # the standard deviation of ln static shift

Ground = Callable[[np.ndarray, np.ndarray], np.ndarray]


def blocks(y: np.ndarray, depth: np.ndarray) -> np.ndarray:
    """A conductor and a resistor under a cover."""
    conductor, resistor = (abs(y - 6300) < 2100) & (depth < 3500), (abs(y - 14_200) < 2900) & (depth < 5000)
    return np.select([depth + 0 * y < 400, conductor & (depth > 900), resistor], [50.0, 5.0, 2000.0], 200.0)


def thrust(y: np.ndarray, depth: np.ndarray) -> np.ndarray:
    """A conductive zone that dips at 30 degrees, between unlike blocks."""
    below = depth * np.cos(np.pi / 6) - (y - 4500) * np.sin(np.pi / 6)
    return np.select([depth + 0 * y < 300, (abs(below) < 600) & (depth < 7000), below > 0], [40.0, 6.0, 150.0], 1000.0)


def plume(y: np.ndarray, depth: np.ndarray) -> np.ndarray:
    """No edge at all: a conductor that fades outwards, in ground that grows more resistive with depth."""
    fading = np.exp(-(((y - 11_000) / 4000) ** 2) - ((depth - 3500) / 2200) ** 2)
    return 10 ** (2.6 - 0.9 * np.exp(-depth / 700) - 1.8 * fading)


EARTHS: dict[str, Ground] = {"blocks": blocks, "thrust": thrust, "plume": plume}


def line_over(
    earth: Ground,
    seed: int,
    stations: int,
    period: np.ndarray,
    cell: float = 150.0,
    relief: Callable[[np.ndarray], np.ndarray] = np.zeros_like,
) -> tuple[LineData, np.ndarray]:
    """Noisy data at unevenly spaced stations, and their static shifts, (TE and TM, station).

    The mesh has columns `cell` m wide, and knows nothing of the stations. `relief` gives the ground's elevation.
    """
    rng = np.random.default_rng(seed)
    y = np.linspace(0, LENGTH, stations)
    y[1:-1] += rng.uniform(-0.25, 0.25, stations - 2) * y[1]
    padding = np.cumsum(cell * 1.4 ** np.arange(np.log(2e5 / cell) / np.log(1.4)))
    core = np.arange(-cell, LENGTH + 2 * cell, cell)
    edges = np.concatenate([core[0] - padding[::-1], core, core[-1] + padding])
    depths = np.unique([0, 300, 400, *np.geomspace(cell / 12, 5e5, int(1100 / np.sqrt(cell)))])
    mesh = Mesh(edges, depths, relief(edges))
    depth, middle = mesh.centres
    values = respond(mesh, earth(middle, depth[:, None]), y, period)

    shifts = np.exp(rng.normal(0, SHIFT, (2, stations)))
    values[:TIPPER] *= np.sqrt(shifts)[..., None]
    errors = NOISE * np.abs(values)
    errors[TIPPER] = TIPPER_NOISE
    values += errors * (rng.normal(size=(*values.shape, 2)) @ np.array([1, 1j])) / np.sqrt(2)
    sites = tuple(Site(f"syn{k + 1:02d}", elevation=height) for k, height in enumerate(relief(y)))
    return LineData(sites, 0.0, (0.0, 0.0), 0 * y, y, period, values, errors, np.full(values.shape, "")), shifts


def model_error(section: Section2D, earth: Ground) -> float:
    """The RMS of log10(rho / true rho) under the line, from 100 m to 10 km, evenly in log depth."""
    y, depth = np.linspace(0, LENGTH, 200), np.geomspace(100, 10e3, 60)
    cells = np.ix_(np.searchsorted(section.mesh.depth[1:-1], depth), np.searchsorted(section.mesh.y[1:-1], y))
    return float(np.sqrt(np.mean(np.log10(section.resistivity[cells] / earth(y, depth[:, None])) ** 2)))
