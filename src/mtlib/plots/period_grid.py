"""A grid of small panels against period, laid out in inches and cheap to draw."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mtlib.plots.style import BADGE, MUTED, log_ticks

WIDTH, LEFT, RIGHT, BOTTOM, BETWEEN = 11.0, 0.85, 0.25, 0.6, 0.95
PANEL_WIDTH = (WIDTH - LEFT - RIGHT - BETWEEN) / 2


def period_grid(period: np.ndarray, heights: Sequence[float], top: float, gap: float) -> tuple[Figure, np.ndarray]:
    """A figure and its panels, (row, column), in two columns."""
    height = top + sum(heights) + gap * (len(heights) - 1) + BOTTOM
    figure = Figure(figsize=(WIDTH, height))
    limits = log_limits(period, 0.2, 1)
    panels = np.empty((len(heights), 2), object)
    for row, column in np.ndindex(panels.shape):
        left, bottom = LEFT + column * (PANEL_WIDTH + BETWEEN), height - top - sum(heights[: row + 1]) - gap * row
        panel = figure.add_axes((left / WIDTH, bottom / height, PANEL_WIDTH / WIDTH, heights[row] / height))
        panel.set(xscale="log", xlim=limits)
        log_ticks(panel.xaxis, *limits)
        # A label or title with no set place is measured against every tick.
        panel.set_title("", y=1)
        panel.yaxis.set_label_coords(-0.6 / PANEL_WIDTH, 0.5)
        panel.xaxis.set_label_coords(0.5, -0.3 / heights[row])
        if row == len(heights) - 1:
            panel.set_xlabel("Period (s)")
        else:
            panel.tick_params(axis="x", bottom=False, labelbottom=False)
        panels[row, column] = panel
    return figure, panels


def heading(figure: Figure, title: str, label: str) -> None:
    """The title, and the setting `label` at its right."""
    width, height = figure.get_size_inches()
    size, y = float(np.clip(65 * width / (len(title) + len(label)), 4, 13)), 1 - 0.35 / height
    figure.text(LEFT / width, y, title, size=size, weight="bold")
    if label:
        figure.text(1 - (RIGHT + 0.04) / width, y, label, size=min(size, 10), ha="right", weight="bold", bbox=BADGE)


def log_limits(values: np.ndarray, margin: float, at_least: float) -> tuple[float, float]:
    """Limits that hold the positive values, with a margin and a least span in decades."""
    exponents = np.log10(values[np.isfinite(values) & (values > 0)])
    low, high = (exponents.min(), exponents.max()) if exponents.size else (1.5, 1.5)
    margin = max(margin, (at_least - (high - low)) / 2)
    return 10.0 ** (low - margin), 10.0 ** (high + margin)


def rho_axis(panel: Axes, values: np.ndarray, title: str) -> None:
    limits = log_limits(values, 0.15, 1.2)
    panel.set(yscale="log", ylim=limits, ylabel=title)
    log_ticks(panel.yaxis, *limits)


def phase_axis(panel: Axes, values: np.ndarray, title: str) -> None:
    """From 0 to 90 degrees, and further in steps of 45 where the values need it."""
    low = 45 * np.floor(np.nanmin(values, initial=0) / 45)
    high = 45 * np.ceil(np.nanmax(values, initial=90) / 45)
    step = 15 if high - low == 90 else 45 if high - low < 270 else 90
    panel.set_yticks(np.arange(step * np.ceil(low / step), high + 1, step))
    panel.set(ylim=(low - 3, high + 3), ylabel=title)


def points(panel: Axes, period: np.ndarray, value: np.ndarray, error: np.ndarray, **mark: Any) -> None:
    """Points with bars. The panel's limits must be set: a point beyond them is a triangle at the edge."""
    if not np.isfinite(value).any():
        return
    low, high = panel.get_ylim()
    ends = np.clip([value - error, value + error, np.full(value.size, np.nan)], low, high).T
    panel.plot(np.repeat(period, 3), ends.ravel(), color=mark["color"], linewidth=0.8, alpha=0.55)
    panel.plot(period, np.where((value < low) | (value > high), np.nan, value), linestyle="none", **mark)
    for marker, edge, beyond in (("v", low, value < low), ("^", high, value > high)):
        if beyond.any():
            triangle: dict[str, Any] = mark | {"marker": marker, "markersize": 5.5, "label": "", "clip_on": False}
            panel.plot(period[beyond], np.full(beyond.sum(), edge), linestyle="none", **triangle)


def say(panel: Axes, text: str) -> None:
    """Why a panel is empty."""
    panel.text(0.5, 0.5, text, transform=panel.transAxes, ha="center", va="center", color=MUTED)
    panel.set_yticks([])
    panel.grid(False)
