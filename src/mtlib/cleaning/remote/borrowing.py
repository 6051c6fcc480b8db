"""A station with electric channels only, given a neighbour's hx and hy.

Unlike a reference, that field does not cancel from Z. So it keeps its calibration, and is resampled exactly.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mtlib.cleaning.remote.alignment import overlaps
from mtlib.cleaning.remote.clock import clock_lag
from mtlib.cleaning.remote.joining import Beside, live_runs
from mtlib.cleaning.remote.messages import ahead, describe_runs
from mtlib.errors import InputError
from mtlib.numerics.spans import NO_SPANS, outside
from mtlib.spectra.resample import reach_of, resampled
from mtlib.timeseries.bursts import joins_of
from mtlib.timeseries.channels import OUTPUTS
from mtlib.timeseries.gaps import Gapped, all_missing, gapped
from mtlib.timeseries.lazy import Derived
from mtlib.timeseries.remote import Remote
from mtlib.timeseries.series import LazySeries

INPUTS = ("hx", "hy")
SAME_RATE = 0.999


def with_borrowed_field(
    runs: Sequence[LazySeries], remotes: Sequence[Remote], notes: list[str], doubts: dict[str, str], threads: int = 1
) -> tuple[list[LazySeries], Beside]:
    """The runs with the hx and hy of the first remote that has them at the time; and that remote."""
    faults = []
    for remote in remotes:
        try:
            theirs = live_runs(runs, remote._replace(automatic=False), f"the neighbour '{remote.name}'", notes, threads)
        except InputError as error:
            faults.append(str(error))
            continue
        lent = [_lent(run, theirs, 0.0) for run in runs]
        if covers := sum(gapped(run.samples["hx"]).live / run.rate for run in lent):
            break
        faults.append(
            f"The neighbour '{remote.name}' does not overlap the station in time. The station: {describe_runs(runs)}. "
            f"The neighbour: {describe_runs(theirs)}. Correct the starts, or name another."
        )
    else:
        raise InputError(f"{runs[0].source} has no hx and hy, and no neighbour can lend them. {' '.join(faults)}")
    covers /= sum(len(run) / run.rate for run in lent)
    notes.append(
        f"This station has no hx and hy of its own, so it borrows those of '{remote.name}'"
        f"{f', which covers {covers:.0%} of its record' if covers < 0.995 else ''}. Its impedance is right as far as "
        "the horizontal magnetic field is the same at the two places."
    )
    offset = 0.0
    for k, run in enumerate(lent):
        outputs = [gapped(run.samples[name]) for name in OUTPUTS if name in run.samples]
        if lag := clock_lag((outputs * 2)[:2], [gapped(run.samples[name]) for name in INPUTS], threads):
            lent[k] = _lent(runs[k], theirs, offset := lag / run.rate)
            notes.append(
                f"The clock of '{remote.name}' is about {ahead(offset)} that of {run.source}. It was shifted to match, "
                "but E cannot time H to within a sample, so the phases are in doubt. Correct the starts."
            )
            doubts |= dict.fromkeys(OUTPUTS, "its clock differs from that of the borrowed H")
    return lent, Beside(remote.name, "", remote.automatic, covers=covers, offset=offset)


def _lent(run: LazySeries, theirs: Sequence[LazySeries], lag: float) -> LazySeries:
    """The run with H from those of `theirs` that are set up alike and serve it best, at the slower of the two rates."""
    worth: Counter[tuple[object, ...]] = Counter()
    for other in theirs:
        if other.rate >= SAME_RATE * run.rate or run.bursts is None:
            shared = np.diff(overlaps(run, other, lag)[:, :2]).sum()
            worth[_setup(other)] += shared * min(1, other.rate / run.rate) ** 0.25
    if not (chosen := [other for other in theirs if worth.total() and _setup(other) == worth.most_common(1)[0][0]]):
        return replace(run, samples=run.samples | dict.fromkeys(INPUTS, all_missing(len(run))))
    if (rate := chosen[0].rate) < SAME_RATE * run.rate:
        size, pace = int(len(run) * rate / run.rate), run.rate / rate
        whole = np.array([[0, size, 0.0]])
        samples = {name: _laid([(run, name, pace, whole)], size) for name in run.samples}
        run = replace(run, rate=rate, samples=dict(samples))
    found = [(other, overlaps(run, other, lag, exact=True)) for other in chosen]
    field = {name: _laid([(other, name, rate / run.rate, own) for other, own in found], len(run)) for name in INPUTS}
    calibration = {name: replace(chosen[0].calibration_of(name), azimuth=chosen[0].azimuth(name)) for name in INPUTS}
    return replace(run, samples=run.samples | field, calibration=(run.calibration or {}) | calibration)


def _setup(run: LazySeries) -> tuple[object, ...]:
    return run.rate, *map(run.calibration_of, INPUTS)


def _laid(sources: Sequence[tuple[LazySeries, str, float, np.ndarray]], length: int) -> Gapped:
    """One channel from rows of (run, channel, pace, overlaps), with gaps where the filter reaches a missing one."""
    pieces, present = [], [NO_SPANS]
    for run, name, pace, found in sources:
        row = gapped(run.samples[name])
        bridged, breaks = (
            row.bridged(),
            np.concatenate([row.gaps, np.repeat([0, *joins_of(run), len(run)], 2).reshape(-1, 2)]),
        )
        for first, stop, place in found.tolist():
            reach = reach_of(place, pace)
            near = breaks[(breaks[:, 1] + reach > place) & (breaks[:, 0] - reach < place + (stop - first) * pace)]
            spoilt = np.ceil((near + np.array([-reach, reach]) - place) / pace).clip(0, stop - first).astype(int)
            present.append(int(first) + outside(spoilt, int(stop - first)))
            pieces.append((int(first), int(stop), resampled(bridged, place, pace, int(stop - first))))
    edges = np.array([piece[:2] for piece in pieces]).reshape(-1, 2)

    def compute(first: int, stop: int) -> np.ndarray:
        block = np.zeros(stop - first)
        for k in np.flatnonzero((edges[:, 0] < stop) & (edges[:, 1] > first)):
            begin, end, samples = pieces[k]
            low, high = max(begin, first), min(end, stop)
            block[low - first : high - first] = samples[low - begin : high - begin]
        return block

    return Gapped(Derived(length, compute), outside(np.concatenate(present), length))
