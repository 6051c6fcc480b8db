"""The decomposition as tables: a row a station, and a row a station and period."""

from typing import Any

import numpy as np

from mtlib.analysis.distortion.decompose import Decomposition
from mtlib.analysis.distortion.stations import StationFit
from mtlib.analysis.profile.line_data import TIPPER


def station_table(found: Decomposition) -> dict[str, Any]:
    """The columns of distortion.csv. Twist and shear mean nothing without a strike, and are then empty."""
    fits, strike = list(found.stations.values()), found.strike
    angles = {"twist": "twist", "shear": "shear", "twist_err": "twist_error", "shear_err": "shear_error"}
    of = {
        name: np.array([getattr(own, key) if np.isfinite(strike.angle) else np.nan for own in fits], float)
        for name, key in angles.items()
    }
    return {
        "station": np.array(list(found.stations), str),
        "strike": np.full(len(fits), strike.angle),
        "twist": of["twist"],
        "shear": of["shear"],
        "strike_err": np.full(len(fits), strike.error),
        "twist_err": of["twist_err"],
        "shear_err": of["shear_err"],
        "rms": np.array([own.rms for own in fits], float),
        "scatter": np.array([own.scatter for own in fits], float),
        "periods_counted": np.array([own.counted.sum() for own in fits], int),
        "periods_left_out": np.array([(own.left_out[:TIPPER] != "").any(axis=0).sum() for own in fits], int),
        "strike_from": np.full(len(fits), strike.source),
        "settled_by": np.full(len(fits), strike.settled_by),
    }


def period_table(found: Decomposition) -> dict[str, Any]:
    """The columns of distortion_periods.csv."""
    parts = [_rows(name, own) for name, own in found.stations.items()]
    return {name: np.concatenate([part[k] for part in parts] or [np.empty(0)]) for k, name in enumerate(PERIOD_COLUMNS)}


PERIOD_COLUMNS = (
    *("station", "period", "counted", "misfit", "skew", "skew_err", "widened", "left_out"),
    *("tipper_along", "tipper_widened", "tipper_left_out"),
)


def _rows(name: str, own: StationFit) -> tuple[np.ndarray, ...]:
    reason = np.where(own.left_out[0] != "", own.left_out[0], own.left_out[1])
    impedance = own.counted, own.misfit, own.skew, own.skew_error, np.fmax(*own.widened[:TIPPER]), reason
    tipper = own.tipper_along, own.widened[TIPPER], own.left_out[TIPPER]
    return np.full(own.period.size, name), own.period, *impedance, *tipper
