"""The demo's imaginary 2-D earth: a half-graben, and a conductor buried in its footwall.

y runs across the strike, in m from the first station, and depths are in m below the surface. A cover lies over all.
The sediments thicken eastwards to a normal fault, beyond which the ground stands higher.
"""

from functools import cache

import numpy as np

from mtlib.inversion.two_d.mesh import Mesh

STRIKE = 25.0  # degrees clockwise from north
COVER, SEDIMENTS, BASEMENT, CONDUCTOR = 80.0, 8.0, 500.0, 3.0  # ohm m

COVER_DEPTH = 350.0
BASIN_START, BASIN_DEPTH = 300.0, 2200.0  # where the sediments begin, and the depth of their floor at the fault
FAULT, FAULT_DIP = 10_600.0, 62.0  # where it meets the surface; it dips west
# The conductor is an ellipse: its centre's y and depth, its half-axes, and the dip of the longer one to the east.
CENTRE, HALF_AXES, DIP = (15_800.0, 3000.0), (2300.0, 1000.0), 25.0

# The periods of a demo recording, in s, at three a decade.
PERIODS = np.geomspace(1 / 64, 2048, 17)
SUBCELLS = 4  # a cell's conductivity is the mean over so many points each way


def elevation(y: np.ndarray) -> np.ndarray:
    """Of the surface, in m."""
    return 560 - 70 * np.exp(-(((y - 7500) / 4500) ** 2)) + 80 * (1 + np.tanh((y - FAULT - 900) / 1600))


def resistivity(y: np.ndarray, depth: np.ndarray) -> np.ndarray:
    """In ohm m, at points whose coordinates are broadcast together."""
    floor = COVER_DEPTH + (BASIN_DEPTH - COVER_DEPTH) * np.sin(np.pi / 2 * np.clip((y - BASIN_START) / 9500, 0, 1))
    in_basin = (depth < floor) & (y < FAULT - depth / np.tan(np.radians(FAULT_DIP)))
    own = (y - CENTRE[0] + 1j * (depth - CENTRE[1])) * np.exp(-1j * np.radians(DIP))
    in_conductor = np.hypot(own.real / HALF_AXES[0], own.imag / HALF_AXES[1]) < 1
    in_cover = np.broadcast_to(depth < COVER_DEPTH, in_basin.shape)
    return np.select([in_cover, in_basin, in_conductor], [COVER, SEDIMENTS, CONDUCTOR], BASEMENT)


def mesh() -> Mesh:
    """Its cells follow the bodies, and are finest at the fault. An inversion's follow the stations."""
    padding = np.cumsum(200 * 1.8 ** np.arange(1, 15))
    stretches = (-1000, 2400, 170), (2400, 8800, 320), (8800, 10_600, 75), (10_600, 18_600, 250), (18_600, 21_401, 400)
    y = np.concatenate([-1000 - padding[::-1], *(np.arange(*stretch) for stretch in stretches), 21_400 + padding])
    shallow = [0, 20, 50, 90, 140, 200, 270, COVER_DEPTH, 390, 440, 500, 570, 650, 740, 840, 950, 1070]
    depth = np.concatenate([shallow, np.arange(1200, 4501, 150), 4500 + np.cumsum(150 * 1.5 ** np.arange(1, 21))])
    return Mesh(y, depth, elevation(y))


def model(cells: Mesh) -> np.ndarray:
    """The resistivity of each cell, (row, column)."""
    y, depth = (
        np.interp((np.arange(SUBCELLS * (edges.size - 1)) + 0.5) / SUBCELLS, np.arange(edges.size), edges)
        for edges in (cells.y, cells.depth)
    )
    points = resistivity(y, depth[:, None]).reshape(cells.shape[0], SUBCELLS, cells.shape[1], SUBCELLS)
    return 1 / np.mean(1 / points, axis=(1, 3))


@cache
def responses(y: tuple[float, ...]) -> np.ndarray:
    """Zxy, Zyx and Ty in the strike's axes at these stations, (3, station, period), at `PERIODS`."""
    from mtlib.inversion.two_d.forward import respond  # here, so that what only asks for the stations does not pay

    cells = mesh()
    return respond(cells, model(cells), np.array(y), PERIODS)
