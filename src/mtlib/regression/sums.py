"""Sums along series, as kernels: unlike BLAS they give the same bits on any number of threads."""

import numpy as np

from mtlib.numerics.kernels import kernel
from mtlib.numerics.lanes import SINGLES, load, load_at, spread, store, store_at, swapped

CHUNK = 1024  # numbers that are summed in single precision, before they join a total in double
STEP = 4 * SINGLES  # numbers that a loop takes at a time


def _parts(series: np.ndarray) -> np.ndarray:
    """Complex series in single precision, with the real and the imaginary parts in turn."""
    return np.ascontiguousarray(series, np.complex64).view(np.float32)


def weighted_products(a: np.ndarray, b: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """sum over t of weights[t] conj(a[i, t]) b[j, t], for single-precision complex series."""
    if min(a.shape[1], b.shape[1]) < weights.size:
        raise ValueError(f"series of shapes {a.shape} and {b.shape} are too short for {weights.size} weights")
    return _weighted_products(_parts(a), _parts(b), np.ascontiguousarray(weights, np.float32), 0)


def block_products(series: np.ndarray, weights: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """The `weighted_products`, (block, i, j), of series with themselves, from each of `edges` to the next."""
    if not 0 <= edges.min() <= edges.max() <= min(series.shape[1], weights.size):
        raise ValueError(f"edges up to {edges.max()} lie outside {series.shape} series and {weights.size} weights")
    return _block_products(_parts(series), np.ascontiguousarray(weights, np.float32), edges)


@kernel
def _block_products(series: np.ndarray, weights: np.ndarray, edges: np.ndarray) -> np.ndarray:
    products = np.empty((edges.size - 1, len(series), len(series)), np.complex128)
    for k in range(edges.size - 1):
        block = _weighted_products(series, series, weights[edges[k] : edges[k + 1]], 2 * edges[k])
        for i in range(len(series)):
            for j in range(len(series)):
                products[k, i, j] = block[i, j]
    return products


@kernel
def _weighted_products(a: np.ndarray, b: np.ndarray, weights: np.ndarray, start: int) -> np.ndarray:
    """The weights are those of the numbers from `start` on."""
    total, whole = np.zeros((len(a), len(b)), np.complex128), 2 * weights.size // STEP * STEP
    doubled, weighted, sums = np.empty(CHUNK, np.float32), np.empty(CHUNK, np.float32), np.empty(CHUNK, np.float32)
    for first in range(0, whole, CHUNK):
        size, w = min(CHUNK, whole - first), weights[first // 2 :]
        for t in range(size // 2):
            doubled[2 * t] = doubled[2 * t + 1] = w[t]
        for j in range(len(b)):
            for t in range(0, size, SINGLES):
                store_at(weighted, t, load_at(doubled, t) * load_at(b, j * b.shape[1] + start + first + t))
            for i in range(len(a)):
                r0 = r1 = r2 = r3 = s0 = s1 = s2 = s3 = spread(np.float32(0))
                for t in range(0, size, STEP):
                    at = i * a.shape[1] + start + first + t
                    x, y = load_at(a, at), load_at(weighted, t)
                    r0, s0 = r0 + x * y, s0 + swapped(x) * y
                    x, y = load_at(a, at + SINGLES), load_at(weighted, t + SINGLES)
                    r1, s1 = r1 + x * y, s1 + swapped(x) * y
                    x, y = load_at(a, at + 2 * SINGLES), load_at(weighted, t + 2 * SINGLES)
                    r2, s2 = r2 + x * y, s2 + swapped(x) * y
                    x, y = load_at(a, at + 3 * SINGLES), load_at(weighted, t + 3 * SINGLES)
                    r3, s3 = r3 + x * y, s3 + swapped(x) * y
                store(sums, 0, r0 + r1 + r2 + r3)
                store(sums, 1, s0 + s1 + s2 + s3)
                real = imaginary = 0.0
                for k in range(0, SINGLES, 2):
                    real += np.float64(sums[k]) + sums[k + 1]
                    imaginary += np.float64(sums[SINGLES + k + 1]) - sums[SINGLES + k]
                total[i, j] += complex(real, imaginary)
    for i in range(len(a)):
        for j in range(len(b)):
            for t in range(start + whole, start + 2 * weights.size, 2):
                product = complex(a[i, t], -a[i, t + 1]) * complex(b[j, t], b[j, t + 1])
                total[i, j] += weights[(t - start) // 2] * product
    return total


def combine(coefficients: np.ndarray, series: np.ndarray) -> np.ndarray:
    """sum over k of coefficients[k] series[k], in single precision."""
    if len(series) < coefficients.size:
        raise ValueError(f"{len(series)} series are too few for {coefficients.size} coefficients")
    result = np.empty(series.shape[1], np.complex64)
    _combine(_parts(coefficients), _parts(series[: coefficients.size]), result.view(np.float32))
    return result


@kernel
def _combine(factors: np.ndarray, series: np.ndarray, out: np.ndarray) -> None:
    size, whole, signs = out.size, out.size - out.size % (2 * SINGLES), np.empty(SINGLES, np.float32)
    for k in range(SINGLES):
        signs[k] = 1 if k % 2 else -1
    for t in range(0, whole, 2 * SINGLES):
        r0 = r1 = s0 = s1 = spread(np.float32(0))
        for k in range(len(series)):
            x, y = load_at(series, k * size + t), load_at(series, k * size + t + SINGLES)
            real, imaginary = spread(factors[2 * k]), spread(factors[2 * k + 1])
            r0, r1, s0, s1 = r0 + real * x, r1 + real * y, s0 + imaginary * x, s1 + imaginary * y
        store_at(out, t, r0 + load(signs, 0) * swapped(s0))
        store_at(out, t + SINGLES, r1 + load(signs, 0) * swapped(s1))
    for t in range(whole, size, 2):
        total = 0j
        for k in range(len(series)):
            total += complex(factors[2 * k], factors[2 * k + 1]) * complex(series[k, t], series[k, t + 1])
        out[t], out[t + 1] = total.real, total.imag


@kernel
def power_of(series: np.ndarray) -> np.ndarray:
    """|series|^2 in single precision."""
    result = np.empty(series.size, np.float32)
    for t in range(series.size):
        result[t] = series[t].real ** 2 + series[t].imag ** 2
    return result


def running_mean(values: np.ndarray, reach: int) -> np.ndarray:
    """The mean of the values within `reach` of each, summed afresh each time so that a spike leaves no trace."""
    result = np.empty(values.size, np.float32)
    _running_mean(np.ascontiguousarray(values, np.float32), int(reach), result)
    return result


@kernel
def _running_mean(values: np.ndarray, reach: int, out: np.ndarray) -> None:
    n, count = values.size, spread(np.float32(2 * reach + 1))
    first = min(reach, n)
    stop = first + max(n - 2 * reach, 0) // STEP * STEP
    for t in range(first, stop, STEP):
        a = b = c = d = spread(np.float32(0))
        for k in range(t - reach, t + reach + 1):
            a, b = a + load_at(values, k), b + load_at(values, k + SINGLES)
            c, d = c + load_at(values, k + 2 * SINGLES), d + load_at(values, k + 3 * SINGLES)
        store_at(out, t, a / count)
        store_at(out, t + SINGLES, b / count)
        store_at(out, t + 2 * SINGLES, c / count)
        store_at(out, t + 3 * SINGLES, d / count)
    for end in range(first + n - stop):
        t = end if end < first else end - first + stop
        low, high, total = max(t - reach, 0), min(t + reach + 1, n), np.float32(0)
        for k in range(low, high):
            total += values[k]
        out[t] = total / np.float32(high - low)


@kernel
def span_sums(values: np.ndarray, spans: np.ndarray) -> np.ndarray:
    """The sum of the values in each of `spans`, which are rows of (first, stop)."""
    sums = np.zeros(len(spans))
    for k in range(len(spans)):
        for t in range(spans[k, 0], spans[k, 1]):
            sums[k] += values[t]
    return sums


@kernel
def clear_spans(values: np.ndarray, spans: np.ndarray) -> None:
    for k in range(len(spans)):
        for t in range(spans[k, 0], spans[k, 1]):
            values[t] = 0
