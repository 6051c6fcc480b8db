"""The static-shift factors along the profile."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from mtlib.analysis.profile.factors import Factor, doubt_notes
from mtlib.analysis.profile.layout import Layout
from mtlib.plots.profile.line_axis import column_centres, distance_axis, name_stations, names_height
from mtlib.plots.profile.page import LEFT, RIGHT, empty_page, page
from mtlib.plots.style import CIRCLE, MUTED, SQUARE, TIGHT_LEGEND, log_ticks, look, panel_at

TITLE = "Static shift"
SOURCES = {
    "median": "Factors from the spatial median, with bars of ±1σ.",
    "shallow": "Factors from the known shallow resistivity, with bars of ±1σ.",
    "given": "A factor from the settings has no bar.",
    "none": "A hollow point has no estimate, and is not corrected.",
}
WIDTH, HEIGHT, BOTTOM = 8.0, 3.2, 0.6  # inches


def plot_static_shift(layout: Layout, found: Mapping[str, Sequence[Factor]], label: str = "") -> Figure:
    """`found` holds each station's factors of xy and yx."""
    with look():
        if (line := layout.line) is None:
            return empty_page(TITLE, label, layout.notes, "No station is on the profile. See static_shift.csv.")
        pairs = [found[name] for name in layout.stations]
        values, deviations = np.array([[(own.value, own.deviation) for own in pair] for pair in pairs]).T
        sources = np.array([[own.source.partition(":")[0] for own in pair] for pair in pairs]).T
        key = " ".join(text for source, text in SOURCES.items() if source in sources)
        notes = (*layout.notes, *doubt_notes({name: found[name] for name in layout.stations}))
        figure = page(TITLE, key, label, notes, WIDTH, BOTTOM + HEIGHT + names_height(layout.stations))
        panel = panel_at(figure, LEFT, BOTTOM, WIDTH - LEFT - RIGHT, HEIGHT)
        most = max(1.3 * np.exp(np.max(np.abs(np.log(values)) + np.minimum(np.nan_to_num(deviations), 1))), 2.2)
        panel.set(yscale="log", ylim=(1 / most, most), ylabel="Measured over corrected resistivity")
        log_ticks(panel.yaxis, 1 / most, most)
        distance_axis(panel, line.distance, line.azimuth)
        panel.axhline(1, color=MUTED, linewidth=0.8)
        centres = column_centres(line.distance)
        for mark, value, deviation, source in zip((CIRCLE, SQUARE), values, deviations, sources, strict=True):
            ends = value[:, None] * np.exp(np.outer(deviation, [-1, 1, np.nan]))
            panel.plot(centres.repeat(3), ends.ravel(), color=mark["color"], linewidth=1.8 if mark is CIRCLE else 0.8)
            sized = mark | {"markersize": mark["markersize"] * (1 if centres.size < 60 else 0.5)}
            for shown, face in ((source != "none", mark["color"]), (source == "none", "white")):
                panel.plot(centres[shown], value[shown], **sized, markerfacecolor=face, zorder=3)
        name_stations(panel, layout.stations, line.distance)
        keys = [Line2D([], [], **CIRCLE, label="xy"), Line2D([], [], **SQUARE, label="yx")]
        panel.legend(handles=keys, loc="upper right", bbox_to_anchor=(1, -0.1), ncols=2, **TIGHT_LEGEND)
    return figure
