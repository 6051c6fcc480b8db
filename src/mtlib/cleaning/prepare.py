"""From a station's runs to detrended series at each rate that the spectra need, with the remote beside them."""

import collections
import re
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from mtlib.cleaning.bad_samples import without_bad_samples
from mtlib.cleaning.clipping import clipped_lengths, lost_to_clipping
from mtlib.cleaning.decimation_levels import SHORTEST_LEVEL, SHORTEST_PERIOD, levels_of
from mtlib.cleaning.log import log_noise
from mtlib.cleaning.mishaps.blocks import Blocks
from mtlib.cleaning.mishaps.changes import leave_out_changed
from mtlib.cleaning.mishaps.dead import leave_out_dead
from mtlib.cleaning.mishaps.slips import leave_out_slipped
from mtlib.cleaning.mishaps.swaps import leave_out_swapped
from mtlib.cleaning.prepared import DecimationLevel, Prepared
from mtlib.cleaning.remote import usable_remote, with_remote
from mtlib.cleaning.remote.table import no_remotes
from mtlib.cleaning.uncalibrated import calibration_doubts, without_uncalibrated
from mtlib.errors import InputError
from mtlib.numerics.failure import attempt
from mtlib.settings.schema import Periods, Preparation
from mtlib.sounding import Site
from mtlib.timeseries.axes import in_axes_of
from mtlib.timeseries.bursts import longest_stretch
from mtlib.timeseries.channels import CHANNELS, OUTPUTS, REMOTE
from mtlib.timeseries.gaps import Gapped, all_missing, gapped
from mtlib.timeseries.remote import Remote
from mtlib.timeseries.series import LazySeries
from mtlib.timeseries.timeline import timeline_of

FEWEST_CYCLES = 20  # of the longest period, in the time recorded; fewer leave under five Fourier coefficients


def prepare(
    runs: Sequence[LazySeries],
    remotes: Sequence[Remote],
    periods: Periods,
    preparation: Preparation,
    threads: int = 1,
) -> Prepared:
    """A station's runs, and its remote's if it has one, as clean decimation levels with the periods that they give."""
    remote = remotes[0].runs if remotes else ()
    notes = [note for run in runs for note in run.notes] + [f"In the remote, {n}" for run in remote for n in run.notes]
    site = next((run.site for run in runs if np.isfinite(run.site.latitude)), Site())

    # Bad samples become gaps. A channel with no calibration gives way to the runs that have one, or else is flagged.
    runs = _usable_runs(_told_apart(runs), notes, threads)
    runs = list(without_uncalibrated(dict(enumerate(runs)), notes).values())
    uncalibrated = calibration_doubts(runs, notes)
    targets = target_periods(runs, periods)
    outputs = [name for name in OUTPUTS if any(name in run.samples for run in runs)]
    clipping = _clipping(runs, targets)

    # All runs get the axes of the first and the same channels, with the remote's on their own clock.
    runs = [in_axes_of(runs[0], run) for run in runs]
    remote = usable_remote(runs, remote, notes, threads)
    channels, timeline = ("hx", "hy", *outputs, *(REMOTE if remote else ())), timeline_of(runs, threads)
    runs = [replace(run, samples={name: _or_missing(run, name, threads) for name in channels}) for run in runs]
    runs, remote_rates = with_remote(runs, remote, notes, threads) if remote else (runs, [run.rate for run in runs])

    # Time in which the station itself was not as described is left out.
    doubts: dict[str, str] = {}
    search = partial(_without_mishaps, runs, channels, timeline.starts, notes, doubts, threads)
    steady = attempt(search, "The search for mishaps")
    if steady is None:
        notes.append("The search for dead channels and changes of gain failed numerically, so the periods are flagged.")
        doubts = dict.fromkeys(OUTPUTS, "not checked for changes of gain")
    doubts |= uncalibrated

    # Each run is screened and decimated, again and again.
    levels = [
        level
        for index, (run, remote_rate) in enumerate(zip(steady or runs, remote_rates, strict=True))
        for level in levels_of(index, run, remote_rate, preparation, threads)
    ]
    log_noise(levels, channels, [run.source for run in runs], timeline.durations)
    known = _calibrated(targets, levels, channels, notes)
    azimuths, told = tuple(runs[0].azimuth(name) for name in ("hx", "hy", "ex", "ey")), tuple(dict.fromkeys(notes))
    return Prepared(
        channels,
        azimuths,
        targets[known],
        tuple(levels),
        timeline,
        runs[0].source,
        site,
        told,
        doubts,
        clipping[known],
        np.zeros((known.sum(), len(OUTPUTS))),
        no_remotes(),
        False,
    )


def _told_apart(runs: Sequence[LazySeries]) -> list[LazySeries]:
    """Runs that share a name are numbered, so that a warning can point to one."""
    counts = collections.Counter(run.source for run in runs)
    return [
        replace(run, source=f"run {k} of {run.source}") if counts[run.source] > 1 else run
        for k, run in enumerate(runs, 1)
    ]


def _or_missing(run: LazySeries, name: str, threads: int) -> Gapped:
    return gapped(run.samples[name], threads) if name in run.samples else all_missing(len(run))


