"""Pseudo-sections of what was observed, what the 2-D model gives, and their difference."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PolyCollection
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure

from mtlib.analysis.profile.line_data import TE, TIPPER, TM, LineData
from mtlib.inversion.two_d.section import Section2D
from mtlib.inversion.two_d.tables import rho_and_phase
from mtlib.plots.profile.line_axis import column_edges, distance_axis, name_stations, names_height
from mtlib.plots.profile.page import LEFT, page, period_axis
from mtlib.plots.profile.pseudosection import period_edges
from mtlib.plots.section_2d.model import colour_scale
from mtlib.plots.section_2d.wording import MODE_NAMES, distance_title, shortfall
from mtlib.plots.style import INK, RESISTIVITY, log_ticks, look, panel_at
from mtlib.system.wording import with_and

TITLE = "Observed and fitted data"
KEY = (
    "In the strike's axes, with twist and shear removed. The fitted resistivities include the static shifts. "
    "A cell is one value, and where there is none the panel is hatched."
)
LEFT_OUT_KEY = " A value that was left out has a dot, and is grey among the residuals."
COLUMNS = ("Observed", "Fitted", "Residual")
WIDTH, PANEL_WIDTH, GAP, BOTTOM, BAR, BAR_ROOM = 13.0, 3.35, 0.14, 0.65, 0.11, 1.0  # inches
PANEL_HEIGHTS = {2: 2.3, 4: 1.7, 6: 1.4}  # by the number of rows
MOST_RESIDUAL = 5.0  # standard deviations
GREY = "#8C8C8C"


class Row(NamedTuple):
    """One quantity of one mode. `panels` are its observed values, fitted values and residuals, (station, period)."""

    mode: int
    title: str
    colours: ScalarMappable
    panels: tuple[np.ndarray, np.ndarray, np.ndarray]


def plot_response_2d(section: Section2D, label: str = "") -> Figure:
    data, rows = section.data, list(_rows(section))
    height, boxes = PANEL_HEIGHTS[len(rows)], _boxes(data)
    left_out = np.isfinite(data.values) & ~data.used
    key = KEY + LEFT_OUT_KEY * any(left_out[row.mode].any() for row in rows)
    if absent := [name for name, used in zip(MODE_NAMES, data.used, strict=True) if not used.any()]:
        key += f" Not inverted: {with_and(absent)}."
    tall, above = len(rows) * (height + GAP) - GAP, names_height(data.stations)
    lefts = LEFT + np.array([0, PANEL_WIDTH + GAP, 2 * PANEL_WIDTH + GAP + BAR_ROOM])
    with look():
        figure = page(TITLE, key, label, shortfall(section), WIDTH, BOTTOM + tall + above + 0.3)
        residuals = ScalarMappable(Normalize(-MOST_RESIDUAL, MOST_RESIDUAL), "RdBu_r")
        for k, row in enumerate(rows):
            bottom = BOTTOM + tall - height - k * (height + GAP)
            for column, (left, values) in enumerate(zip(lefts, row.panels, strict=True)):
                panel = panel_at(figure, left, bottom, PANEL_WIDTH, height)
                panel.set_gid(f"{COLUMNS[column]} {row.title}")
                period_axis(panel, np.nanmin(boxes[..., 2]), np.nanmax(boxes[..., 3]))
                distance_axis(panel, data.y)
                panel.tick_params(labelbottom=k == len(rows) - 1, labelleft=column == 0, labelsize=9)
                panel.set_ylabel("" if column else "Period (s)")
                _paint(panel, boxes, values, residuals if column == 2 else row.colours, left_out[row.mode], column)
                if k == 0:
                    name_stations(panel, data.stations, data.y)
                    panel.set_title(COLUMNS[column], size=11, weight="bold", y=1, pad=72 * above + 4)
            bar = panel_at(figure, lefts[1] + PANEL_WIDTH + 0.1, bottom, BAR, height)
            figure.colorbar(row.colours, bar, extend="both").set_label(row.title, size=9, weight="bold")
            bar.tick_params(labelsize=8)
            bar.yaxis.set_label_coords(5.6, 0.5)
            if isinstance(row.colours.norm, LogNorm):
                log_ticks(bar.yaxis, *bar.get_ylim())
        bar = panel_at(figure, lefts[2] + PANEL_WIDTH + 0.1, BOTTOM + tall / 2 - 1.7, BAR, 3.4)
        figure.colorbar(residuals, bar, extend="both", label="Observed less fitted, in standard deviations")
        middle = (lefts[0] + lefts[2] + PANEL_WIDTH) / 2
        figure.text(middle, 0.17, distance_title(data), transform=figure.dpi_scale_trans, ha="center")
    return figure


def _rows(section: Section2D) -> Iterator[Row]:
    """Two for each mode that was inverted. Only inverted values set the scales, and TE and TM share theirs."""
    data, residuals = section.data, section.residuals
    (rho, phase), (rho_fit, phase_fit) = (rho_and_phase(data.period, z) for z in (data.values, section.fitted))
    if (used := data.used[:TIPPER]).any():
        low, high = np.percentile(phase[used], [0.5, 99.5])
        low = np.clip(5 * np.floor(min(low, (low + high) / 2 - 10) / 5), 0, 70)
        phases = ScalarMappable(Normalize(low, np.clip(5 * np.ceil(high / 5), low + 20, 90)), "magma")
        rhos = ScalarMappable(colour_scale(rho[used]), RESISTIVITY)
        for mode in (mode for mode in (TE, TM) if used[mode].any()):
            name = MODE_NAMES[mode]
            yield Row(mode, f"{name} ρa (Ω m)", rhos, (rho[mode], rho_fit[mode], residuals[mode].real))
            yield Row(mode, f"{name} phase (°)", phases, (phase[mode], phase_fit[mode], residuals[mode].imag))
    if (used := data.used[TIPPER]).any():
        parts = np.array([data.values[TIPPER], section.fitted[TIPPER], residuals[TIPPER]])
        most = max(float(np.percentile(np.abs(parts[0, used]), 99)), 0.05)
        tippers = ScalarMappable(Normalize(-most, most), "PuOr_r")
        for name, part in (("real", parts.real), ("imaginary", parts.imag)):
            observed, fitted, residual = np.where(np.isfinite(parts), part, np.nan)
            yield Row(TIPPER, f"Tipper, {name}", tippers, (observed, fitted, residual))


def _boxes(data: LineData) -> np.ndarray:
    """(station, period, left right shortest longest) of each cell, in km and s; NaN at another station's period."""
    boxes = np.full((*data.values.shape[1:], 4), np.nan)
    for box, own, *sides in zip(boxes, np.isfinite(data.values).any(axis=0), *column_edges(data.y), strict=True):
        if own.any():
            box[own] = np.column_stack(np.broadcast_arrays(*sides, *period_edges(data.period[own])))
    return boxes


