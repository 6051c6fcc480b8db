"""A vector autoregression, x[t] = A1 x[t-1] + ... + Ap x[t-p] + e[t], fitted by weighted least squares.

A series is (sample, channel). An `equation` is a sample t that has its p samples before it. Its values are held in
order of time, x[t-p] to x[t].
"""

from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

CHUNK = 1024  # equations at a time, which stay in the processor's cache
RIDGE = 1e-12  # of each channel's power: a channel that copies another can then be fitted
EQUATIONS_A_VALUE = 4  # the fewest


def fewest_equations(channels: int, order: int) -> int:
    return EQUATIONS_A_VALUE * channels * (order + 1)


def lagged(series: np.ndarray, equations: np.ndarray, order: int) -> np.ndarray:
    """The values of some equations, (..., (order + 1) x channels), in double precision."""
    size = series.shape[1]
    return sliding_window_view(series.ravel(), (order + 1) * size)[::size][equations - order].astype(float, copy=False)


def _chunks(count: int) -> Iterator[slice]:
    return (slice(first, first + CHUNK) for first in range(0, count, CHUNK))


def lagged_products(series: np.ndarray, equations: np.ndarray, weights: np.ndarray, order: int) -> np.ndarray:
    """The weighted sums of products of the equations' values: all that a fit needs."""
    sums = np.zeros(((order + 1) * series.shape[1],) * 2)
    for some in _chunks(equations.size):
        values = lagged(series, equations[some], order)
        values *= np.sqrt(weights[some])[:, None]
        sums += values.T @ values
    return sums


def whitening_filters(sums: np.ndarray, channels: int, orders: np.ndarray) -> np.ndarray:
    """Models of several orders, up to that of the `lagged_products`, as filters: (order, channel, value).

    A filter turns an equation's values into uncorrelated innovations, each with a weighted sum of squares of 1.
    A channel's innovation is what neither the past, nor the present of the channels before it, explains.
    """
    from scipy.linalg import solve_triangular  # the default estimator has no use for it

    sums = sums + np.diag(RIDGE * sums.diagonal())
    # With the latest lag first, the Cholesky factor of a lower order is a corner of that of the highest.
    past = sums[-channels - 1 :: -1]
    factor = np.linalg.cholesky(past[:, -channels - 1 :: -1])
    explained = solve_triangular(factor, past[:, -channels:], lower=True).T
    explained = explained * (np.arange(len(factor)) < channels * orders[:, None, None])
    coefficients = solve_triangular(factor, explained.reshape(-1, len(factor)).T, lower=True, trans="T").T
    unmixing = np.linalg.inv(np.linalg.cholesky(sums[-channels:, -channels:] - explained @ explained.mT))
    return np.concatenate([-unmixing @ coefficients[:, ::-1].reshape(explained.shape), unmixing], axis=-1)


def whitening_filter(sums: np.ndarray, channels: int) -> np.ndarray:
    """The one of the sums' own order."""
    return whitening_filters(sums, channels, np.array([len(sums) // channels - 1]))[0]


def innovations(series: np.ndarray, equations: np.ndarray, whitening: np.ndarray) -> np.ndarray:
    """What a `whitening_filter` leaves of each equation, (equation, channel)."""
    order = whitening.shape[1] // series.shape[1] - 1
    return np.concatenate([lagged(series, equations[some], order) @ whitening.T for some in _chunks(equations.size)])


def spectral_matrix(whitening: np.ndarray, frequencies: np.ndarray) -> np.ndarray:
    """S[i, j] = <x_i conj(x_j)> of models, (..., frequency, channel, channel), at frequencies in cycles a sample.

    S = A(f)^-1 cov(e) A(f)^-H. Divided by the sum of the weights, it is the two-sided spectral density.
    """
    taps = whitening.reshape(*whitening.shape[:-1], -1, whitening.shape[-2])
    turns = np.exp(-2j * np.pi * np.outer(frequencies, np.arange(taps.shape[-2])[::-1]))
    colouring = np.linalg.inv((turns @ taps).swapaxes(-2, -3))
    return colouring @ colouring.conj().mT


def best_order(sums: np.ndarray, channels: int, orders: np.ndarray, count: float) -> int:
    """The order that Akaike's criterion prefers for `count` equations, with its correction for few of them."""
    unmixing = whitening_filters(sums, channels, orders)[..., -channels:]
    log_determinant = -2 * np.log(np.einsum("kii->ki", unmixing)).sum(axis=1)
    return int(orders[np.argmin(log_determinant + 2 * channels**2 * orders / (count - channels * (orders + 1) - 1))])
