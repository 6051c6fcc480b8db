"""What the inputs of the 2-D programs share: the data that is written, a mesh with a node at each station, a start."""

from dataclasses import replace

import numpy as np

from mtlib.analysis.profile.line_data import MODES, TIPPER, LineData
from mtlib.errors import InputError
from mtlib.inversion.two_d.design import usual_spacing
from mtlib.inversion.two_d.forward import skin_depth
from mtlib.inversion.two_d.mesh import Mesh
from mtlib.io.models.periods import shared_periods
from mtlib.sounding import apparent_resistivity

MOST_COLUMNS = 1000  # Occam2D reads so many from a line of its mesh file
COLUMNS_A_GAP, MOST_A_GAP = 4, 16  # between stations at the median spacing, and between any two
SAME_PLACE = 0.02  # of the median spacing. Closer stations share a node, since a sliver of a column spoils the solution
# Of the least skin depth, or of the median spacing if that is less. At 0.1, ModEM's TE phase is a degree out.
TOP_ROW = 0.04
REACH = 3.0  # the mesh ends so many of the greatest skin depths from the stations
ROW_GROWTH, PADDING_GROWTH = 1.2, 1.5
LEAST_PADDING = 8  # columns


def to_write(data: LineData) -> LineData:
    """The used values alone, at shared periods, and the stations that have any. y is as it was."""
    values, errors = (np.where(data.used, table, np.nan) for table in (data.values, data.errors))
    period, values, errors = shared_periods(data.period, values, errors, np.arange(len(MODES)) != TIPPER)
    kept = np.flatnonzero(data.used.any(axis=(0, 2)))
    return replace(
        data,
        sites=tuple(data.sites[k] for k in kept),
        x=data.x[kept],
        y=data.y[kept],
        period=period,
        values=values[:, kept],
        errors=errors[:, kept],
        left_out=np.full(values[:, kept].shape, ""),
    )


def half_space(data: LineData) -> float:
    """The resistivity to start from: the median apparent resistivity of TE and TM."""
    return float(np.median(apparent_resistivity(data.period, data.values)[:TIPPER][data.used[:TIPPER]]))


def flat_mesh(data: LineData) -> Mesh:
    """A mesh with no topography. Every station is on a node of odd index, so in the middle of a pair of columns."""
    skin = skin_depth(apparent_resistivity(data.period, data.values), data.period)
    used = data.used[:TIPPER]
    # The median over the stations, so that one that is shifted or wild does not set the mesh.
    typical = [np.median(skin[:TIPPER, :, k][used[..., k]]) for k in np.flatnonzero(used.any(axis=(0, 1)))]
    least, greatest = min(typical), max(typical)
    spacing = usual_spacing(np.sort(data.y)) if np.ptp(data.y) > 1 else least
    reach = max(REACH * greatest, np.ptp(data.y))
    heights = [TOP_ROW * min(least, spacing)]
    while sum(heights) < reach:
        heights.append(heights[-1] * (ROW_GROWTH if sum(heights) < greatest else PADDING_GROWTH))
    # To the centimetre, so that the sizes that a file states add up to the stations' places.
    y, depth = _edges(data.y, spacing, reach).round(2), np.append(0, np.cumsum(np.maximum(np.round(heights, 2), 0.01)))
    return Mesh(y, depth, np.zeros(y.size))


def _edges(stations: np.ndarray, spacing: float, reach: float) -> np.ndarray:
    places = [stations.min()]
    for place in np.sort(stations):
        if place - places[-1] > SAME_PLACE * spacing:
            places.append(place)
    padding = [spacing / COLUMNS_A_GAP]
    while sum(padding) < reach or len(padding) < LEAST_PADDING or len(padding) % 2 == 0:
        padding.append(padding[-1] * PADDING_GROWTH)
    gaps = np.diff(places)
    counts = np.clip(2 * np.round(COLUMNS_A_GAP / 2 * gaps / spacing), 2, MOST_A_GAP).astype(int)
    if counts.sum() + 2 * len(padding) > MOST_COLUMNS:
        counts[:] = 2
    if counts.sum() + 2 * len(padding) > MOST_COLUMNS:
        raise InputError(
            f"The line's {len(places)} stations need more than the {MOST_COLUMNS} columns that Occam2D reads. "
            "Name fewer in the setting profile.stations."
        )
    widths = np.concatenate([padding[::-1], np.repeat(gaps / counts, counts), padding])
    return places[0] - sum(padding) + np.append(0, widths.cumsum())
