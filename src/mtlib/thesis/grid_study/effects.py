"""What the factors do to the candidates of one period and mode."""

import numpy as np
import pandas as pd

from mtlib.thesis.grid_study.anova import along_curve, anova, between_cells
from mtlib.thesis.grid_study.candidates import FACTORS

SMOOTHING = ["N", "NW", "m"]  # the factors that set the bandwidth
# One regression that breaks down can outweigh a thousand sound ones. So values are pulled in to Tukey's far fences,
# this many interquartile ranges beyond the quartiles.
FAR_OUT = 3.0
# But never to within this many statistical errors of the median: one level in nine that far off still shows as
# larger than the error. An error bar is free to be ten times the median, or a tenth of it.
LEAST_FENCE, LEAST_FENCE_OF_ERROR_BAR = 5.0, 100 * np.log(10)
# The curve in ln(bandwidth). With fewer cells to a degree it would fit anything.
HIGHEST_DEGREE, CELLS_A_DEGREE = 5, 6


def responses_of(group: pd.DataFrame) -> pd.DataFrame:
    """100 times the departure from the median of ln |Z|, which is half ln rho; of the phase in radians; of ln error."""
    z = group["z"].to_numpy()
    phase = np.angle(z * np.exp(-1j * np.angle(np.sum(z / np.abs(z)))))  # so that none wraps round at 180 degrees
    logs = pd.DataFrame({"rho": np.log(np.abs(z)), "phase": phase, "error_bar": np.log(group["error_bar"])})
    return 100 * (logs - logs.median())


def variance_table(group: pd.DataFrame) -> pd.DataFrame:
    """A row for each response and term. The response `z` is complex ln Z: `rho` and `phase` together."""
    error, raw = 100 * group["error"].median(), responses_of(group)
    errors = pd.Series({"z": error, "rho": error / np.sqrt(2), "phase": error / np.sqrt(2), "error_bar": np.nan})
    responses = _pulled_in(raw, (LEAST_FENCE * errors[raw.columns]).fillna(LEAST_FENCE_OF_ERROR_BAR))
    outlying = responses != raw

    factors = group[FACTORS]
    if (group.groupby("N")["p"].nunique() == 1).all():  # then p is only another name for N
        factors = factors.assign(p=0)
    freedom, both = anova(factors, pd.concat({"pulled_in": responses, "raw": raw}, axis=1))
    squares, raw_squares = (_with_z(both[kind]).where(freedom > 0, axis=0) for kind in ("pulled_in", "raw"))
    by_term = {
        "sum_of_squares": squares,
        "share": squares / squares.sum(),
        "size": np.sqrt(squares / len(group)),
        "size_with_outliers": np.sqrt(raw_squares / len(group)),
    }
    by_response = {
        "spread": np.sqrt(squares.sum() / len(group)),
        "error": errors,
        "outliers": _with_z(outlying).mean(),
        "by_bandwidth": _by_bandwidth(group, responses),
    }
    table = pd.DataFrame({name: each.unstack() for name, each in by_term.items()}).rename_axis(["response", "term"])
    table = table.reset_index().join(pd.DataFrame(by_response), on="response").assign(candidates=len(group))
    table.insert(2, "df", table["term"].map(freedom))
    return table


def level_table(group: pd.DataFrame) -> pd.DataFrame:
    """A row for each level of each factor, with the medians of its candidates that are `like_with_like`."""
    logs = responses_of(group) / 100
    each = pd.DataFrame(
        {
            "bandwidth": group["bandwidth"],
            "rho_ratio": np.exp(2 * logs["rho"]),
            "phase_shift": np.degrees(logs["phase"]),
            "distance": np.hypot(logs["rho"], logs["phase"]) / group["error"].median(),
            "error_bar_ratio": np.exp(logs["error_bar"]),
        }
    )
    selected, tables = group.loc[group["error_bar"].idxmin()], {}
    for factor in FACTORS:
        levels = each.groupby(like_with_like(group, factor)[factor].astype(float))
        tables[factor] = levels.median().assign(candidates=levels.size())
        tables[factor]["selected"] = tables[factor].index == selected[factor]
    return pd.concat(tables, names=["factor", "level"]).reset_index()


def like_with_like(group: pd.DataFrame, factor: str) -> pd.DataFrame:
    """The candidates at those levels of the other factors that every level of `factor` has, where there are any.

    The thesis gives N = 128 only its two highest p, which would otherwise be blamed for what that N does.
    """
    for other in FACTORS:
        crossed = group.groupby(other)[factor].transform("nunique") == group[factor].nunique()
        if crossed.any():
            group = group[crossed]
    return group


def _pulled_in(responses: pd.DataFrame, least: pd.Series) -> pd.DataFrame:
    """`responses` have a median of 0, and are left alone up to `least` from it."""
    low, high = responses.quantile(0.25), responses.quantile(0.75)
    reach = FAR_OUT * (high - low)
    return responses.clip(np.minimum(low - reach, -least), np.maximum(high + reach, least), axis=1)


def _with_z(table: pd.DataFrame) -> pd.DataFrame:
    return table.assign(z=table["rho"] + table["phase"])[["z", *table]]


def _by_bandwidth(group: pd.DataFrame, responses: pd.DataFrame) -> pd.Series:
    """Of all that N, NW and m explain, with their interactions, the share that a curve in the bandwidth does."""
    degree = min(group["bandwidth"].nunique() // CELLS_A_DEGREE, HIGHEST_DEGREE)
    if degree < 2:
        return pd.Series(dtype=float)
    curve, cells = (
        along_curve(np.log(group["bandwidth"]), responses, degree),
        between_cells(group[SMOOTHING], responses),
    )
    both = _with_z(pd.DataFrame([curve, cells]))
    return both.iloc[0] / both.iloc[1]
