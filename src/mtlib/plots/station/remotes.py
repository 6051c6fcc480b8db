"""Which remotes served at which periods: a row a remote, filled to its share of the reference."""

import textwrap
from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from mtlib.plots.period_grid import log_limits
from mtlib.plots.style import BLUE, GREEN, MUTED, TIGHT_LEGEND, heading, log_ticks, look, panel_at, shortened

WIDTH, LEFT, RIGHT, TOP, BOTTOM, ROW, GAP, KEY = 11.0, 2.5, 0.65, 0.85, 0.6, 0.6, 0.16, 0.2  # inches
USED, LENDS = "used", "lends H"  # of the column `state`; any other is a reason to leave a remote out
SERVED = {USED: (BLUE, "Its share of the reference"), LENDS: (GREEN, "It lends its H")}
# Reasons differ in pattern as well as in tint, and so stay apart in grey.
LEFT_OUT = (
    ("#E4E4E4", ""),
    ("#FBE3CF", "////"),
    ("#F3DCEA", "\\\\\\\\"),
    ("#FAF3C0", "...."),
    ("#DCEEF8", "xxxx"),
    ("#DDF0E6", "||||"),
)
HATCH = "#999999"
OTHER = "another reason, which remotes.csv gives"


def plot_remotes(table: Mapping[str, np.ndarray], station: str, label: str = "") -> Figure:
    """`table` has the columns of remotes.csv."""
    title, names = f"{station}: remotes", list(dict.fromkeys(table["remote"].tolist()))
    with look():
        if not names:
            figure = Figure(figsize=(WIDTH, 1.0))
            heading(figure, title, label)
            figure.text(0.85 / WIDTH, 0.28, "This station was processed with no remote.", color=MUTED)
            return figure
        state, keys = _states(table["state"])
        below = BOTTOM + 0.1 + KEY * sum(1 + str(key.get_label()).count("\n") for key in keys.values())
        figure = Figure(figsize=(WIDTH, TOP + len(names) * (ROW + GAP) - GAP + below))
        heading(figure, title, label, left=0.3)
        periods = np.unique(table["period"])
        half = 10 ** (np.median(np.diff(np.log10(periods))) / 2 if periods.size > 1 else 0.06)
        limits, across = log_limits(periods, 1.5 * np.log10(half), 1), WIDTH - LEFT - RIGHT
        for row, name in enumerate(reversed(names)):
            own = table["remote"] == name
            panel = panel_at(figure, LEFT, below + row * (ROW + GAP), across, ROW)
            panel.set(xscale="log", xlim=limits, ylim=(0, 1))
            log_ticks(panel.xaxis, *limits)
            panel.set_yticks([0, 0.5, 1], ["0", "", "100 %"], size=8)
            panel.yaxis.tick_right()
            for kind, key in keys.items():
                period, share = (table[column][own & (state == kind)] for column in ("period", "share"))
                style: dict[str, Any] = {"color": key.get_facecolor(), "hatch": key.get_hatch(), "edgecolor": HATCH}
                heights, widths = share if kind == USED else np.ones(share.size), period * (half**0.9 - half**-0.9)
                panel.bar(period / half**0.9, heights, widths, align="edge", linewidth=0, gid=kind, **style)
            words: dict[str, Any] = {"transform": panel.transAxes, "x": (0.3 - LEFT) / across, "va": "top"}
            panel.text(y=1, s=shortened(name, 22), weight="bold", **words)
            panel.text(y=0.68, s=_facts(table, own), size=8, color=MUTED, **words)
            if row:
                panel.tick_params(axis="x", bottom=False, labelbottom=False)
            else:
                panel.set_xlabel("Period (s)")
        anchor = {"bbox_to_anchor": (LEFT, below - BOTTOM), "bbox_transform": figure.dpi_scale_trans}
        layout = TIGHT_LEGEND | {"handlelength": 1.6, "labelspacing": 0.45, "fontsize": 9}
        figure.legend(handles=list(keys.values()), loc="upper left", **anchor, **layout)
    return figure


def _states(state: np.ndarray) -> tuple[np.ndarray, dict[str, Patch]]:
    """The states, with the rarest reasons as one if there are too many; and the key of each."""
    reasons = [reason for reason, _ in Counter(state.tolist()).most_common() if reason not in SERVED]
    if len(reasons) > len(LEFT_OUT):
        state = np.where(np.isin(state, reasons[len(LEFT_OUT) - 1 :]), OTHER, state)
        reasons[len(LEFT_OUT) - 1 :] = [OTHER]
    keys = {kind: Patch(facecolor=colour, label=text) for kind, (colour, text) in SERVED.items() if kind in state}
    for reason, (colour, hatch) in zip(reasons, LEFT_OUT, strict=False):
        text = textwrap.fill(f"Left out: {reason}", 115)
        keys[reason] = Patch(facecolor=colour, hatch=hatch, edgecolor=HATCH, linewidth=0, label=text)
    return state, keys


def _facts(table: Mapping[str, np.ndarray], own: np.ndarray) -> str:
    covers, offset, drift = (
        max(table[column][own & np.isfinite(table[column])], key=abs, default=np.nan)
        for column in ("covers", "clock_offset_s", "clock_drift_s")
    )
    lines = [f"Covers {100 * covers:.0f} % of the record"] if np.isfinite(covers) else []
    lines += [
        f"Clock {what} {value:+.3g} s" for what, value in (("offset", offset), ("drift", drift)) if abs(value) > 0
    ]
    return "\n".join(lines)
