"""The demo's section, under the true earth that its synthetic recordings were made over."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from mtlib.inversion.two_d.mesh import Mesh
from mtlib.inversion.two_d.section import Section2D
from mtlib.plots.profile.line_axis import name_stations, names_height
from mtlib.plots.profile.page import LEFT, page
from mtlib.plots.section_2d.model import STATION_SIZE, draw_model, draw_stations, frame, surface
from mtlib.plots.section_2d.section import ends
from mtlib.plots.section_2d.wording import distance_title, shortfall
from mtlib.plots.style import INK, log_ticks, look, panel_at
from mtlib.synthetic import demo, rift

TITLE, LABEL = "The 2-D section and the true earth", "Synthetic data"
WIDTH, PANEL_WIDTH, HEIGHT, GAP, BOTTOM = 10.0, 7.9, 2.3, 0.35, 0.6  # inches
DEPTH = 6200.0  # m; over the whole line this leaves no vertical exaggeration to speak of
POINTS = 1100, 320  # at which the truth is drawn, across and down
SCALE = 2.0, 1000.0  # ohm m
# What is written on each body, in what colour, and at what y and depth in m.
BODIES = (
    (f"Cover, {rift.COVER:g} Ω m", INK, 17_600, 205),
    (f"Sediments\n{rift.SEDIMENTS:g} Ω m", "white", 6500, 1100),
    (f"Conductor\n{rift.CONDUCTOR:g} Ω m", "white", *rift.CENTRE),
    (f"Basement\n{rift.BASEMENT:g} Ω m", "white", 6500, 4200),
)


def plot_beside_truth(section: Section2D) -> Figure:
    """For a section of the demo's stations, or of some of them."""
    data, scale, (left, right) = section.data, LogNorm(*SCALE), ends(section.data)
    # The truth is laid under the same stations, whatever strike the section took.
    across = {station.name: y for station, y in zip(demo.STATIONS, demo.ACROSS, strict=False)}
    stretch, offset = np.polyfit(data.y, [across[name] for name in data.stations], 1)
    y, depth = np.linspace(left, right, POINTS[0]), np.linspace(0, 1.1 * DEPTH, POINTS[1])
    ground = rift.elevation(stretch * y + offset) if np.ptp(section.mesh.elevation) else np.zeros(y.size)
    fine = Mesh(y, depth, ground)
    truth = rift.resistivity(stretch * fine.centres[1] + offset, fine.centres[0][:, None])
    with look():
        tall = 2 * HEIGHT + GAP
        body = BOTTOM + tall + names_height(data.stations) + STATION_SIZE / 72
        figure = page(TITLE, _key(section), LABEL, shortfall(section), WIDTH, body)
        upper, lower = (panel_at(figure, LEFT, low, PANEL_WIDTH, HEIGHT) for low in (BOTTOM + HEIGHT + GAP, BOTTOM))
        colours = draw_model(upper, fine, truth, scale=scale)
        draw_model(lower, section.mesh, section.resistivity, section.sensitivity, scale)
        _outline(lower, fine, truth)
        for panel, mesh, title in ((upper, fine, "True earth"), (lower, section.mesh, "Found by mtlib")):
            frame(panel, fine, left, right, DEPTH)
            panel.set_ylim(top=panel.get_ylim()[1] - 0.02)  # so that the highest ground keeps its line
            draw_stations(panel, mesh, data.y)
            box = {"boxstyle": "square,pad=0.3", "facecolor": "white", "edgecolor": "none"}
            panel.annotate(title, (0, 0), (9, 10), "axes fraction", "offset points", size=11, weight="bold", bbox=box)
        for text, colour, place, down in BODIES:
            at = np.array([(place - offset) / stretch])
            if left < at[0] < right:
                height = surface(fine, at)[0] + down / 1000
                upper.text(
                    at[0] / 1000, height, text, color=colour, size=8 if colour == INK else 10, ha="center", va="center"
                )
        upper.tick_params(labelbottom=False)
        name_stations(upper, data.stations, data.y, exact=True, clear=STATION_SIZE)
        lower.set_xlabel(distance_title(data))
        bar = panel_at(figure, LEFT + PANEL_WIDTH + 0.3, BOTTOM + (tall - 3.6) / 2, 0.16, 3.6)
        figure.colorbar(colours, cax=bar, extend="both", label="Resistivity (Ω m)")
        log_ticks(bar.yaxis, *SCALE)
    return figure


def _outline(panel: Axes, mesh: Mesh, truth: np.ndarray) -> None:
    """Dash round the sediments and the conductor."""
    depth, y = mesh.centres
    x, down = np.broadcast_arrays(y / 1000, surface(mesh, y) + depth[:, None] / 1000)
    panel.contour(x, down, truth <= rift.SEDIMENTS, [0.5], colors=INK, linewidths=0.8, linestyles="dashed")


def _key(section: Section2D) -> str:
    strike = f"{section.data.strike:.1f}".replace("-", "−")
    return (
        f"From the noisy, distorted recordings of {len(section.data.sites)} stations. Strike {strike}°, where the "
        f"truth is {rift.STRIKE:g}°; RMS misfit {section.rms:.2f}. Dashes outline the true bodies, and the colours "
        "fade to grey where the data cannot see."
    )
