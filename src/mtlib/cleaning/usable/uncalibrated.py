"""Channels whose calibration holds a placeholder. They give way to calibrated runs, or else flag what they touch."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from mtlib.timeseries.channels import CHANNELS, NOMINAL_AZIMUTH, OUTPUTS
from mtlib.timeseries.series import LazySeries

INPUTS, DIPOLES = ("hx", "hy"), ("ex", "ey")


def uncalibrated(run: LazySeries, names: Sequence[str] = CHANNELS) -> list[str]:
    """Those of these channels that the run has, with a placeholder in their calibration."""
    return [name for name in names if name in run.samples and run.calibration_of(name).lacks]


def without_uncalibrated(runs: Mapping[int, LazySeries], notes: list[str]) -> dict[int, LazySeries]:
    """The runs, under their keys, less each uncalibrated channel that another of them has calibrated.

    All must have hx, hy and an output, and no dead channel. A run goes whole if it loses hx, hy or its last output.
    hx and hy give way only to a run that has both calibrated, so some run is always left.
    """
    kept = dict(runs)
    for names in (INPUTS, *((name,) for name in OUTPUTS)):
        if not any(names[0] in run.samples and not uncalibrated(run, names) for run in kept.values()):
            continue
        for key, run in list(kept.items()):
            if not (wrong := uncalibrated(run, names)):
                continue
            kept[key] = replace(run, samples={name: each for name, each in run.samples.items() if name not in wrong})
            if names == INPUTS or kept[key].samples.keys().isdisjoint(OUTPUTS):
                del kept[key]
            notes.append(
                f"{run.source}: {_faults([run], wrong)}, unlike in other runs, so "
                f"{f'its {wrong[0]}' if key in kept else 'this run'} was left out. "
                f"To use it, give {_columns([run], wrong)} in channels.csv, with this run in `run`."
            )
    return kept


def calibration_doubts(runs: Sequence[LazySeries], notes: list[str]) -> dict[str, str]:
    """For each of `OUTPUTS` that depends on an uncalibrated channel, the reason to flag it."""
    wrong = [name for name in CHANNELS if any(uncalibrated(run, [name]) for run in runs)]
    if not wrong:
        return {}
    notes.append(
        f"The values that depend on {' or '.join(wrong)} cannot be trusted, and are flagged: {_faults(runs, wrong)}. "
        f"Give {_columns(runs, wrong)} in channels.csv."
    )
    # Turning the dipoles to north and east mixes them.
    mixed = any(run.azimuth(name) != NOMINAL_AZIMUTH[name] for run in runs for name in DIPOLES)
    sources = {row: (*INPUTS, *(DIPOLES if mixed and row in DIPOLES else [row])) for row in OUTPUTS}
    reasons = {row: _faults(runs, [name for name in wrong if name in sources[row]]) for row in OUTPUTS}
    return {row: reason for row, reason in reasons.items() if reason}


def _lacks(runs: Sequence[LazySeries], name: str) -> str:
    return next(run.calibration_of(name).lacks for run in runs if uncalibrated(run, [name]))


def _faults(runs: Sequence[LazySeries], names: Sequence[str]) -> str:
    return " and ".join(
        f"{name} has no dipole length" if _lacks(runs, name) == "dipole_m" else f"{name} is not calibrated"
        for name in names
    )


def _columns(runs: Sequence[LazySeries], names: Sequence[str]) -> str:
    return " and ".join(dict.fromkeys(f"`{_lacks(runs, name)}`" for name in names))
