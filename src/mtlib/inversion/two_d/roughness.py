"""What makes a model complex, and the model covariance that goes with it.

A gradient of ln resistivity is measured over lengths that grow with depth and beyond the line, as MT's resolution does.
The norm `smooth` sums its square (de Groot-Hedlin and Constable 1990). The norm `sharp` grows far more slowly with a
steep gradient, so that one edge costs less than a ramp; each iteration stands a weighted square in for it.
"""

from collections.abc import Iterator

import numpy as np
from scipy.linalg import cho_solve_banded, cholesky_banded, solve_triangular

from mtlib.inversion.two_d.design import usual_spacing
from mtlib.inversion.two_d.mesh import Mesh

K = dict(z0=4, sy=1.0, ly=1.0, beta=0.3, p=1.0, iso=1, wz=0.0)


class Roughness:
    """For models of ln resistivity, (row, column), on a mesh with stations at `y`."""

    def __init__(self, mesh: Mesh, y: np.ndarray) -> None:
        depth, middle = mesh.centres
        beyond = np.abs(middle - np.clip(middle, y[0], y[-1]))
        tall = (depth + K["z0"] * mesh.depth[1])[:, None] + 0 * middle
        wide = np.hypot(K["ly"] * tall, K["sy"] * usual_spacing(y)) + beyond
        self.size = np.outer(np.diff(mesh.depth), np.diff(mesh.y)) / (tall * wide)
        self.share = self.size * (tall / usual_spacing(y)) ** K["wz"]
        self.down = ((tall[1:] + tall[:-1]) / 2 / np.diff(depth)[:, None]) ** 2
        self.along = ((wide[:, 1:] + wide[:, :-1]) / 2 / np.diff(middle)) ** 2
        self.faces = [_mean(self.share, 0), _mean(self.share, 1)]

    def _steepness(self, model: np.ndarray) -> list[np.ndarray]:
        """The squared gradient on the faces between rows, and on those between columns."""
        down, along = self.down * np.diff(model, axis=0) ** 2, self.along * np.diff(model, axis=1) ** 2
        return [down, along]

    def of(self, model: np.ndarray) -> float:
        return float(
            sum(np.sum(share * steep) for share, steep in zip(self.faces, self._steepness(model), strict=True))
        )

    def quadratic(self, model: np.ndarray, is_sharp: bool) -> "Quadratic":
        power = K["p"] if is_sharp else 2
        down, along = self._steepness(model)
        if K["iso"]:
            down, along = (
                down + K["iso"] * _mean(_mean(np.pad(along, ((0, 0), (1, 1))), 1), 0),
                along + K["iso"] * _mean(_mean(np.pad(down, ((1, 1), (0, 0))), 0), 1),
            )
        down, along = ((1 + steep / K["beta"] ** 2) ** (power / 2 - 1) for steep in (down, along))
        return Quadratic(self.faces[0] * self.down * down, self.faces[1] * self.along * along)


def _mean(values: np.ndarray, axis: int) -> np.ndarray:
    return (np.delete(values, 0, axis) + np.delete(values, -1, axis)) / 2


class Quadratic:
    """A weighted sum of the squared differences between rows, and between columns."""

    def __init__(self, down: np.ndarray, along: np.ndarray) -> None:
        self.down, self.along = down, along

    def of(self, model: np.ndarray) -> float:
        return float(np.sum(self.down * np.diff(model, axis=0) ** 2) + np.sum(self.along * np.diff(model, axis=1) ** 2))


class Covariance:
    """The inverse of a `Quadratic`'s matrix, with `damping`, (row, column), added to its diagonal."""

    def __init__(self, form: Quadratic, damping: np.ndarray) -> None:
        self.shape = rows, columns = damping.shape
        down, along = np.pad(form.down, ((1, 1), (0, 0))), np.pad(form.along, ((0, 0), (1, 1)))
        bands = np.zeros((rows + 1, rows * columns))  # with the cells numbered down each column
        bands[0] = (damping + down[1:] + down[:-1] + along[:, 1:] + along[:, :-1]).T.ravel()
        bands[1], bands[rows] = -down[1:].T.ravel(), -along[:, 1:].T.ravel()
        self.factor = cholesky_banded(bands, lower=True)

    def times(self, model: np.ndarray) -> np.ndarray:
        return cho_solve_banded((self.factor, True), model.T.ravel()).reshape(self.shape[::-1]).T

    def whitened(self, jacobian: np.ndarray) -> Iterator[np.ndarray]:
        """For J as (row, column, datum), the rows of X with X^T X = J C J^T, a column of the mesh at a time."""
        rows, columns = self.shape
        own = np.arange(rows)
        carried: np.ndarray | float = 0.0
        for column in range(columns):
            blocks = np.zeros((2 * rows, rows))
            blocks[np.arange(rows + 1)[:, None] + own, own] = self.factor[:, column * rows : (column + 1) * rows]
            found = solve_triangular(blocks[:rows], np.eye(rows), lower=True) @ (jacobian[:, column] - carried)
            carried = blocks[rows:] @ found
            yield found
