"""The look that all figures share, and how they are saved."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure

from mtlib.system.atomic import writing

# Blue, vermilion and green of Okabe and Ito, which stay apart for colour-blind readers.
BLUE = "#0072B2"
VERMILION = "#D55E00"
GREEN = "#009E73"
INK = "#222222"
MUTED = "#666666"
WARNING = "#9C3A00"
CHANNEL_COLOURS = {"ex": BLUE, "ey": VERMILION, "hz": GREEN}
# The square fits inside the circle, so that both show where the modes agree.
CIRCLE: dict[str, Any] = {"color": BLUE, "marker": "o", "markersize": 6.0, "linestyle": "none"}
SQUARE: dict[str, Any] = {"color": VERMILION, "marker": "s", "markersize": 3.4, "linestyle": "none"}
HOLLOW: dict[str, Any] = {"markerfacecolor": "white"}
# Red is conductive and blue resistive. CIELAB's lightness rises from 28 to 88 and falls again, by 12 a colour. The
# middle stays clear of white, which means no data.
RESISTIVITY = LinearSegmentedColormap.from_list(
    "resistivity",
    [
        "#84141F",
        "#AC3327",
        "#CA5B2D",
        "#DC873D",
        "#E2B45E",
        "#DBE29D",
        "#89C9AE",
        "#46A8B8",
        "#2684B3",
        "#1960A3",
        "#103F89",
    ],
)
BADGE = {"boxstyle": "square,pad=0.3", "facecolor": "#FFF1C2", "edgecolor": "none"}  # behind the setting `label`
TIGHT_LEGEND: dict[str, Any] = {
    "borderpad": 0,
    "borderaxespad": 0,
    "handlelength": 0.8,
    "handletextpad": 0.4,
    "columnspacing": 1.4,
}

LOOK: dict[Any, Any] = {
    "font.size": 10,
    "text.color": INK,
    "text.parse_math": False,  # a station named $x$ is text
    "axes.edgecolor": MUTED,
    "axes.labelcolor": INK,
    "axes.linewidth": 0.8,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#E2E2E2",
    "grid.linewidth": 0.6,
    "xtick.color": MUTED,
    "ytick.color": MUTED,
    "xtick.labelcolor": INK,
    "ytick.labelcolor": INK,
    "legend.frameon": False,
    "savefig.dpi": 130,
    "svg.hashsalt": "mtlib",
    "pdf.fonttype": 42,
}
PRINT_DPI = 300  # of the parts of a PDF or SVG file that are images
# What each format would otherwise stamp with the time of day.
NO_DATE: dict[str, dict[str, Any]] = {"png": {}, "pdf": {"CreationDate": None}, "svg": {"Date": None}}


@contextmanager
def look() -> Iterator[None]:
    """Build and save figures in here. The user's matplotlibrc has no effect inside, and is restored afterwards."""
    with matplotlib.rc_context():
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(LOOK)
        yield


def panel_at(figure: Figure, left: float, bottom: float, width: float, height: float) -> Axes:
    """Axes placed in inches."""
    across, up = figure.get_size_inches()
    return figure.add_axes((left / across, bottom / up, width / across, height / up))


def heading(figure: Figure, title: str, label: str, left: float = 0.85, right: float = 0.25) -> None:
    """The title, and the setting `label` at its right, between margins in inches. Long ones are set smaller."""
    width, height = figure.get_size_inches()
    size, y = float(np.clip(72 * (width - left - right) / (1 + len(title) + len(label)), 4, 13)), 1 - 0.33 / height
    figure.text(left / width, y, title, size=size, weight="bold")
    if label:
        figure.text(1 - (right + 0.04) / width, y, label, size=min(size, 10), ha="right", weight="bold", bbox=BADGE)


def legend_at(figure: Figure, keys: Sequence[Any], left: float, down: float, **options: Any) -> None:
    """A row of keys, which starts `left` inches from the figure's left and has its middle `down` from the top."""
    width, height = figure.get_size_inches()
    layout: dict[str, Any] = TIGHT_LEGEND | {"loc": "center left", "ncols": len(keys)} | options
    figure.legend(handles=keys, bbox_to_anchor=(left / width, 1 - down / height), **layout)


def shortened(text: str, most: int) -> str:
    """Text of up to `most` letters. It loses its middle, since names often differ only at one end."""
    return text if len(text) <= most else f"{text[: most // 2]}…{text[most // 2 - most + 1 :]}"


def plain_number(value: float, _position: int | None = None) -> str:
    """A tick label for a logarithmic axis. Matplotlib's own need mathtext, which is off, and slow to start."""
    if 1e-4 <= value < 1e6:
        return f"{value:g}"
    mantissa, exponent = f"{value:.0e}".split("e")
    power = "10" + str(int(exponent)).translate(str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"))
    return power if mantissa == "1" else f"{mantissa}×{power}"


def log_ticks(axis: Axis, low: float, high: float, most: int = 6) -> None:
    """A few labelled ticks for a small logarithmic axis. It gets no minor ones, which are slow to draw."""
    powers = 10.0 ** np.arange(np.floor(np.log10(low)), np.ceil(np.log10(high)) + 1)
    ticks = np.outer(powers, [1] if high / low > 150 else [1, 3] if high / low > 10 else [1, 2, 5]).ravel()
    ticks = ticks[(ticks >= low) & (ticks <= high)]
    ticks = ticks[:: 1 + len(ticks) // (most + 1)]
    axis.set_ticks(ticks, [plain_number(tick) for tick in ticks])
    axis.set_ticks([], minor=True)


def save_figure(figure: Figure, path: str | Path) -> None:
    """Save as PNG, PDF or SVG, by the extension. The same figure gives the same bytes."""
    kind = Path(path).suffix.lstrip(".").lower()
    if kind not in NO_DATE:
        raise ValueError(f"{path}: a figure is saved as one of {', '.join(NO_DATE)}")
    with look(), writing(path) as scratch:
        # Light compression: the usual level takes half as long again, for files 4 % smaller.
        options: dict[str, Any] = {"pil_kwargs": {"compress_level": 2}} if kind == "png" else {"dpi": PRINT_DPI}
        figure.savefig(scratch, format=kind, metadata=NO_DATE[kind], **options)
