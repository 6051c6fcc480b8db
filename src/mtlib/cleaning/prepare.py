"""From a station's runs to detrended series at each rate that the spectra need, with a reference beside them."""

import collections
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from mtlib.cleaning.bursts import fit_between_bursts
from mtlib.cleaning.decimation_levels import SHORTEST_PERIOD, levels_of
from mtlib.cleaning.log import log_noise
from mtlib.cleaning.mishaps.blocks import Blocks
from mtlib.cleaning.mishaps.changes import leave_out_changed
from mtlib.cleaning.mishaps.dead import leave_out_dead
from mtlib.cleaning.mishaps.slips import leave_out_slipped
from mtlib.cleaning.mishaps.swaps import leave_out_swapped
from mtlib.cleaning.prepared import DecimationLevel, Prepared
from mtlib.cleaning.remote import table
from mtlib.cleaning.remote.borrowing import with_borrowed_field
from mtlib.cleaning.remote.joining import Beside, with_remotes_beside
from mtlib.cleaning.remote.reference import one_reference
from mtlib.cleaning.transients.leftover import NO_BIASES
from mtlib.cleaning.transients.runs import run_without_transients
from mtlib.cleaning.usable.clipping import clipped_lengths, lost_to_clipping
from mtlib.cleaning.usable.runs import electric_only, usable_run, why_none
from mtlib.cleaning.usable.uncalibrated import calibration_doubts, without_uncalibrated
from mtlib.errors import InputError
from mtlib.numerics.failure import attempt
from mtlib.settings.processing import Periods, Preparation
from mtlib.sounding import Site
from mtlib.system.progress import report
from mtlib.timeseries.axes import in_axes_of
from mtlib.timeseries.bursts import longest_stretch
from mtlib.timeseries.channels import CHANNELS, OUTPUTS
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
    """A station's runs, and its remotes as one reference, as clean decimation levels with their periods."""
    notes = [note for run in runs for note in run.notes]
    site = next((run.site for run in runs if np.isfinite(run.site.latitude)), Site())

    # Bad samples become gaps, and a station with no coils borrows a neighbour's. A channel with no calibration gives
    # way to the runs that have one, or else is flagged.
    doubts: dict[str, str] = {}
    runs, lender = _usable_runs(_told_apart(runs), remotes, notes, doubts, threads)
    runs = list(without_uncalibrated(dict(enumerate(runs)), notes).values())
    uncalibrated = calibration_doubts(runs, notes)
    targets = target_periods(runs, periods)
    own = ("hx", "hy", *(name for name in OUTPUTS if any(name in run.samples for run in runs)))
    clipping = _clipping(runs, targets)

    # All runs get the axes of the first and the same channels, with each remote's on their own clock.
    runs = [in_axes_of(runs[0], run) for run in runs]
    timeline = timeline_of(runs, threads)
    runs = [replace(run, samples={name: _or_missing(run, name, threads) for name in own}) for run in runs]
    others = [remote for remote in remotes if lender is None or remote.name != lender.name]
    runs, offered = with_remotes_beside(runs, others, notes, lender is None, threads)
    channels, beside = tuple(runs[0].samples), [remote for remote in offered if not remote.fault]

    # Steps and decays in E and H together go first, since they would pass for changes of gain.
    biases = [NO_BIASES] * len(runs)
    for k in range(len(runs) if preparation.screen else 0):
        report("Looking for steps and decays", k / len(runs))
        runs[k], biases[k] = run_without_transients(runs[k], threads)

    # Time in which the station itself was not as described is left out.
    search = partial(_without_mishaps, runs, channels, timeline.starts, notes, doubts, threads)
    if (steady := attempt(search, "The search for mishaps")) is None:
        notes.append("The search for dead channels and changes of gain failed numerically, so the periods are flagged.")
        doubts = dict.fromkeys(OUTPUTS, "not checked for changes of gain")
    doubts |= uncalibrated

    # Each run is screened and decimated, again and again.
    levels = [
        level
        for k, run in enumerate(steady or runs)
        for level in levels_of(
            k, run, min((each.shortest[k] for each in beside), default=0.0), biases[k], preparation, threads
        )
    ]
    log_noise(levels, channels, [run.source for run in runs], timeline.durations)
    known = _calibrated(targets, levels, channels, notes)
    targets = targets[known]

    # The remotes are compared, and those that are sound become one reference.
    reference = one_reference(levels, channels, beside, targets, notes, threads)
    unused = [table.rows_of(remote, targets, 0, remote.fault) for remote in offered if remote.fault]
    lent = [table.rows_of(lender, targets, 0, table.LENDS)] if lender else []
    return Prepared(
        reference.channels,
        tuple(runs[0].azimuth(name) for name in ("hx", "hy", "ex", "ey")),
        targets,
        tuple(reference.levels),
        timeline,
        runs[0].source,
        site,
        tuple(dict.fromkeys(notes)),
        doubts,
        clipping[known],
        reference.bias,
        table.by_period([*lent, *reference.rows, *unused]),
        reference.is_combined,
        fit_between_bursts(steady or runs, reference.levels, reference.channels, targets, threads),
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


def _usable_runs(
    runs: Sequence[LazySeries], remotes: Sequence[Remote], notes: list[str], doubts: dict[str, str], threads: int
) -> tuple[list[LazySeries], Beside | None]:
    """The runs that can give a row of the transfer function, without their bad samples; and who lent them H."""
    found: list[str] = []
    if usable := [sound for run in runs if (sound := usable_run(run, found, threads)) is not None]:
        notes += found
        return usable, None
    if remotes and (electric := electric_only(runs, notes, threads)):
        return with_borrowed_field(list(electric.values()), remotes, notes, doubts, threads)
    raise InputError(why_none(runs, found))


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
