"""Figures 4.11 to 4.13: least squares and LMS on a straight line."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mtlib.plots.style import BLUE, GREEN, INK, MUTED, VERMILION
from mtlib.thesis.captions import words
from mtlib.thesis.examples import SLOPE, Line, Points, with_leverage_point, with_outlier
from mtlib.thesis.page import SYNTHETIC, above, label_outer, legend, page

TRIALS = ([4, 6], [1, 3])  # the points at x = 5 and 7, and at x = 2 and 4


def least_squares() -> Figure:
    return _both_cases("4.11", robust=False)


def trials() -> Figure:
    figure, panels = _page("4.12")
    points = with_outlier()
    for panel, pair in zip(panels.flat, TRIALS, strict=True):
        line, median = points.trial(pair)
        _points(panel, points)
        _line(panel, line, color=GREEN, label="Trial line")
        panel.vlines(points.x, points.y, line.at(points.x), color=INK, linestyle=":", linewidth=1.2, label="Residual")
        panel.plot(points.x[pair], points.y[pair], "o", color=GREEN, markersize=11, fillstyle="none", label="The pair")
        above(panel, "Through x = {:g} and {:g}: median {:.1f}".format(*points.x[pair], median))
    legend(figure, panels.flat)
    return figure


def lms() -> Figure:
    return _both_cases("4.13", robust=True)


def _both_cases(number: str, robust: bool) -> Figure:
    figure, panels = _page(number)
    cases = {"(a) Outlier": with_outlier(), "(b) Leverage point": with_leverage_point()}
    for panel, (name, points) in zip(panels.flat, cases.items(), strict=True):
        line = points.lms() if robust else points.least_squares()
        _points(panel, points)
        _line(panel, line, color=GREEN, label="LMS" if robust else "Least squares")
        _line(panel, Line(SLOPE, 0), color=MUTED, linestyle="--", linewidth=1, label=f"y = {SLOPE:g}x")
        equation = f"y = {line.slope:.1f}x {'−' if line.intercept < 0 else '+'} {abs(line.intercept):.1f}"
        above(panel, f"{name}: {equation.replace('-', '−')}")
    legend(figure, panels.flat)
    return figure


def _page(number: str) -> tuple[Figure, np.ndarray]:
    figure, panels = page(*words(number), [3.0], 2, label=SYNTHETIC, top=1.15, gaps=(0, 0.3))
    label_outer(panels, "x", "y")
    return figure, panels


def _points(panel: Axes, points: Points) -> None:
    x, y, bad = points
    panel.plot(np.delete(x, bad), np.delete(y, bad), "o", color=BLUE, zorder=3, label="Sound point")
    panel.plot(x[bad], y[bad], "s", color=VERMILION, zorder=3, label="Bad point")
    panel.set(xlim=(0, x.max() + 1), ylim=(-10, 90))


def _line(panel: Axes, line: Line, **style: str | float) -> None:
    ends = np.array(panel.get_xlim())
    panel.plot(ends, line.at(ends))[0].set(**style)
