"""Figures 6.8 to 6.11: how the resistivity at one period varies with the spectral parameters."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from mtlib.plots.style import BADGE, BLUE, GREEN, VERMILION, log_ticks
from mtlib.thesis import captions
from mtlib.thesis.candidates import Spread
from mtlib.thesis.page import LEFT, MARGIN, RIGHT, WIDTH, above, beside, label_outer, legend, page

BARS = "#8A8A8A"
RHO_LABEL = "Apparent resistivity of yx (Ω m)"


def histogram(number: str, name: str, spread: Spread, label: str, origin: str) -> Figure:
    edges = spread.edges(60)
    figure, panels = page(*_words(number, name, spread, edges, origin), [3.2], label=label)
    counts = spread.counts(edges)
    _draw(panels[0, 0], spread, edges, counts, counts.max(), ticks=7, chosen=True)
    label_outer(panels, RHO_LABEL, "Regressions")
    legend(figure, panels.flat)
    return figure


def histograms(number: str, name: str, spread: Spread, label: str, origin: str) -> Figure:
    edges, lengths, widths = spread.edges(20), np.unique(spread.length), np.unique(spread.taper_width)
    text = _words(number, name, spread, edges, origin)
    figure, panels = page(*text, [0.75] * widths.size, lengths.size, label=label, top=1.15, gaps=(0.08, 0.08))
    cells = [(spread.taper_width == width) & (spread.length == length) for width in widths for length in lengths]
    counts = [spread.counts(edges, cell) for cell in cells]
    for panel, cell, count in zip(panels.flat, cells, counts, strict=True):
        _draw(panel, spread, edges, count, np.max(counts), ticks=3, chosen=cell[spread.chosen])
        panel.grid(False)
        panel.tick_params(labelsize=8)
        if cell[spread.chosen]:
            panel.set_facecolor(BADGE["facecolor"])
    for panel, length in zip(panels[0], lengths, strict=True):
        above(panel, f"N = {length}", 9)
    for panel, width in zip(panels[:, -1], widths, strict=True):
        beside(panel, f"NW = {width:g}", 9)
    label_outer(panels, "", "")
    # Ticks that are not shown would still be built, and there are some seventy panels.
    for panel in panels[:-1].flat:
        panel.set_xticks([])
    for panel in panels[:, 1:].flat:
        panel.set_yticks([])
    bottom, top = panels[-1, 0].get_position().y0, panels[0, 0].get_position().y1
    figure.text((WIDTH + LEFT - RIGHT) / 2 / WIDTH, bottom - 0.42 / figure.get_figheight(), RHO_LABEL, ha="center")
    figure.text(MARGIN / WIDTH, (bottom + top) / 2, "Regressions", rotation=90, va="center")
    legend(figure, panels.flat)
    return figure


def _draw(
    panel: Axes, spread: Spread, edges: np.ndarray, counts: np.ndarray, most: int, ticks: int, chosen: bool
) -> None:
    panel.stairs(counts, edges, fill=True, color=BARS)
    panel.set(xscale="log", xlim=edges[[0, -1]], ylim=(0, 1.1 * most))
    panel.yaxis.set_major_locator(MaxNLocator(ticks + 1, steps=[1, 2, 5], integer=True))
    _rho_ticks(panel, edges[0], edges[-1], ticks)
    marks = (
        (spread.expected, BLUE, "-", "Expected by ρ⁺"),
        (spread.rho[spread.chosen] if chosen else np.nan, VERMILION, "-", "Least deviation of phase"),
        (spread.truth, GREEN, "--", "True value"),
    )
    for value, colour, style, text in marks:
        if np.isfinite(value):
            width = 1.8 if ticks > 3 else 2.6 if colour == VERMILION else 1.0
            panel.axvline(value, color=colour, linestyle=style, linewidth=width, label=text)


def _rho_ticks(panel: Axes, low: float, high: float, most: int) -> None:
    """At most this many, and none so near an end that it would run into the next panel's."""
    inset = (high / low) ** (0.3 / most)
    low, high = low * inset, high / inset
    if high / low > 4:
        log_ticks(panel.xaxis, low, high)
        ticks = panel.get_xticks()
    else:
        ticks = np.array(MaxNLocator(most + 1, steps=[1, 2, 5]).tick_values(low, high))
    ticks = ticks[(ticks >= low) & (ticks <= high)]
    ticks = ticks[:: max(1, -(-ticks.size // most))]
    panel.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
    panel.set_xticks([], minor=True)


def _words(number: str, name: str, spread: Spread, edges: np.ndarray, origin: str) -> tuple[str, str]:
    k = spread.chosen
    beyond = np.sum((spread.rho < edges[0]) | (spread.rho > edges[-1]))
    remarks = [captions.TRUTH.format(truth=_ohm_m(spread.truth))] if np.isfinite(spread.truth) else []
    remarks += [captions.CLIPPED.format(beyond=beyond)] if beyond else []
    return captions.words(
        number,
        name=name,
        period=f"{spread.period:.3g}",
        count=f"{spread.rho.size:,}",
        chosen=f"{spread.rho[k]:.4g} ± {spread.error:.2g} Ω m (N = {spread.length[k]}, NW = {spread.taper_width[k]:g})",
        expected=_ohm_m(spread.expected),
        remarks=" ".join(remarks),
        origin=origin,
    )


def _ohm_m(rho: float) -> str:
    return f"{rho:.4g} Ω m" if np.isfinite(rho) else "nothing, for want of periods"
