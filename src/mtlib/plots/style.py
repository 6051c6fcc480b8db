"""The look that all figures share, and how they are saved."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from mtlib.io.atomic import writing

# Blue and vermilion of Okabe and Ito, which stay apart for colour-blind readers.
BLUE = "#0072B2"
VERMILION = "#D55E00"
INK = "#222222"
MUTED = "#666666"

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
# What each format would otherwise stamp with the time of day.
NO_DATE: dict[str, dict[str, Any]] = {"png": {}, "pdf": {"CreationDate": None}, "svg": {"Date": None}}


@contextmanager
def look() -> Iterator[None]:
    """Build and save figures in here. The user's matplotlibrc has no effect inside, and is restored afterwards."""
    with matplotlib.rc_context():
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(LOOK)
        yield


def plain_number(value: float, _position: int | None = None) -> str:
    """A tick label for a logarithmic axis. Matplotlib's own need mathtext, which is off, and slow to start."""
    if 1e-4 <= value < 1e6:
        return f"{value:g}"
    mantissa, exponent = f"{value:.0e}".split("e")
    power = "10" + str(int(exponent)).translate(str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"))
    return power if mantissa == "1" else f"{mantissa}×{power}"


def save_figure(figure: Figure, path: str | Path) -> None:
    """Save as PNG, PDF or SVG, by the extension. The same figure gives the same bytes."""
    kind = Path(path).suffix.lstrip(".").lower()
    if kind not in NO_DATE:
        raise ValueError(f"{path}: a figure is saved as one of {', '.join(NO_DATE)}")
    with look(), writing(path) as scratch:
        figure.savefig(scratch, format=kind, metadata=NO_DATE[kind])
