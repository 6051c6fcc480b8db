"""One Gauss-Newton step, solved in the space of the data (Siripunvaraporn and Egbert 2000)."""

from itertools import islice
from typing import NamedTuple

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from mtlib.inversion.two_d.observations import Fit, Observations, Weights
from mtlib.inversion.two_d.roughness import Covariance
from mtlib.numerics.kernels import parallel_map

TILE, COLUMNS_AT_ONCE = 384, 24  # how the largest product is cut up, whatever the number of threads
ROUNDING = 1e-11  # of the diagonal is added to it, so that rounding cannot make the system singular
FAINT = 1e-3  # a combination of solved periods that a curve weighs less than this share of its best is dropped


class _Curve(NamedTuple):
    """One mode of one station, and its rows among the data.

    `reduce` takes its residuals to those rows, and `mix` its response at the solved periods. `whiten` then takes the
    gain into the errors of the real rows.
    """

    place: tuple[int, int]
    real: slice
    imaginary: slice
    reduce: np.ndarray
    mix: np.ndarray
    whiten: np.ndarray

    @property
    def gain(self) -> np.ndarray:
        """What a ln gain of 1 adds to its real rows."""
        return self.whiten @ self.reduce.sum(axis=1)


class Linearised:
    """The weighted data about a model, as `jacobian` (row, column, datum) and `residuals` (datum,).

    Each curve is reduced to at most as many values as there are solved periods; `rest` is the chi-square that no model
    can change. Its gain is taken into its errors, so that it is no unknown here. The last datum is the mean gain.
    """

    def __init__(
        self, observed: Observations, fit: Fit, weights: Weights, derivatives: np.ndarray, shape: tuple[int, int]
    ) -> None:
        self.curves: list[_Curve] = []
        self.count, self.rest, end = observed.count, 0.0, 0
        for mode, station in np.argwhere(observed.used.any(axis=2)):
            weight = weights.values[mode, station]
            basis, size, mix = np.linalg.svd((weight * observed.sparse.spline).T, full_matrices=False)
            kept = int(np.sum(size > FAINT * size[0]))
            reduce, after = basis[:, :kept].T * weight, fit.residuals[mode, station]
            self.rest += np.sum(np.abs(weight * after) ** 2) - np.sum(np.abs(reduce @ after) ** 2)
            level = reduce.sum(axis=1)
            shrink = 1 - 1 / np.sqrt(1 + weights.gains[mode, station] * (level @ level))
            whiten = np.eye(kept) - shrink * np.outer(level, level) / (level @ level)
            rows = slice(end, end + kept), slice(end + kept, end + 2 * kept)
            self.curves.append(_Curve((mode, station), *rows, reduce, (size[:, None] * mix)[:kept], whiten))
            end += 2 * kept
        self.residuals = np.append(np.empty(end), np.sum(weights.level * fit.gains))
        jacobian = np.zeros((derivatives.shape[-1], end + 1), np.float32)
        for curve, share in ((curve, weights.level[curve.place]) for curve in self.curves):
            own = curve.reduce @ (fit.residuals[curve.place] + fit.gains[curve.place])
            self.residuals[curve.real], self.residuals[curve.imaginary] = curve.whiten @ own.real, own.imag
            own = derivatives[curve.place]
            jacobian[:, curve.real] = own.real.copy().T @ (curve.whiten @ curve.mix).T.astype(np.float32)
            jacobian[:, curve.imaginary] = own.imag.copy().T @ curve.mix.T.astype(np.float32)
            jacobian[:, -1] += jacobian[:, curve.real] @ (share * weights.gains[curve.place] * curve.gain)
        self.jacobian = jacobian.reshape(*shape, -1)

    def forward(self, model: np.ndarray) -> np.ndarray:
        return np.sum([own @ row for own, row in zip(model, self.jacobian, strict=True)], axis=0)

    def back(self, data: np.ndarray) -> np.ndarray:
        return np.array([row @ data for row in self.jacobian])

    def strength(self) -> np.ndarray:
        """The length of each cell's column of the Jacobian, (row, column)."""
        of_data = self.jacobian[..., :-1]
        return np.sqrt(np.einsum("ijk,ijk->ij", of_data, of_data), dtype=float)

    def rms(self, residuals: np.ndarray) -> float:
        """Of the data, once the gains are fitted."""
        squares = (np.sum((c.whiten @ residuals[c.real]) ** 2 + residuals[c.imaginary] ** 2) for c in self.curves)
        return float(np.sqrt((max(self.rest, 0) + sum(squares)) / self.count))


class Step:
    """The models that minimise chi-square + trade-off x (m - centre)^T C^-1 (m - centre), for any trade-off."""

    def __init__(
        self, linear: Linearised, model: np.ndarray, centre: np.ndarray, covariance: Covariance, threads: int
    ) -> None:
        self.linear, self.centre, self.covariance = linear, centre, covariance
        self.data = linear.residuals + linear.forward(model - centre)
        self.gram = _gram(linear.jacobian, covariance, threads)
        self.system = np.empty_like(self.gram)

    @property
    def scale(self) -> float:
        """A trade-off that lets only the broadest features in."""
        return float(np.median(np.diag(self.gram)))

    def towards(self, rms: float, guess: float, limits: tuple[float, float]) -> tuple[np.ndarray, float, float]:
        """The model whose linear misfit is `rms`, or as near as the trade-off's limits allow; and those two."""
        trade_off = guess
        for tries_left in reversed(range(8)):
            self.factorise(trade_off)
            beta = self.solve(self.data)
            found = self.linear.rms(trade_off * beta)
            # Newton's method on the logarithms, with the slope over 1 % of the trade-off.
            nudged = 1.01 * trade_off * (beta - 0.01 * trade_off * self.solve(beta))
            slope = max(np.log(self.linear.rms(nudged) / found) / 0.01, 1e-3)
            better = float(np.clip(trade_off * np.exp(np.clip(np.log(rms / found) / slope, -2.5, 2.5)), *limits))
            if abs(found / rms - 1) < 0.002 or better == trade_off or not tries_left:
                break
            trade_off = better
        return self.centre + self.covariance.times(self.linear.back(beta)), trade_off, found

    def factorise(self, trade_off: float) -> None:
        self.system[:] = self.gram
        diagonal = np.einsum("ii->i", self.system)
        diagonal += trade_off + ROUNDING * diagonal
        self.factor = cho_factor(self.system.T, overwrite_a=True, check_finite=False)

    def solve(self, data: np.ndarray) -> np.ndarray:
        """(J C J^T + trade-off)^-1 data, for the trade-off that was last factorised."""
        return cho_solve(self.factor, data, check_finite=False)


def _gram(jacobian: np.ndarray, covariance: Covariance, threads: int) -> np.ndarray:
    """The lower triangle of J C J^T."""
    count = jacobian.shape[-1]
    gram = np.zeros((count, count))
    columns = covariance.whitened(jacobian)
    while some := list(islice(columns, COLUMNS_AT_ONCE)):
        block = np.concatenate(some)

        def add(start: int, block: np.ndarray = block) -> None:
            gram[start : start + TILE, : start + TILE] += block[:, start : start + TILE].T @ block[:, : start + TILE]

        parallel_map(add, range(0, count, TILE)[::-1], threads)
    return gram
