"""The spectral matrices of a prepared station, from a model for each sample rate and row of the transfer function.

Each row has a model of its own, of hx, hy, its output and the remote, so that a fault in one output costs no other.
"""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from mtlib.cleaning.prepared import Prepared
from mtlib.estimation.grid.autoregressive.fitting import ORDERS, Model, Weigher, fit_model
from mtlib.estimation.grid.autoregressive.pooling import Pool, pools_of, read_pool
from mtlib.estimation.grid.autoregressive.products import ModelSpectra, RowSpectra
from mtlib.estimation.products import COMBINATION
from mtlib.numerics.failure import attempt
from mtlib.settings.processing import Grid
from mtlib.spectra.autoregression.model import spectral_matrix, whitening_filters
from mtlib.spectra.autoregression.weights import robust_weights
from mtlib.timeseries.channels import INPUTS, OUTPUTS, REMOTE

AVERAGED = 5  # neighbouring orders: the bias of one swings in sign from order to order
LONGEST_PERIOD = 1.5  # times the highest order: a model says little of cycles much longer than its memory


class RowModel(NamedTuple):
    """A row's model; the `gains`, (period, channel), of its channels; and a mask of the periods that it is to serve."""

    model: Model
    gains: np.ndarray
    serves: np.ndarray


def autoregressive_spectra(
    prepared: Prepared, length: int, grid: Grid, threads: int = 1, weigh: Weigher = robust_weights
) -> Iterator[ModelSpectra]:
    """A block for each sample rate; and a second, with no remote, for the rows and periods that it cannot serve.

    A segment is `length` equations of the model. Their noise is measured together.
    """
    for rate in sorted({level.rate for level in prepared.levels}, reverse=True):
        levels = [level for level in prepared.levels if level.rate == rate]
        periods = prepared.periods[prepared.periods >= max(level.shortest for level in levels) * (1 - 1e-9)]
        periods = periods[periods * rate <= LONGEST_PERIOD * ORDERS[-1]]
        for pool in pools_of(levels, periods) if periods.size else ():
            yield from _pool_spectra(prepared, pool, periods, length, grid, threads, weigh)


def _pool_spectra(
    prepared: Prepared, pool: Pool, periods: np.ndarray, length: int, grid: Grid, threads: int, weigh: Weigher
) -> Iterator[ModelSpectra]:
    series, rate = read_pool(prepared, pool, grid.segments * length), pool.levels[0].rate
    outputs = {row: prepared.channels.index(name) for row, name in enumerate(OUTPUTS) if name in prepared.channels}
    remote = [prepared.channels.index(name) for name in REMOTE if name in prepared.channels]
    unserved = {row: np.ones(periods.size, bool) for row in outputs}
    for reference in [remote, []] if remote else [[]]:
        shortest = max(level.shortest_remote for level in pool.levels) if reference else 0.0
        models = {}
        for row, output in outputs.items():
            channels = [*reference, *INPUTS, output]
            gains, fit = pool.gains[:, channels], partial(fit_model, series, channels, length, weigh, threads)
            wanted = unserved[row] & (periods >= shortest) & np.isfinite(gains).all(axis=1)
            if wanted.any() and (model := attempt(fit, f"The model of {OUTPUTS[row]} at {rate:g} Hz")):
                serves = wanted & (periods * rate <= LONGEST_PERIOD * model.orders[-1])
                if serves.any():
                    models[row], unserved[row] = RowModel(model, gains, serves), unserved[row] & ~serves
        if models and (block := attempt(partial(_block, models, periods, rate, length), f"The spectra at {rate:g} Hz")):
            yield block


def _block(models: dict[int, RowModel], periods: np.ndarray, rate: float, length: int) -> ModelSpectra:
    """The rows share their orders, as far as each has them: about Akaike's choice, or the period if that is longer."""
    served = np.any([own.serves for own in models.values()], axis=0)
    central = np.maximum(max(own.model.best for own in models.values()), periods * rate)
    rows, highest = [], np.zeros(periods.size)
    for row, (model, gains, serves) in models.items():
        orders = _about(model.orders, central[serves])
        matrices = _matrices(model, orders, 1 / (periods[serves] * rate), gains[serves])
        mean, by_order, jackknife = matrices[0].mean(axis=0), matrices[0], matrices[1:].mean(axis=1)
        where = np.flatnonzero(serves[served])
        rows.append(RowSpectra(row, where, mean, by_order, jackknife, model.weights, model.positions, model.kept))
        highest[serves] = np.maximum(highest[serves], orders.mean(axis=0))
    # A model of order p scatters as much as a mean over a band 1 / 2p cycles a sample wide.
    combinations, order = np.zeros(np.count_nonzero(served), COMBINATION), np.rint(highest[served])
    combinations["period"], combinations["rate"], combinations["length"] = periods[served], rate, length
    combinations["order"], combinations["coefficients"] = order, length / (2 * order)
    combinations["bandwidth"] = periods[served] * rate / (2 * order)
    return ModelSpectra(combinations, tuple(rows))


def _about(orders: np.ndarray, central: np.ndarray) -> np.ndarray:
    """The `AVERAGED` of `orders` that lie about each central one, (order, period)."""
    count = min(AVERAGED, orders.size)
    first = (np.searchsorted(orders, central) - count // 2).clip(0, orders.size - count)
    return orders[np.add.outer(np.arange(count), first)]


def _matrices(model: Model, orders: np.ndarray, frequencies: np.ndarray, gains: np.ndarray) -> np.ndarray:
    """(the whole record and then all but each part, order, period, channel, channel), in field units, to a factor."""
    whole, (each, which) = model.sums.sum(axis=0), np.unique(orders, return_inverse=True)
    filters = np.array([whitening_filters(whole - left_out, gains.shape[1], each) for left_out in [0.0, *model.sums]])
    matrices = spectral_matrix(filters, frequencies)[:, which.reshape(orders.shape), np.arange(frequencies.size)]
    matrices *= gains[:, :, None] * gains[:, None, :].conj()
    return np.roll(matrices, 3, axis=(-2, -1))  # the model has the remote first, and the regression has it last
