"""What a 2-D inversion finds."""

from dataclasses import dataclass

import numpy as np

from mtlib.analysis.profile.line_data import TIPPER, LineData
from mtlib.inversion.two_d.mesh import Mesh

# A cell is drawn in full from this sensitivity up, and has faded away at the lower one.
SEEN, UNSEEN = 3.0, 0.7
BEYOND_LINE = 0.1  # of the line's length: from so far past each end station on, the mesh is padding


@dataclass(frozen=True, eq=False)
class Section2D:
    """A model, and how it fits.

    data            as inverted: its errors are floored, and `left_out` has every reason
    mesh            with its padding, which reaches far beyond the stations
    resistivity     (row, column) in ohm m
    sensitivity     (row, column): by how many standard deviations the data would change, all told, if the resistivity
                    about the cell changed by a factor of e
    fitted          (mode, station, period), as `data.values`, with the gains; NaN where a station has no value
    gains           (TE and TM, station): the static shift, as measured over modelled apparent resistivity
    gain_deviation  the standard deviation of their logarithms; NaN for one that was not solved for
    history         columns with a row an iteration, from the start: `rms`, `roughness` and `trade_off`
    target          the RMS misfit that was asked for
    reached         whether the model fits to it
    norm            `smooth` or `sharp`
    mesh_error      the RMS change of the response, in units of the errors, when every cell is cut in four
    notes           what the user should know, a sentence each; those of `data` are among them
    """

    data: LineData
    mesh: Mesh
    resistivity: np.ndarray
    sensitivity: np.ndarray
    fitted: np.ndarray
    gains: np.ndarray
    gain_deviation: np.ndarray
    history: dict[str, np.ndarray]
    target: float
    reached: bool
    norm: str
    mesh_error: float
    notes: tuple[str, ...] = ()

    @property
    def residuals(self) -> np.ndarray:
        """Observed less fitted, (mode, station, period), in standard deviations; NaN for what was not inverted.

        For Z the real part is that of ln rho, and the imaginary part that of the phase.
        """
        values, errors = self.data.values, self.data.errors / np.sqrt(2)
        with np.errstate(all="ignore"):
            found = np.log(values / self.fitted) * np.abs(values) / errors
            found[TIPPER] = (values - self.fitted)[TIPPER] / errors[TIPPER]
        return np.where(self.data.used, found, complex(np.nan, np.nan))

    @property
    def rms(self) -> float:
        return float(rms_of(self.residuals, (0, 1, 2)))


def under_line(mesh: Mesh, y: np.ndarray) -> np.ndarray:
    """Which columns are not padding, for stations at `y`."""
    margin = BEYOND_LINE * np.ptp(y)
    return (mesh.y[1:] >= y.min() - margin) & (mesh.y[:-1] <= y.max() + margin)


def rms_of(residuals: np.ndarray, axis: int | tuple[int, ...]) -> np.ndarray:
    """The RMS of both parts of complex residuals along an axis; NaN where all are."""
    with np.errstate(invalid="ignore"):
        return np.sqrt(np.nansum(np.abs(residuals) ** 2, axis) / (2 * np.isfinite(residuals).sum(axis)))
