"""The misfit of the 2-D model: by station, by period and by iteration."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from mtlib.inversion.two_d.section import Section2D, rms_of
from mtlib.plots.period_grid import log_limits
from mtlib.plots.profile.line_axis import column_centres, distance_axis, name_stations, names_height
from mtlib.plots.profile.page import LEFT, RIGHT, page
from mtlib.plots.section_2d.wording import MODE_NAMES, distance_title, shortfall
from mtlib.plots.style import CIRCLE, GREEN, INK, MUTED, SQUARE, legend_at, log_ticks, look, panel_at

TITLE = "Misfit of the 2-D model"
KEY = "The root mean square (RMS) of the residuals, in standard deviations, after the error floors."
WIDTH, HEIGHT, GAP, BOTTOM = 10.0, 2.3, 0.8, 0.95  # inches
MARKS: tuple[dict[str, Any], ...] = (CIRCLE, SQUARE, SQUARE | {"color": GREEN, "marker": "^", "markersize": 4.6})
TARGET: dict[str, Any] = {"color": MUTED, "linewidth": 0.9, "linestyle": (0, (4, 2))}
MOST_PERIODS, BANDS_A_DECADE = 50, 6  # more periods than that are gathered in bands


def plot_misfit_2d(section: Section2D, label: str = "") -> Figure:
    data, residuals, across = section.data, section.residuals, WIDTH - LEFT - RIGHT
    by_station, (period, by_period) = rms_of(residuals, 2), misfit_by_period(section)
    most = 1.12 * max(np.nanmax(by_station), np.nanmax(by_period), 1.4 * section.target)
    with look():
        body = BOTTOM + 2 * HEIGHT + GAP + names_height(data.stations)
        figure = page(TITLE, KEY, label, shortfall(section), WIDTH, body)
        stations = panel_at(figure, LEFT, BOTTOM + HEIGHT + GAP, across, HEIGHT)
        stations.set(gid="by station", ylim=(0, most), xlabel=distance_title(data), ylabel="RMS")
        distance_axis(stations, data.y)
        _mark(stations, column_centres(data.y), by_station)
        name_stations(stations, data.stations, data.y)

        periods, limits = panel_at(figure, LEFT, BOTTOM, (across - GAP) / 2, HEIGHT), log_limits(period, 0.15, 1)
        periods.set(gid="by period", xscale="log", xlim=limits, ylim=(0, most), xlabel="Period (s)", ylabel="RMS")
        log_ticks(periods.xaxis, *limits)
        _mark(periods, period, by_period)

        iterations = panel_at(figure, LEFT + (across + GAP) / 2, BOTTOM, (across - GAP) / 2, HEIGHT)
        _draw_iterations(iterations, section)
        for panel in (stations, periods, iterations):
            panel.axhline(section.target, **TARGET)
        keys = [
            Line2D([], [], **mark, label=f"{name}, {rms:.2f}")
            for name, mark, rms in zip(MODE_NAMES, MARKS, rms_of(residuals, (1, 2)), strict=True)
            if np.isfinite(rms)
        ]
        keys.append(Line2D([], [], color=INK, marker=".", linewidth=1, label=f"all data, {section.rms:.2f}"))
        keys.append(Line2D([], [], **TARGET, label=f"target, {section.target:g}"))
        legend_at(figure, keys, LEFT, figure.get_figheight() - 0.22, handlelength=1.8)
    return figure


def misfit_by_period(section: Section2D) -> tuple[np.ndarray, np.ndarray]:
    """The periods that were inverted, or the middles of their bands, and the RMS, (mode, period), at each."""
    used = section.data.used.any(axis=(0, 1))
    period, residuals = section.data.period[used], section.residuals[..., used]
    band = period if period.size <= MOST_PERIODS else np.round(BANDS_A_DECADE * np.log10(period))
    members = [band == each for each in np.unique(band)]
    middles = np.exp([np.log(period[own]).mean() for own in members])
    return middles, np.transpose([rms_of(residuals[..., own], (1, 2)) for own in members])


def _mark(panel: Axes, places: np.ndarray, misfits: np.ndarray) -> None:
    for name, mark, own in zip(MODE_NAMES, MARKS, misfits, strict=True):
        sized = mark | {"markersize": mark["markersize"] * (1 if places.size < 60 else 0.55)}
        panel.plot(places, own, **sized, gid=name, zorder=3)


def _draw_iterations(panel: Axes, section: Section2D) -> None:
    rms = np.asarray(section.history["rms"])
    limits = log_limits(np.append(rms, section.target), 0.1, 0.5)
    panel.set(gid="by iteration", yscale="log", ylim=limits, xlabel="Iteration", ylabel="RMS")
    panel.plot(rms, color=INK, marker=".", linewidth=1, zorder=3)
    panel.set_xlim(-0.5, max(rms.size, 2) - 0.5)
    panel.locator_params(axis="x", integer=True)
    log_ticks(panel.yaxis, *limits)
