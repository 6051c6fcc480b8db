"""The page that every figure is drawn on: a heading, a grid of panels, and the caption. Lengths are in inches."""

import textwrap
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mtlib.plots.style import BADGE, TIGHT_LEGEND, save_figure
from mtlib.thesis.paths import figure_files

WIDTH, LEFT, RIGHT, MARGIN = 9.0, 0.85, 0.45, 0.25
CAPTION_LETTERS, CAPTION_LINE = 130, 0.17
SYNTHETIC = "Synthetic data"
NO_MEASURING: dict[str, Any] = {"y": 1, "pad": 5}  # a title with no set place is measured against every tick


def page(
    title: str,
    caption: str,
    heights: Sequence[float],
    columns: int = 1,
    *,
    label: str = "",
    top: float = 0.95,
    gaps: tuple[float, float] = (0.15, 0.15),
) -> tuple[Figure, np.ndarray]:
    """A figure and its panels, (row, column). `gaps` are those between rows and between columns."""
    caption = caption.replace(" = ", "\N{NO-BREAK SPACE}=\N{NO-BREAK SPACE}")
    lines = [line for part in caption.splitlines() for line in textwrap.wrap(part, CAPTION_LETTERS)]
    caption_top = MARGIN + CAPTION_LINE * len(lines)
    height = top + sum(heights) + gaps[0] * (len(heights) - 1) + 0.7 + caption_top
    figure = Figure(figsize=(WIDTH, height))
    inches = figure.dpi_scale_trans
    size, y = float(np.clip(800 / (len(title) + len(label)), 4, 12)), 1 - 0.35 / height
    figure.text(MARGIN / WIDTH, y, title, size=size, weight="bold")
    if label:
        figure.text(1 - MARGIN / WIDTH, y, label, size=min(size, 10), ha="right", weight="bold", bbox=BADGE)
    for k, line in enumerate(lines, 1):
        figure.text(MARGIN, caption_top - k * CAPTION_LINE, line, size=9, transform=inches, gid="caption")
    width = (WIDTH - LEFT - RIGHT - gaps[1] * (columns - 1)) / columns
    panels = np.empty((len(heights), columns), object)
    for row, column in np.ndindex(panels.shape):
        left, bottom = LEFT + column * (width + gaps[1]), height - top - sum(heights[: row + 1]) - gaps[0] * row
        panel = figure.add_axes((left / WIDTH, bottom / height, width / WIDTH, heights[row] / height))
        panel.set_title("", **NO_MEASURING)
        panel.yaxis.set_label_coords(-0.5 / width, 0.5)
        panel.xaxis.set_label_coords(0.5, -0.28 / heights[row])
        panels[row, column] = panel
    return figure, panels


def label_outer(panels: np.ndarray, x: str, y: str | Sequence[str]) -> None:
    """Label the bottom row and the left column of panels that share their scales. `y` may give a label a row."""
    for (row, column), panel in np.ndenumerate(panels):
        last, first = row == len(panels) - 1, column == 0
        panel.tick_params(bottom=last, labelbottom=last, left=first, labelleft=first)
        panel.set(xlabel=x * last, ylabel=(y if isinstance(y, str) else y[row]) * first)


def above(panel: Axes, text: str, size: float = 10) -> None:
    panel.set_title(text, size=size, **NO_MEASURING)


def beside(panel: Axes, text: str, size: float = 10) -> None:
    """Name a row, at the right of its last panel."""
    place: dict[str, Any] = {"xycoords": "axes fraction", "textcoords": "offset points", "xytext": (5, 0)}
    panel.annotate(text, (1, 0.5), rotation=-90, va="center", size=size, **place)


def legend(figure: Figure, panels: Iterable[Axes]) -> None:
    """One row of keys under the heading."""
    keys = {text: key for panel in panels for key, text in zip(*panel.get_legend_handles_labels(), strict=True)}
    if keys:
        corner = LEFT / WIDTH, 1 - 0.56 / figure.get_figheight()
        layout: dict[str, Any] = TIGHT_LEGEND | {"handlelength": 1.8, "ncols": len(keys), "fontsize": 9}
        figure.legend(list(keys.values()), list(keys), loc="upper left", bbox_to_anchor=corner, **layout)


def save(figure: Figure, number: str) -> None:
    for path in figure_files([number]):
        save_figure(figure, path)
