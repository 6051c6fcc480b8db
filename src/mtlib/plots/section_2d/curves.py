"""Each station's TE and TM curves, with the 2-D model's response through them."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from mtlib.analysis.profile.line_data import TIPPER
from mtlib.inversion.two_d.section import Section2D, rms_of
from mtlib.inversion.two_d.tables import phase_deviation, rho_and_phase
from mtlib.plots.period_grid import log_limits
from mtlib.plots.profile.page import LEFT, RIGHT, empty_page, page
from mtlib.plots.section_2d.wording import MODE_NAMES, shortfall
from mtlib.plots.style import CIRCLE, SQUARE, legend_at, log_ticks, look, panel_at, shortened

TITLE = "Fit of the 2-D model at each station"
KEY = "Points are the values inverted, with one standard deviation. Lines are the model's response, with static shift."
MARKS: tuple[dict[str, Any], ...] = (CIRCLE | {"markersize": 3.4}, SQUARE | {"markersize": 2.4})
WIDTH, GAP, RHO, PHASE, NAME, BOTTOM = 10.0, 0.12, 1.0, 0.65, 0.36, 0.85  # inches
COLUMNS = 5
MOST_STATIONS = 60  # more would not be legible on one page, and take long to draw


def plot_curves_2d(section: Section2D, label: str = "") -> Figure:
    data, used = section.data, section.data.used[:TIPPER]
    stations, notes = np.flatnonzero(used.any(axis=(0, 2))), shortfall(section)
    if stations.size > MOST_STATIONS:
        notes.append(f"{MOST_STATIONS} of the {stations.size} stations are shown, from all along the line.")
        stations = stations[np.linspace(0, stations.size - 1, MOST_STATIONS).round().astype(int)]
    with look():
        if not stations.size:
            return empty_page(TITLE, label, notes, "No impedance was inverted.")
        columns = min(COLUMNS, stations.size)
        rows, across, tall = -(-stations.size // columns), (WIDTH - LEFT - RIGHT + GAP) / columns, NAME + RHO + PHASE
        figure = page(TITLE, KEY, label, notes, WIDTH, BOTTOM + rows * tall)
        (rho, phase), (rho_fit, phase_fit) = (rho_and_phase(data.period, z) for z in (data.values, section.fitted))
        deviation, misfits = phase_deviation(data), rms_of(section.residuals[:TIPPER], (0, 2))
        periods, limits = log_limits(data.period[used.any(axis=(0, 1))], 0.2, 1), log_limits(rho[used], 0.15, 1)
        for place, k in enumerate(stations):
            row, column = divmod(place, columns)
            left, bottom = LEFT + column * across, BOTTOM + (rows - 1 - row) * tall
            upper = panel_at(figure, left, bottom + PHASE, across - GAP, RHO)
            lower = panel_at(figure, left, bottom, across - GAP, PHASE)
            upper.set(yscale="log", ylim=limits, gid=f"rho {data.stations[k]}")
            log_ticks(upper.yaxis, *limits)
            lower.set(ylim=(-10, 100), yticks=(0, 45, 90))
            for mode, own in enumerate(used[:, k]):
                at, period = (mode, k, own), data.period[own]
                _draw(upper, mode, period, rho[at], rho[at] * np.exp(np.outer([-2, 2], deviation[at])), rho_fit[at])
                bars = phase[at] + np.outer([-1, 1], np.degrees(deviation[at]))
                _draw(lower, mode, period, phase[at], bars, phase_fit[at])
            upper.set_title(f"{shortened(data.stations[k], 14)}, RMS {misfits[k]:.1f}", size=8.5, pad=3, y=1)
            _frame(upper, periods, "ρa (Ω m)" * (column == 0), False)
            _frame(lower, periods, "Phase (°)" * (column == 0), place + columns >= stations.size)
        keys = [Line2D([], [], **MARKS[mode], label=MODE_NAMES[mode]) for mode in range(TIPPER) if used[mode].any()]
        legend_at(figure, keys, LEFT, figure.get_figheight() - 0.2, markerscale=1.5)
    return figure


def _draw(panel: Axes, mode: int, period: np.ndarray, values: np.ndarray, bars: np.ndarray, fit: np.ndarray) -> None:
    """`bars` are their two ends, (2, period)."""
    colour = MARKS[mode]["color"]
    ends = np.vstack([bars, np.full(period.size, np.nan)]).T.ravel()
    panel.plot(np.repeat(period, 3), ends, color=colour, linewidth=0.6, alpha=0.6, scalex=False, scaley=False)
    panel.plot(period, values, **MARKS[mode], mew=0, alpha=0.75, gid=MODE_NAMES[mode], scalex=False, scaley=False)
    panel.plot(period, fit, color=colour, linewidth=1, gid=f"{MODE_NAMES[mode]} fit", scalex=False, scaley=False)


def _frame(panel: Axes, periods: tuple[float, float], title: str, is_lowest: bool) -> None:
    panel.set(xscale="log", xlim=periods)
    log_ticks(panel.xaxis, *periods, most=4)
    panel.tick_params(labelsize=8, length=2, labelleft=bool(title), labelbottom=is_lowest)
    panel.set_ylabel(title, size=8.5)
    panel.set_xlabel("Period (s)" * is_lowest, size=8.5)
    panel.yaxis.set_label_coords(-0.5 / panel.bbox.width * panel.figure.dpi, 0.5)
