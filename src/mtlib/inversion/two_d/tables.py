"""The tables of a 2-D section. docs/reference/analysis_tables.md describes their columns."""

import numpy as np

from mtlib.analysis.curve import Curve
from mtlib.analysis.profile.geometry import Line
from mtlib.analysis.profile.line_data import MODES, TE, TIPPER, TM, LineData
from mtlib.analysis.profile.static_shift import from_neighbours
from mtlib.inversion.two_d.section import UNSEEN, Section2D, rms_of, under_line
from mtlib.numerics.tables import Table
from mtlib.sounding import apparent_resistivity

BEYOND_SIGHT = 2.0  # the model is given to this many times the depth of the deepest cell that the data see


def extent(section: Section2D) -> tuple[np.ndarray, np.ndarray]:
    """Which rows and columns of the mesh are more than padding. Together they reach at least the line's length down."""
    mesh, y = section.mesh, section.data.y
    columns = under_line(mesh, y)
    seen = (section.sensitivity[:, columns] >= UNSEEN).any(axis=1)
    bottom = max(BEYOND_SIGHT * mesh.depth[1:][seen].max(initial=mesh.depth[1]), np.ptp(y))
    return mesh.depth[:-1] < bottom, columns


def model_table(section: Section2D, padding: bool = False) -> Table:
    """A row a cell, column by column, from the top down. With its `padding` it is the model that gave the response."""
    mesh = section.mesh
    rows, columns = map(np.ones, mesh.shape) if padding else extent(section)
    column, row = (index.ravel() for index in np.meshgrid(*map(np.flatnonzero, (columns, rows)), indexing="ij"))
    depth, y = (centres[index] for centres, index in zip(mesh.centres, (row, column), strict=True))
    latitude, longitude = section.data.position(y)
    return {
        "latitude": latitude,
        "longitude": longitude,
        "distance_m": y,
        "depth_m": depth,
        "resistivity": section.resistivity[row, column],
        "sensitivity": section.sensitivity[row, column],
        "elevation_m": _ground(section, y) - depth,
        "width_m": np.diff(mesh.y)[column],
        "height_m": np.diff(mesh.depth)[row],
    }


def _ground(section: Section2D, y: np.ndarray) -> np.ndarray:
    """The elevation of the model's surface. A flat one lies at the stations' mean, which is NaN if none has any."""
    if np.ptp(section.mesh.elevation):
        return np.interp(y, section.mesh.y, section.mesh.elevation)
    known = [site.elevation for site in section.data.sites if np.isfinite(site.elevation)]
    return np.full(y.size, np.mean(known) if known else np.nan)


