"""Which stations are on the profile, and in what order."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from mtlib.analysis.profile.geometry import Line, fit_line
from mtlib.sounding import Site
from mtlib.system.wording import quoted

NOT_A_LINE = (
    "These stations are not on a line, so a section through them misleads. "
    "Name those of one line in the setting profile.stations."
)


class Layout(NamedTuple):
    """The stations in order along the line, which is None if there are none; and what a reader should be told."""

    stations: tuple[str, ...]
    line: Line | None
    notes: tuple[str, ...]


def lay_out(sites: Sequence[Site], chosen: Collection[str] | None = None) -> Layout:
    """The profile of the `chosen` sites, or of all, that have a position."""
    wanted = [site for site in sites if chosen is None or site.name in chosen]
    placed = [site for site in wanted if np.isfinite(site.latitude + site.longitude)]
    notes = []
    if unplaced := [site.name for site in wanted if not np.isfinite(site.latitude + site.longitude)]:
        notes.append(f"Left off for lack of a position in stations.csv: {quoted(unplaced)}.")
    if not placed:
        return Layout((), None, tuple(notes))
    line = fit_line(np.array([site.latitude for site in placed]), np.array([site.longitude for site in placed]))
    if not line.is_straight:
        notes.insert(0, NOT_A_LINE)
    order = np.argsort(line.distance, kind="stable")
    return Layout(tuple(placed[k].name for k in order), line.at(order), tuple(notes))


def line_table(stations: Sequence[str], line: Line | None, sites: Sequence[Site]) -> dict[str, list[str] | np.ndarray]:
    """The columns of the profile's stations.csv. Lengths are rounded to the millimetre."""
    by_name = {site.name: site for site in sites}
    return {
        "station": list(stations),
        **{
            key: np.array([getattr(by_name[name], key) for name in stations], float)
            for key in ("latitude", "longitude", "elevation")
        },
        "distance_m": line.distance.round(3) if line else np.empty(0),
        "offset_m": line.offset.round(3) if line else np.empty(0),
    }
