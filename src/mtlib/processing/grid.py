"""The spectra of a prepared station, for every combination of the grid that has one segment length."""

from collections.abc import Iterator, Sequence

import numpy as np

from mtlib.processing.products import COMBINATION, REMOTE, Level, Prepared, Spectra
from mtlib.processing.spans import covered, lay_segments
from mtlib.settings import Grid
from mtlib.spectra.matrices import Smoothing, segment_matrices
from mtlib.spectra.smooth import parzen_lags, parzen_window, resolution
from mtlib.spectra.taper import dpss

CYCLES_A_SEGMENT = 4  # the fewest
FEWEST_CALM_SEGMENTS = 5


def grid_spectra(prepared: Prepared, length: int, grid: Grid, threads: int = 1) -> Iterator[Spectra]:
    """One block for each sample rate and order of prewhitening. Runs of one rate pool their segments."""
    stride = max(1, round(length * (1 - grid.overlap)))
    tapers = {width: dpss(length, width) for width in sorted(set(grid.taper_widths)) if width < length / 2}
    for rate in sorted({level.rate for level in prepared.levels}, reverse=True):
        levels = [level for level in prepared.levels if level.rate == rate and len(level) >= length]
        if not levels:
            continue
        periods = prepared.periods[prepared.periods >= max(level.shortest for level in levels) * (1 - 1e-9)]
        periods = periods[periods * rate <= length / CYCLES_A_SEGMENT]
        combinations, smoothings = _plan(periods, rate, length, tapers, grid)
        if not smoothings:
            continue
        units = np.fmax.reduce([np.abs(level.gains(1 / periods)) for level in levels])
        targets = np.concatenate([smoothing.targets for smoothing in smoothings])
        for order in orders(length, grid):
            parts, positions = [], []
            for level in levels:
                starts = _starts(level, length + order, stride)
                positions.append(
                    prepared.timeline.position(level.run, np.add.outer([0, length + order], starts) / rate)
                )
                series = np.cumsum(level.increments, axis=1, dtype=float)
                with np.errstate(invalid="ignore"):
                    gains = level.gains(1 / periods) / units
                part = segment_matrices(series, starts, order, 1 / (periods * rate), gains, smoothings, threads)
                _blank(part, level, prepared.channels, starts, length + order, periods[targets])
                parts.append(part)
            combinations = combinations.copy()
            combinations["order"] = order
            matrices = parts[0] if len(parts) == 1 else np.concatenate(parts, axis=-1)
            yield Spectra(prepared.channels, combinations, matrices, units[targets], np.concatenate(positions, axis=1))


def orders(length: int, grid: Grid) -> list[int]:
    """The orders of prewhitening for a segment length."""
    whole = {int(fraction * length + 1e-9) for fraction in grid.order_fractions} - {0}
    return sorted(set(grid.orders.get(length, whole)))


def _starts(level: Level, span: int, stride: int) -> np.ndarray:
    """Segments laid between the noisy spells, which spoil any that they touch; or across them if too few fit."""
    gaps = level.gaps_of(0, 1)
    anywhere = lay_segments(len(level), gaps, span, stride)
    calm = lay_segments(len(level), np.concatenate([gaps, level.findings.spells]), span, stride)
    return calm if calm.size >= max(FEWEST_CALM_SEGMENTS, anywhere.size / 10) else anywhere


def _plan(
    periods: np.ndarray, rate: float, length: int, tapers: dict[float, np.ndarray], grid: Grid
) -> tuple[np.ndarray, list[Smoothing]]:
    """The combinations of taper, lag window and period whose bandwidth is allowed, and how to compute them."""
    narrowest, widest = grid.bandwidth or (0.0, np.inf)
    rows, smoothings = [], []
    for width, taper in tapers.items():
        targets, windows = [], []
        for lag in sorted({max(2, 2 * round(fraction * length / 2)) for fraction in grid.lag_fractions}):
            bandwidth, coefficients = resolution(taper, parzen_lags(lag, length))
            # Overlapping segments repeat one another: together they hold no more than time x bandwidth.
            coefficients = min(coefficients, bandwidth * length * (1 - grid.overlap))
            for target, period in enumerate(periods):
                share = bandwidth * period * rate
                if narrowest <= share <= widest:
                    rows.append((period, rate, length, width, 0, lag, share, coefficients))
                    targets.append(target)
                    windows.append(parzen_window(1 / (period * rate), lag, length))
        if targets:
            smoothings.append(Smoothing(taper, targets, windows))
    return np.array(rows, COMBINATION), smoothings


def _blank(
    matrices: np.ndarray, level: Level, channels: Sequence[str], starts: np.ndarray, span: int, periods: np.ndarray
) -> None:
    """Put NaN on the diagonal where a channel has a gap in the segment, or is a remote too slow for the period."""
    for c, name in enumerate(channels):
        matrices[:, c, c, covered(level.gaps_of(c), starts, starts + span) > 0] = np.nan
        if name in REMOTE:
            matrices[periods < level.shortest_remote, c, c] = np.nan
