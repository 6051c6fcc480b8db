"""Which of a station's runs can give a row of the transfer function, and what to tell the user if none can."""

import re
from collections.abc import Sequence

from mtlib.cleaning.decimation_levels import SHORTEST_LEVEL
from mtlib.cleaning.usable.bad_samples import without_bad_samples
from mtlib.timeseries.bursts import longest_stretch
from mtlib.timeseries.channels import CHANNELS, OUTPUTS
from mtlib.timeseries.series import LazySeries


def electric_only(runs: Sequence[LazySeries], notes: list[str], threads: int = 1) -> dict[int, LazySeries]:
    """If no run has a live hx or hy: those with a live dipole, by their places, without their bad samples."""
    sound = {k: without_bad_samples(run, notes, threads) for k, run in enumerate(runs)}
    if any(name in run.samples for run in sound.values() for name in ("hx", "hy")):
        return {}
    return {
        k: run for k, run in sound.items() if {"ex", "ey"} & set(run.samples) and longest_stretch(run) >= SHORTEST_LEVEL
    }


def why_none(runs: Sequence[LazySeries], found: list[str]) -> str:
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
        if {"hx", "hy"} <= set(absent):
            remedy += " A station with dipoles only can borrow the H of a neighbour: give that as its remote."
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
