"""The rows of the transfer function from a model's spectral matrices, by plain least squares, and their errors."""

import numpy as np

from mtlib.estimation.grid.autoregressive.products import ModelSpectra
from mtlib.regression.least_squares import predicted_coherence, solve
from mtlib.regression.uncertainty import for_few
from mtlib.timeseries.channels import INPUTS
from mtlib.timeseries.timeline import percent_kept

OUTPUT, REFERENCE = 2, [3, 4]
# The orders' biases mostly cancel in their mean. This share of their variance about it is what makes the 95 % circles
# hold on synthetic stations with Gaussian noise.
BIAS_SHARE = 0.05


def fill_rows(spectra: ModelSpectra, candidates: np.ndarray) -> None:
    """Fill in one candidate for each combination.

    The covariance is the jackknife's, for the scatter, and part of the orders' spread, for the bias of a finite order.
    """
    candidates["overstated"] = 1.0
    for own in spectra.rows:
        at, referenced = (own.served, own.row), own.matrices.shape[-1] > REFERENCE[0]
        with np.errstate(invalid="ignore"):  # NaN where hx and hy are copies of one another
            values, by_order, jackknife = (
                solve(matrices, OUTPUT, REFERENCE if referenced else INPUTS)
                for matrices in (own.matrices, own.by_order, own.jackknife)
            )
            free = len(jackknife) - 1
            candidates["covariance"][at] = for_few(free) * free * _spread(jackknife) + BIAS_SHARE * _spread(by_order)
        candidates["values"][at] = candidates["least_squares"][at] = values
        candidates["coherence"][at] = predicted_coherence(own.matrices, OUTPUT, values)
        candidates["remote"][at], candidates["segments"][at] = referenced, own.weights.size
        candidates["kept"][at], weights = own.kept, own.weights[None]
        candidates["robust_weight"][at] = percent_kept(own.positions, np.ones(weights.shape, bool), weights)


def _spread(rows: np.ndarray) -> np.ndarray:
    """The covariance, (period, 2, 2), of several rows, (several, period, 2), about their mean."""
    deviations = rows - rows.mean(axis=0)
    return np.einsum("kpi,kpj->pij", deviations, deviations.conj()) / len(rows)
