"""From the candidates to the station's sounding."""

from collections.abc import Sequence

import numpy as np

from mtlib.errors import InputError
from mtlib.processing.axes import to_geographic
from mtlib.processing.products import COMBINATION, OUTPUTS, Estimate, Prepared
from mtlib.processing.rules import RULES
from mtlib.settings import Selection
from mtlib.sounding import ELEMENTS, Sounding

PARAMETERS = ("rate", "length", "taper_width", "order", "lag")


def select(prepared: Prepared, candidates: Sequence[np.ndarray], selection: Selection, threads: int = 1) -> Estimate:
    """Choose each row of the transfer function at each period, from the candidates of all segment lengths."""
    pool = np.concatenate(candidates)
    pool = pool[np.lexsort([pool[name] for name in (*PARAMETERS[::-1], "period")])]
    periods = np.unique(pool["period"])
    if not np.isfinite(pool["values"]).any():
        raise InputError(_why_nothing(prepared, pool))
    values = np.full((periods.size, 3, 2), complex(np.nan, np.nan))
    covariance = np.full((periods.size, 3, 2, 2), complex(np.nan, np.nan))
    chosen = np.full((periods.size, 3), -1)
    for k, period in enumerate(periods):
        for row in range(3):
            eligible = _eligible(pool, period, row)
            if eligible.size:
                values[k, row], covariance[k, row], best = RULES[selection.rule](pool[eligible], row)
                chosen[k, row] = eligible[best]
    details = _details(pool, chosen, prepared.channels)
    sounding = Sounding(periods, values.reshape(-1, 6), _by_element(covariance), details=details, notes=prepared.notes)
    return Estimate(to_geographic(sounding, prepared.azimuths), _table(pool, chosen, prepared))


def _eligible(pool: np.ndarray, period: float, row: int) -> np.ndarray:
    """The indices of a period's candidates that have this row; only those with a remote reference, if any have one."""
    found = np.flatnonzero(pool["period"] == period)
    found = found[np.isfinite(pool["covariance"][found, row]).all(axis=(1, 2))]
    referenced = pool["remote"][found, row]
    return found[referenced] if referenced.any() else found


def _why_nothing(prepared: Prepared, pool: np.ndarray) -> str:
    if pool.size:
        return (
            "Every segment was rejected, or hx and hy are copies of one another. "
            "Check the channels, and lower regression.cut if you raised it."
        )
    longest = max(len(level) for level in prepared.levels)
    return (
        f"The record is too short for any period: its longest run, of {longest} samples, does not hold five segments "
        "free of gaps and dead channels. Give a longer record, or shorter grid.lengths and a wider grid.bandwidth."
    )


def _by_element(covariance: np.ndarray) -> np.ndarray:
    """Covariances of rows, (n, 3, 2, 2), as those of the six elements, (n, 6, 6), with the rows independent."""
    full = np.zeros((len(covariance), 6, 6), complex)
    for row in range(3):
        full[:, 2 * row : 2 * row + 2, 2 * row : 2 * row + 2] = covariance[:, row]
    return full


def _details(pool: np.ndarray, chosen: np.ndarray, channels: tuple[str, ...]) -> dict[str, np.ndarray]:
    """What the chosen candidates were like, and which rows have none."""
    details = {}
    flags: list[list[str]] = [[] for _ in chosen]
    for row, name in enumerate(OUTPUTS):
        if name not in channels:
            continue
        best, found = pool[chosen[:, row]], chosen[:, row] >= 0
        columns = {
            "coherence": best["coherence"][:, row],
            "kept": best["kept"][:, row] / best["segments"][:, row].clip(1),
        }
        for key, column in (columns | {key: best[key] for key in PARAMETERS}).items():
            details[f"{key}_{name}"] = np.where(found, column, np.nan)
        for k in np.flatnonzero(~found):
            flags[k].append(f"too few sound segments of {name}")
    return details | {"flag": np.array(["; ".join(reasons) for reasons in flags])}


def _table(pool: np.ndarray, chosen: np.ndarray, prepared: Prepared) -> dict[str, np.ndarray]:
    """Every candidate, as columns, in the axes and under the names of the sounding."""
    table = {name: pool[name] for name in COMBINATION.names or ()}
    covariance = _by_element(pool["covariance"])
    for prefix, field in (("", "values"), ("lms_", "lms"), ("ls_", "least_squares")):
        turned = to_geographic(Sounding(pool["period"], pool[field].reshape(-1, 6), covariance), prepared.azimuths)
        for name in ELEMENTS:
            value, error = turned.element(name)
            table[f"{prefix}{name}_re"] = value.real
            table[f"{prefix}{name}_im"] = np.where(np.isnan(value), np.nan, value.imag)
            if not prefix:
                table[f"{name}_err"] = error
    for row, name in enumerate(OUTPUTS):
        table |= {f"{key}_{name}": pool[key][:, row] for key in ("segments", "kept", "coherence")}
        table[f"remote_{name}"] = pool["remote"][:, row].astype(int)
        table[f"chosen_{name}"] = np.isin(np.arange(pool.size), chosen[:, row]).astype(int)
    return table
