"""What the weighted fit leaves at one period, summed over blocks of time. The tests need nothing else."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mtlib.numerics.kernels import kernel
from mtlib.regression.weighted import Solution
from mtlib.regression.weights import Problem

BLOCKS = 64  # enough to follow the signal's swell through a record, and few enough to cost nothing
MOST_SAMPLES = 2**13  # of a band, evenly spread; they fix a row to about 1 %, and only larger biases are sought
FEWEST = 16.0  # coefficients of a period; with fewer, the scatter is too uncertain for a test
PAIRS = ((0, 1), (0, 2), (1, 2))  # of rows: ex with ey, and each with hz


class Evidence(NamedTuple):
    """Of one period or, with one more axis in front, of several. The fields are in nT and mV/km, times one factor.

    With w the weight, r the residual, h the row vector (hx, hy), and g that of the reference (h, or the remote's):

    edges         (block + 1,): on the timeline
    remote        (row,): whether the reference is a remote
    coefficients  (row, block): the independent ones
    weight        (row, block): sum of w
    noise         (row, block): sum of w |r|^2
    misfit        (row, block, 2): sum of w g* r
    normal        (row, block, 2, 2): sum of w g* h
    reference     (row, block, 2, 2): sum of w g* g
    scatter       (row, block, 2, 2): the covariance of `misfit`
    shared        (pair,): the mean product of one row's residual and the conjugate of the other's, for `PAIRS`
    variance      (pair, 2): the variances of its real and imaginary parts
    """

    edges: np.ndarray
    remote: np.ndarray
    coefficients: np.ndarray
    weight: np.ndarray
    noise: np.ndarray
    misfit: np.ndarray
    normal: np.ndarray
    reference: np.ndarray
    scatter: np.ndarray
    shared: np.ndarray
    variance: np.ndarray

    @property
    def field_power(self) -> np.ndarray:
        """The mean of g* g, (row, 2, 2)."""
        return self.reference.sum(axis=-3) / self.weight.sum(axis=-1)[..., None, None]

    @property
    def residual_power(self) -> np.ndarray:
        """The mean of |r|^2, (row,)."""
        return self.noise.sum(axis=-1) / self.weight.sum(axis=-1)


def stacked(periods: Sequence[Evidence]) -> Evidence:
    return Evidence(*map(np.array, zip(*periods, strict=True)))


class Collector:
    """Takes the rows of one band as they are fitted. `position` and `units` are the band's."""

    def __init__(self, position: np.ndarray, units: np.ndarray, redundancy: float) -> None:
        self._shift = (max(position.size - 1, 0) // MOST_SAMPLES).bit_length()
        self._units, self._redundancy = units, max(redundancy / 2**self._shift, 1.0)
        places = position[:: 2**self._shift]
        cuts = np.arange(BLOCKS + 1) * (places.size - 1) // BLOCKS
        self._edges = places[cuts] if places.size else np.zeros(BLOCKS + 1)
        self._remote = np.zeros(3, bool)
        self._sums = np.zeros((3, BLOCKS, 17), complex)
        self._residuals, self._weights = np.zeros((3, places.size), complex), np.zeros((3, places.size))

    def add(self, row: int, output: int, times: np.ndarray, problem: Problem, solution: Solution) -> None:
        """Add a row, whose channel is `output`, and which was fitted at these `times` of the band."""
        self._remote[row] = problem.instruments is not None
        series = problem.inputs, problem.reference, solution.residual, solution.weights.astype(np.float32, copy=False)
        units = self._units[[0, 1, output]].astype(float)
        _add_row(times, self._shift, *series, units, self._sums[row], self._residuals[row], self._weights[row])

    def evidence(self) -> Evidence:
        sums, shared, variance = self._sums, np.zeros(3, complex), np.zeros((3, 2))
        for pair, (i, j) in enumerate(PAIRS):
            shared[pair], *variance[pair] = _shared(self._residuals, self._weights, i, j)
        normal, reference, scatter = (sums[..., k : k + 4].reshape(3, BLOCKS, 2, 2) for k in (5, 9, 13))
        count, weight, noise = (sums[..., k].real for k in range(3))
        return Evidence(
            self._edges,
            self._remote,
            count / self._redundancy,
            weight,
            noise,
            sums[..., 3:5],
            normal,
            reference,
            scatter * self._redundancy,
            shared,
            variance * self._redundancy,
        )


@kernel
def _add_row(
    times: np.ndarray,
    shift: int,
    inputs: np.ndarray,
    reference: np.ndarray,
    residual: np.ndarray,
    weights: np.ndarray,
    units: np.ndarray,
    sums: np.ndarray,
    kept: np.ndarray,
    kept_weights: np.ndarray,
) -> None:
    """Add every 2^shift-th sample of the band to `sums`, in the order of `Evidence`, and keep its residual."""
    skipped, per_block = (1 << shift) - 1, BLOCKS / max(kept.size, 1)
    for k in range(times.size):
        if times[k] & skipped:
            continue
        at = times[k] >> shift
        b, w, r = int(at * per_block), np.float64(weights[k]), residual[k] * units[2]
        hx, hy, gx, gy = inputs[0, k] * units[0], inputs[1, k] * units[1], reference[0, k], reference[1, k]
        wx, wy = w * units[0] * np.conj(gx), w * units[1] * np.conj(gy)
        noise, xx, xy, yy = w * (r.real**2 + r.imag**2), wx * gx * units[0], wx * gy * units[1], wy * gy * units[1]
        kept[at], kept_weights[at] = r, w
        terms = (min(2 * w, 1.0) + 0j, w + 0j, noise + 0j, wx * r, wy * r, wx * hx, wx * hy, wy * hx, wy * hy)
        for term in range(9):
            sums[b, term] += terms[term]
        for term, product in enumerate((xx, xy, np.conj(xy), yy)):
            sums[b, 9 + term] += product
            sums[b, 13 + term] += noise * product


@kernel
def _shared(residuals: np.ndarray, weights: np.ndarray, i: int, j: int) -> tuple[complex, float, float]:
    """The mean product of two rows' residuals under the lesser weight, and the variances of its two parts."""
    total, weight, real, imaginary = 0j, 1e-30, 0.0, 0.0
    for t in range(residuals.shape[1]):
        w = min(weights[i, t], weights[j, t])
        product = w * residuals[i, t] * np.conj(residuals[j, t])
        total, weight = total + product, weight + w
        real, imaginary = real + product.real**2, imaginary + product.imag**2
    return total / weight, real / weight**2, imaginary / weight**2
