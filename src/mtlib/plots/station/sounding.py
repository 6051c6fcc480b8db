"""The sounding plot: apparent resistivity, phase and tipper against period."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis, Ticker
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullFormatter, NullLocator
from numpy.typing import ArrayLike

from mtlib.plots.period_grid import flagged_points, phase_axis, turned_phase
from mtlib.plots.style import CIRCLE, HOLLOW, INK, MUTED, SQUARE, WARNING, heading, legend_at, look, plain_number
from mtlib.sounding import Sounding
from mtlib.sounding.plausibility import implausibilities

MARKS = {"zxy": CIRCLE, "zyx": SQUARE, "zxx": CIRCLE, "zyy": SQUARE, "tx": CIRCLE, "ty": SQUARE}
MODES, DIAGONAL = ("zxy", "zyx"), ("zxx", "zyy")
VAGUE = 1 / 3  # an error over this share of |Z|
# Sizes in inches. They are fixed because a layout engine would draw the figure twice.
WIDTH, LEFT, RIGHT, TOP, BOTTOM, GAP = 7.0, 0.95, 0.3, 0.75, 0.6, 0.2
USUAL_TICKS = 7  # on an axis; matplotlib makes more as it needs them


def blank_figure(diagonal: bool = False, has_tipper: bool = True) -> Figure:
    """Empty panels with their ticks, which are half the work of `plot_sounding` and need no sounding."""
    with look():
        figure = _panels(diagonal, has_tipper)
        for panel in figure.axes:
            panel.xaxis.get_major_ticks(USUAL_TICKS)
            panel.yaxis.get_major_ticks(USUAL_TICKS)
        figure.axes[0].yaxis.get_minor_ticks(4 * USUAL_TICKS)
        figure.axes[-1].xaxis.get_minor_ticks(7 * USUAL_TICKS)
    return figure


def plot_sounding(sounding: Sounding, label: str = "", diagonal: bool = False, blank: Figure | None = None) -> Figure:
    """Rho and phase of xy and yx, and the tipper where there is one, with bars of one standard deviation.

    Flagged periods are hollow, with faint bars. Neither they nor very uncertain ones set the axes, and a point beyond
    those is a triangle at the edge. `label`, such as "Synthetic data", stands beside the station's name.
    `diagonal` adds rho and phase of xx and yy, in panels of their own, since they may lie decades below the others.
    `blank`, from `blank_figure`, is drawn on if it has the right panels.
    """
    has_tipper = not np.isnan(sounding.tipper).all()
    flagged, flagged_tipper = sounding.flagged(), sounding.flagged("flag_tipper") & has_tipper
    with look():
        fits = blank is not None and [panel.get_label() for panel in blank.axes] == list(_heights(diagonal, has_tipper))
        figure = blank if blank is not None and fits else _panels(diagonal, has_tipper)
        panels = figure.axes
        _period_axis(panels[-1], sounding.period)
        for panel in panels[:-1]:
            _drop_minor_ticks(panel.xaxis)
        doubtful = flagged | _vague(sounding)
        _draw_rho(panels[0], sounding, MODES, doubtful, "Apparent resistivity (Ω m)")
        if implausibilities(sounding):
            _mark_implausible(panels[0])
        _draw_phase(panels[1], sounding, doubtful)
        if diagonal:
            _draw_rho(panels[2], sounding, DIAGONAL, flagged, "ρa (Ω m): xx, yy")
            panels[3].set(ylim=(-195, 195), yticks=range(-180, 181, 90), ylabel="Phase (°): xx, yy")
            _points(panels[3], sounding, {name: sounding.phase(name) for name in DIAGONAL}, flagged)
        if has_tipper:
            _draw_tipper(panels[-2], panels[-1], sounding, flagged_tipper)
        heading(figure, sounding.site.name or "Sounding", label, LEFT, RIGHT)
        _key(figure, sounding, diagonal, has_tipper, bool((flagged | flagged_tipper).any()))
    return figure


def _trusted(curves: ArrayLike, doubtful: np.ndarray) -> np.ndarray:
    """The values, of (curve, period), that set an axis: those not in doubt, unless they are too few to speak."""
    values = np.asarray(curves)
    sound = values[~np.broadcast_to(doubtful, values.shape)]
    return (sound if np.isfinite(sound).sum() >= np.isfinite(values).sum() / 3 else values).ravel()


def _vague(sounding: Sounding) -> np.ndarray:
    """Where Zxy and Zyx, (mode, period), have errors too large to say anything of the curve."""
    return np.array([error > VAGUE * np.abs(value) for value, error in map(sounding.element, MODES)])


def _heights(diagonal: bool, has_tipper: bool) -> dict[str, float]:
    """Of the panels, from the top."""
    diagonals = {"diagonal rho": 1.9, "diagonal phase": 1.4} if diagonal else {}
    return (
        {"rho": 3.0, "phase": 1.9} | diagonals | ({"real tipper": 1.0, "imaginary tipper": 1.0} if has_tipper else {})
    )


def _panels(diagonal: bool, has_tipper: bool) -> Figure:
    named = _heights(diagonal, has_tipper)
    heights = list(named.values())
    height = TOP + sum(heights) + GAP * (len(heights) - 1) + BOTTOM
    figure = Figure(figsize=(WIDTH, height))
    margins = {"left": LEFT / WIDTH, "right": 1 - RIGHT / WIDTH, "top": 1 - TOP / height, "bottom": BOTTOM / height}
    spacing = {"height_ratios": heights, "hspace": GAP / np.mean(heights)}
    panels = list(figure.subplots(len(heights), sharex=True, gridspec_kw=margins | spacing))
    for panel, name in zip(panels, named, strict=True):
        panel.set_label(name)
        panel.yaxis.set_label_coords(-0.115, 0.5)
    for panel in panels[:-1]:
        panel.xaxis.set_label_coords(0.5, 0)  # with no set place, even an empty label is measured against every tick
    return figure


def _decades(values: np.ndarray, margin: float, at_least: int) -> tuple[float, float]:
    """Limits at powers of ten that hold the values, with a margin and a least span in decades."""
    exponents = np.log10(values[np.isfinite(values) & (values > 0)])
    least, greatest = (exponents.min(), exponents.max()) if exponents.size else (2.0, 2.0)
    low, high = np.floor(least - margin), np.ceil(greatest + margin)
    while high - low < at_least:
        low, high = (low - 1, high) if least - low < high - greatest else (low, high + 1)
    return 10.0**low, 10.0**high


def _period_axis(panel: Axes, period: np.ndarray) -> None:
    panel.set(xscale="log", xlabel="Period (s)")
    low, high = (period.min() / 1.5, period.max() * 1.5) if period.size else (1.0, 1000.0)
    panel.set_xlim((low, high) if high / low >= 100 else _decades(period, 0.05, 1))
    panel.xaxis.set_major_formatter(FuncFormatter(plain_number))
    panel.xaxis.set_minor_formatter(NullFormatter())


def _drop_minor_ticks(axis: Axis) -> None:
    """From this panel alone, of those that share the axis. Hidden ones would still take a quarter of the time."""
    axis.minor = Ticker()
    axis.set_minor_locator(NullLocator())
    axis.set_minor_formatter(NullFormatter())


def _points(
    panel: Axes, sounding: Sounding, curves: dict[str, tuple[np.ndarray, np.ndarray]], flagged: np.ndarray
) -> None:
    for name, (value, error) in curves.items():
        flagged_points(panel, sounding.period, value, error, flagged, gid=name, **MARKS[name])


def _draw_rho(panel: Axes, sounding: Sounding, names: tuple[str, str], doubtful: np.ndarray, title: str) -> None:
    curves = {name: sounding.rho(name) for name in names}
    everything = _trusted([rho for rho, _ in curves.values()], doubtful)
    panel.set(yscale="log", ylim=_decades(everything, 0.05, 2), ylabel=title)
    panel.yaxis.set_major_formatter(FuncFormatter(plain_number))
    panel.yaxis.set_minor_formatter(NullFormatter())
    _points(panel, sounding, curves, sounding.flagged())
    if np.isnan(everything).all():
        panel.text(0.5, 0.6, "No period could be estimated", transform=panel.transAxes, ha="center", color=MUTED)


def _mark_implausible(panel: Axes) -> None:
    """Over the grid and under the points, so that it hides no data."""
    box = {"facecolor": "white", "edgecolor": WARNING, "linewidth": 0.8}
    text = "Implausible: see the warnings"
    panel.text(0.5, 0.94, text, transform=panel.transAxes, ha="center", va="top", color=WARNING, bbox=box, zorder=1.6)


def _draw_phase(panel: Axes, sounding: Sounding, doubtful: np.ndarray) -> None:
    """A phase outside 0 to 90 degrees widens the axis."""
    curves = {name: turned_phase(sounding, name) for name in MODES}
    phase_axis(panel, _trusted([phase for phase, _ in curves.values()], doubtful), "Phase (°): xy, yx + 180")
    if np.ptp(panel.get_yticks()) > 90:
        panel.axhspan(0, 90, color="#F0F0F0", linewidth=0, zorder=0)
        panel.text(0.01, 88, "usual quadrant", transform=panel.get_yaxis_transform(), va="top", size=8, color=MUTED)
    _points(panel, sounding, curves, sounding.flagged())


def _draw_tipper(real: Axes, imaginary: Axes, sounding: Sounding, flagged: np.ndarray) -> None:
    parts = _trusted(np.abs([*sounding.tipper.real.T, *sounding.tipper.imag.T]), flagged)
    limit = 1.15 * parts[np.isfinite(parts)].max(initial=0.2)
    for panel, part, title in ((real, np.real, "Re tipper"), (imaginary, np.imag, "Im tipper")):
        panel.set(ylim=(-limit, limit), ylabel=title)
        panel.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10], symmetric=True))
        for name in ("tx", "ty"):
            value, error = sounding.element(name)
            _points(panel, sounding, {name: (np.where(np.isnan(value), np.nan, part(value)), error / 2**0.5)}, flagged)


def _key(figure: Figure, sounding: Sounding, diagonal: bool, has_tipper: bool, any_flagged: bool) -> None:
    """The line under the heading: the legend, and what the bars mean."""
    keys = [
        Line2D([], [], **CIRCLE, label="xy" + ", xx" * diagonal + ", Tx" * has_tipper),
        Line2D([], [], **SQUARE, label="yx" + ", yy" * diagonal + ", Ty" * has_tipper),
    ]
    if any_flagged:
        keys.append(Line2D([], [], **CIRCLE, **HOLLOW, markeredgecolor=INK, label="flagged"))
    legend_at(figure, keys, LEFT, 0.59)
    note = f"x at {sounding.angle:g}° from north; bars ±1σ" if sounding.angle else "bars ±1σ"
    figure.text(
        1 - RIGHT / WIDTH, 1 - 0.59 / figure.get_figheight(), note, ha="right", va="center", size=9, color=MUTED
    )
