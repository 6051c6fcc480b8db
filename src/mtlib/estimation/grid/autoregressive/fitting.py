"""One model of a series: its equations, their weights, and the sums from which any of its orders is solved."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mtlib.estimation.grid.autoregressive.pooling import Series
from mtlib.numerics.kernels import parallel_map
from mtlib.spectra.autoregression.model import best_order, fewest_equations, lagged_products
from mtlib.spectra.autoregression.weights import with_more_lags

ORDERS = np.array([3, 4, 5, 6, 8, 10, 12, 14, 16, 20, 24, 28, 32, 36, 40, 44, 48])
FEWEST_ORDERS = 3  # whose spread shows the bias
HIGHEST_PILOT = 12  # the weights come from a low order, which fits between outliers and is cheap
LEAST_LEFT = 0.5  # of the equations: an order that gaps and outliers would leave with fewer is too high
LEAST_CALM = 0.1  # of the equations: if screening left fewer, its intervals are passed over
PARTS = 20  # of the jackknife

# From a series, its segments and the pilot's order to a weight for each equation.
Weigher = Callable[[np.ndarray, np.ndarray, int], np.ndarray]


class Model(NamedTuple):
    """`sums` are the `lagged_products` of each part of the record, for the highest of `orders`.

    `best` is the order that Akaike's criterion prefers. The rest is as in `RowSpectra`.
    """

    sums: np.ndarray
    orders: np.ndarray
    best: int
    weights: np.ndarray
    positions: np.ndarray
    kept: float


def fit_model(series: Series, channels: list[int], length: int, weigh: Weigher, threads: int) -> Model | None:
    """The model of some channels, in the order that `weigh` needs; None if they share too little sound time."""
    size, present = len(channels), series.present[:, channels].all(axis=1)
    calm = present & series.calm
    history = _history(np.where(calm.sum() >= LEAST_CALM * present.sum(), calm, present))

    def highest(orders: np.ndarray, count: Callable[[int], float]) -> int:
        """The highest of these orders that has equations enough, or 0."""
        least = LEAST_LEFT * count(orders[0])
        return next((p for p in orders[::-1].tolist() if count(p) >= max(least, fewest_equations(size, p))), 0)

    possible = ORDERS[FEWEST_ORDERS - 1 :]
    pilot = highest(possible[possible <= HIGHEST_PILOT], lambda p: int(np.sum(history >= p)) // length * length)
    if not pilot:
        return None
    values, equations = np.ascontiguousarray(series.values[:, channels]), np.flatnonzero(history >= pilot)
    segments = equations[equations.size % length :].reshape(-1, length)
    equations, by_pilot = segments.ravel(), weigh(values, segments, pilot)

    def weights_for(order: int) -> np.ndarray:
        return with_more_lags(by_pilot, max(order - pilot, 0)) * (history[equations] >= order)

    if not (order := highest(possible, lambda p: weights_for(p).sum())):
        return None
    weights = weights_for(order)
    running = np.cumsum(weights[used := np.flatnonzero(weights)])
    parts = np.split(used, np.searchsorted(running, running[-1] * np.arange(1, PARTS) / PARTS))
    sums = np.array(parallel_map(lambda k: lagged_products(values, equations[k], weights[k], order), parts, threads))
    orders = ORDERS[: np.searchsorted(ORDERS, order) + 1]
    best = best_order(sums.sum(axis=0), size, orders, running[-1])
    shown = with_more_lags(by_pilot, max(order - pilot, 0)).reshape(segments.shape).mean(axis=1)
    positions = np.ascontiguousarray(series.positions[segments[:, [0, -1]]].T)
    return Model(sums, orders, best, shown, positions, float(running[-1] / length))


def _history(usable: np.ndarray) -> np.ndarray:
    """How many usable samples come straight before each one; -1 if it is not usable itself."""
    index = np.arange(usable.size, dtype=np.int32)
    return index - np.maximum.accumulate(np.where(usable, -1, index)) - 1
