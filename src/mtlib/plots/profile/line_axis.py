"""The axis along a profile, which every section shares: a column for each station, and their names above."""

import numpy as np
from matplotlib.axes import Axes

from mtlib.plots.style import INK

NAME_SIZE = 8  # points
LONGEST_NAME = 16
FURTHEST_NAME = 2  # lines of text that a name may stand aside from its station, to make room
WIDEST_CELL = 1.5  # a column reaches at most this many usual spacings to either side of its station
CLOSEST = 0.4  # of the usual spacing: nearer stations are drawn this far apart


def column_centres(distance: np.ndarray) -> np.ndarray:
    """Where each station is drawn, in km, for rising distances in m. Those at one spot stand side by side."""
    return _spread(distance / 1000, CLOSEST * _spacing(distance))


def column_edges(distance: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The left and right edge of each station's column, in km. They meet half-way, but leave a long gap blank."""
    centres, spacing = column_centres(distance), _spacing(distance)
    reach = np.minimum(np.diff(centres) / 2, WIDEST_CELL * spacing)
    ends = (reach[0], reach[-1]) if reach.size else (spacing / 2, spacing / 2)
    first, last = np.minimum(ends, spacing / 2)
    return centres - np.append(first, reach), centres + np.append(reach, last)


def distance_axis(panel: Axes, distance: np.ndarray, azimuth: float | None = None) -> None:
    """Set the limits of x, which is in km. With the line's `azimuth`, label it too."""
    left, right = column_edges(distance)
    panel.set_xlim(left[0], right[-1])
    if np.ptp(distance) < 1:
        panel.set_xticks([0])
    else:
        panel.locator_params(axis="x", nbins=6)
    if azimuth is not None:
        towards = f" towards {round(azimuth) % 360}°" if np.ptp(distance) >= 1 else ""
        panel.set_xlabel(f"Distance{towards} (km)")


def name_stations(
    panel: Axes, names: tuple[str, ...], distance: np.ndarray, exact: bool = False, clear: float = 0.0
) -> None:
    """Mark every station above a panel whose size and limits are set, and name as many as can be read.

    The marks stand over the stations' columns, or with `exact` at their true distances, and `clear` points higher.
    """
    centres, (low, high) = distance / 1000 if exact else column_centres(distance), panel.get_xlim()
    width, height = np.array(panel.bbox.size) * 72 / panel.figure.dpi
    room, base = 1.1 * NAME_SIZE * (high - low) / width, 1 + clear / height
    places = _spread(centres, room)
    shown = list(range(centres.size))
    if np.abs(places - centres).max() > FURTHEST_NAME * room:
        places, shown = centres, legible(centres, room)
    above, tips = panel.get_xaxis_transform(), np.full(centres.size, base + 2 / height)
    tips[shown] = base + 5 / height
    gaps = np.full(centres.size, np.nan)
    leaders = (
        np.column_stack([centres, places, gaps]).ravel(),
        np.column_stack([np.full(gaps.size, base), tips, gaps]).ravel(),
    )
    panel.plot(*leaders, color=INK, linewidth=0.7, transform=above, clip_on=False, scalex=False, scaley=False)
    for k in shown:
        name = short_name(names[k])
        panel.text(
            places[k], base + 7 / height, name, transform=above, rotation=90, ha="center", va="bottom", size=NAME_SIZE
        )


def names_height(names: tuple[str, ...]) -> float:
    """The room, in inches, that `name_stations` needs above a panel."""
    return (10 + 0.7 * NAME_SIZE * max((len(short_name(name)) for name in names), default=0)) / 72


def short_name(name: str) -> str:
    """A long name loses its middle, since a survey's names tend to differ at their ends."""
    half = LONGEST_NAME // 2
    return name if len(name) <= LONGEST_NAME else f"{name[: half - 1]}…{name[-half:]}"


def legible(places: np.ndarray, room: float) -> list[int]:
    """Which of these places to label, so that no two are within `room`. They are complex for a map."""
    kept: list[int] = []
    for k, place in enumerate(places):
        if not kept or np.abs(places[kept] - place).min() >= room:
            kept.append(k)
    return kept


def _spread(places: np.ndarray, room: float) -> np.ndarray:
    """Rising places, moved to be `room` apart. The mean of pushing them forwards and backwards favours neither way."""
    least = room * np.arange(places.size)
    tight = places - least
    return (np.maximum.accumulate(tight) + np.minimum.accumulate(tight[::-1])[::-1]) / 2 + least


def _spacing(distance: np.ndarray) -> float:
    """The usual step between stations that are more than a metre apart, in km."""
    steps = np.diff(distance)
    return float(np.median(steps[steps > 1])) / 1000 if (steps > 1).any() else 1.0
