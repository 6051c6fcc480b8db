"""Spectra from the Fourier transforms of tapered segments.

The grid of N, NW, m and p is that of Pádua (2014, section 6.2).
"""

from collections.abc import Iterator, Sequence

import numpy as np

from mtlib.cleaning.prepared import DecimationLevel, Prepared
from mtlib.estimation.grid.smoothings import PLANS
from mtlib.estimation.products import COMBINATION, Spectra
from mtlib.numerics.spans import covered, evenly, lay_segments
from mtlib.settings.processing import Grid
from mtlib.spectra.matrices import Smoothing, segment_matrices
from mtlib.timeseries.blockwise import windows_of
from mtlib.timeseries.channels import REMOTE

CYCLES_A_SEGMENT = 4  # the fewest
FEWEST_CALM_SEGMENTS = 5
MOST_VALUES = 2**26  # in a block of matrices: 256 MiB
MOST_READ = 2**20  # samples a channel, at a time


def fourier_spectra(prepared: Prepared, length: int, grid: Grid, threads: int = 1) -> Iterator[Spectra]:
    """A block for each sample rate and order of prewhitening, or several if it is large. Runs pool their segments."""
    stride = max(1, round(length * (1 - grid.overlap)))
    for rate in sorted({level.rate for level in prepared.levels}, reverse=True):
        levels = [level for level in prepared.levels if level.rate == rate and level.unbroken >= length]
        if not levels:
            continue
        periods = prepared.periods[prepared.periods >= max(level.shortest for level in levels) * (1 - 1e-9)]
        periods = periods[periods * rate <= length / CYCLES_A_SEGMENT]
        combinations, smoothings = _plan(periods, rate, length, grid)
        if not smoothings:
            continue
        units = np.fmax.reduce([np.abs(level.gains(1 / periods)) for level in levels])
        for order in orders(length, grid):
            combinations["order"], done = order, 0
            starts = _thinned([_starts(level, length + order, stride) for level in levels], grid.segments)
            for some in _in_groups(smoothings, len(prepared.channels) ** 2 * sum(map(len, starts))):
                targets = np.concatenate([smoothing.targets for smoothing in some])
                matrices, positions = _matrices(prepared, levels, starts, periods, units, some, order, threads)
                own, done = combinations[done : done + targets.size].copy(), done + targets.size
                yield Spectra(prepared.channels, prepared.azimuths, own, matrices, units[targets], positions)
                del matrices


def _thinned(starts: Sequence[np.ndarray], most: int) -> list[np.ndarray]:
    """Up to `most` in all of the starts of several levels."""
    kept = np.zeros(sum(map(len, starts)), bool)
    kept[evenly(kept.size, most)] = True
    return [own[mask] for own, mask in zip(starts, np.split(kept, np.cumsum(list(map(len, starts)))[:-1]), strict=True)]


def _in_groups(smoothings: Sequence[Smoothing], values: int) -> Iterator[list[Smoothing]]:
    """As many at a time as `MOST_VALUES` allows, if each window gives that many `values`."""
    group: list[Smoothing] = []
    for smoothing in smoothings:
        if group and sum(len(each.windows) for each in (*group, smoothing)) * values > MOST_VALUES:
            yield group
            group = []
        group.append(smoothing)
    yield group


def _matrices(
    prepared: Prepared,
    levels: Sequence[DecimationLevel],
    starts: Sequence[np.ndarray],
    periods: np.ndarray,
    units: np.ndarray,
    smoothings: Sequence[Smoothing],
    order: int,
    threads: int,
) -> tuple[np.ndarray, np.ndarray]:
    """The matrices of the levels of one rate, and where their segments lie on the timeline."""
    rate, span = levels[0].rate, smoothings[0].taper.shape[-1] + order
    targets, size = np.concatenate([smoothing.targets for smoothing in smoothings]), len(prepared.channels)
    matrices, done = np.empty((targets.size, size, size, sum(map(len, starts))), np.float32), 0
    for level, own in zip(levels, starts, strict=True):
        with np.errstate(invalid="ignore"):
            gains = level.gains(1 / periods) / units
        for some in np.array_split(own, 1 + own.size * span // MOST_READ) if own.size else ():
            segments = np.array([windows_of(row, some, span).ravel() for row in level.increments])
            places, frequencies = np.arange(some.size) * span, 1 / (periods * rate)
            part = segment_matrices(segments, places, order, frequencies, gains, smoothings, threads, matrices, done)
            _mark_missing(part, level, prepared.channels, some, span, periods[targets])
            done += some.size
    ends = (np.add.outer([0, span], own) / rate for own in starts)
    return matrices, np.hstack(
        [prepared.timeline.position(level.run, own) for level, own in zip(levels, ends, strict=True)]
    )


def orders(length: int, grid: Grid) -> list[int]:
    """The orders of prewhitening for a segment length."""
    whole = {int(fraction * length + 1e-9) for fraction in grid.order_fractions} - {0}
    return sorted(set(grid.orders.get(length, whole if grid.order_fractions else {0})))


def _starts(level: DecimationLevel, span: int, stride: int) -> np.ndarray:
    """Segments laid between the noisy intervals, which spoil any that they touch; or across them if too few fit."""
    gaps = level.gaps_of(0, 1)
    anywhere = lay_segments(len(level), gaps, span, stride)
    calm = lay_segments(len(level), np.concatenate([gaps, level.noise.intervals]), span, stride)
    return calm if calm.size >= max(FEWEST_CALM_SEGMENTS, anywhere.size / 10) else anywhere


def _plan(periods: np.ndarray, rate: float, length: int, grid: Grid) -> tuple[np.ndarray, list[Smoothing]]:
    """The combinations of taper, window and period whose bandwidth is allowed, and how to compute them."""
    narrowest, widest = grid.bandwidth or (0.0, np.inf)
    rows, smoothings = [], []
    for width, taper, options in PLANS[grid.spectrum](1 / (periods * rate), length, grid):
        targets, windows = [], []
        for target, lag, bandwidth, coefficients, window in options:
            share = bandwidth * periods[target] * rate
            if narrowest <= share <= widest:
                # Overlapping segments repeat one another: together they hold no more than time x bandwidth.
                added = min(coefficients, bandwidth * length * (1 - grid.overlap))
                rows.append((periods[target], rate, length, width, 0, lag, share, added))
                targets.append(target)
                windows.append(window())
        if targets:
            smoothings.append(Smoothing(taper, targets, windows))
    return np.array(rows, COMBINATION), smoothings


def _mark_missing(
    matrices: np.ndarray,
    level: DecimationLevel,
    channels: Sequence[str],
    starts: np.ndarray,
    span: int,
    periods: np.ndarray,
) -> None:
    """Put NaN on the diagonal where a channel has a gap in the segment, or is a remote too slow for the period."""
    for c, name in enumerate(channels):
        matrices[:, c, c, covered(level.gaps_of(c), starts, starts + span) > 0] = np.nan
        if name in REMOTE:
            matrices[periods < level.shortest_remote, c, c] = np.nan
