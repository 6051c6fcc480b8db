"""The static shifts of the 2-D model, beside those that the 1-D correction finds in the same curves."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from mtlib.analysis.profile.line_data import MODES, TE, TM, LineData
from mtlib.plots.profile.line_axis import column_centres, column_edges, distance_axis, name_stations, names_height
from mtlib.plots.profile.page import LEFT, RIGHT, empty_page, page
from mtlib.plots.section_2d.wording import MODE_NAMES, distance_title
from mtlib.plots.style import CIRCLE, MUTED, SQUARE, legend_at, log_ticks, look, panel_at

TITLE = "Static shift, in 2-D and in 1-D"
KEY = (
    "Measured over corrected apparent resistivity, with bars of ±1σ. Both methods had the same TE and TM curves, in "
    "the strike's axes and with twist and shear removed. So the 1-D factors here are not those of static_shift.csv, "
    "which are of xy and yx in geographic axes."
)
FIXED_KEY = " A hollow point was not solved for."
METHODS = {
    "factor": ("solved for with the 2-D model", CIRCLE),
    "median": ("1-D correction, from the neighbours", SQUARE | {"markersize": 4.6}),
}
WIDTH, HEIGHT, GAP, BOTTOM = 10.0, 2.2, 0.2, 0.95  # inches
APART = 0.13  # of the narrowest column: how far to its side of the station each method is drawn


def plot_static_shift_2d(data: LineData, shifts: Mapping[str, np.ndarray], label: str = "") -> Figure:
    """`shifts` are the columns of static_shift_2d.csv."""
    modes = [mode for mode in (TE, TM) if data.used[mode].any()]
    with look():
        if not modes:
            return empty_page(TITLE, label, (), "Only the tipper was inverted, and it has no static shift.")
        # Each is (mode, method, station).
        factors, errors = (
            np.array([[shifts[f"{method}_{MODES[mode]}{end}"] for method in METHODS] for mode in modes])
            for end in ("", "_err")
        )
        deviations, tall = errors / factors, len(modes) * (HEIGHT + GAP) - GAP
        key = KEY + FIXED_KEY * bool(np.isnan(deviations[:, 0]).any())
        figure = page(TITLE, key, label, (), WIDTH, BOTTOM + tall + names_height(data.stations))
        most = max(1.5 * np.exp(np.nanmax(np.abs(np.log(factors)))), 2.2)
        most = max(most, 3.4) if most > 3 else most  # else there would be a tick at 3, and none at 0.3
        step = APART * np.subtract(*column_edges(data.y)[::-1]).min()
        for k, mode in enumerate(modes):
            panel = panel_at(figure, LEFT, BOTTOM + tall - HEIGHT - k * (HEIGHT + GAP), WIDTH - LEFT - RIGHT, HEIGHT)
            panel.set(gid=MODES[mode], yscale="log", ylim=(1 / most, most), ylabel=f"Factor of {MODE_NAMES[mode]}")
            log_ticks(panel.yaxis, 1 / most, most)
            distance_axis(panel, data.y)
            panel.tick_params(labelbottom=mode == modes[-1])
            panel.axhline(1, color=MUTED, linewidth=0.8)
            for j, (_, mark) in enumerate(METHODS.values()):
                _draw(panel, column_centres(data.y) + (2 * j - 1) * step, factors[k, j], deviations[k, j], mark)
            if k == 0:
                name_stations(panel, data.stations, data.y)
        panel.set_xlabel(distance_title(data))
        keys = [Line2D([], [], **mark, label=text) for text, mark in METHODS.values()]
        legend_at(figure, keys, LEFT, figure.get_figheight() - 0.22)
    return figure


def _draw(panel: Axes, places: np.ndarray, factor: np.ndarray, deviation: np.ndarray, mark: dict[str, Any]) -> None:
    few = places.size < 60
    ends = factor[:, None] * np.exp(np.outer(deviation, [-1, 1, np.nan]))
    panel.plot(places.repeat(3), ends.ravel(), color=mark["color"], linewidth=1.1 if few else 0.6)
    sized = mark | {"markersize": mark["markersize"] * (1 if few else 0.5)}
    for shown, face in ((np.isfinite(deviation), mark["color"]), (np.isnan(deviation), "white")):
        panel.plot(places[shown], factor[shown], **sized, markerfacecolor=face, zorder=3)
