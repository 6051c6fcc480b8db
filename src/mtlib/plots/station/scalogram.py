"""The page that helps to name a source of noise: power and polarisation of E and H, against time and period."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LinearSegmentedColormap, ListedColormap
from matplotlib.figure import Figure

from mtlib.cleaning import signatures
from mtlib.cleaning.scalogram import COLUMNS, FIELDS, PER_DECADE, Scalogram
from mtlib.cleaning.signatures import Signature, azimuth_counts, common_azimuths, signature_of
from mtlib.plots.period_grid import say
from mtlib.plots.station.rejection import draw_excluded
from mtlib.plots.station.time_axis import time_axis
from mtlib.plots.style import BLUE, GREEN, INK, MUTED, heading, log_ticks, look, panel_at
from mtlib.timeseries.schedule import Schedule

# No scale reaches white, which means no data.
POWER: dict[str, Any] = {"cmap": "inferno", "vmin": 0, "vmax": 40}
DEGREE: dict[str, Any] = {"cmap": LinearSegmentedColormap.from_list("degree", ["#E3E9EE", "#BCCBD8", "#0B2545"])}
DEGREE |= {"vmin": 0, "vmax": 1}
AZIMUTH: dict[str, Any] = {
    "cmap": LinearSegmentedColormap.from_list("azimuth", [BLUE, GREEN, "#E6B800", "#C2185B", BLUE])
}
AZIMUTH |= {"vmin": 0, "vmax": 180}
NO_AZIMUTH = "#E4E4E4"
MOST_NAMED = 2
TITLES = (
    "Power over the quiet level of each period",
    "Degree of polarisation",
    f"Azimuth, where the degree is over {signatures.LEAST_DEGREE:g} and the ellipticity under "
    f"{signatures.MOST_ELLIPTICITY:g}; grey elsewhere",
)
# Sizes in inches.
WIDTH, LEFT, MAP_WIDTH, RIGHT, KEY_GAP = 12.0, 0.9, 8.7, 0.3, 0.2
TOP, TITLE, MAP, GAP, FOOT = 0.6, 0.42, 1.4, 0.1, 1.0
SECTION = TITLE + 2 * MAP + GAP
HEIGHT = TOP + len(TITLES) * SECTION + FOOT
KEY_LEFT = LEFT + MAP_WIDTH + KEY_GAP


def plot_scalogram(scalogram: Scalogram, schedule: Schedule, station: str, label: str = "") -> Figure:
    """Three pairs of maps, each of E above H. Long periods are at the top, and time with no data is white."""
    with look():
        figure = Figure(figsize=(WIDTH, HEIGHT))
        heading(figure, f"{station}: scalogram, before any cleaning", label, LEFT, RIGHT)
        panels = []
        for section, title in enumerate(TITLES):
            lift = 0.1 if section else 0.26  # the names of the runs stand above the first map
            figure.text(LEFT / WIDTH, (_bottom(section, 0) + MAP + lift) / HEIGHT, title, weight="bold")
            panels += [_map_at(figure, section, row, scalogram) for row in range(len(FIELDS))]
        for row, field in enumerate(FIELDS):
            signature = signature_of(scalogram, field)
            _draw_field(panels[row :: len(FIELDS)], field, signature, scalogram, schedule)
            if np.isfinite(signature.degree).any():
                _draw_azimuths(panel_at(figure, KEY_LEFT + 0.25, _bottom(2, row), 0.75, MAP), signature)
        _colour_bar(figure, 0, POWER, "dB", "both")
        _colour_bar(figure, 1, DEGREE, "Polarised share of the power", "neither")
        time_axis(panels, scalogram.timeline, schedule)
        figure.text(LEFT / WIDTH, 0.12 / HEIGHT, _footnote(scalogram, schedule), size=8.5, color=MUTED)
    return figure


def _bottom(section: int, row: int) -> float:
    return HEIGHT - TOP - section * SECTION - TITLE - MAP - row * (MAP + GAP)


def _period_edges(scalogram: Scalogram) -> np.ndarray:
    return scalogram.periods[0] * 10 ** ((np.arange(scalogram.periods.size + 1) - 0.5) / PER_DECADE)


def _map_at(figure: Figure, section: int, row: int, scalogram: Scalogram) -> Axes:
    panel, (low, high) = (
        panel_at(figure, LEFT, _bottom(section, row), MAP_WIDTH, MAP),
        _period_edges(scalogram)[[0, -1]],
    )
    panel.set(yscale="log", ylim=(low, high), ylabel=f"{FIELDS[row].upper()}\nperiod (s)")
    panel.yaxis.set_label_coords(-0.5 / MAP_WIDTH, 0.5)
    panel.tick_params(labelsize=9)
    panel.grid(False)
    log_ticks(panel.yaxis, low, high)
    return panel


def _draw_field(panels: list[Axes], field: str, signature: Signature, scalogram: Scalogram, schedule: Schedule) -> None:
    edges, pair = (np.linspace(0, 1, COLUMNS + 1), _period_edges(scalogram)), (f"{field}x", f"{field}y")
    if np.isfinite(signature.degree).any():
        panels[2].pcolormesh(*edges, signature.degree, cmap=ListedColormap([NO_AZIMUTH]), rasterized=True)
    for panel, (name, style) in zip(
        panels, {"power": POWER, "degree": DEGREE, "azimuth": AZIMUTH}.items(), strict=True
    ):
        if np.isfinite(signature.power if name == "power" else signature.degree).any():
            panel.pcolormesh(*edges, getattr(signature, name), rasterized=True, gid=f"{field} {name}", **style)
            draw_excluded(panel, pair, scalogram.timeline, schedule)
        elif np.isfinite(signature.power).any():
            say(panel, f"polarisation needs both {' and '.join(pair)}, unbroken for several cycles")
        else:
            say(panel, f"no data of {' and '.join(pair)}")


def _draw_azimuths(panel: Axes, signature: Signature) -> None:
    """The key to the azimuths, with how common each is among the loud cells and among the rest."""
    edges, loud = np.linspace(0, 180, 61), signature.power >= signatures.LOUD_DB
    panel.pcolormesh([-0.22, -0.02], edges, (edges[1:, None] + edges[:-1, None]) / 2, **AZIMUTH)
    panel.set(xlim=(-0.22, 1.05), ylim=(0, 180), xticks=[])
    panel.set_yticks([0, 45, 90, 135], ["0°", "45°", "90°", "135°"], size=8)
    panel.tick_params(length=2, pad=1)
    panel.grid(False)
    for name, cells, colour, height in (("rest", ~loud, "#909090", 0.27), ("loud", loud, INK, 0.73)):
        if common := common_azimuths(signature, cells):
            counts = azimuth_counts(signature, cells).reshape(edges.size - 1, -1).sum(axis=1)
            panel.stairs(counts / counts.max(), edges, orientation="horizontal", color=colour, linewidth=1.1)
        text = ", ".join(f"{round(azimuth) % 180}°" for azimuth in common[:MOST_NAMED]) or "none"
        place: dict[str, Any] = {
            "transform": panel.transAxes,
            "va": "center",
            "color": MUTED if name == "rest" else INK,
        }
        panel.text(1.12, height, f"{name}:\n{text}", weight="bold" if name == "loud" else "normal", **place)


def _colour_bar(figure: Figure, section: int, style: dict[str, Any], title: str, extend: str) -> None:
    scale = ScalarMappable(cmap=style["cmap"])
    scale.set_clim(style["vmin"], style["vmax"])
    bar = panel_at(figure, KEY_LEFT + 0.25, _bottom(section, 1), 0.14, 2 * MAP + GAP)
    figure.colorbar(scale, bar, label=title, extend=extend)
    bar.tick_params(labelsize=9)


def _footnote(scalogram: Scalogram, schedule: Schedule) -> str:
    text = (
        f"White: no data, or too near a gap or an end.{' Hatched: excluded.' * bool(schedule.excluded.size)} Azimuths "
        f"are clockwise from north. The commonest are given for the loud cells, over {signatures.LOUD_DB:g} dB, and "
        "for the rest."
    )
    if scalogram.uncalibrated:
        text += f"\nNot calibrated: {', '.join(scalogram.uncalibrated)}. The polarisation of that field may be wrong."
    return text
