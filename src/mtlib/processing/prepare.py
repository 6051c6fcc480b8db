"""From a station's runs to detrended series at each rate that the spectra need, with the remote beside them."""

from collections.abc import Iterator, Sequence

import numpy as np

from mtlib.errors import InputError
from mtlib.processing.products import OUTPUTS, REMOTE, Level, Prepared
from mtlib.processing.remote import aligned_remote, describe_runs, describe_span
from mtlib.processing.spans import spans_of
from mtlib.record import Calibration, Record
from mtlib.settings import Periods, Preparation
from mtlib.spectra.decimate import FACTOR, decimate
from mtlib.spectra.detrend import detrend

SHORTEST_PERIOD = 3.5  # samples
SHORTEST_DECIMATED_PERIOD = 8.0  # samples; its band stays clear of what decimation folds back
SHORTEST_LEVEL = 128  # samples
FEWEST_CYCLES = 20


def prepare(runs: Sequence[Record], remote: Sequence[Record], periods: Periods, preparation: Preparation) -> Prepared:
    """Detrend, bridge the gaps of and decimate each run. `remote` holds the remote station's runs, if there is one."""
    notes: list[str] = []
    runs = _usable(runs, notes)
    outputs = [name for name in OUTPUTS if any(name in run.samples for run in runs)]
    channels = ("hx", "hy", *outputs, *(REMOTE if remote else ()))
    levels: list[Level] = []
    referenced, clock = False, 0.0
    for index, run in enumerate(runs):
        start = clock if run.start is None else run.start
        clock = start + len(run) / run.rate
        series = np.full((len(channels), len(run)), np.nan)
        for row, name in zip(series, channels, strict=True):
            row[:] = run.samples.get(name, np.nan)
        remote_rate = run.rate
        if remote:
            series[-2:], remote_rate = aligned_remote(run, remote)
            referenced |= _note_remote(run, np.isfinite(series[-2:]).all(axis=0), notes)
        calibration = tuple(run.calibration_of(name) for name in channels)
        levels += _levels(index, series, run.rate, start, calibration, remote_rate, preparation)
    if remote and not referenced:
        raise InputError(
            f"The remote does not overlap the station in time. The station: {describe_runs(runs)}. The remote: "
            f"{describe_runs(remote)}. Correct the starts, giving one for both or for neither, or name another remote."
        )
    targets = _calibrated(target_periods(runs, periods), levels, channels, notes)
    azimuths = tuple(runs[0].azimuth(name) for name in ("hx", "hy", "ex", "ey"))
    return Prepared(channels, azimuths, targets, tuple(levels), tuple(notes))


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


def _usable(runs: Sequence[Record], notes: list[str]) -> list[Record]:
    """The runs that can give a row of the transfer function. The others are named in `notes`."""
    usable, faults = [], []
    for run in runs:
        if len(run) < SHORTEST_LEVEL:
            faults.append(f"{run.source} is too short for any period, with {len(run)} samples.")
        elif not {"hx", "hy"} <= run.samples.keys() or not run.samples.keys() & set(OUTPUTS):
            faults.append(f"{run.source} has {' '.join(run.samples)}, but needs hx, hy and one of ex, ey and hz.")
        else:
            usable.append(run)
    if not usable:
        raise InputError(" ".join([*faults, "Give a recording of the five channels with 500 samples or more."]))
    notes += [f"{fault} It was left out." for fault in faults]
    return usable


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


def _levels(
    run: int,
    series: np.ndarray,
    rate: float,
    start: float,
    calibration: tuple[Calibration, ...],
    remote_rate: float,
    preparation: Preparation,
) -> Iterator[Level]:
    missing = ~np.isfinite(series)
    for row, gap in zip(series, missing, strict=True):
        _bridge(row, gap)
        detrend(row)
    shortest = SHORTEST_PERIOD / rate
    while True:
        increments = np.diff(series, prepend=series[:, :1])
        step = np.abs(increments).mean(axis=1)
        step[step == 0] = 1.0
        gaps = np.concatenate([np.insert(spans_of(gap), 0, c, axis=1) for c, gap in enumerate(missing)])
        increments = (increments / step[:, None]).astype(np.float32)
        yield Level(run, rate, start, increments, step, gaps, calibration, shortest, SHORTEST_PERIOD / remote_rate)
        if not preparation.decimate or series.shape[1] < FACTOR * SHORTEST_LEVEL:
            return
        series = np.array([decimate(row) for row in series])
        # A gap that is brief beside the new sample interval is as good as filled.
        missing = np.array([decimate(gap.astype(float)) > 0.3 if gap.any() else gap[::FACTOR] for gap in missing])
        rate /= FACTOR
        shortest = SHORTEST_DECIMATED_PERIOD / rate


def _bridge(series: np.ndarray, missing: np.ndarray) -> None:
    """Fill the missing samples, in place, with straight lines."""
    if missing.all():
        series[:] = 0.0
    elif missing.any():
        series[missing] = np.interp(np.flatnonzero(missing), np.flatnonzero(~missing), series[~missing])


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