def _paint(
    panel: Axes, boxes: np.ndarray, values: np.ndarray, colours: ScalarMappable, left_out: np.ndarray, column: int
) -> None:
    panel.patch.set(hatch="/////", edgecolor="#D0D0D0", hatch_linewidth=0.5)  # white is a value: zero
    known = np.isfinite(values) & np.isfinite(boxes[..., 0])
    _fill(panel, boxes[known], colours.to_rgba(values[known]), "values")
    if column == 2:
        _fill(panel, boxes[left_out], GREY, "left out")
    elif column == 0 and left_out.any():
        left, right, shortest, longest = boxes[left_out].T
        size = float(np.clip(150 / max(boxes.shape[0], np.isfinite(boxes[..., 0]).sum(axis=1).max()), 1, 7))
        style: dict[str, Any] = {"c": INK, "edgecolors": "white", "linewidths": 0.05 * size, "gid": "left out"}
        panel.scatter((left + right) / 2, np.sqrt(shortest * longest), size, **style)


def _fill(panel: Axes, boxes: np.ndarray, colours: Any, name: str) -> None:
    corners = boxes[:, [[0, 2], [1, 2], [1, 3], [0, 3]]]
    cells = PolyCollection(list(corners), facecolors=colours, linewidths=0, antialiaseds=False, gid=name)
    cells.set_rasterized(True)
    panel.add_collection(cells, autolim=False)
