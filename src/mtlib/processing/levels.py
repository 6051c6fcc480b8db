"""One run as a cascade of levels: each is screened, and then decimated to give the next."""

from collections.abc import Iterator

import numpy as np

from mtlib.processing.products import Findings, Level
from mtlib.processing.screen import screen
from mtlib.processing.spans import spans_of
from mtlib.record import Record
from mtlib.settings import Preparation
from mtlib.spectra.decimate import FACTOR, decimate
from mtlib.spectra.detrend import detrend

SHORTEST_PERIOD = 3.5  # samples
SHORTEST_DECIMATED_PERIOD = 8.0  # samples; its band stays clear of what decimation folds back
SHORTEST_LEVEL = 128  # samples
LONGEST_HOLE = 3  # missing samples that are mended like a spike, so that they break no segment
MOST_HOLES = 0.1  # of the samples
NO_FAULTS = np.zeros((0, 3), int)


def levels_of(
    index: int, run: Record, series: np.ndarray, channels: tuple[str, ...], remote_rate: float, preparation: Preparation
) -> Iterator[Level]:
    """The levels of a run, whose `series`, (channel, sample), has NaN where a sample is missing, and is overwritten."""
    missing = ~np.isfinite(series)
    for row, gap in zip(series, missing, strict=True):
        _bridge(row, gap)
        detrend(row)
    calibration = tuple(run.calibration_of(name) for name in channels)
    rate, shortest = run.rate, SHORTEST_PERIOD / run.rate
    holes = _holes(missing) if preparation.screen else NO_FAULTS
    findings = Findings(mended=holes)
    while True:
        increments = np.diff(series, prepend=series[:, :1])
        step = np.abs(increments).mean(axis=1, keepdims=True)
        step[step == 0] = 1.0
        increments /= step
        if preparation.screen:
            increments, onward, findings = screen(increments, missing, holes, channels, findings, preparation)
            series = np.cumsum(onward, axis=1) * step
        gaps = np.concatenate([np.insert(spans_of(gap), 0, c, axis=1) for c, gap in enumerate(missing)])
        limits = shortest, SHORTEST_PERIOD / remote_rate
        yield Level(index, rate, increments.astype(np.float32), step[:, 0], gaps, findings, calibration, *limits)
        if not preparation.decimate or series.shape[1] < FACTOR * SHORTEST_LEVEL:
            return
        series = np.array([decimate(row) for row in series])
        # A gap that is brief beside the new sample interval is as good as filled.
        missing = np.array([decimate(gap.astype(float)) > 0.3 if gap.any() else gap[::FACTOR] for gap in missing])
        findings, holes, rate = findings.decimated(FACTOR), NO_FAULTS, rate / FACTOR
        shortest = SHORTEST_DECIMATED_PERIOD / rate


def _holes(missing: np.ndarray) -> np.ndarray:
    """Take the gaps that are brief enough to mend out of `missing`. Return rows of (channel, first, stop) increment."""
    holes = [NO_FAULTS]
    for c, gap in enumerate(missing):
        spans = spans_of(gap)
        brief = spans[spans[:, 1] - spans[:, 0] <= LONGEST_HOLE]
        if len(brief) and gap.mean() < MOST_HOLES:
            for k in range(LONGEST_HOLE):
                gap[np.minimum(brief[:, 0] + k, brief[:, 1] - 1)] = False
            holes.append(np.insert(brief + np.array([0, 1]), 0, c, axis=1))
    return np.concatenate(holes)


def _bridge(series: np.ndarray, missing: np.ndarray) -> None:
    """Fill the missing samples, in place, with straight lines."""
    if missing.all():
        series[:] = 0.0
    elif missing.any():
        series[missing] = np.interp(np.flatnonzero(missing), np.flatnonzero(~missing), series[~missing])
