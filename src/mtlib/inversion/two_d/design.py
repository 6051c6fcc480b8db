"""A mesh for a line's data, from the stations' spacing and elevations and the skin depths that they measured."""

import numpy as np
from scipy.interpolate import PchipInterpolator

from mtlib.analysis.profile.line_data import TIPPER, LineData
from mtlib.errors import InputError
from mtlib.inversion.two_d.forward import skin_depth
from mtlib.inversion.two_d.mesh import Mesh
from mtlib.sounding import apparent_resistivity

UNKNOWN_RESISTIVITY = 100.0  # ohm m, for a line of tippers alone
COLUMNS, BETWEEN_STATIONS = 80, (2, 8)  # about so many under the line, within these limits from station to station
AT_STATIONS = 0.5  # the columns beside a station are so much narrower, since the tipper is a slope there
WIDENING = 0.4  # a column's width grows by this share of its distance from the nearest station
TOP_ROW = 0.1  # of the least skin depth
DEEPENING = 0.18, 0.4  # the same for rows: down to the line's length, and below it
REACH = 3.0  # of the padding, in the greatest skin depths
# Topography matters from a slope of 1 %, which changes TM's rho by about 2 %, and a relief of a tenth of a skin depth.
LEAST_SLOPE, LEAST_RELIEF, STEEPEST = 0.01, 0.1, 1.0
HIGH_GROUND = 100.0  # m. Among stations that are all higher, an elevation of exactly 0 is not believed


def apparent_resistivities(data: LineData) -> np.ndarray:
    """Those of TE and TM that are used, (mode and station, period), with NaN for the rest."""
    rho = np.where(data.used, apparent_resistivity(data.period, data.values), np.nan)
    if not np.isfinite(rho[:TIPPER]).any():
        return np.where(data.used[TIPPER], UNKNOWN_RESISTIVITY, np.nan)
    return np.concatenate(rho[:TIPPER])


def usual_spacing(y: np.ndarray) -> float:
    """The median distance between stations, but for those at nearly one place."""
    gaps = np.diff(y)
    return float(np.median(gaps[gaps > 0.1 * np.quantile(gaps[gaps > 0], 0.75, method="lower")]))


def design_mesh(data: LineData, topography: bool | None = None) -> tuple[Mesh, list[str]]:
    """The mesh, and what the user should know of it. `topography` is the setting."""
    skin = skin_depth(apparent_resistivities(data), data.period)
    skin = skin[np.isfinite(skin).any(axis=1)]
    # Quantiles over the curves, so that one wild value sets nothing.
    least, most = np.quantile(np.nanmin(skin, axis=1), 0.1), np.quantile(np.nanmax(skin, axis=1), 0.8)
    length = float(np.ptp(data.y))
    y = _columns(data.y, max(REACH * most, length))
    depth = [0.0, min(TOP_ROW * least, np.diff(y).min())]
    while depth[-1] < REACH * most:
        is_deep = depth[-1] > min(length, most)
        depth.append(depth[-1] + (depth[-1] - depth[-2]) * (1 + DEEPENING[int(is_deep)]))
    elevation, notes = _ground(data, y, least, topography)
    return Mesh(y, np.array(depth), elevation), notes


def _columns(stations: np.ndarray, reach: float) -> np.ndarray:
    """Edges with one at each station, unless it is very near another."""
    spacing = usual_spacing(stations)
    between = int(np.clip(round(COLUMNS / (len(stations) - 1)), *BETWEEN_STATIONS))
    between = max(between, 4) if len(stations) <= 80 else between
    places = [stations[0]]
    for place in stations[1:]:
        if place - places[-1] > spacing / between / 3:
            places.append(place)
    gaps = np.diff(places)
    nearest = np.minimum(np.append(gaps, np.inf), np.append(np.inf, gaps))
    finest = np.maximum(nearest, spacing / 2) / between * AT_STATIONS

    def edges(start: float, end: float, widest: float, growth: float) -> np.ndarray:
        """From after `start` up to `end`."""
        y = start + (end - start) * np.linspace(0, 1, 400) ** (1 if np.isfinite(widest) else 6)
        width = np.minimum(np.min(finest + growth * np.abs(y[:, None] - places), axis=1), widest)
        count = np.append(0, np.cumsum(np.abs(np.diff(y)) * 2 / (width[1:] + width[:-1])))
        return np.interp(np.linspace(0, count[-1], max(1, round(count[-1])) + 1)[1:], count, y)

    inner = [edges(a, a + gap, max(gap, spacing) / between, WIDENING) for a, gap in zip(places, gaps, strict=False)]
    left, right = (edges(end, end + way, np.inf, WIDENING) for end, way in ((places[0], -reach), (places[-1], reach)))
    return np.concatenate([left[::-1], places[:1], *inner, right])


def _ground(
    data: LineData, y: np.ndarray, least_skin_depth: float, wanted: bool | None
) -> tuple[np.ndarray, list[str]]:
    """The elevation at each of `y`: a curve through the stations' that overshoots none, and is level beyond them."""
    elevation = np.array([site.elevation for site in data.sites], float)
    # Files write 0 for an elevation that is not known.
    others = elevation[np.isfinite(elevation) & (elevation != 0)]
    if 2 * others.size > elevation.size and others.min() > HIGH_GROUND:
        elevation[elevation == 0] = np.nan
    known = np.flatnonzero(np.isfinite(elevation))
    level = np.full(y.size, np.median(elevation[known]) if known.size else 0.0)
    # Stations that share a node share their mean elevation.
    nodes, group = np.unique(np.abs(data.y[known, None] - y).argmin(axis=1), return_inverse=True)
    if wanted is False:
        return level, []
    if nodes.size < 2 or 2 * known.size < elevation.size:
        if wanted:
            raise InputError(
                "section_2d.topography is true, but most stations have no elevation. "
                "Give them in config/stations.csv, or remove the setting."
            )
        return level, []
    height = np.bincount(group, elevation[known]) / np.bincount(group)
    slope = np.abs(np.diff(height) / np.diff(y[nodes]))
    if slope.max() > STEEPEST:
        pair = (data.stations[known[group == k][0]] for k in slope.argmax() + np.arange(2))
        fault = "From station '{}' to '{}' the ground would be steeper than 45 degrees".format(*pair)
        if wanted:
            raise InputError(f"{fault}. Check their elevations, or set section_2d.topography to false.")
        return level, [f"{fault}, so topography is left out. Check their elevations."]
    if not wanted and (slope.max() < LEAST_SLOPE or np.ptp(height) < LEAST_RELIEF * least_skin_depth):
        return level, []
    return PchipInterpolator(y[nodes], height)(np.clip(y, y[nodes[0]], y[nodes[-1]])), []
