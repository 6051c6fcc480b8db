"""Who recorded when: a row a station, and a bar for each stretch of its record."""

from collections.abc import Mapping, Sequence
from datetime import UTC
from typing import Any

import numpy as np
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from mtlib.plots.profile.page import LEFT, RIGHT, empty_page, page
from mtlib.plots.style import BLUE, GREEN, MUTED, TIGHT_LEGEND, VERMILION, look, panel_at, shortened

TITLE = "Who recorded when"
WIDTH, BOTTOM, BETWEEN = 11.0, 0.95, 0.3  # inches
TALLEST_ROW, LOWEST_ROW, USUAL_HEIGHT = 0.34, 0.115, 7.0
MOST_NAMED = 400  # stations. With more, the rows are thinner and only some have a name
MOST_PANELS = 4
LONG_PAUSE = 0.5  # of the time in which anybody recorded. A longer one, as between campaigns, is cut out of the axis
DAY = 86400
UNITS = {"Days": DAY, "Hours": 3600, "Minutes": 60, "Seconds": 1}
# Of years, months, days, hours, minutes and seconds; and of a tick that is round in the unit above.
TICKS = ["%Y", "%b", "%d %b", "%H:%M", "%H:%M", "%H:%M:%S"]
ROUND_TICKS = ["", "%Y", "%d %b", "%d %b", "%H:%M", "%H:%M:%S"]
KINDS = {"E and H": BLUE, "H only": GREEN, "E only": VERMILION, "Neither in full": MUTED}

Stretch = Mapping[str, Any]


