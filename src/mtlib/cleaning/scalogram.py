"""The horizontal fields against time and period, as recorded: their Morlet coefficients, before any cleaning.

Only samples that are no measurement are left out. A record of any length is read in blocks, into `COLUMNS` columns.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from mtlib.cleaning.decimation_levels import SHORTEST_DECIMATED_PERIOD, SHORTEST_PERIOD
from mtlib.cleaning.exclude import used_runs
from mtlib.cleaning.usable.bad_samples import without_bad_samples
from mtlib.cleaning.usable.runs import why_none
from mtlib.errors import InputError
from mtlib.numerics.spans import covered, mask_of, merged, within
from mtlib.spectra.decimate import FACTOR, SMEAR, TAPS, decimated
from mtlib.spectra.morlet import Morlet, coefficients, gain_across
from mtlib.timeseries.axes import projection
from mtlib.timeseries.blockwise import by_block
from mtlib.timeseries.bursts import joins_of, longest_stretch
from mtlib.timeseries.gaps import gapped
from mtlib.timeseries.series import LazySeries, Samples
from mtlib.timeseries.timeline import Timeline, timeline_of

FIELDS = ("e", "h")
COLUMNS = 720
PER_DECADE = 10  # periods; a wavelet's band is about two of these steps wide
FEWEST_CYCLES = 20  # in a run; the cones of influence at its ends take five
MOST_BRIDGED = 0.05  # of a coefficient's cone, so that stray missing samples do not blank the long periods
LEAST_LIVE = 0.25  # of a column


@dataclass(frozen=True, eq=False)
class Scalogram:
    """A station's spectral matrices in `COLUMNS` equal parts of its timeline.

    matrices      for each of `FIELDS`: (2, 2, period, column), north and east, as two-sided densities a hertz. NaN
                  where there is no data. A lone sensor's power fills the diagonal, and the rest is NaN
    uncalibrated  the channels for whose calibration a placeholder stands in
    """

    timeline: Timeline
    periods: np.ndarray
    matrices: dict[str, np.ndarray]
    uncalibrated: tuple[str, ...]


class _Level(NamedTuple):
    """One field of one run, `factor` times slower than it was recorded. `gaps` and `joins` are in its own samples."""

    series: list[Samples]
    factor: int
    gaps: np.ndarray
    joins: np.ndarray


def scalogram_of(runs: Sequence[LazySeries], threads: int = 1) -> Scalogram:
    """Of the runs that `prepare` puts on the timeline, and so of those that their `Schedule` names."""
    if not (used := used_runs(runs)):
        raise InputError(why_none(runs, []))
    runs = [without_bad_samples(runs[k], [], threads) for k in used]
    timeline = timeline_of(runs, threads)
    shortest, longest = np.log10([_reach(run) for run in runs]).T * PER_DECADE
    periods = 10 ** (np.arange(np.ceil(shortest.min()), np.floor(longest.max()) + 1) / PER_DECADE)
    matrices = {}
    for field in FIELDS:
        sums = np.zeros((periods.size, 6, COLUMNS))
        for index, run in enumerate(runs):
            if names := [name for name in (f"{field}x", f"{field}y") if name in run.samples]:
                _add_run(sums, periods, run, names, timeline.bounds[index : index + 2] * COLUMNS, threads)
        time, live, *terms = sums.swapaxes(0, 1)
        xx, yy, real, imaginary = terms / np.where(live > LEAST_LIVE * time, live, np.nan)
        matrices[field] = np.array([[xx, real + 1j * imaginary], [real - 1j * imaginary, yy]])
    lacking = {name for run in runs for name in run.samples if name != "hz" and run.calibration_of(name).lacks}
    return Scalogram(timeline, periods, matrices, tuple(sorted(lacking)))


def _reach(run: LazySeries) -> tuple[float, float]:
    return SHORTEST_PERIOD / run.rate, longest_stretch(run) / run.rate / FEWEST_CYCLES


def _add_run(
    sums: np.ndarray, periods: np.ndarray, run: LazySeries, names: list[str], ends: np.ndarray, threads: int
) -> None:
    """Add one field of a run, which lies between two places among the columns, to the sums of `_in_block`."""
    shortest, longest = _reach(run)
    wanted = np.flatnonzero((periods >= shortest * (1 - 1e-9)) & (periods <= longest * (1 + 1e-9)))
    turn = np.linalg.inv(projection(tuple(map(run.azimuth, names)), names[0][0])) if len(names) == 2 else None
    for level in _levels(run, names, threads):
        here = periods[wanted] * run.rate < SHORTEST_DECIMATED_PERIOD * FACTOR * level.factor
        wavelets = {k: Morlet(periods[k] * run.rate / level.factor) for k in wanted[here]}
        taps = {k: _taps(run, names, wavelet, level.factor) for k, wavelet in wavelets.items()}
        known = [(k, wavelets[k], taps[k]) for k in wavelets if np.isfinite(taps[k]).all()]
        work = partial(_in_block, level, known, turn, ends[0], (ends[1] - ends[0]) * level.factor / len(run))
        for block in by_block(work, len(level.series[0]), threads, "Making the scalogram") if known else ():
            for k, column, part in block:
                sums[k, :, column : column + part.shape[1]] += part
        if not (wanted := wanted[~here]).size:
            return


def _levels(run: LazySeries, names: list[str], threads: int) -> Iterator[_Level]:
    channels = [gapped(run.samples[name], threads) for name in names]
    series, gaps = [each.bridged() for each in channels], merged(np.concatenate([each.gaps for each in channels]))
    factor = 1
    while True:
        joins = merged(np.add.outer(joins_of(run) // factor, [-SMEAR, SMEAR + 2]))
        yield _Level(series, factor, gaps / factor, joins)
        series, factor = [decimated(each, threads) for each in series], factor * FACTOR


def _taps(run: LazySeries, names: list[str], wavelet: Morlet, factor: int) -> np.ndarray:
    """(channel, tap): from a level's increments to the field. NaN for a channel whose response is not known there."""
    rate = run.rate / factor
    period, lags = wavelet.cycle / rate, np.arange(TAPS.size) - TAPS.size // 2
    # What taking increments, and each decimation, has left of this period.
    left, cycle = 2 * np.sin(np.pi / wavelet.cycle), wavelet.cycle
    for _ in range(round(np.log(factor) / np.log(FACTOR))):
        cycle *= FACTOR
        left *= np.sum(TAPS * np.cos(2 * np.pi * lags / cycle))
    gains = [run.calibration_of(name).gain for name in names]
    taps = wavelet.taps(lambda ratio: np.array([gain_across(gain, period, ratio) for gain in gains]))
    return taps * np.array([gain(np.array([1 / period])) for gain in gains]) / (left * np.sqrt(rate))


