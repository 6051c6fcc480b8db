"""The response of a 2-D earth, and its derivatives by the adjoint method (Rodi 1976; Weaver 1994).

With x along the strike and exp(+iwt), TE solves div grad Ex = i w mu Ex / rho, in the earth and the air, and TM solves
div(rho grad Hx) = i w mu Hx, in the earth alone. The field is 1 at the top, and the last row lies on a half-space.
"""

from collections.abc import Callable, Collection

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from mtlib.analysis.profile.line_data import TE, TIPPER, TM
from mtlib.inversion.one_d.forward import FIELD_UNITS_AN_OHM, MU0
from mtlib.inversion.two_d.finite_volumes import Cells
from mtlib.inversion.two_d.mesh import Mesh
from mtlib.numerics.kernels import parallel_map

ALL_MODES = (TE, TM, TIPPER)
AIR_GROWTH = 2.0
SKIN_DEPTHS = 5.0  # what lies deeper, even by the most resistive way down, changes Z by less than 1e-4

Solve = Callable[[np.ndarray], np.ndarray]


def skin_depth(resistivity: np.ndarray | float, period: np.ndarray | float) -> np.ndarray:
    """In m, for ohm m and s."""
    return np.sqrt(resistivity * period / (np.pi * MU0))


def respond(mesh: Mesh, resistivity: np.ndarray, y: np.ndarray, period: np.ndarray, threads: int = 1) -> np.ndarray:
    """Zxy and Zyx in mV/km/nT and the tipper Ty, (mode, station, period), at stations `y` m across the strike."""
    return as_measured(Solver(mesh, y).response(resistivity, period, threads))


def as_measured(response: np.ndarray) -> np.ndarray:
    """Zxy, Zyx and Ty, from a `Solver`'s response."""
    return np.array([np.exp(response[TE]), -np.exp(response[TM]), response[TIPPER]])


