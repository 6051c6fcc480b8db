"""The cells of a 2-D earth."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True, eq=False)
class Mesh:
    """Columns with upright sides, and rows that follow the ground. A model on it is (row, column).

    y          the columns' edges, in m across the strike, rising
    depth      the rows' edges, in m below the surface, rising from 0
    elevation  of the surface at each of `y`, in m; all the same where topography is left out
    """

    y: np.ndarray
    depth: np.ndarray
    elevation: np.ndarray

    @property
    def shape(self) -> tuple[int, int]:
        return self.depth.size - 1, self.y.size - 1

    @property
    def centres(self) -> tuple[np.ndarray, np.ndarray]:
        """The depth of each row's middle, and the y of each column's."""
        return (self.depth[1:] + self.depth[:-1]) / 2, (self.y[1:] + self.y[:-1]) / 2

    def refined(self) -> "Mesh":
        """The mesh with every cell cut in four. `quartered` takes a model onto it."""
        return Mesh(_halved(self.y), _halved(self.depth), _halved(self.elevation))


def quartered(model: np.ndarray) -> np.ndarray:
    return model.repeat(2, axis=0).repeat(2, axis=1)


def _halved(edges: np.ndarray) -> np.ndarray:
    return np.interp(np.arange(2 * edges.size - 1) / 2, np.arange(edges.size), edges)