def plot_recording_times(stations: Mapping[str, Sequence[Stretch]], label: str = "", note: str = "") -> Figure:
    """A stretch has `start` (s since 1970 UTC, or None), `offset_s`, `duration_s`, `rate`, `channels` and `bursts`."""
    notes = [note] if note else []
    with look():
        names = sorted((name for name, own in stations.items() if own), key=lambda name: _first(stations[name]))
        if not names:
            return empty_page(TITLE, label, notes, "No station has recordings, so there is nothing to draw.")
        rows = [stations[name] for name in names]
        every = [stretch for own in rows for stretch in own]
        rates = [sorted({stretch["rate"] for stretch in own}, reverse=True) for own in rows]
        row_height = float(np.clip(USUAL_HEIGHT / len(names), LOWEST_ROW, TALLEST_ROW))
        height, size = row_height * min(len(names), MOST_NAMED), min(9.5, 58 * row_height)
        tall = height > USUAL_HEIGHT - 1
        key = "Stations are in the order in which they began."
        key += " One with several rates has a lane for each, with the highest on top." * (max(map(len, rates)) > 1)
        key += " A pale bar is a train of bursts." * any(stretch["bursts"] for stretch in every)
        figure = page(TITLE, key, label, notes, WIDTH, BOTTOM + height + 0.25 * tall)

        shown = range(0, len(names), -(-len(names) // MOST_NAMED))
        left_words = [shortened(names[at], 28) for at in shown]
        right_words = [
            shortened(", ".join(f"{float(f'{rate:.4g}'):g}" for rate in rates[at]), 24) + " Hz" for at in shown
        ]
        left = max(LEFT, 0.3 + size / 105 * max(map(len, left_words)))
        right = RIGHT + size / 115 * max(map(len, right_words))
        windows: list[tuple[float, float] | None] = [*_campaigns([s for s in every if s["start"] is not None])]
        windows += [None] * any(stretch["start"] is None for stretch in every)
        widths = _shares(windows) * (WIDTH - left - right - BETWEEN * (len(windows) - 1))
        for at, (window, width) in enumerate(zip(windows, widths, strict=True)):
            panel = panel_at(figure, left + widths[:at].sum() + BETWEEN * at, BOTTOM, width, height)
            panel.set(ylim=(len(names) - 0.5, -0.5), yticks=[])
            panel.tick_params(axis="x", labelsize=9, top=tall, labeltop=tall)
            _draw(panel, rows, rates, window, width)
        for at, name, rate in zip(shown, left_words, right_words, strict=True):
            place: dict[str, Any] = {"y": BOTTOM + height * (1 - (at + 0.5) / len(names)), "va": "center", "size": size}
            figure.text(left - 0.08, s=name, ha="right", transform=figure.dpi_scale_trans, **place)
            figure.text(WIDTH - right + 0.08, s=rate, color=MUTED, transform=figure.dpi_scale_trans, **place)
        keys = [Patch(color=colour, label=kind) for kind, colour in KINDS.items() if kind in map(_kind, every)]
        anchor = {"bbox_to_anchor": (left, 0.12), "bbox_transform": figure.dpi_scale_trans}
        figure.legend(handles=keys, loc="lower left", ncols=len(keys), **anchor, **TIGHT_LEGEND)
    return figure


def _first(stretches: Sequence[Stretch]) -> float:
    return min((stretch["start"] for stretch in stretches if stretch["start"] is not None), default=np.inf)


def _kind(stretch: Stretch) -> str:
    magnetic, electric = "hx hy" in stretch["channels"], "e" in stretch["channels"]
    return list(KINDS)[2 * (not magnetic) + (not electric)]


def _campaigns(stretches: Sequence[Stretch]) -> list[tuple[float, float]]:
    """The first and last moment of each part of the axis, between the longest pauses of the whole survey."""
    if not stretches:
        return []
    starts, ends = np.array(sorted((each["start"], each["start"] + each["duration_s"]) for each in stretches)).T
    ends = np.maximum.accumulate(ends)
    pauses = np.maximum(starts[1:] - ends[:-1], 0)
    longest = np.argsort(-pauses, kind="stable")[: MOST_PANELS - 1]
    # Against all that stays on the axis, so that the nights of one campaign are not cut.
    cuts = np.sort(longest[pauses[longest] > LONG_PAUSE * (ends[-1] - starts[0] - pauses[longest].sum())])
    return list(zip(starts[np.append(0, cuts + 1)].tolist(), ends[np.append(cuts, -1)].tolist(), strict=True))


def _shares(windows: Sequence[tuple[float, float] | None]) -> np.ndarray:
    """The widths of the panels: by their time, but with room for each one's ticks."""
    seconds = np.array([window[1] - window[0] if window else 0 for window in windows])
    widths = np.maximum(seconds / (seconds.max() or 1), 0.45)
    return widths / widths.sum()


def _draw(
    panel: Axes,
    rows: Sequence[Sequence[Stretch]],
    rates: Sequence[Sequence[float]],
    window: tuple[float, float] | None,
    inches: float,
) -> None:
    """The stretches within a window of time or, with none, those that have no start."""
    bars = [
        (row, stretch, stretch["offset_s"] if window is None else stretch["start"])
        for row, own in enumerate(rows)
        for stretch in own
        if (stretch["start"] is None) == (window is None)
        if window is None or window[0] <= stretch["start"] < window[1]
    ]
    low, high = window or (0, max(first + stretch["duration_s"] for _, stretch, first in bars))
    ticks = max(2, int(inches / 0.95))
    if window:
        unit, zero = DAY, dates.date2num(np.datetime64(0, "s"))
        locator = dates.AutoDateLocator(UTC, minticks=max(2, ticks // 2), maxticks=max(5, ticks + 1))
        panel.xaxis.set_major_locator(locator)
        panel.xaxis.set_major_formatter(
            dates.ConciseDateFormatter(locator, UTC, TICKS, zero_formats=ROUND_TICKS, show_offset=False)
        )
        days = dict.fromkeys(str(np.datetime64(int(time), "s"))[:10] for time in (low, max(low, high - 1)))
        panel.set_xlabel(f"{' to '.join(days)}, UTC", size=9)
    else:
        name = next((name for name, seconds in UNITS.items() if high >= 3 * seconds), "Seconds")
        unit, zero = UNITS[name], 0
        panel.xaxis.set_major_locator(MaxNLocator(ticks, steps=[1, 2, 5, 10]))
        panel.set_xlabel(f"{name} from the first sample\n(runs with no start)", size=9)
    margin = 0.08 * (high - low) / inches
    panel.set_xlim(zero + (low - margin) / unit, zero + (high + margin) / unit)
    corners = []
    for row, stretch, first in bars:
        lane = 0.76 / len(rates[row])
        top = row - 0.38 + lane * rates[row].index(stretch["rate"])
        ends = zero + first / unit, zero + (first + stretch["duration_s"]) / unit
        corners.append([(ends[0], top), (ends[1], top), (ends[1], top + 0.9 * lane), (ends[0], top + 0.9 * lane)])
    colours = [KINDS[_kind(stretch)] + ("66" if stretch["bursts"] else "") for _, stretch, _ in bars]
    # The outline keeps the shortest run visible.
    panel.add_collection(PolyCollection(corners, facecolors=colours, edgecolors=colours, linewidths=0.4, gid="bars"))
    for row in range(1, len(rows), 2):
        panel.axhspan(row - 0.5, row + 0.5, color="#F4F4F4", linewidth=0, zorder=0)
