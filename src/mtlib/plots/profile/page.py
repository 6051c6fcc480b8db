"""What the figures of a profile share: a page with its title, label and notes, and an axis of periods."""

import textwrap
from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mtlib.plots.style import BADGE, MUTED, WARNING, log_ticks

# Sizes in inches. They are fixed because a layout engine would draw the figure twice.
LEFT, RIGHT, TITLE, LINE_HEIGHT, LETTER = 0.9, 0.3, 0.45, 0.17, 0.072
NO_STATIONS = "No station is on the profile, so there is nothing to draw."


def page(title: str, key: str, label: str, notes: Sequence[str], width: float, body: float) -> Figure:
    """A figure whose lowest `body` inches are free. Above them stand the title, the label, the key and the notes."""
    letters = int((width - LEFT - RIGHT) / LETTER)
    label_lines = textwrap.wrap(label, int(0.85 * letters))
    beside = len(title) + len(label) < 0.6 * letters
    lines = [(line, MUTED) for line in textwrap.wrap(key, letters)]
    lines += [(line, WARNING) for note in notes for line in textwrap.wrap(note, letters)]
    top = TITLE * bool(title or label) + (0 if beside or not label else LINE_HEIGHT * (len(label_lines) + 0.8))
    height = body + top + LINE_HEIGHT * len(lines) + 0.1
    figure = Figure(figsize=(width, height))
    inches = {"transform": figure.dpi_scale_trans, "va": "top"}
    figure.text(LEFT, height - 0.15, title, inches, size=13, weight="bold")
    if label:
        x, y, side = (width - RIGHT - 0.05, 0.17, "right") if beside else (LEFT + 0.04, TITLE + 0.02, "left")
        figure.text(x, height - y, "\n".join(label_lines), inches, size=9, ha=side, weight="bold", bbox=BADGE)
    for row, (line, colour) in enumerate(lines):
        figure.text(LEFT, height - top - row * LINE_HEIGHT, line, inches, size=9, color=colour)
    return figure


def empty_page(title: str, label: str, notes: Sequence[str], reason: str = NO_STATIONS) -> Figure:
    figure = page(title, "", label, notes, 8.0, 0.8)
    figure.text(LEFT, 0.45, reason, transform=figure.dpi_scale_trans, size=11)
    return figure


def period_axis(panel: Axes, shortest: float, longest: float) -> None:
    """Periods rise downwards, as depth does."""
    panel.set(yscale="log", ylim=(longest, shortest), ylabel="Period (s)")
    log_ticks(panel.yaxis, shortest, longest)
    panel.grid(False)