def _in_block(
    level: _Level,
    wavelets: Sequence[tuple[int, Morlet, np.ndarray]],
    turn: np.ndarray | None,
    origin: float,
    pace: float,
    first: int,
    stop: int,
) -> list[tuple[int, int, np.ndarray]]:
    """For each period: its index, the first column that the block reaches, and sums, (6, column), from there on.

    The sums are of the time, the live time, and that times xx, yy, Re xy and Im xy. A sample takes `pace` columns.
    """
    margin, length = max(wavelet.reach for _, wavelet, _ in wavelets) + 1, len(level.series[0])
    low, high = max(first - margin, 0), min(stop + margin, length)
    joined = mask_of(within(level.joins, low, high), high - low)
    blocks = (each[low:high] for each in level.series)
    increments = [np.where(joined, 0.0, np.diff(block, prepend=block[0])) for block in blocks]
    gaps, found = within(level.gaps, low, high), []
    for k, wavelet, taps in wavelets:
        hop = int(np.clip(1 / pace, 1, wavelet.hop))  # so that every column has a coefficient
        if not (places := np.arange(first + -first % hop, stop, hop)).size:
            continue
        each = zip(increments, taps, strict=True)
        series = np.array([coefficients(row, own, places[:1] - low, places.size, hop)[0] for row, own in each])
        x, y = series[[0, 0]] if turn is None else np.einsum("ij,jt->it", turn, series)
        cross = x * y.conj() * (np.nan if turn is None else 1)
        before, after = places - wavelet.cone, places + wavelet.cone + 1
        live = (before >= 0) & (after <= length) & (covered(level.joins, before, after) == 0)
        live &= covered(gaps, before - low, after - low) <= MOST_BRIDGED * 2 * wavelet.cone
        terms = [np.ones(live.size), live, *np.where(live, [abs(x) ** 2, abs(y) ** 2, cross.real, cross.imag], 0)]
        parts = int(np.ceil(hop * pace))  # a sample of a slow level spans several columns
        moments = np.add.outer(places, (np.arange(parts) + 0.5) / parts - 0.5).ravel()
        columns = (origin + pace * moments).clip(0, COLUMNS - 1).astype(int)
        sums = [np.bincount(columns - columns[0], np.repeat(term, parts)) for term in terms]
        found.append((k, int(columns[0]), np.array(sums) * (hop * pace / parts)))
    return found
