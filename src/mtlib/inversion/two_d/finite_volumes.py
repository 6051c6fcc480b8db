"""The operator -div(a grad u) + b u by finite volumes, with u on a mesh's nodes and a and b in its cells.

Nodes and cells are numbered along each row, from the top. Under level ground this is the five-point stencil; a slope
shears the cells, and adds the diagonals. No flux leaves through a side.
"""

import numpy as np
from scipy import sparse

# A cell's corners are top left, top right, bottom left and bottom right. These are the differences along its edges.
_ALONG = np.array([[-1.0, 1, 0, 0], [0, 0, -1, 1]])
_DOWN = np.array([[-1.0, 0, 1, 0], [0, -1, 0, 1]])
_CROSS = np.outer(_ALONG.sum(0), _DOWN.sum(0))


class Cells:
    """Columns between `y` of rows as thick as `height`, under ground of this `elevation`; all in m.

    `across` scales the conduction along y alone.
    """

    def __init__(self, y: np.ndarray, height: np.ndarray, elevation: np.ndarray, across: float = 1.0) -> None:
        width, dip = np.diff(y), -np.diff(elevation) / np.diff(y)
        first = (np.arange(height.size)[:, None] * y.size + np.arange(width.size)).ravel()
        self.corners = first[:, None] + np.array([0, 1, y.size, y.size + 1])
        self.nodes = (height.size + 1) * y.size
        self.area = np.outer(height, width).ravel()
        aspect, dip = np.outer(height, 1 / width).reshape(-1, 1, 1), np.tile(dip, height.size)[:, None, None]
        # Each corner stands for a quarter of its cell, and takes the gradient from the two edges that meet there.
        self.conduction = (
            across * aspect / 2 * (_ALONG.T @ _ALONG)
            + (1 + across * dip**2) / (2 * aspect) * (_DOWN.T @ _DOWN)
            - across * dip / 4 * (_CROSS + _CROSS.T)
        )

    def stiffness(self, a: np.ndarray | float) -> sparse.csc_array:
        """The matrix of -div(a grad u)."""
        entries = self.conduction * np.reshape(a, (-1, 1, 1))
        rows, columns = self.corners.repeat(4, axis=1), np.tile(self.corners, 4)
        matrix = sparse.csc_array((entries.ravel(), (rows.ravel(), columns.ravel())), (self.nodes, self.nodes))
        matrix.eliminate_zeros()
        return matrix

    def on_nodes(self, at_corners: np.ndarray) -> np.ndarray:
        """The sum at each node of values, (cell, corner), in the cells about it."""
        return np.bincount(self.corners.ravel(), at_corners.ravel(), self.nodes)

    def by_cell(self, at_corners: np.ndarray) -> sparse.csr_array:
        """The matrix, (cell, node), with values (cell, corner) for the first cells."""
        count = len(at_corners)
        layout = self.corners[:count].ravel(), np.arange(0, 4 * count + 1, 4)
        return sparse.csr_array((at_corners.ravel(), *layout), (count, self.nodes))
