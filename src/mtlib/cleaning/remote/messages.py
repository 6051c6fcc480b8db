"""What the user is told of a remote's times and clock."""

from collections.abc import Sequence
from datetime import UTC, datetime

import numpy as np

from mtlib.cleaning.remote.clock import TOLERANCE, Wander
from mtlib.timeseries.bursts import clock_of, elapsed, span_of
from mtlib.timeseries.schedule import describe_moment
from mtlib.timeseries.series import LazySeries

MOST_JUMPS_LISTED = 5
UNCOVERED = "Time with no remote is used only at the periods where it is shown to bring no bias."


def capitalised(title: str) -> str:
    return title[0].upper() + title[1:]


def describe_span(first: float, stop: float) -> str:
    """Two times in s since 1970, as ISO 8601 UTC."""
    return " to ".join(f"{datetime.fromtimestamp(time, UTC):%Y-%m-%dT%H:%M:%S}" for time in (first, stop))


def describe_runs(runs: Sequence[LazySeries]) -> str:
    """When each run was recorded, for a message."""
    return "; ".join(
        f"{run.source}: " + ("no start" if run.start is None else describe_span(run.start, run.start + span_of(run)))
        for run in runs
    )


def describe_no_overlap(runs: Sequence[LazySeries], remote: Sequence[LazySeries], title: str) -> str:
    return _missed_bursts(runs, remote, title) or (
        f"{capitalised(title)} does not overlap the station in time. The station: {describe_runs(runs)}. The remote: "
        f"{describe_runs(remote)}. Correct the starts, giving one for both or for neither, or name another remote."
    )


def _missed_bursts(runs: Sequence[LazySeries], remote: Sequence[LazySeries], title: str) -> str:
    """If the two stations recorded in the same hours but by turns, a message that says so."""
    if any(run.start is None for run in (*runs, *remote)):
        return ""
    ours, theirs = (
        np.concatenate([(run.start or 0) + clock_of(run)[:, 1].reshape(-1, 2) for run in site])
        for site in (runs, remote)
    )
    starts = np.sort(theirs[:, 0])
    among = ours[(ours[:, 1] > starts[0]) & (ours[:, 0] < theirs.max())]
    if min(len(among), len(theirs)) < 2:
        return ""
    following = np.searchsorted(starts, among[:, 0])
    offsets = starts[np.clip([following - 1, following], 0, starts.size - 1)] - among[:, 0]
    nearest = np.sort(np.where(np.abs(offsets[0]) < np.abs(offsets[1]), *offsets))
    offset = nearest[nearest.size // 2]
    if np.any(np.searchsorted(starts, among[:, 1]) > np.searchsorted(np.sort(theirs[:, 1]), among[:, 0], "right")):
        return ""  # some do meet, and it is their samples that are missing
    return (
        f"The station and {title} record in bursts that miss each other. The station's last "
        f"{np.median(np.diff(ours)):.3g} s, and the remote's {np.median(np.diff(theirs)):.3g} s; the remote's start "
        f"{abs(offset):.3g} s {'after' if offset > 0 else 'before'} the station's. The station: {describe_runs(runs)}. "
        f"The remote: {describe_runs(remote)}. If a clock was wrong by that much, correct the starts; if the two "
        "schedules differ, name another remote, or none."
    )


def ahead(seconds: float) -> str:
    return f"{abs(seconds):{'.3g' if abs(seconds) < 100 else '.0f'}} s {'ahead of' if seconds >= 0 else 'behind'}"


def describe_clock(run: LazySeries, title: str, lag: int, wander: Wander | None) -> str:
    clock = "The remote's clock" if title == "the remote" else f"The clock of {title}"
    if wander is None:
        return (
            f"{clock} is {ahead(lag / run.rate)} that of {run.source}, going by the two magnetic fields. "
            "The remote was shifted to match; check the starts."
        )
    steps = np.diff(wander.lags)
    told = [
        f"jumps by {steps[k] / run.rate:+.3g} s at about {describe_moment(run, int(wander.samples[k : k + 2].mean()))}"
        for k in wander.jumps[:MOST_JUMPS_LISTED]
    ]
    if abs(drift := np.delete(steps, wander.jumps).sum()) >= TOLERANCE or not told:
        told.append(f"drifts by {drift / run.rate:+.3g} s over the run (it runs {'fast' if drift > 0 else 'slow'})")
    offset = (lag + wander.lags[0]) / run.rate
    first = f"starts {ahead(offset)}" if abs(offset) * run.rate >= 1.5 else "starts with"
    return (
        f"{clock} {first} that of {run.source}, and {', and '.join(told)}, going by the two magnetic "
        "fields. The remote was shifted to match; check both clocks."
    )


def describe_cover(run: LazySeries, present: np.ndarray, several: bool) -> list[str]:
    """How much of a run the remotes cover, given the stretches that they do; nothing if that is all of it."""
    share = np.diff(present).sum() / len(run)
    if not len(present):
        return [f"{'No remote overlaps' if several else 'The remote does not overlap'} {run.source}. {UNCOVERED}"]
    if share >= 0.99:
        return []
    ends = elapsed(clock_of(run), np.array([present[0, 0], present[-1, 1] - 1]) / run.rate)
    first, stop = ends[0], ends[1] + 1 / run.rate
    when = f"{first:g} to {stop:g} s" if run.start is None else describe_span(run.start + first, run.start + stop)
    covers = "remotes together cover" if several else "remote covers"
    return [f"The {covers} {share:.0%} of {run.source}, from {when}. {UNCOVERED}"]
