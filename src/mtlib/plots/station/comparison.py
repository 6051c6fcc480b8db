"""Several estimates of one station side by side: rho, phase, R^2 and the distance from the first, for xy and yx."""

from collections.abc import Mapping
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from mtlib.plots.period_grid import flagged_points, phase_axis, turned_phase
from mtlib.plots.style import BLUE, GREEN, INK, MUTED, VERMILION, heading, legend_at, log_ticks, look
from mtlib.sounding import ELEMENTS, Sounding
from mtlib.sounding.comparison import differences

# The palette of Okabe and Ito, with grey for its yellow, and three darker ones of Tol.
# Every marker can be hollow, for a flag. Triangles are kept for points beyond an axis.
COLOURS = (INK, BLUE, VERMILION, GREEN, "#CC79A7", "#E69F00", "#56B4E9", "#999999", "#332288", "#882255", "#999933")
MARKERS: tuple[tuple[Any, float], ...] = (("o", 4.2), ("s", 3.5), ("D", 3.2), ("P", 4.6), ("X", 4.6), ("*", 5.8))
MARKERS += (("p", 4.4), ("d", 4.0), ("h", 4.4), ((4, 1, 0), 6.0), ((6, 1, 0), 5.6))
MODES = ("zxy", "zyx")
WIDTH, LEFT, RIGHT = 12.0, 1.1, 0.18  # inches
SPREAD = 0.6  # of the step between periods: the estimators are moved apart by this much in all
DIFFERENCE_LIMITS = (0.01, 1000.0)
R2_LIMITS, R2_TICKS = (0.04, 0.99996), (0.1, 0.5, 0.9, 0.99, 0.999, 0.9999)


def plot_comparison(soundings: Mapping[str, Sounding], station: str, label: str = "") -> Figure:
    """The soundings, by the names of their estimators, with bars of one standard deviation."""
    marks: dict[str, dict[str, Any]] = {
        name: {"color": colour, "marker": marker, "markersize": size, "markeredgewidth": 0.7, "linestyle": "none"}
        for name, colour, (marker, size) in zip(soundings, cycle(COLOURS), cycle(MARKERS), strict=False)
    }
    heights = [3.0, 2.0, 1.7, 1.7][: 3 + (len(soundings) > 1)]
    height = sum(heights) + 2.1
    with look():
        figure = Figure(figsize=(WIDTH, height))
        layout = {"left": LEFT / WIDTH, "right": 1 - RIGHT / WIDTH, "top": 1 - 1.05 / height, "bottom": 0.8 / height}
        layout |= {"hspace": 0.09, "wspace": 0.03}
        panels = figure.subplots(len(heights), 2, sharex=True, sharey="row", height_ratios=heights, gridspec_kw=layout)
        _axes(panels, soundings)
        _draw(panels, soundings, marks)
        heading(figure, station, label, LEFT, RIGHT)
        keys = [Line2D([], [], **mark, label=name) for name, mark in marks.items()]
        legend_at(figure, keys, LEFT, 0.57, markerscale=1.5, fontsize=min(10, 95 / len(keys)))
        hollow = "; hollow if flagged" * any(sounding.flagged().any() for sounding in soundings.values())
        note = f"Bars ±1σ{hollow}; triangles are beyond the axis; periods shifted apart for legibility"
        figure.text(1 - RIGHT / WIDTH, 0.08 / height, note, ha="right", size=8, color=MUTED)
    return figure


def _bulk(values: list[np.ndarray], otherwise: float) -> np.ndarray:
    """Limits that hold the first values and nine tenths of all, so that a wild estimator does not squeeze the rest."""
    everything = np.concatenate(values, axis=None)
    if not np.isfinite(everything).any():
        return np.array([otherwise, otherwise])
    held = np.append(values[0], np.nanpercentile(everything, [5, 95]))
    return np.array([np.nanmin(held), np.nanmax(held)])


def _axes(panels: np.ndarray, soundings: Mapping[str, Sounding]) -> None:
    period = np.concatenate([sounding.period for sounding in soundings.values()])
    rho = _bulk([np.array([sounding.rho(name)[0] for name in MODES]) for sounding in soundings.values()], 100)
    phase = _bulk(
        [np.array([turned_phase(sounding, name)[0] for name in MODES]) for sounding in soundings.values()], 45
    )
    panels[0, 0].set(xscale="log", xlim=(period.min() / 1.4, period.max() * 1.4))
    panels[0, 0].set(yscale="log", ylim=(rho[0] / 2, rho[1] * 2), ylabel="Apparent resistivity (Ω m)")
    phase_axis(panels[1, 0], phase, "Phase (°): xy, yx + 180")
    log_ticks(panels[0, 0].xaxis, *panels[0, 0].get_xlim())
    log_ticks(panels[0, 0].yaxis, *panels[0, 0].get_ylim())
    panels[2, 0].set(yscale="logit", ylim=R2_LIMITS, ylabel="R² of Ex, and of Ey")
    panels[2, 0].set_yticks(R2_TICKS, map(str, R2_TICKS))
    panels[2, 0].set_yticks([], minor=True)
    if len(panels) > 3:
        title = f"Distance of Z from\n{next(iter(soundings))} (%)"
        panels[3, 0].set(yscale="log", ylim=DIFFERENCE_LIMITS, ylabel=title)
        log_ticks(panels[3, 0].yaxis, *DIFFERENCE_LIMITS)
    for column, element in zip(panels.T, MODES, strict=True):
        column[0].set_title(element[1:], size=11, weight="bold", pad=7)
        column[-1].set_xlabel("Period (s)")
    panels[0, 0].figure.align_ylabels(panels[:, 0])


def _draw(panels: np.ndarray, soundings: Mapping[str, Sounding], marks: Mapping[str, dict[str, Any]]) -> None:
    steps = np.diff(np.log(np.unique(np.concatenate([sounding.period for sounding in soundings.values()]))))
    shifts = (np.arange(len(soundings)) - (len(soundings) - 1) / 2) / len(soundings) * SPREAD * steps.min(initial=0.4)
    apart = differences(soundings)
    for k, (name, sounding) in enumerate(soundings.items()):
        period, flagged = sounding.period * np.exp(shifts[k]), sounding.flagged()
        blank = np.full(len(period), np.nan)
        for column, element in zip(panels.T, MODES, strict=True):
            r2 = sounding.details.get(f"r2_e{element[1]}", blank)
            curves = [sounding.rho(element), turned_phase(sounding, element), (r2, blank)]
            if k:
                curves.append((apart[name][:, ELEMENTS.index(element)], blank))
            for panel, (value, error) in zip(column, curves, strict=False):
                flagged_points(panel, period, value, error, flagged, gid=name, zorder=3 + (k == 0), **marks[name])
