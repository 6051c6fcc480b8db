"""Each remote's magnetic field, laid beside the station's own channels and on its clock."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from mtlib.cleaning.decimation_levels import SHORTEST_PERIOD
from mtlib.cleaning.remote.alignment import aligned_remote
from mtlib.cleaning.remote.clock import clock_lag, clock_wander
from mtlib.cleaning.remote.messages import (
    capitalised,
    describe_clock,
    describe_cover,
    describe_no_overlap,
    describe_runs,
)
from mtlib.cleaning.usable.bad_samples import without_bad_samples
from mtlib.errors import InputError
from mtlib.numerics.spans import merged, outside
from mtlib.timeseries.channels import remote_channels
from mtlib.timeseries.gaps import Gapped, gapped
from mtlib.timeseries.remote import Remote
from mtlib.timeseries.series import LazySeries, Samples

MAGNETIC, ELECTRIC = ("hx", "hy"), ("ex", "ey")


@dataclass(eq=False)
class Beside:
    """A remote as it lies beside a station. The lists have an entry for each of the station's runs.

    title          names it in messages
    fault          why it cannot be used, if so
    covers         the share of the station's record
    offset, drift  in s: by how much its clock is ahead at the start of the run that it covers most, and gains in it
    shortest       the shortest period that it holds, in s
    dipoles        its ex and ey with the gaps bridged, or nothing
    """

    name: str
    title: str
    automatic: bool
    fault: str = ""
    covers: float = 0.0
    offset: float = np.nan
    drift: float = np.nan
    shortest: list[float] = field(default_factory=list)
    dipoles: list[list[Samples]] = field(default_factory=list)


def with_remotes_beside(
    runs: Sequence[LazySeries], remotes: Sequence[Remote], notes: list[str], alone: bool = True, threads: int = 1
) -> tuple[list[LazySeries], list[Beside]]:
    """The runs with two more channels for each remote that can be used; and all the remotes.

    Raises InputError if none can be, some were named by the user, and they are all that the station has (`alone`).
    """
    joined, found, errors, several = list(runs), [], [], len(remotes) > 1 or not alone
    for remote in remotes:
        named = several or remote.automatic
        found.append(
            own := Beside(remote.name, f"the remote '{remote.name}'" if named else "the remote", remote.automatic)
        )
        try:
            own.fault = "has no live hx and hy"
            theirs = live_runs(runs, remote, own.title, notes, threads)
            own.fault = "does not overlap the station"
            fields = _on_the_clock(runs, theirs, own, notes, threads)
            own.fault = ""
        except InputError as error:
            errors += [str(error)] * (not remote.automatic)
            continue
        names = remote_channels(remote.name if named else "", joined[0].samples)
        joined = [
            replace(run, samples=run.samples | dict(zip(names, pair, strict=True)))
            for run, pair in zip(joined, fields, strict=True)
        ]
    usable = sum(not own.fault for own in found)
    if errors and alone and not usable:
        raise InputError(" ".join(errors))
    notes += [f"{error} The station was processed without it." for error in errors]
    for run in joined if any(not (own.fault or own.automatic) for own in found) else ():
        rows = [gapped(row).gaps for row in list(run.samples.values())[-2 * usable :]]
        present = [outside(np.concatenate(rows[k : k + 2]), len(run)) for k in range(0, len(rows), 2)]
        notes += describe_cover(run, merged(np.concatenate(present)), usable > 1)
    return joined, found


def live_runs(
    runs: Sequence[LazySeries], remote: Remote, title: str, notes: list[str], threads: int = 1
) -> list[LazySeries]:
    """The remote's runs that have both hx and hy, without their bad samples. Its E is as it was given."""
    found = [note for run in remote.runs for note in run.notes]
    checked = [(run, without_bad_samples(_only(MAGNETIC, run), found, threads)) for run in remote.runs]
    usable = [
        replace(run, samples=run.samples | sound.samples, notes=())
        for run, sound in checked
        if len(sound.samples) == 2 and len(run)
    ]
    if not usable:
        source = f", {remote.runs[0].source}," if remote.runs else ""
        raise InputError(
            f"{capitalised(title)}{source} has no run with live hx and hy. Check its files, or name another."
        )
    # Nobody asked for an automatic remote, and its faults are told with its own results.
    notes += [f"In {title}, {note}" for note in found if not remote.automatic]
    for site in (runs, usable):
        undated = [run for run in site if run.start is None]
        if len({run.rate for run in undated}) < len(undated):
            raise InputError(
                f"These runs cannot be aligned with the other station's: {describe_runs(undated)}. "
                "Give each a `start` in runs.csv."
            )
    return usable


def _only(names: Sequence[str], run: LazySeries) -> LazySeries:
    return replace(run, samples={name: run.samples[name] for name in names if name in run.samples})


def _on_the_clock(
    runs: Sequence[LazySeries], theirs: Sequence[LazySeries], own: Beside, notes: list[str], threads: int
) -> list[list[Gapped]]:
    """The remote's hx and hy for each run. What is learnt of it goes into `own`."""
    fields, most = [], 0.0
    electric = [without_bad_samples(_only(ELECTRIC, run), [], threads) for run in theirs]
    for run in runs:
        local = [gapped(run.samples[name]) for name in MAGNETIC]
        pair, rate = aligned_remote(run, theirs, MAGNETIC, 0.0, threads)
        if lag := clock_lag(local, pair, threads):
            pair, rate = aligned_remote(run, theirs, MAGNETIC, lag / run.rate, threads)
        shared = np.diff(outside(np.concatenate([row.gaps for row in pair]), len(run))).sum() / run.rate
        whole = [other for other in electric if len(other.samples) == 2 and other.rate == rate and shared]
        dipoles = aligned_remote(run, whole, ELECTRIC, lag / run.rate, threads)[0] if whole else []
        if (wander := clock_wander(local, pair, threads)) is not None:
            pair, dipoles = ([gapped(wander.undone(row), threads) for row in rows] for rows in (pair, dipoles))
        if lag or wander is not None:
            notes.append(describe_clock(run, own.title, lag, wander))
        if shared > most:
            lags = np.zeros(1) if wander is None else wander.lags
            most, own.offset, own.drift = shared, (lag + lags[0]) / run.rate, (lags[-1] - lags[0]) / run.rate
        own.covers += shared / sum(len(each) / each.rate for each in runs)
        own.shortest.append(SHORTEST_PERIOD / rate if shared else np.inf)
        own.dipoles.append([row.bridged() for row in dipoles])
        fields.append(pair)
    if not most:
        raise InputError(describe_no_overlap(runs, theirs, own.title))
    return fields
