"""What makes a model complex, and the model covariance that goes with it.

A gradient of ln resistivity is measured over lengths that grow with depth and beyond the line, as MT's resolution does.
The norm `smooth` sums its square (de Groot-Hedlin and Constable 1990). The norm `sharp` sums its size (the total
variation), so that an edge costs no more than a ramp; each iteration stands weighted squares in for that.
"""

from collections.abc import Iterator

import numpy as np
from scipy.linalg import cho_solve_banded, cholesky_banded, solve_triangular

from mtlib.inversion.two_d.design import usual_spacing
from mtlib.inversion.two_d.mesh import Mesh

TOP_ROWS = 4  # depth counts from this many times the top row's height above the ground, so that it is never 0
SURFACE = 8.0  # times dearer is a lateral change in those rows
# For `sharp`: a gradient between these costs its size, and not its square. Without the second, one cell of any
# conductivity would come cheaper than a body.
EDGE, STEEPEST = 0.3, 30.0


class Roughness:
    """For models of ln resistivity, (row, column), on a mesh with stations at `y`.

    `tall` and `wide` are those lengths at each cell, in m, and `size` is the cell's area over their product.
    """

    def __init__(self, mesh: Mesh, y: np.ndarray) -> None:
        depth, middle = mesh.centres
        self.tall = tall = np.broadcast_to((depth + TOP_ROWS * mesh.depth[1])[:, None], mesh.shape)
        under_line = np.hypot(tall, usual_spacing(y))
        self.wide = wide = under_line + np.abs(middle - np.clip(middle, y[0], y[-1]))
        self.size = np.outer(np.diff(mesh.depth), np.diff(mesh.y)) / (tall * wide)
        self.stretch = (_mean(tall, 0) / np.diff(depth)[:, None]) ** 2, (_mean(wide, 1) / np.diff(middle)) ** 2
        # Layers beyond the line cost less. Otherwise it would pay to end them at the last station.
        # A patch at the surface only shifts TM, and that is the gains' work.
        at_surface = 1 + SURFACE * np.exp(-depth / (TOP_ROWS * mesh.depth[1]))[:, None]
        self.cost = _mean(self.size * under_line / wide, 0), _mean(self.size * at_surface, 1)

    def quadratic(self, model: np.ndarray, is_sharp: bool) -> "Quadratic":
        """The squares that stand in for the norm about this model."""
        weights = [cost * stretch for cost, stretch in zip(self.cost, self.stretch, strict=True)]
        if is_sharp:
            down, along = (self.stretch[axis] * np.diff(model, axis=axis) ** 2 for axis in (0, 1))
            # Each face takes the whole gradient, so that a dipping edge costs no more than a level one.
            beside = _mean(_mean(np.pad(along, ((0, 0), (1, 1))), 1), 0)
            above = _mean(_mean(np.pad(down, ((1, 1), (0, 0))), 0), 1)
            for weight, squared in zip(weights, (down + beside, along + above), strict=True):
                weight /= np.sqrt(1 + np.minimum(squared, STEEPEST**2) / EDGE**2)
        return Quadratic(*weights)


def _mean(values: np.ndarray, axis: int) -> np.ndarray:
    """Of each two neighbours."""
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
