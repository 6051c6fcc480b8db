"""A station's inversions as columns. One that was not inverted has the same columns, and no rows."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from mtlib.inversion.one_d.forward import layered_curve
from mtlib.inversion.one_d.station import Inverted
from mtlib.inversion.one_d.transforms import bostick, weidelt
from mtlib.numerics.tables import Table, joined

Typed = Mapping[str, Sequence[float]]  # a model of the user's: its `resistivity` and `thickness`

VERDICT = ("depth_of_investigation_m", "rms", "converged", "on_target", "mode")
LAYERED = (
    *("top_m", "resistivity", "thickness_m"),
    *("top_err", "resistivity_err", "thickness_err"),
    *("top_low", "top_high", "resistivity_low", "resistivity_high", "thickness_low", "thickness_high"),
    *VERDICT,
)
SMOOTH = ("top_m", "resistivity", "thickness_m", "resistivity_err", "resistivity_low", "resistivity_high", *VERDICT)
FIT = (
    *("period", "mode", "rho", "phase", "rho_err", "phase_err", "used", "left_out"),
    *("rho_layered", "phase_layered", "rho_smooth", "phase_smooth", "rho_user", "phase_user"),
    *("bostick_depth_m", "bostick_resistivity", "weidelt_depth_m", "weidelt_resistivity"),
)
APPRAISAL = ("quantity", "row", "column", "row_period", "column_period", "value")


def table_of(names: Sequence[str], columns: Sequence[Any] = ()) -> Table:
    """A single value fills its column. With no columns, the table is empty."""
    return dict(zip(names, np.broadcast_arrays(*columns) if columns else np.empty((len(names), 0)), strict=True))


def layered_table(inverted: Inverted) -> Table:
    """Errors are linearised standard deviations; low and high are the extremes among the equivalent models."""
    model, smooth = inverted.layered, inverted.smooth
    if model is None or smooth is None:
        return table_of(LAYERED)
    count, covariance = model.resistivity.size, model.appraisal.covariance
    deviation, thickness = np.sqrt(covariance.diagonal()), np.append(model.thickness, np.nan)
    above = np.tri(count, count - 1, -1)  # sums thicknesses into tops
    slopes = above * model.thickness
    top_error = np.sqrt(np.maximum(np.einsum("ij,jk,ik->i", slopes, covariance[count:, count:], slopes), 0))
    errors = top_error, model.resistivity * deviation[:count], thickness * np.append(deviation[count:], np.nan)
    rho, height = np.split(np.exp(model.appraisal.equivalent), [count], axis=1)
    equivalent = height @ above.T, rho, np.pad(height, ((0, 0), (0, 1)), constant_values=np.nan)
    ranges = [extreme(values, axis=0) for values in equivalent for extreme in (np.min, np.max)]
    verdict = smooth.depth, model.rms, model.converged, inverted.layered_on_target, inverted.mode
    return table_of(LAYERED, [model.top, model.resistivity, thickness, *errors, *ranges, *verdict])


def smooth_table(inverted: Inverted) -> Table:
    """Low and high lie two linearised standard deviations of ln resistivity away."""
    if (model := inverted.smooth) is None:
        return table_of(SMOOTH)
    rho, factor = model.resistivity, np.exp(2 * model.deviation)
    layers = model.top, rho, np.append(model.thickness, np.nan), rho * model.deviation, rho / factor, rho * factor
    return table_of(SMOOTH, [*layers, model.depth, model.rms, model.converged, model.on_target, inverted.mode])


def fit_table(inverted: Inverted, typed: Typed | None = None) -> Table:
    if inverted.layered is None or inverted.smooth is None:
        return table_of(FIT)
    curve = inverted.curve
    errors = curve.rho * curve.errors[0], np.where(curve.known, np.degrees(curve.errors[1]), np.nan)
    data = curve.period, inverted.mode, curve.rho, curve.phase, *errors, inverted.used, inverted.left_out
    layered, smooth = (
        layered_curve(m.resistivity, m.thickness, curve.period) for m in (inverted.layered, inverted.smooth)
    )
    own = layered_curve(typed["resistivity"], typed["thickness"], curve.period) if typed else (np.nan, np.nan)
    transforms = np.where(curve.known, [*bostick(curve), *weidelt(curve)], np.nan)
    return table_of(FIT, [*data, *layered, *smooth, *own, *transforms])


def appraisal_table(inverted: Inverted) -> Table:
    """A row an element of the layered model's matrices, and a row a singular value."""
    if (model := inverted.layered) is None:
        return table_of(APPRAISAL)
    appraisal, period = model.appraisal, inverted.curve.period[inverted.used]
    parameters = np.array(model.parameter_names), np.full(len(model.parameter_names), np.nan)
    data = np.array([f"{kind}{k + 1}" for kind in ("rho_a", "phase") for k in range(period.size)]), np.tile(period, 2)
    ranks = np.arange(1, appraisal.singular_values.size + 1).astype(str)
    parts = [table_of(APPRAISAL, ["singular_value", ranks, "", np.nan, np.nan, appraisal.singular_values])]
    for quantity, matrix, (names, periods) in (
        ("resolution", appraisal.resolution, parameters),
        ("correlation", appraisal.correlation, parameters),
        ("information_density", appraisal.information, data),
    ):
        i, j = np.indices(matrix.shape).reshape(2, -1)
        parts.append(table_of(APPRAISAL, [quantity, names[i], names[j], periods[i], periods[j], matrix.ravel()]))
    return joined(parts)
