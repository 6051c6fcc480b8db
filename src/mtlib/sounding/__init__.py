"""A sounding: impedance and tipper against period, with their covariance."""

from dataclasses import dataclass, field, replace
from itertools import combinations
from typing import TYPE_CHECKING

import numpy as np

from mtlib.sounding.covariance import correlation
from mtlib.sounding.significance import still_holding

if TYPE_CHECKING:
    import pandas as pd

ELEMENTS = ("zxx", "zxy", "zyx", "zyy", "tx", "ty")
MODES = ("xy", "yx")  # the off-diagonal elements, of the rows ex and ey
PAIRS = {f"corr_{ELEMENTS[a]}_{ELEMENTS[b]}": (a, b) for a, b in combinations(range(6), 2)}
UNKNOWN_ERROR = 0.05  # the relative error that is assumed for data that came with none


def apparent_resistivity(period: np.ndarray, z: np.ndarray) -> np.ndarray:
    """rho = 0.2 T |Z|^2, in ohm m, for T in s and Z in mV/km/nT."""
    return 0.2 * period * np.abs(z) ** 2


def phase_error(z: np.ndarray, error: np.ndarray) -> np.ndarray:
    """Standard deviation of the phase in degrees: arcsin(err / (sqrt(2) |Z|)), and at most 90."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.degrees(np.arcsin(np.minimum(error / (np.sqrt(2) * np.abs(z)), 1.0)))


@dataclass(frozen=True)
class Site:
    """Where a sounding was made: degrees north and east, metres above sea level; NaN where not known."""

    name: str = ""
    latitude: float = np.nan
    longitude: float = np.nan
    elevation: float = np.nan


@dataclass(frozen=True, eq=False)
class Sounding:
    """Transfer functions under exp(+iwt), with NaN for what is missing.

    period      (n,) s, rising
    values      (n, 6) complex, in the order of `ELEMENTS`; Z in mV/km/nT
    covariance  (n, 6, 6) complex, E[dv dv^H]; zero off the diagonal where only variances are known
    angle       azimuth of the x axis, in degrees clockwise from north
    details     further columns, one value a period, such as the coherence; `flag` is text, and empty for a sound period
    notes       what the user should know about this sounding, a sentence each
    acquired    when the recording began, in seconds since 1970 UTC; None where it is not known
    """

    period: np.ndarray
    values: np.ndarray
    covariance: np.ndarray
    angle: float = 0.0
    site: Site = Site()
    details: dict[str, np.ndarray] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    acquired: float | None = None

    @property
    def z(self) -> np.ndarray:
        """The impedance, (n, 2, 2)."""
        return self.values[:, :4].reshape(-1, 2, 2)

    @property
    def tipper(self) -> np.ndarray:
        return self.values[:, 4:]

    @property
    def errors(self) -> np.ndarray:
        """The square root of each complex element's variance, (n, 6)."""
        return np.sqrt(np.maximum(np.einsum("nii->ni", self.covariance).real, 0.0))

    def element(self, name: str) -> tuple[np.ndarray, np.ndarray]:
        """One of `ELEMENTS` and its error."""
        index = ELEMENTS.index(name)
        return self.values[:, index], self.errors[:, index]

    def rho(self, name: str) -> tuple[np.ndarray, np.ndarray]:
        """An element's apparent resistivity and its standard deviation, in ohm m."""
        z, error = self.element(name)
        return apparent_resistivity(self.period, z), 0.2 * self.period * np.sqrt(2) * np.abs(z) * error

    def phase(self, name: str) -> tuple[np.ndarray, np.ndarray]:
        """An element's phase, from -180 to 180 degrees, and its standard deviation."""
        z, error = self.element(name)
        return np.degrees(np.angle(z)), phase_error(z, error)

    def flagged(self, column: str = "flag") -> np.ndarray:
        """Which periods, (n,), have a reason in a column of flags; none if the sounding lacks that column."""
        return np.array([bool(flag) for flag in self.details.get(column, [""] * len(self.period))], bool)

    def fixed_columns(self) -> dict[str, np.ndarray]:
        """The columns of impedance.csv that every sounding has."""
        columns = {"period": self.period}
        for name in ELEMENTS:
            value, error = self.element(name)
            for part, numbers in (("re", value.real), ("im", value.imag), ("err", error)):
                columns[f"{name}_{part}"] = np.where(np.isnan(value), np.nan, numbers)
        for mode in MODES:
            columns[f"rho_{mode}"], columns[f"rho_{mode}_err"] = self.rho(f"z{mode}")
            columns[f"phase_{mode}"], columns[f"phase_{mode}_err"] = self.phase(f"z{mode}")
        return columns

    def columns(self) -> dict[str, np.ndarray]:
        """All the columns of impedance.csv, which `to_dataframe` describes."""
        columns = self.fixed_columns()
        if self.angle:
            columns["angle"] = np.full(len(self.period), self.angle)
        if taken := sorted(columns.keys() & self.details.keys()):
            raise ValueError(f"the details {taken} have the names of fixed columns")
        columns |= self.details
        between = correlation(self.covariance)
        for name, (a, b) in PAIRS.items():
            if between[:, a, b].any():
                columns[f"{name}_re"], columns[f"{name}_im"] = between[:, a, b].real, between[:, a, b].imag
        return columns

    def to_dataframe(self) -> "pd.DataFrame":
        """The sounding as a new table with the columns of impedance.csv. It takes no parameters.

        Returns
        -------
        pandas.DataFrame, a row a period, with NaN for what is missing. Its columns are, in order:

        period : in s.
        zxx_re, zxx_im, zxx_err, ..., ty_err : Z in mV/km/nT; the tipper has no unit. An `_err` is the square root of
            the complex variance.
        rho_xy, rho_xy_err, phase_xy, phase_xy_err, and those of yx : in ohm m and degrees. An `_err` is a standard
            deviation.
        angle : of the x axis, in degrees clockwise from north; only where it is not 0.
        flag, and the other details, among them R^2 and the t and F tests.
        corr_zxx_zxy_re, corr_zxx_zxy_im, ... : the complex correlations of those elements that have any.

        Examples
        --------
        >>> from mtlib.synthetic import Earth
        >>> table = Earth().sounding([1.0, 10.0]).to_dataframe()  # a synthetic half-space
        >>> table[["period", "rho_xy", "phase_xy"]].round(1)
           period  rho_xy  phase_xy
        0     1.0   100.0      45.0
        1    10.0   100.0      45.0
        """
        import pandas as pd  # slow to load, and processing has no use for it

        return pd.DataFrame(self.columns())

    def transformed(self, electric: np.ndarray, magnetic: np.ndarray) -> "Sounding":
        """The sounding in other axes: Z' = electric Z magnetic, and T' = T magnetic, for real 2 x 2 matrices.

        A missing element spoils only the elements that depend on it. Tests that hold only in the old axes are dropped.
        """
        outputs = np.eye(3)
        outputs[:2, :2] = electric
        mix = np.kron(outputs, magnetic.T)
        mix[np.abs(mix) < 1e-12] = 0.0
        uses = (mix != 0).T
        values = np.nan_to_num(self.values) @ mix.T
        values[np.isnan(self.values) @ uses] = complex(np.nan, np.nan)
        covariance = mix @ np.nan_to_num(self.covariance) @ mix.T
        unknown = np.isnan(self.errors) @ uses
        covariance[unknown[:, :, None] | unknown[:, None, :]] = np.nan
        details = still_holding(self.details, electric, magnetic)
        return replace(self, values=values, covariance=covariance, details=details)

    def rotated(self, degrees: float) -> "Sounding":
        """The sounding with its axes turned clockwise: Z' = R Z R^T and T' = T R^T, with their covariance.

        `rotated(-sounding.angle)` has x north. The details stay as they are, but for R^2 and the tests, of which only
        those of Hz as a whole hold in any axes. The rest are dropped.
        """
        turn = axes(degrees, degrees + 90)
        return replace(self.transformed(turn, turn.T), angle=self.angle + degrees)

    def at(self, rows: np.ndarray) -> "Sounding":
        """The sounding at some of its periods, given by index or by mask."""
        details = {name: column[rows] for name, column in self.details.items()}
        return replace(
            self, period=self.period[rows], values=self.values[rows], covariance=self.covariance[rows], details=details
        )


def axes(*azimuths: float) -> np.ndarray:
    """Unit vectors at these azimuths in degrees, a row each, as north and east components."""
    angles = np.radians(azimuths)
    return np.column_stack([np.cos(angles), np.sin(angles)])


def diagonal_covariance(errors: np.ndarray) -> np.ndarray:
    """The covariance, (n, 6, 6), of independent elements with these errors, (n, 6)."""
    covariance = np.zeros((*errors.shape, errors.shape[-1]), complex)
    np.einsum("nii->ni", covariance)[:] = errors**2
    return covariance
