"""The kinds of Fourier spectrum: how a segment is tapered, and how its band is averaged."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from mtlib.settings.processing import Grid
from mtlib.spectra.smooth import (
    Window,
    band_lags,
    band_window,
    multitaper_resolution,
    parzen_lags,
    parzen_window,
    point_window,
    resolutions,
)
from mtlib.spectra.taper import cosine, dpss, multitapers


class Option(NamedTuple):
    """One way to average about one frequency. `window` builds its weights, once it is known to be wanted."""

    target: int
    lag: int
    bandwidth: float  # cycles a sample
    coefficients: float
    window: Callable[[], Window]


# For each taper or set of tapers: its width NW, itself, and the options that follow it.
Plan = Iterator[tuple[float, np.ndarray, list[Option]]]


def _widths(length: int, grid: Grid) -> list[float]:
    return [width for width in sorted(set(grid.taper_widths)) if width < length / 2]


def _parzen(frequencies: np.ndarray, length: int, grid: Grid) -> Plan:
    lags = sorted({max(2, 2 * round(fraction * length / 2)) for fraction in grid.lag_fractions})
    windows = [parzen_lags(lag, length) for lag in lags]
    for width in _widths(length, grid):
        taper, options = dpss(length, width), []
        for lag, size in zip(lags, resolutions(taper, windows), strict=True):
            options += [
                Option(k, lag, *size, partial(parzen_window, f, lag, length)) for k, f in enumerate(frequencies)
            ]
        yield width, taper, options


def _multitaper(frequencies: np.ndarray, length: int, grid: Grid) -> Plan:
    for width in _widths(length, grid):
        tapers = multitapers(length, width)
        size = multitaper_resolution(tapers)
        yield width, tapers, [Option(k, 0, *size, partial(point_window, f, length)) for k, f in enumerate(frequencies)]


def _banded(frequencies: np.ndarray, length: int, grid: Grid) -> Plan:
    taper = cosine(length)
    sizes = zip(frequencies, resolutions(taper, [band_lags(f, length) for f in frequencies]), strict=True)
    yield 0.0, taper, [Option(k, 0, *size, partial(band_window, f, length)) for k, (f, size) in enumerate(sizes)]


# Each takes the target frequencies in cycles a sample, the segment's length, and the grid.
PLANS: dict[str, Callable[[np.ndarray, int, Grid], Plan]] = {
    "parzen": _parzen,
    "multitaper": _multitaper,
    "banded": _banded,
}
