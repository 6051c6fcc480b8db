"""The weight of each equation of a vector autoregression: a start by least trimmed squares, then redescending weights.

The first two channels are the source: the remote's H, or else the station's. Their innovations are the natural signal,
which is no outlier for being large, so they only bound the leverage. Those of the other channels are noise.
"""

import math

import numpy as np

from mtlib.numerics.spans import evenly
from mtlib.spectra.autoregression.model import (
    RIDGE,
    fewest_equations,
    innovations,
    lagged,
    lagged_products,
    whitening_filter,
)

SOURCES = 2
START_ORDER = 3  # low, so that a brief stretch can give a start
STARTS, CONCENTRATIONS, REWEIGHTINGS = 20, 2, 3
EXCERPT = 2**14  # equations, from which the pilot model is learnt
QUIET_SHARE = 0.3  # of the time: the least that must be free of noise
# Each pair is where a weight starts to fall, and where it reaches 0, in units of the quiet variance.
NOISY = (2.5, 10.0)  # of a segment's length of innovations
OUTLYING = (16.0, 49.0)  # of one innovation
LOUD = 16.0  # times the source's median power: beyond this, an equation's leverage grows no more
SQUARES = (1e-20, 1e4)  # of innovations, which sum to 1 over the equations that were fitted


def robust_weights(series: np.ndarray, segments: np.ndarray, order: int) -> np.ndarray:
    """From 0 to 1 for each equation of `segments`, (segment, equation), by a pilot model of a low `order`."""
    excerpt = segments[evenly(len(segments), max(EXCERPT // segments.shape[1], 1))]
    whitening = _trimmed_start(series, excerpt, min(order, START_ORDER))
    for _ in range(REWEIGHTINGS):
        weights = _weights(series, excerpt, whitening)
        if weights.sum() < fewest_equations(series.shape[1], order):
            break
        sums = lagged_products(series, excerpt.ravel(), weights, order)
        whitening = whitening_filter(sums, series.shape[1])
    return _weights(series, segments, whitening)


def with_more_lags(weights: np.ndarray, more: int) -> np.ndarray:
    """The weights for a model of `more` lags than the pilot, in which an outlier spoils as many more equations."""
    from scipy.ndimage import minimum_filter1d  # the default estimator has no use for it

    return minimum_filter1d(weights, more + 1, origin=more // 2, mode="nearest")


def _trimmed_start(series: np.ndarray, segments: np.ndarray, order: int) -> np.ndarray:
    """The model that best fits its own quietest `QUIET_SHARE` of the segments.

    Each start is the fit of a brief stretch, or of everything. It is fitted again to the segments that it fits best.
    """
    count, channels = len(segments), series.shape[1]
    values = lagged(series, segments, order)
    sums = values.mT @ values
    sums += RIDGE * np.diag(sums.mean(axis=0).diagonal())  # a coarsely digitised channel may be flat in a stretch
    flat = sums.reshape(count, -1)
    fewest = min(count, math.ceil(fewest_equations(channels, order) / segments.shape[1]))
    since = np.arange(count) - evenly(count - fewest + 1, STARTS)[:, None]
    chosen = np.vstack([(since >= 0) & (since < fewest), np.ones(count, bool)])
    kept = max(fewest, round(QUIET_SHARE * count))
    for _ in range(CONCENTRATIONS + 1):
        whitening = np.array([whitening_filter(own.reshape(sums[0].shape), channels) for own in chosen @ flat])
        noise = whitening[:, SOURCES:]
        misfit = (noise.mT @ noise).reshape(len(noise), -1) @ flat.T
        chosen = misfit <= np.partition(misfit, kept - 1, axis=1)[:, [kept - 1]]
    precision = np.log(np.einsum("kii->ki", whitening[..., -channels:])[:, SOURCES:]).sum(axis=1)
    return whitening[np.argmax(precision)]


def _weights(series: np.ndarray, segments: np.ndarray, whitening: np.ndarray) -> np.ndarray:
    from scipy.ndimage import uniform_filter1d

    # Bounded, a spike leaves no rounding in the running mean.
    squares = np.square(innovations(series, segments.ravel(), whitening).T, order="C").clip(*SQUARES)
    local = uniform_filter1d(squares, segments.shape[1], axis=1).clip(*SQUARES)
    quiet = np.quantile(local[SOURCES:], QUIET_SHARE, axis=1, keepdims=True)
    noisy = _redescending(local[SOURCES:] / quiet, *NOISY).min(axis=0)
    outlying = _redescending(squares[SOURCES:] / quiet, *OUTLYING).min(axis=0)
    source = local[:SOURCES].sum(axis=0)
    return np.minimum(noisy, outlying) * np.minimum(1, LOUD * np.median(source) / source)


def _redescending(variance: np.ndarray, bend: float, end: float) -> np.ndarray:
    """1 up to `bend`; then the inverse of the variance, tapered to 0 at `end`."""
    variance = variance.clip(bend, end)
    return bend / variance * (end - variance) / (end - bend)
