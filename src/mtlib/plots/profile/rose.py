"""The strike roses of a survey."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Patch

from mtlib.analysis.tensor.rose import LARGEST_ERROR, PETAL, Rose
from mtlib.plots.profile.page import LEFT, empty_page, page
from mtlib.plots.style import BLUE, MUTED, legend_at, look, panel_at, plain_number

TITLE = "Strike by band of periods"
KEY = f"A count is one period of one station. Uncertain: may be 1-D, or has an error over {LARGEST_ERROR:g}°."
PALE = "#E8B88F"
SHADES = {"Settled by the tipper": BLUE, "Ambiguous by 90°: half is drawn each way": PALE}
SIDE, CELL_HEIGHT, BOTTOM = 2.5, 3.3, 0.4  # inches
MOST_COLUMNS = 4
LEAST_RIM = 4  # counts, so that one or two do not fill a rose


def plot_rose(roses: Sequence[Rose], label: str = "", caption: str = "") -> Figure:
    """A rose a band, each to its own scale. `caption` stands above them."""
    with look():
        if not roses:
            return empty_page(TITLE, label, [caption], "No station has a strike to show")
        rows = -(-len(roses) // MOST_COLUMNS)
        columns = -(-len(roses) // rows)
        width = max(columns, 3) * SIDE + 1.1
        figure = page(TITLE, KEY, label, [caption], width, BOTTOM + rows * CELL_HEIGHT)
        keys = [Patch(color=colour, label=text) for text, colour in SHADES.items()]
        legend_at(figure, keys, LEFT, figure.get_figheight() - BOTTOM / 2)
        for index, rose in enumerate(roses):
            row, column = divmod(index, columns)
            left, top = (width - columns * SIDE) / 2 + column * SIDE, BOTTOM + (rows - row) * CELL_HEIGHT - 0.3
            _draw(panel_at(figure, left, top - SIDE, SIDE, SIDE), rose)
    return figure


def _draw(panel: Axes, rose: Rose) -> None:
    """On plain axes with east to the right, which are quicker than polar ones."""
    panel.set(xlim=(-1.25, 1.25), ylim=(-1.25, 1.25))
    panel.set_axis_off()
    panel.text(0, 1.3, f"{plain_number(rose.shortest)} to {plain_number(rose.longest)} s", ha="center", weight="bold")
    panel.add_patch(Circle((0, 0), 1, fill=False, color=MUTED, linewidth=0.8))
    for text, x, y in (("N", 0, 1), ("E", 1, 0), ("S", 0, -1), ("W", -1, 0)):
        panel.text(1.11 * x, 1.11 * y, text, ha="center", va="center", size=9, color=MUTED)
    total = rose.settled + rose.ambiguous
    lines = [f"Left out: {rose.one_d} as 1-D, {rose.uncertain} uncertain"]
    if total.any():
        rim = max(np.ceil(total.max()), LEAST_RIM)
        spokes = np.exp(1j * np.radians(np.arange(0, 180, 30)))[:, None] * [-1, 1, np.nan]
        panel.plot(spokes.real.ravel(), spokes.imag.ravel(), color="#E2E2E2", linewidth=0.6, zorder=0)
        panel.add_patch(Circle((0, 0), 0.5, fill=False, color="#E2E2E2", linewidth=0.6, zorder=0))
        for counts, colour, name in ((total, PALE, "all"), (rose.settled, BLUE, "settled")):
            petals = PolyCollection(_petals(counts / rim), facecolor=colour, edgecolor="white", linewidth=0.4, gid=name)
            panel.add_collection(petals, autolim=False)
        lines.insert(0, f"{total.sum():.0f} counted ({rose.three_d} as 3-D); rim at {rim:g}")
    else:
        panel.text(0, 0, "No strike\nto show", ha="center", va="center", color=MUTED)
    panel.text(0, -1.28, "\n".join(lines), ha="center", va="top", size=8.5, color=MUTED)


def _petals(radii: np.ndarray) -> list[np.ndarray]:
    """The outlines, as east and north, of the petals at both ends of each direction."""
    arcs = np.radians(np.arange(0, 360, PETAL)[:, None] + np.linspace(-PETAL / 2, PETAL / 2, 4))
    return [
        np.vstack([[0, 0], radius * np.column_stack([np.sin(arc), np.cos(arc)])])
        for radius, arc in zip(np.tile(radii, 2), arcs, strict=True)
        if radius
    ]
