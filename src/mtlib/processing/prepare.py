"""From a station's runs to detrended series at each rate that the spectra need, with the remote beside them."""

from collections.abc import Sequence

import numpy as np

from mtlib.errors import InputError
from mtlib.processing.axes import in_axes_of
from mtlib.processing.clock import clock_lag
from mtlib.processing.faults import without_faults
from mtlib.processing.levels import SHORTEST_LEVEL, SHORTEST_PERIOD, levels_of
from mtlib.processing.products import OUTPUTS, REMOTE, Level, Prepared
from mtlib.processing.remote import aligned_remote, describe_runs, describe_span, usable_remote
from mtlib.processing.spans import spans_of
from mtlib.processing.timeline import timeline_of
from mtlib.record import Record
from mtlib.settings import Periods, Preparation
from mtlib.sounding import Site

FEWEST_CYCLES = 20


def prepare(
    runs: Sequence[Record], remote: Sequence[Record], periods: Periods, preparation: Preparation, threads: int = 1
) -> Prepared:
    """Detrend, screen and decimate each run. `remote` holds the remote station's runs, if there is one."""
    notes = [note for run in runs for note in run.notes] + [f"In the remote, {n}" for run in remote for n in run.notes]
    site = next((run.site for run in runs if np.isfinite(run.site.latitude)), Site())
    runs = usable_runs(runs, notes)
    runs = [in_axes_of(runs[0], run) for run in runs]
    remote = usable_remote(runs, remote, notes)
    outputs = [name for name in OUTPUTS if any(name in run.samples for run in runs)]
    channels = ("hx", "hy", *outputs, *(REMOTE if remote else ()))
    durations = np.array([len(run) / run.rate for run in runs])
    dated = [run.start for run in runs if run.start is not None]
    # A run with no start is put after those before it.
    timeline = timeline_of(runs, dated if len(dated) == len(runs) else list(np.cumsum(durations) - durations))
    levels: list[Level] = []
    referenced = False
    for index, run in enumerate(runs):
        series = [run.samples.get(name, np.broadcast_to(np.nan, len(run))) for name in channels]
        remote_rate = run.rate
        if remote:
            series[-2:], remote_rate = aligned_remote(run, remote)
            if lag := clock_lag(np.array(series[:2], float), np.array(series[-2:])) / run.rate:
                series[-2:], remote_rate = aligned_remote(run, remote, lag)
                notes.append(
                    f"The remote's clock is {abs(lag):.3g} s {'ahead of' if lag > 0 else 'behind'} that of {run.source}"
                    ", going by the two magnetic fields. The remote was shifted to match; check the starts."
                )
            referenced |= _note_remote(run, np.isfinite(series[-2]) & np.isfinite(series[-1]), notes)
        levels += levels_of(index, run, series, channels, remote_rate, preparation, threads)
    if remote and not referenced:
        raise InputError(
            f"The remote does not overlap the station in time. The station: {describe_runs(runs)}. The remote: "
            f"{describe_runs(remote)}. Correct the starts, giving one for both or for neither, or name another remote."
        )
    targets = _calibrated(target_periods(runs, periods), levels, channels, notes)
    azimuths = tuple(runs[0].azimuth(name) for name in ("hx", "hy", "ex", "ey"))
    return Prepared(
        channels, azimuths, targets, tuple(levels), timeline, runs[0].source, site, tuple(dict.fromkeys(notes))
    )


def target_periods(runs: Sequence[Record], periods: Periods) -> np.ndarray:
    """The periods 10^(k / per_decade) s that the runs can give, within the limits set."""
    reach = (
        SHORTEST_PERIOD / max(run.rate for run in runs),
        min(max(len(run) / run.rate for run in runs) / 4, sum(len(run) / run.rate for run in runs) / FEWEST_CYCLES),
    )
    low, high = np.log10([max(reach[0], periods.shortest or 0), min(reach[1], periods.longest or np.inf)])
    steps = np.arange(np.ceil(low * periods.per_decade - 1e-9), np.floor(high * periods.per_decade + 1e-9) + 1)
    if not steps.size:
        raise InputError(
            f"{runs[0].source} gives periods from {reach[0]:.3g} to {reach[1]:.3g} s, and none of them lies between "
            "periods.shortest and periods.longest. Widen those settings, or give a longer record."
        )
    return 10 ** (steps / periods.per_decade)


def usable_runs(runs: Sequence[Record], notes: list[str]) -> list[Record]:
    """The runs that can give a row of the transfer function, without their faulty samples. `notes` names the rest."""
    usable = [sound for run in runs if (sound := usable_run(run, notes)) is not None]
    if not usable:
        raise InputError(" ".join([*notes, "Give a recording of live channels with 500 samples or more."]))
    return usable


def usable_run(run: Record, notes: list[str]) -> Record | None:
    if len(run) < SHORTEST_LEVEL:
        notes.append(f"{run.source} is too short for any period, with {len(run)} samples, and was left out.")
        return None
    run = without_faults(run, notes)
    if {"hx", "hy"} <= run.samples.keys() and run.samples.keys() & set(OUTPUTS):
        return run
    live = " ".join(run.samples) or "no live channel"
    notes.append(f"{run.source} was left out: it has {live}, but needs hx, hy and one of ex, ey and hz.")
    return None


def _note_remote(run: Record, present: np.ndarray, notes: list[str]) -> bool:
    """Say how much of a run the remote covers, and return whether it covers any."""
    spans = spans_of(present) / run.rate
    if not len(spans):
        notes.append(f"The remote does not overlap {run.source}, which serves only periods that no other run does.")
    elif present.mean() < 0.999:
        first, stop = spans[0, 0], spans[-1, 1]
        when = f"{first:g} to {stop:g} s" if run.start is None else describe_span(run.start + first, run.start + stop)
        notes.append(f"The remote covers {present.mean():.0%} of {run.source}, from {when}. That span was used.")
    return bool(len(spans))


def _calibrated(periods: np.ndarray, levels: list[Level], channels: tuple[str, ...], notes: list[str]) -> np.ndarray:
    """The periods at which the responses of hx, hy and some output are known. The others are named in `notes`."""
    known = np.any([np.isfinite(level.gains(1 / periods)) for level in levels], axis=0)
    for name, column in zip(channels, known.T, strict=True):
        if not column.all():
            dropped = ", ".join(f"{period:.4g}" for period in periods[~column])
            notes.append(f"The response table of {name} does not reach {dropped} s, so {name} is not used there.")
    usable = known[:, :2].all(axis=1) & known[:, np.isin(channels, OUTPUTS)].any(axis=1)
    if not usable.any():
        raise InputError(f"{' '.join(notes)} No period is left: check the rate, or give tables that reach them.")
    return periods[usable]