def rho_and_phase(period: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Of TE and TM, each (mode, station, period), in ohm m and degrees. Both phases are 45 over a half-space."""
    z = np.array([values[TE], -values[TM]])
    return apparent_resistivity(period, z), np.angle(z, deg=True)


def phase_deviation(data: LineData) -> np.ndarray:
    """Of TE and TM, in radians. That of ln rho is twice as much."""
    with np.errstate(all="ignore"):
        return (data.errors / np.abs(data.values))[:TIPPER] / np.sqrt(2)


def _rows(data: LineData, chosen: np.ndarray) -> tuple[tuple[np.ndarray, ...], Table]:
    """The indices of the `chosen` values, by station, mode and period, and the columns that name them."""
    station, mode, period = np.nonzero(chosen.transpose(1, 0, 2))
    names = {"station": np.array(data.stations)[station], "period": data.period[period], "mode": np.array(MODES)[mode]}
    return (mode, station, period), names


def response_table(section: Section2D) -> Table:
    """A row for each impedance that was inverted, and for no other."""
    data = section.data
    at, names = _rows(data, data.used[:TIPPER])
    rho, phase = (part[at] for part in rho_and_phase(data.period, data.values))
    rho_fit, phase_fit = (part[at] for part in rho_and_phase(data.period, section.fitted))
    deviation, residuals = phase_deviation(data)[at], section.residuals[at]
    return {
        **names,
        **{"rho": rho, "phase": phase, "rho_fit": rho_fit, "phase_fit": phase_fit},
        **{"rho_err": 2 * deviation * rho, "phase_err": np.degrees(deviation)},
        **{"rho_residual": residuals.real, "phase_residual": residuals.imag},
    }


def tipper_table(section: Section2D) -> Table:
    """A row for each tipper that was inverted."""
    data = section.data
    at, names = _rows(data, data.used & (np.arange(len(MODES)) == TIPPER)[:, None, None])
    observed, fitted, residuals = data.values[at], section.fitted[at], section.residuals[at]
    return {
        **{"station": names["station"], "period": names["period"]},
        **{"ty_re": observed.real, "ty_im": observed.imag, "ty_err": data.errors[at]},
        **{"ty_re_fit": fitted.real, "ty_im_fit": fitted.imag},
        **{"ty_re_residual": residuals.real, "ty_im_residual": residuals.imag},
    }


def left_out_table(section: Section2D) -> Table:
    """A row for each value that a station has and that was not inverted."""
    data = section.data
    at, names = _rows(data, np.isfinite(data.values) & ~data.used)
    return {**names, "reason": np.where(data.left_out[at] == "", "no error", data.left_out[at])}


def shifts_from_neighbours(data: LineData) -> tuple[np.ndarray, np.ndarray]:
    """What the 1-D correction makes of the inverted TE and TM curves: the factors, and the deviations of their logs.

    Both are (mode, station), and NaN where it has no estimate.
    """
    (rho, phase), deviation = rho_and_phase(data.period, data.values), phase_deviation(data)
    place = (data.x + 1j * data.y) * np.exp(1j * np.radians(data.strike))
    line = Line(data.strike + 90, data.y, -data.x, place.imag, place.real, is_straight=True)
    found = []
    for mode in (TE, TM):
        curves = [
            Curve(
                data.period[used],
                np.array([np.log(rho[mode, k, used]), np.radians(phase[mode, k, used])]),
                np.outer([2, 1], deviation[mode, k, used]),
            )
            for k, used in enumerate(data.used[mode])
        ]
        found.append(from_neighbours(curves, line))
    factors, deviations = np.moveaxis(np.array(found, float), 2, 0)
    return np.where(np.isnan(deviations), np.nan, factors), deviations


def static_shift_table(section: Section2D) -> Table:
    """A row a station. An error is the factor times the standard deviation of its logarithm."""
    table = {"station": np.array(section.data.stations), "distance_m": section.data.y}
    methods = {"factor": (section.gains, section.gain_deviation), "median": shifts_from_neighbours(section.data)}
    for name, (factors, deviations) in methods.items():
        table |= {f"{name}_{MODES[mode]}": factors[mode] for mode in (TE, TM)}
        table |= {f"{name}_{MODES[mode]}_err": (factors * deviations)[mode] for mode in (TE, TM)}
    return table


def iteration_table(section: Section2D) -> Table:
    """Iteration 0 is the starting model."""
    return {"iteration": np.arange(len(section.history["rms"])), **section.history}


def summary_table(section: Section2D) -> Table:
    """One row."""
    data = section.data
    row = {
        "strike": data.strike,
        "stations": int(data.used.any(axis=(0, 2)).sum()),
        "inverted": int(data.used.sum()),
        "left_out": int((np.isfinite(data.values) & ~data.used).sum()),
        "rms": section.rms,
        **{f"rms_{mode}": rms for mode, rms in zip(MODES, rms_of(section.residuals, (1, 2)), strict=True)},
        "target": section.target,
        "on_target": section.reached,
        "iterations": len(section.history["rms"]) - 1,
        "norm": section.norm,
        "mesh_error": section.mesh_error,
        "notes": " | ".join(section.notes),
    }
    return {name: np.array([value]) for name, value in row.items()}
