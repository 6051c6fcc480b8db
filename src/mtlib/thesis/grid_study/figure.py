"""grid_study.png. Several stations are pooled by period, so that it reads alike for one or for hundreds."""

import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from mtlib.plots.style import (
    BLUE,
    GREEN,
    INK,
    MUTED,
    VERMILION,
    heading,
    legend_at,
    log_ticks,
    look,
    panel_at,
    save_figure,
    shortened,
)
from mtlib.sounding import MODES
from mtlib.thesis.grid_study.anova import RESIDUAL
from mtlib.thesis.grid_study.candidates import FACTORS
from mtlib.thesis.grid_study.sentences import PAIRS, TOGETHER, in_errors, level_name, shares, sizes, verdict
from mtlib.thesis.grid_study.station import Study

COLOURS = {"N": BLUE, "NW": VERMILION, "m": GREEN, "p": "#CC79A7", PAIRS: "#9A9A9A", RESIDUAL: "#DDDDDD", TOGETHER: INK}
MARKERS = {"N": "o", "NW": "s", "m": "^", "p": "v", TOGETHER: ""}
NAMES = {PAIRS: "Interactions of pairs", RESIDUAL: "Residual", TOGETHER: "All together"}
SHARES = {"rho": "ln ρ", "phase": "phase", "error_bar": "error bar"}
AXES = {"N": "N, segment length", "NW": "NW, taper width", "m": "m, lag window", "p": "p, order of prewhitening"}
ERROR_FILL = "#FBEBC8"
MOST_TICKS = 9
SLANTED: dict[str, Any] = {"rotation": 45, "ha": "right", "rotation_mode": "anchor"}
# In inches.
WIDTH, LEFT, RIGHT, GAP, PANEL, LINE = 12.0, 0.85, 0.3, 0.6, 1.9, 0.2
COLUMN = (WIDTH - LEFT - RIGHT - 3 * GAP) / 4
LETTERS, CAPTION_LETTERS = 128, 165  # to a line

CAPTION = (
    "An effect is the RMS change of Z that a parameter explains, and matters above the shading. The residual "
    "holds the interactions of three and four parameters. The candidates share their data, so no test of significance "
    "applies, and a bias common to them all does not show. Each level's values are medians over its candidates, and "
    "then over periods and modes."
)
POOLED = " By period, effects are medians over the stations, and shares are means."


def draw_study(study: Study, label: str, notes: Sequence[str], path: str | Path) -> None:
    """`notes` end the caption."""
    stations = study.variance["station"].unique()
    several = len(stations) > 1
    sentence = _wrapped(verdict(study.variance), LETTERS)
    caption = _wrapped(" ".join([CAPTION + POOLED * several, *notes]), CAPTION_LETTERS)
    top, foot = 1.35 + LINE * len(sentence), 0.25 + 0.17 * len(caption)
    height = top + 3 * PANEL + 2.55 + 2.15 * several + foot
    with look():
        figure = Figure(figsize=(WIDTH, height))
        subject = f"{len(stations)} stations" if several else shortened(stations[0], 40)
        heading(figure, f"What N, NW, m and p do to the estimate: {subject}", label, LEFT, RIGHT)
        inches = figure.dpi_scale_trans
        figure.text(LEFT, height - 0.52, "\n".join(sentence), size=11, va="top", transform=inches, gid="verdict")
        figure.text(LEFT, 0.15, "\n".join(caption), size=9, color=MUTED, va="bottom", transform=inches)

        def row(bottom: float) -> list[Axes]:
            return [panel_at(figure, LEFT + k * (COLUMN + GAP), bottom, COLUMN, PANEL) for k in range(4)]

        keys = [Patch(color=COLOURS[name], label=NAMES.get(name, name)) for name in (*FACTORS, PAIRS, RESIDUAL)]
        extra = [Line2D([], [], color=INK, label=NAMES[TOGETHER]), Patch(color=ERROR_FILL, label="Within the error")]
        legend_at(figure, [*keys, *extra], LEFT, top - 0.55, handlelength=1.2)
        bottom = height - top - PANEL
        _by_period([row(bottom), row(bottom - PANEL - 0.6)], study.variance)
        _by_level(row(bottom := bottom - 2 * PANEL - 1.65), study.levels)
        legend_at(figure, _level_keys(), LEFT, height - bottom - PANEL - 0.2, handlelength=2.2)
        if several:
            _by_station(panel_at(figure, LEFT, foot + 0.6, WIDTH - LEFT - RIGHT, 1.3), study.variance)
        save_figure(figure, path)


def _wrapped(text: str, letters: int) -> list[str]:
    return textwrap.wrap(text.replace(" %", "\N{NO-BREAK SPACE}%"), letters)


