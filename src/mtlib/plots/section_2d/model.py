"""A 2-D model on given axes. x is the distance across the strike in km, and y the depth in km."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LogNorm, Normalize

from mtlib.inversion.two_d.mesh import Mesh
from mtlib.inversion.two_d.section import SEEN, UNSEEN
from mtlib.plots.period_grid import log_limits
from mtlib.plots.style import INK, RESISTIVITY

UNSEEN_GREY = 0.84  # what a cell fades to. White would pass for the pale middle of the colour scale
FAINTEST = 0.1  # the strength of colour that is left to a cell that the data cannot see
STATION_SIZE = 7.0  # points


def draw_model(
    axes: Axes,
    mesh: Mesh,
    resistivity: np.ndarray,
    sensitivity: np.ndarray | None = None,
    scale: Normalize | None = None,
) -> ScalarMappable:
    """Paint the cells, (row, column) in ohm m, and return what a colour bar needs. `frame` sets the limits.

    With a `sensitivity`, they fade to grey where the data cannot see.
    """
    colours = ScalarMappable(scale or colour_scale(resistivity), RESISTIVITY)
    strength = np.ones(mesh.shape) if sensitivity is None else colour_strength(sensitivity)
    full = colours.to_rgba(resistivity.ravel())[:, :3].reshape(*mesh.shape, 3)
    painted = UNSEEN_GREY + strength[..., None] * (full - UNSEEN_GREY)
    ground = surface(mesh, mesh.y)
    x, y = np.broadcast_arrays(mesh.y / 1000, ground + mesh.depth[:, None] / 1000)
    axes.grid(False)
    # As an image even in a PDF, whose viewers would show seams between the cells.
    axes.pcolormesh(x, y, painted.clip(0, 1), shading="flat", antialiased=False, rasterized=True)
    axes.plot(mesh.y / 1000, ground, color=INK, linewidth=0.8)
    return colours


def frame(axes: Axes, mesh: Mesh, left: float, right: float, depth: float) -> None:
    """Show the model between these distances, from its highest ground to this depth below its mean. All are in m."""
    ground = surface(mesh, np.linspace(left, right, 500))
    axes.set(xlim=(left / 1000, right / 1000), ylim=(ground.mean() + depth / 1000, ground.min()), ylabel="Depth (km)")
    if np.ptp(mesh.elevation):
        axes.set_ylabel("Elevation (km)")
        axes.yaxis.set_major_formatter(lambda value, _: f"{round(-value, 6) + 0.0:g}".replace("-", "−"))
        axes.spines["top"].set_visible(False)


def draw_stations(axes: Axes, mesh: Mesh, y: np.ndarray) -> None:
    """A triangle that stands on the ground at each of these distances, in m."""
    size = STATION_SIZE * float(np.clip(40 / y.size, 0.5, 1))
    triangle = [(0.0, 0.0), (-0.55, 1.0), (0.55, 1.0), (0.0, 0.0)]
    (marks,) = axes.plot(y / 1000, surface(mesh, y), linestyle="none", color=INK, scalex=False, scaley=False)
    marks.set(marker=triangle, markersize=2 * size, markeredgewidth=0, clip_on=False, gid="stations")


def surface(mesh: Mesh, y: np.ndarray) -> np.ndarray:
    """Where the ground is drawn, in km downwards: from sea level if the mesh has topography, and else at 0."""
    return -np.interp(y, mesh.y, mesh.elevation) / 1000 if np.ptp(mesh.elevation) else np.zeros(len(y))


def colour_scale(resistivity: np.ndarray) -> LogNorm:
    """It spans over a decade. The outermost hundredth of the values does not set it."""
    return LogNorm(*log_limits(np.percentile(resistivity, [0.5, 99.5]), 0.04, 1.2))


def colour_strength(sensitivity: np.ndarray) -> np.ndarray:
    level = np.log(np.clip(np.nan_to_num(sensitivity), UNSEEN, SEEN))
    return np.interp(level, np.log([UNSEEN, SEEN]), [FAINTEST, 1.0])
