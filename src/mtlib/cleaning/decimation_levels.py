"""One run as a cascade of decimation levels: each is screened, and then decimated to give the next."""

from collections.abc import Iterator, Sequence

import numpy as np

from mtlib.cleaning.level_cleaner import Cleaner, RawLevel, by_channel
from mtlib.cleaning.prepared import DecimationLevel, Noise
from mtlib.cleaning.transients.leftover import NO_BIASES
from mtlib.cleaning.transients.removal import without_transients
from mtlib.numerics.kernels import threads_for
from mtlib.numerics.spans import NO_SPANS, mask_of, merged, within
from mtlib.settings.processing import Preparation
from mtlib.spectra.decimate import FACTOR
from mtlib.system.progress import report
from mtlib.timeseries.bursts import joins_of
from mtlib.timeseries.gaps import Gapped, gapped
from mtlib.timeseries.lazy import Derived, Spliced
from mtlib.timeseries.series import LazySeries, Samples

SHORTEST_PERIOD = 3.5  # samples
SHORTEST_DECIMATED_PERIOD = 8.0  # samples; its band stays clear of what decimation folds back
SHORTEST_LEVEL = 128  # samples
LONGEST_HOLE = 3  # missing samples that are interpolated like a spike, so that they break no segment
MOST_HOLES = 0.1  # of the samples
JOIN = 2  # samples on either side, over which decimation spreads the join of two bursts


def levels_of(
    index: int, run: LazySeries, shortest_remote: float, biases: np.ndarray, preparation: Preparation, threads: int = 1
) -> Iterator[DecimationLevel]:
    """The decimation levels of a run, whose channels are those of `Prepared`, with NaN where a sample is missing.

    `biases` are those of the transients that were removed at the run's own rate.
    """
    channels, series, joins = tuple(run.samples), [gapped(row) for row in run.samples.values()], joins_of(run)
    gaps, holes = zip(
        *(_without_holes(row) if preparation.screen else (row.gaps, NO_SPANS) for row in series), strict=True
    )
    noise = Noise(despiked=by_channel(holes))
    level = RawLevel([_increments(row, joins) for row in series], gaps, holes, joins, noise.intervals, noise.lines)
    calibration = tuple(run.calibration_of(name) for name in channels)
    rate, shortest, detrended = run.rate, SHORTEST_PERIOD / run.rate, False
    seeking = preparation.screen and not len(biases)  # transients go once, at the fastest level that shows them
    while True:
        report(stage := f"Cleaning at {rate:g} Hz")
        if seeking and rate < run.rate:
            level, biases = without_transients(level, channels, rate, run.source, threads)
            seeking = not len(biases)
        last = not preparation.decimate or level.unbroken.max() < FACTOR * SHORTEST_LEVEL
        cleaner = Cleaner(level, channels, preparation, last, f"Screening {run.source} at {rate:g} Hz")
        if level.is_long:
            step, blocks = cleaner.in_blocks(threads, stage)
        else:
            step, blocks = cleaner.in_one_piece(detrended, threads_for(len(level), threads))
            detrended = True
        noise = noise.added(*(block.noise for block in blocks))
        increments, onward, later_gaps = (zip(*(block[part] for block in blocks), strict=True) for part in range(3))
        missing = by_channel([merged(np.concatenate([gap, level.beside_joins(JOIN)])) for gap in level.gaps])
        reach, failed = (shortest, shortest_remote), any(block.failed for block in blocks)
        yield DecimationLevel(
            index,
            rate,
            int(level.unbroken.max()),
            tuple(map(_joined, increments)),
            step,
            missing,
            noise,
            calibration,
            *reach,
            failed,
            biases,
        )
        if last:
            return
        noise, joins, rate = noise.decimated(FACTOR), np.unique(-(-level.joins // FACTOR)), rate / FACTOR
        gaps, holes = tuple(merged(np.concatenate(each)) for each in later_gaps), (NO_SPANS,) * len(channels)
        # What the fast noise made of each join is by now a step, which is taken out.
        steps = merged(np.add.outer(joins, [-JOIN, JOIN + 1]))
        level = RawLevel(
            [_levelled(_joined(row), steps) for row in onward], gaps, holes, joins, noise.intervals, noise.lines
        )
        shortest, biases = SHORTEST_DECIMATED_PERIOD / rate, NO_BIASES


def _increments(series: Gapped, joins: np.ndarray) -> Samples:
    """Each sample less the one before, with the gaps bridged. No bridge leads from one burst to another."""
    gaps = series.gaps
    at_joins = gaps[np.searchsorted(joins, gaps[:, 0]) < np.searchsorted(joins, gaps[:, 1], "right")]
    apart = merged(np.concatenate([at_joins, np.column_stack([joins, joins])]) + np.array([0, 1]))
    return _levelled(series.increments(), apart)


def _levelled(increments: Samples, spans: np.ndarray) -> Samples:
    """The increments, with 0 in some stretches."""

    def compute(first: int, stop: int) -> np.ndarray:
        return np.where(mask_of(within(spans, first, stop), stop - first), 0, increments[first:stop])

    return Derived(len(increments), compute) if len(spans) else increments


def _without_holes(series: Gapped) -> tuple[np.ndarray, np.ndarray]:
    """The gaps too long to fill; and the stretches of increments that the others spoil."""
    brief = (np.diff(series.gaps)[:, 0] <= LONGEST_HOLE) & (series.live > (1 - MOST_HOLES) * len(series))
    return series.gaps[~brief], series.gaps[brief] + np.array([0, 1])


def _joined(blocks: Sequence[Samples]) -> Samples:
    return blocks[0] if len(blocks) == 1 else Spliced(blocks)
