"""The 2-D section, at up to three depths so that the shallow structure is as legible as the deep."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from mtlib.analysis.profile.line_data import TIPPER, LineData
from mtlib.inversion.two_d.forward import skin_depth
from mtlib.inversion.two_d.section import SEEN, UNSEEN, Section2D
from mtlib.inversion.two_d.tables import rho_and_phase
from mtlib.plots.profile.line_axis import name_stations, names_height
from mtlib.plots.profile.page import LEFT, page
from mtlib.plots.section_2d.model import (
    STATION_SIZE,
    UNSEEN_GREY,
    colour_scale,
    draw_model,
    draw_stations,
    frame,
    surface,
)
from mtlib.plots.section_2d.wording import MODE_NAMES, compass_point, distance_title, shortfall
from mtlib.plots.style import MUTED, log_ticks, look, panel_at
from mtlib.settings.inversion import SectionFigure
from mtlib.system.wording import with_and

TITLE = "2-D resistivity section"
WIDTH, PANEL_WIDTH, GAP, BOTTOM = 10.0, 7.9, 0.42, 0.6  # inches
HEIGHTS = {1: (4.0,), 2: (2.0, 3.2), 3: (1.6, 2.6, 1.9)}  # of the panels, from the top, by their number
MARGIN = 0.04  # of the line's length, shown past each end station
DEEPEST = 4.0  # lengths of the line. It tells nothing of lateral changes that lie deeper, so no more is shown
SHALLOW = 7.0  # the first panel reaches about this many skin depths of the shortest period
LEAST_RATIO, MOST_RATIO = 3.0, 10.0  # between the depths of the first and last panel: under, there is one; over, three
NEAR_TARGET = 1.04  # a plain RMS above this many times the target has reached it only by the inversion's weights
ROUND = np.array([1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 7, 8, 10])


def plot_section_2d(section: Section2D, label: str = "", given: SectionFigure | None = None) -> Figure:
    data, mesh, given = section.data, section.mesh, given or SectionFigure()
    depths = sorted({min(depth, mesh.depth[-1]) for depth in given.depths}) if given.depths else panel_depths(section)
    sensitivity = section.sensitivity if given.fade else None
    heights, (left, right) = HEIGHTS[len(depths)], ends(data)
    tall = sum(heights) + GAP * (len(heights) - 1)
    with look():
        body = BOTTOM + tall + names_height(data.stations) + STATION_SIZE / 72
        words = (TITLE, _key(section, depths[-1], given.fade)) if given.heading else ("", "")
        figure = page(*words, label, shortfall(section) * given.heading, WIDTH, body)
        scale = LogNorm(*given.resistivity) if given.resistivity else colour_scale(_in_sight(section, depths[-1]))
        top = BOTTOM + tall
        for k, (depth, height) in enumerate(zip(depths, heights, strict=True)):
            panel = panel_at(figure, LEFT, top - height, PANEL_WIDTH, height)
            top -= height + GAP
            colours = draw_model(panel, mesh, section.resistivity, sensitivity, scale)
            frame(panel, mesh, left, right, depth)
            draw_stations(panel, mesh, data.y)
            panel.locator_params(axis="y", nbins=5, steps=[1, 2, 5, 10])
            panel.tick_params(labelbottom=k == len(depths) - 1)
            panel.yaxis.set_label_coords(-0.07, 0.5)
            _say_exaggeration(panel)
            if k == 0:
                name_stations(panel, data.stations, data.y, exact=True, clear=STATION_SIZE)
                _name_ends(panel, data.strike)
            else:
                _mark_depth(panel, section, depths[k - 1])
        panel.set_xlabel(distance_title(data))
        bar = panel_at(figure, LEFT + PANEL_WIDTH + 0.3, BOTTOM + (tall - 3.6) / 2, 0.16, 3.6)
        figure.colorbar(colours, cax=bar, extend="both", label="Resistivity (Ω m)")
        log_ticks(bar.yaxis, *bar.get_ylim())
        if given.fade:
            _show_unseen(panel_at(figure, LEFT + PANEL_WIDTH + 0.3, BOTTOM + (tall - 3.6) / 2 - 0.32, 0.16, 0.16))
    return figure


def ends(data: LineData) -> tuple[float, float]:
    """The distances, in m, between which the section is shown."""
    margin = max(MARGIN * np.ptp(data.y), 1.0)
    return data.y.min() - margin, data.y.max() + margin


def depth_seen(section: Section2D) -> float:
    """The depth, in m, at which the model has faded away under most of the line."""
    mesh, y = section.mesh, section.data.y
    columns = np.searchsorted(mesh.y, np.linspace(y.min(), y.max(), 100)) - 1
    deepest = (mesh.depth[1:, None] * (section.sensitivity[:, columns] >= UNSEEN)).max(axis=0)
    return float(np.percentile(deepest, 75)) or float(min(np.ptp(y), mesh.depth[-1]))


def panel_depths(section: Section2D) -> list[float]:
    """How deep each panel reaches, in m."""
    data, deepest = section.data, min(depth_seen(section), DEEPEST * np.ptp(section.data.y))
    relief = 1000 * np.ptp(surface(section.mesh, np.linspace(*ends(data), 500)))
    skin = skin_depth(rho_and_phase(data.period, section.fitted)[0], data.period)
    least = np.where(data.used[:TIPPER], skin, np.inf).min(axis=(0, 2))
    shallow = SHALLOW * np.median(least[np.isfinite(least)]) if np.isfinite(least).any() else np.ptp(data.y) / 8
    # However deep the shortest period reaches, the stations resolve what is as shallow as they are close.
    shallow = max(min(shallow, np.ptp(data.y) / 4), 2.5 * relief, section.mesh.depth[min(6, section.mesh.shape[0])])
    deepest = max(deepest, 1.5 * relief)
    count = 1 + int(deepest > LEAST_RATIO * shallow) + int(deepest > MOST_RATIO * shallow)
    return [min(_rounded_up(depth), section.mesh.depth[-1]) for depth in np.geomspace(deepest, shallow, count)[::-1]]


def _rounded_up(value: float) -> float:
    steps = ROUND * 10 ** np.floor(np.log10(value))
    return float(steps[steps >= 0.99 * value][0])


def _in_sight(section: Section2D, depth: float) -> np.ndarray:
    """The resistivities that are shown in over half their colour, or if there are none, all that are shown."""
    mesh, (left, right) = section.mesh, ends(section.data)
    shown = np.outer(mesh.depth[:-1] < depth, (mesh.y[1:] > left) & (mesh.y[:-1] < right))
    seen = shown & (section.sensitivity >= np.sqrt(SEEN * UNSEEN))
    return section.resistivity[seen if seen.any() else shown]


def _key(section: Section2D, depth: float, fade: bool) -> str:
    data = section.data
    modes = with_and([name for name, used in zip(MODE_NAMES, data.used, strict=True) if used.any()])
    period = data.period[data.used.any(axis=(0, 1))]
    shortest, longest = (f"{float(f'{value:.2g}'):g}" for value in (period.min(), period.max()))
    strike, outcome = f"{data.strike:.1f}".replace("-", "−"), "reached" if section.reached else "not reached"
    if section.reached and section.rms > NEAR_TARGET * section.target:
        outcome += " with outliers weighted down"
    return (
        f"Strike {strike}°. From {modes} at {shortest} to {longest} s. "
        f"RMS misfit {section.rms:.2f}; the target of {section.target:g} was {outcome}."
        f"{' The colours fade to grey where the data cannot see.' * fade}"
        f"{' The data see deeper than is shown.' if depth_seen(section) > 1.01 * depth else ''}"
    )


def _show_unseen(swatch: Axes) -> None:
    swatch.set(facecolor=str(UNSEEN_GREY), xticks=(), yticks=())
    swatch.annotate("Not\nseen", (1, 0.5), (4, 0), "axes fraction", "offset points", va="center", size=9)


def _say_exaggeration(panel: Axes) -> None:
    across, down = (abs(high - low) for low, high in (panel.get_xlim(), panel.get_ylim()))
    ratio = (panel.bbox.height / down) / (panel.bbox.width / across)
    box = {"boxstyle": "square,pad=0.25", "facecolor": "white", "edgecolor": "none", "alpha": 0.8}
    text = f"Vertical exaggeration {float(f'{ratio:.2g}'):g}"
    panel.annotate(text, (1, 0), (-5, 5), "axes fraction", "offset points", ha="right", size=8, bbox=box)


def _name_ends(panel: Axes, strike: float) -> None:
    for side, azimuth, step, align in ((0, strike - 90, -6, "right"), (1, strike + 90, 6, "left")):
        text = compass_point(azimuth)
        panel.annotate(text, (side, 1), (step, 12), "axes fraction", "offset points", ha=align, size=11, weight="bold")


def _mark_depth(panel: Axes, section: Section2D, depth: float) -> None:
    """A bracket at the right, over the part that the panel above enlarges."""
    ground = surface(section.mesh, np.linspace(*ends(section.data), 500))
    top, bottom = ground.min(), ground.mean() + depth / 1000
    (bracket,) = panel.plot([1.006, 1.014, 1.014, 1.006], [top, top, bottom, bottom], scalex=False, scaley=False)
    bracket.set(transform=panel.get_yaxis_transform(), color=MUTED, linewidth=0.9, clip_on=False)