class Solver:
    """For stations at `y` on a mesh. Its response is ln Zxy, ln -Zyx and Ty, and 0 for what is not among `modes`.

    The magnetic sensors are level and upright, and the dipoles lie on the ground.
    """

    def __init__(self, mesh: Mesh, y: np.ndarray, modes: Collection[int] = ALL_MODES) -> None:
        if not mesh.y[0] <= np.min(y) <= np.max(y) <= mesh.y[-1]:
            raise ValueError("a station lies outside the mesh")
        self.mesh, self.modes, self.stations, self.width = mesh, modes, len(y), mesh.y.size
        self.earth = Cells(mesh.y, np.diff(mesh.depth), mesh.elevation)
        self.base = np.zeros(self.earth.corners.shape)  # each corner's share of the bottom of the mesh
        self.base[-mesh.shape[1] :, 2:] = np.diff(mesh.y)[:, None] / 2

        air = _air(mesh)
        self.surface = air.shape[0] - self.width  # the first node of the earth, in TE's numbering
        size = self.surface + self.earth.nodes
        self.laplacian = _placed(air, 0, size) + _placed(self.earth.stiffness(1.0), self.surface, size)

        at_stations = np.array([np.interp(y, mesh.y, unit) for unit in np.eye(self.width)]).T
        along = np.asarray(np.gradient(np.eye(self.width), mesh.y, axis=0))
        dip = (-along @ mesh.elevation)[:, None]
        share = np.convolve(np.diff(mesh.y), [0.5, 0.5])[:, None]
        self.dipole = at_stations / (share * np.hypot(1, dip)).T

        # Ex, -dEx/dz and dEx/dy at the stations, from the nodes just above and at the surface. The flux into the earth
        # is that out of the air, which does not depend on the model.
        self.near = slice(self.surface - self.width, self.surface + self.width)
        on_surface = np.eye(self.width, 2 * self.width, self.width)
        flux, along = -air[self.surface :, self.near].toarray() / share, along @ on_surface
        fields = on_surface, (flux - dip * along) / (1 + dip**2), (along + dip * flux) / (1 + dip**2)
        self.sensors = np.array([at_stations @ field for field in fields])

    def response(self, resistivity: np.ndarray, period: np.ndarray, threads: int = 1) -> np.ndarray:
        """(mode, station, period), for a model (row, column) in ohm m."""
        return self._sweep(resistivity, period, threads, None)

    def linearised(self, resistivity: np.ndarray, period: np.ndarray, threads: int = 1) -> tuple[np.ndarray, ...]:
        """The response, and its derivatives by ln resistivity, (mode, station, period, cell), in single precision."""
        jacobian = np.zeros((3, self.stations, len(period), resistivity.size), np.complex64)
        return self._sweep(resistivity, period, threads, jacobian), jacobian

    def _sweep(self, rho: np.ndarray, period: np.ndarray, threads: int, jacobian: np.ndarray | None) -> np.ndarray:
        if rho.shape != self.mesh.shape or not (rho > 0).all():
            raise ValueError(f"the mesh needs {self.mesh.shape} resistivities, each above zero")
        found = np.zeros((3, self.stations, len(period)), complex)
        conduction = self.earth.stiffness(rho) if TM in self.modes else None

        def one(index: int) -> None:
            iwm = 2j * np.pi * MU0 / period[index]
            skin_depths = np.cumsum(np.diff(self.mesh.depth) / skin_depth(rho.max(axis=1), period[index]))
            rows = min(len(rho), max(2, 1 + int(np.searchsorted(skin_depths, SKIN_DEPTHS))))
            derivatives = None if jacobian is None else jacobian[:, :, index, : rows * rho.shape[1]]
            if TE in self.modes or TIPPER in self.modes:
                found[[TE, TIPPER], :, index] = self._te(rho.reshape(-1, 1), iwm, rows, derivatives)
            if conduction is not None:
                found[TM, :, index] = self._tm(rho.reshape(-1, 1), conduction, iwm, rows, derivatives)

        parallel_map(one, np.argsort(period)[::-1], threads)
        found[[mode not in self.modes for mode in ALL_MODES]] = 0
        return found

    def _te(self, rho: np.ndarray, iwm: complex, rows: int, derivatives: np.ndarray | None) -> list[np.ndarray]:
        volume, base = iwm * self.earth.area[:, None] / (4 * rho), np.sqrt(iwm / rho) * self.base
        system = self.laplacian + sparse.diags_array(np.pad(self._diagonal(volume + base), (self.surface, 0)))
        field, solve = _field(system, self.width, self.surface + (rows + 1) * self.width)
        e, down, along = self.sensors @ field[self.near]
        tipper = along / down
        if derivatives is not None:
            cells = derivatives.shape[-1]
            at_corners = field[self.surface :][self.earth.corners[:cells]]
            change = self.earth.by_cell((volume + base / 2)[:cells] * at_corners)
            of_e, of_down, of_along = self.sensors.transpose(0, 2, 1)
            for mode, gradient in ((TE, of_e / e - of_down / down), (TIPPER, (of_along - tipper * of_down) / down)):
                if mode in self.modes:
                    source = np.zeros((field.size, self.stations), complex)
                    source[self.near] = gradient
                    derivatives[mode] = (change @ solve(source)[self.surface :]).T
        return [np.log(FIELD_UNITS_AN_OHM * iwm * e / down), tipper]

    def _tm(
        self, rho: np.ndarray, conduction: sparse.csc_array, iwm: complex, rows: int, derivatives: np.ndarray | None
    ) -> np.ndarray:
        base = np.sqrt(iwm * rho) * self.base
        system = conduction + sparse.diags_array(self._diagonal(iwm * self.earth.area[:, None] / 4 + base))
        field, solve = _field(system, self.width, (rows + 1) * self.width)
        top = system[:, : self.width]
        e = self.dipole @ (top.T @ field)
        if derivatives is not None:
            cells = derivatives.shape[-1]
            at_corners = field[self.earth.corners[:cells]]
            flux = rho[:cells] * np.einsum("cij,cj->ci", self.earth.conduction[:cells], at_corners)
            gradient = self.dipole.T / e
            adjoint = solve(top @ -gradient)
            adjoint[: self.width] = gradient
            derivatives[TM] = (self.earth.by_cell(flux + base[:cells] / 2 * at_corners) @ adjoint).T
        return np.log(FIELD_UNITS_AN_OHM * e)

    def _diagonal(self, at_corners: np.ndarray) -> np.ndarray:
        return self.earth.on_nodes(at_corners.real) + 1j * self.earth.on_nodes(at_corners.imag)


def _field(system: sparse.csc_array, top: int, end: int) -> tuple[np.ndarray, Solve]:
    """The field that is 1 on the first `top` nodes and 0 from node `end`, and what solves for sources between them.

    The system is symmetric with a positive real part, so it needs no pivoting, and serves as its own adjoint.
    """
    free = slice(top, end)
    options = {"permc_spec": "MMD_AT_PLUS_A", "diag_pivot_thresh": 0, "options": {"SymmetricMode": True}}
    factors = splu(system[free, free].tocsc(), panel_size=1, relax=1, **options)

    def solve(source: np.ndarray) -> np.ndarray:
        found = np.zeros(source.shape, complex)
        found[free] = factors.solve(source[free])
        return found

    field = solve(-system[:, :top].sum(axis=1))
    field[:top] = 1
    return field, solve


def _air(mesh: Mesh) -> sparse.csc_array:
    """The Laplacian of rows that grow up to the mesh's own width, where the earth's field has faded."""
    lowest = np.diff(mesh.y).min() / 8
    rows = np.ceil(np.log(np.ptp(mesh.y) / lowest) / np.log(AIR_GROWTH))
    # On rows that grow by q, a node's volume is (1 + q) / (2 sqrt q) times what makes exp(-k z) come out right.
    across = 2 * np.sqrt(AIR_GROWTH) / (1 + AIR_GROWTH)
    return Cells(mesh.y, lowest * AIR_GROWTH ** np.arange(rows)[::-1], mesh.elevation, across).stiffness(1.0)


def _placed(matrix: sparse.csc_array, first: int, size: int) -> sparse.csc_array:
    """`matrix` on the diagonal of a larger one, from row and column `first`."""
    entries = matrix.tocoo()
    return sparse.csc_array((entries.data, (entries.row + first, entries.col + first)), (size, size))
