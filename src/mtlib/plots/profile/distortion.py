"""The strike, each station's twist and shear, and where the earth is not 2-D."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from mtlib.analysis.distortion.decompose import NOT_2D, Decomposition
from mtlib.analysis.distortion.stations import StationFit
from mtlib.analysis.profile.layout import Layout
from mtlib.analysis.profile.line_data import TIPPER
from mtlib.numerics.angles import folded
from mtlib.plots.profile.line_axis import column_centres, column_edges, distance_axis, name_stations, names_height
from mtlib.plots.profile.page import LEFT, RIGHT, empty_page, page, period_axis
from mtlib.plots.profile.pseudosection import LUMA, period_edges
from mtlib.plots.style import CIRCLE, GREEN, INK, MUTED, SQUARE, TIGHT_LEGEND, look, panel_at

TITLE = "Strike and distortion"
KEY = (
    "Bars are ±1σ. A cell is one measurement, and grey is none. Marks show what is done with it in a 2-D section: "
    "× left out for its misfit or skew, – left out for another reason, • a misfit over 1, and errors more than doubled."
)
NO_LINE = "No station is on the profile, so they are drawn in the order of stations.csv."
MUCH_WIDENED = 2.0
NOTHING = "#DDDDDD"
MISFITS, SKEWS = (0.5, 1, 2, 4, 8), (-12, -6, 0, 6, 12)
WIDTH, UPPER, LOWER, BOTTOM, BETWEEN, ABOVE = 12.0, 2.3, 2.7, 1.35, 0.85, 0.65  # inches


def plot_distortion(layout: Layout, found: Decomposition, label: str = "") -> Figure:
    """Of the stations on the profile, or of all if none is."""
    with look():
        names = layout.stations or tuple(found.stations)
        fits, notes = [found.stations[name] for name in names], [*layout.notes, *found.notes]
        if not any(own.period.size for own in fits):
            return empty_page(TITLE, label, notes, "No station has a sounding, so there is nothing to draw.")
        line, room = layout.line, names_height(names)
        distance = line.distance if line else 1000.0 * np.arange(len(names))
        key = f"{found.strike.described()} {KEY}"
        upper = BOTTOM + LOWER + room + ABOVE
        figure = page(TITLE, key, label, notes if line else [*notes, NO_LINE], WIDTH, upper + UPPER + max(room, 0.3))
        width = (WIDTH - LEFT - RIGHT - BETWEEN) / 2
        lefts = LEFT, LEFT + width + BETWEEN
        _trials(panel_at(figure, lefts[0], upper, width, UPPER), found, layout)
        places = (lefts[1], upper, width, UPPER), *((left, BOTTOM, width, LOWER) for left in lefts)
        angles, *sections = panels = [panel_at(figure, *place) for place in places]
        for panel in panels:
            distance_axis(panel, distance, line.azimuth if line else None)
            if not line:
                panel.set_xticks([])
        _angles(angles, fits, column_centres(distance), bool(np.isfinite(found.strike.angle)))
        kinds = (
            ("misfit", LogNorm(MISFITS[0], MISFITS[-1]), "YlOrBr", MISFITS, "RMS misfit of the decomposition"),
            ("skew", Normalize(SKEWS[0], SKEWS[-1]), "RdBu_r", SKEWS, "Skew of the phase tensor (°)"),
        )
        for panel, left, (quantity, scale, colours, ticks, title) in zip(sections, lefts, kinds, strict=True):
            painted = _section(panel, fits, distance, quantity, scale, colours)
            bar = panel_at(figure, left + 0.1 * width, 0.55, 0.8 * width, 0.14)
            figure.colorbar(painted, bar, orientation="horizontal", extend="both", label=title)
            bar.set_xticks(ticks, [f"{tick:g}".replace("-", "−") for tick in ticks])
            bar.set_xticks([], minor=True)
        sections[1].set_ylabel("")
        for panel in panels:
            name_stations(panel, names, distance)
    return figure


def _trials(panel: Axes, found: Decomposition, layout: Layout) -> None:
    """The misfit against the strike, which repeats after 90 degrees, and the directions that chose a minimum."""
    strikes = np.arange(-90, 91)
    panel.set(xlim=(-90, 90), xticks=strikes[::30], xlabel="Strike (°)", ylabel="Weighted RMS misfit", gid="trials")
    if np.isfinite(found.trial_rms).all():
        panel.plot(strikes, found.trial_rms[strikes % 90], color=INK, linewidth=1.4)
        panel.set_ylim(0, 1.1 * max(1.0, found.trial_rms.max()))
    else:
        _say(panel, "No impedance with a diagonal counts")
    normal = (
        layout.line.azimuth + 90 if layout.line and layout.line.is_straight and len(layout.stations) > 1 else np.nan
    )
    directions = (
        ("strike", found.strike.angle, {"color": CIRCLE["color"], "linewidth": 5, "alpha": 0.35}),
        ("tippers' strike", found.tipper_strike, {"color": GREEN, "linestyle": "--", "linewidth": 1.3}),
        ("normal to the line", normal, {"color": MUTED, "linestyle": ":", "linewidth": 1.3}),
    )
    keys = [panel.axvline(folded(at), label=name, **style) for name, at, style in directions if np.isfinite(at)]
    if keys:
        options = TIGHT_LEGEND | {"handlelength": 1.8, "handletextpad": 0.7}
        panel.legend(handles=keys, loc="lower left", bbox_to_anchor=(0, 1.02), ncols=3, **options)


def _angles(panel: Axes, fits: Sequence[StationFit], centres: np.ndarray, has_strike: bool) -> None:
    panel.set(ylabel="Twist and shear (°)", gid="angles")
    values = np.array([[(own.twist, own.twist_error), (own.shear, own.shear_error)] for own in fits]).transpose(1, 2, 0)
    if not has_strike or np.isnan(values).all():
        _say(panel, "Twist and shear need a strike" if not has_strike else "Twist and shear need the diagonal")
        return
    most = 1.15 * max(np.nanmax(np.abs(values[:, 0]) + np.minimum(values[:, 1], 10)), 10)
    panel.set_ylim(-most, most)
    panel.axhline(0, color=MUTED, linewidth=0.8)
    for mark, (value, error) in zip((CIRCLE, SQUARE), values, strict=True):
        ends = value[:, None] + np.outer(error, [-1, 1, np.nan])
        panel.plot(centres.repeat(3), ends.ravel(), color=mark["color"], linewidth=1.8 if mark is CIRCLE else 0.8)
        panel.plot(centres, value, **mark | {"markersize": mark["markersize"] * (1 if centres.size < 60 else 0.5)})
    keys = [Line2D([], [], **CIRCLE, label="twist"), Line2D([], [], **SQUARE, label="shear")]
    panel.legend(handles=keys, loc="upper right", bbox_to_anchor=(1, -0.14), ncols=2, **TIGHT_LEGEND)


def _section(
    panel: Axes, fits: Sequence[StationFit], distance: np.ndarray, quantity: str, scale: Normalize, colours: Any
) -> PolyCollection:
    rows = []
    for own, left, right in zip(fits, *column_edges(distance), strict=True):
        if own.period.size:
            reasons = own.left_out[:TIPPER]
            widened = (own.widened[:TIPPER] > MUCH_WIDENED) & (own.misfit > 1)
            marks = np.isin(reasons, NOT_2D), reasons != "", widened
            mark = np.select([each.any(axis=0) for each in marks], [1, 2, 3], 0)
            cells = left, right, *period_edges(own.period), getattr(own, quantity), mark
            rows.append(np.column_stack(np.broadcast_arrays(*cells)))
    table = np.concatenate(rows)
    period_axis(panel, table[:, 2].min(), table[:, 3].max())
    panel.set(facecolor=NOTHING, gid=quantity)
    values = np.clip(table[:, 4], scale.vmin, scale.vmax)
    corners = list(table[:, [[0, 2], [1, 2], [1, 3], [0, 3]]])
    painted = PolyCollection(corners, array=values, norm=scale, cmap=colours, linewidths=0, antialiaseds=False)
    panel.add_collection(painted, autolim=False)
    inks = np.where((painted.to_rgba(values) @ LUMA > 0.5) | np.isnan(values), "black", "white")
    cell = 72 * min(LOWER / max(own.period.size for own in fits), WIDTH / 2.4 / len(fits))  # points
    size = float(np.clip(0.7 * cell, 1.0, 4.5))
    for code, (marker, share) in enumerate((("x", 1), ("_", 1), ("o", 0.25)), 1):
        left, right, shortest, longest = table[(shown := table[:, 5] == code), :4].T
        if shown.any():
            places = (left + right) / 2, np.sqrt(shortest * longest)
            style: dict[str, Any] = {"marker": marker, "linewidths": size / 6, "gid": f"marks {marker}"}
            panel.scatter(*places, s=(share * size) ** 2, c=list(inks[shown]), **style)
    return painted


def _say(panel: Axes, text: str) -> None:
    backing = {"facecolor": "white", "edgecolor": "none"}
    panel.text(0.5, 0.5, text, transform=panel.transAxes, ha="center", va="center", color=MUTED, bbox=backing)
    panel.set_yticks([])
    panel.grid(False)
