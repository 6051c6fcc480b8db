"""What the autoregressive models hand to the regression. The workflow caches it between its rules."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True, eq=False)
class RowSpectra:
    """The spectral matrices of one model, in field units. Its channels are hx, hy, the output, and any remote pair.

    row        the output's index in `OUTPUTS`
    served     (period,): the indices of the block's combinations that it has matrices for
    matrices   (period, channel, channel): the mean over several orders
    by_order   (order, period, channel, channel): the matrices in that mean
    jackknife  (part, period, channel, channel): that mean, with each part of the record left out in turn
    weights    (segment,): the mean weight of its equations
    positions  (first or last, segment): where each segment lies on the timeline
    kept       the sum of the weights in the fit, in segments
    """

    row: int
    served: np.ndarray
    matrices: np.ndarray
    by_order: np.ndarray
    jackknife: np.ndarray
    weights: np.ndarray
    positions: np.ndarray
    kept: float


@dataclass(frozen=True, eq=False)
class ModelSpectra:
    """The models of one sample rate, one for each row of the transfer function, all with the remote or all without."""

    combinations: np.ndarray
    rows: tuple[RowSpectra, ...]