def _clipping(runs: Sequence[LazySeries], periods: np.ndarray) -> np.ndarray:
    """The share, (period, channel), by which saturation has shrunk each of `CHANNELS`. Runs count by length."""
    lost = np.zeros((periods.size, len(CHANNELS)))
    for run in runs:
        for name, series in zip(run.samples, map(gapped, run.samples.values()), strict=True):
            if (lengths := clipped_lengths(series)).size:
                lost[:, CHANNELS.index(name)] += len(run) * lost_to_clipping(lengths, series.live, periods * run.rate)
    return lost / sum(map(len, runs))


def _without_mishaps(
    runs: Sequence[LazySeries],
    channels: tuple[str, ...],
    starts: np.ndarray,
    notes: list[str],
    doubts: dict[str, str],
    threads: int,
) -> list[LazySeries]:
    """The runs without the time in which a channel was swapped, out of step, dead, or of another gain or direction."""
    blocks = Blocks(runs, channels, starts, threads)
    if blocks.octaves:
        leave_out_swapped(blocks, notes)
        leave_out_slipped(blocks, notes)  # either could pass for a dead channel
        leave_out_dead(blocks, notes, doubts)
        leave_out_changed(blocks, notes, doubts)
    return blocks.corrected()


def target_periods(runs: Sequence[LazySeries], periods: Periods) -> np.ndarray:
    """The periods 10^(k / per_decade) s that the runs can give, within the limits set."""
    unbroken = max(longest_stretch(run) / run.rate for run in runs)
    reach = (
        SHORTEST_PERIOD / max(run.rate for run in runs),
        min(unbroken / 4, sum(len(run) / run.rate for run in runs) / FEWEST_CYCLES),
    )
    low, high = np.log10([max(reach[0], periods.shortest or 0), min(reach[1], periods.longest or np.inf)])
    steps = np.arange(np.ceil(low * periods.per_decade - 1e-9), np.floor(high * periods.per_decade + 1e-9) + 1)
    if not steps.size:
        raise InputError(
            f"{runs[0].source} gives periods from {reach[0]:.3g} to {reach[1]:.3g} s, and none of them lies between "
            "periods.shortest and periods.longest. Widen those settings, or give a longer record."
        )
    return 10 ** (steps / periods.per_decade)


def _usable_runs(runs: Sequence[LazySeries], notes: list[str], threads: int) -> list[LazySeries]:
    """The runs that can give a row of the transfer function, without their bad samples."""
    found: list[str] = []
    usable = [sound for run in runs if (sound := usable_run(run, found, threads)) is not None]
    if not usable:
        raise InputError(_why_none(runs, found))
    notes += found
    return usable


def _why_none(runs: Sequence[LazySeries], found: list[str]) -> str:
    """What was `found` in the runs, and the remedy. Of the readers' warnings, only those that may be the cause."""
    long = [run for run in runs if longest_stretch(run) >= SHORTEST_LEVEL]
    absent = [name for name in CHANNELS if any(name in _missing(run) for run in long)]
    cause = re.compile(rf"\b({'|'.join(['left out', 'not used', 'not read', *absent])})\b", re.IGNORECASE)
    told = dict.fromkeys(note for run in runs for note in run.notes if cause.search(note))
    if absent:
        remedy = (
            f"Add the samples of {_either(absent)}: copy what is missing from the logger or, if they are there under "
            "another name, correct `columns` in runs.csv, or --columns."
        )
    elif long:
        remedy = "Give a recording in which those channels are live, or check `columns` and the setting `exclude`."
    else:
        remedy = "Give a recording of live channels with 500 samples or more."
    return " ".join([*found, *told, remedy])


def _missing(run: LazySeries) -> list[str]:
    """What a run needs for a row of the transfer function, and has not. Any one of the outputs would do."""
    outputs = OUTPUTS if run.samples.keys().isdisjoint(OUTPUTS) else ()
    return [name for name in ("hx", "hy", *outputs) if name not in run.samples]


def _either(missing: Sequence[str]) -> str:
    inputs = [name for name in missing if name not in OUTPUTS]
    return " and ".join(inputs + ["one of ex, ey and hz"] * (len(inputs) < len(missing)))


def usable_run(run: LazySeries, notes: list[str], threads: int = 1) -> LazySeries | None:
    if (size := longest_stretch(run)) < SHORTEST_LEVEL:
        notes.append(f"{run.source} is too short for any period, with {size} samples, and was left out.")
        return None
    run = without_bad_samples(run, notes, threads)
    if not (missing := _missing(run)):
        return run
    live = " ".join(run.samples) or "no live channel"
    notes.append(f"{run.source} was left out: it has {live}, but needs {_either(missing)}.")
    return None


def _calibrated(
    periods: np.ndarray, levels: list[DecimationLevel], channels: tuple[str, ...], notes: list[str]
) -> np.ndarray:
    """At which periods the responses of hx, hy and some output are known. The others are named in `notes`."""
    known = np.any([np.isfinite(level.gains(1 / periods)) for level in levels], axis=0)
    for name, column in zip(channels, known.T, strict=True):
        if not column.all():
            dropped = ", ".join(f"{period:.4g}" for period in periods[~column])
            notes.append(f"The response table of {name} does not reach {dropped} s, so {name} is not used there.")
    usable = known[:, :2].all(axis=1) & known[:, np.isin(channels, OUTPUTS)].any(axis=1)
    if not usable.any():
        raise InputError(f"{' '.join(notes)} No period is left: check the rate, or give tables that reach them.")
    return usable