def _by_period(rows: Sequence[Sequence[Axes]], variance: pd.DataFrame) -> None:
    periods = np.unique(variance["period"])
    step = np.diff(np.log(periods)).min(initial=np.log(10) / 6)
    ends = periods[0] * np.exp(-step / 2), periods[-1] * np.exp(step / 2)
    effects = sizes(variance).groupby(["mode", "period"]).median()
    high = 1.5 * effects.max().max()
    low = max(effects.min().min() / 1.5, effects["error"].min() / 50)
    for mode, panels in zip(MODES, rows, strict=True):
        own = variance[variance["mode"] == mode]
        if own.empty:
            for panel in panels:
                panel.set_axis_off()
            panels[0].text(0, 0.5, f"There is no Z{mode}.", color=MUTED)
            continue
        _effects(panels[0], effects.loc[mode], ends, low, high)
        panels[0].set_title(f"Effects on Z{mode}", size=10)
        for panel, (response, name) in zip(panels[1:], SHARES.items(), strict=True):
            _stack(panel, 100 * shares(own, response).groupby("period").mean(), step)
            panel.set_title(f"Variance of {name}, {mode} (%)", size=10)
        for panel in panels:
            panel.set(xscale="log", xlim=ends, xlabel="Period (s)" * (mode == variance["mode"].max()))
            _ticks(panel, ends)


def _ticks(panel: Axes, ends: tuple[float, float]) -> None:
    log_ticks(panel.xaxis, *ends)
    if not len(panel.get_xticks()):
        panel.set_xticks([middle := np.sqrt(ends[0] * ends[1])], [f"{middle:.3g}"])


def _effects(panel: Axes, effects: pd.DataFrame, ends: tuple[float, float], low: float, high: float) -> None:
    periods = [ends[0], *effects.index, ends[1]]
    panel.fill_between(periods, low, np.pad(effects["error"], 1, "edge"), color=ERROR_FILL, zorder=0)
    for name, marker in MARKERS.items():
        panel.plot(effects[name], color=COLOURS[name], marker=marker, markersize=3, linewidth=1.2)
    panel.set(yscale="log", ylim=(low, high), ylabel="% of |Z|")
    log_ticks(panel.yaxis, low, high)


def _stack(panel: Axes, percent: pd.DataFrame, step: float) -> None:
    left, right = (percent.index * np.exp(side * 0.46 * step) for side in (-1, 1))
    for name, below in (percent.cumsum(axis=1) - percent).items():
        panel.bar(left, percent[name], right - left, below, align="edge", color=COLOURS[name], linewidth=0)
    panel.set_ylim(0, 100)
    panel.grid(False)


def _level_keys() -> list[Line2D]:
    return [
        Line2D([], [], color=INK, marker="o", markersize=4, label="Distance of Z from the grid's median, in errors"),
        Line2D([], [], color=INK, linestyle="--", label="The thesis's error bar, over the grid's median"),
    ]


def _by_level(panels: Sequence[Axes], levels: pd.DataFrame) -> None:
    medians = levels.groupby(["factor", "level"])[["distance", "error_bar_ratio"]].median()
    for panel, factor in zip(panels, FACTORS, strict=True):
        own, colour = medians.loc[factor], COLOURS[factor]
        places, every = np.arange(len(own)), 1 + (len(own) - 1) // MOST_TICKS
        panel.plot(places, own["distance"], color=colour, marker="o", markersize=4)
        panel.plot(places, own["error_bar_ratio"], color=colour, linestyle="--")
        names = [level_name(factor, level) for level in own.index[::every]]
        slanted = SLANTED if len("".join(names)) > 20 else {}
        panel.set_xticks(places[::every], names, size=9, **slanted)
        panel.set(xlim=(-0.5, len(own) - 0.5), ylim=(0, 1.1 * medians.max().max()), xlabel=AXES[factor])
        panel.xaxis.set_label_coords(0.5, -0.55 / PANEL)
    panels[0].set_ylabel("Ratio")


def _by_station(panel: Axes, variance: pd.DataFrame) -> None:
    """A dot a station for each factor. The station that is moved most is named."""
    typical = in_errors(variance).groupby("station").median()
    low, high = max(min(typical.min().min() / 1.3, 0.5), 0.01), max(typical.max().max(), 1) * 2.2
    offsets = np.linspace(-0.25, 0.25, len(typical)) * min(1, len(typical) / 10)
    for place, (name, column) in enumerate(typical.items()):
        panel.scatter(column.clip(low), place + offsets, 14, COLOURS[name], alpha=0.7, linewidths=0, clip_on=False)
        if column.count():
            at, text = (max(column.max(), low), place + offsets[column.argmax()]), shortened(column.idxmax(), 16)
            panel.annotate(text, at, (5, 0), textcoords="offset points", va="center", size=8)
    panel.axvspan(low, 1, color=ERROR_FILL, zorder=0)
    panel.set(xscale="log", xlim=(low, high), ylim=(typical.shape[1] - 0.4, -0.6))
    panel.set_xlabel("Each station's median effect on Z, in errors; the largest is named")
    panel.set_yticks(range(typical.shape[1]), [*FACTORS, "All"])
    log_ticks(panel.xaxis, low, high)
