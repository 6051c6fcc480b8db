"""The candidates of the grid, each with its level of every factor, and grouped so that a group shares its data."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from mtlib.cleaning.prepared import Prepared
from mtlib.estimation.candidate_table import by_element
from mtlib.estimation.candidates import regress
from mtlib.estimation.grid import grid_spectra
from mtlib.settings.processing import Grid
from mtlib.settings.schema import Settings
from mtlib.sounding import MODES, Sounding
from mtlib.system.progress import report
from mtlib.timeseries.axes import to_geographic

FACTORS = ["N", "NW", "m", "p"]


def fit_grid(prepared: Prepared, settings: Settings, threads: int = 1) -> pd.DataFrame:
    """A row for each candidate and mode that has a value, in geographic axes.

    `m` and `p` are fractions of `N`. `error_bar` is that of eq. 4.38, on which the thesis selects, over |z|. `error` is
    the statistical error over |z|, which also counts the Fourier coefficients that smoothing puts in a segment.
    """
    parts: list[pd.DataFrame] = []
    for done, length in enumerate(settings.grid.lengths):
        report("Fitting the candidates", done / len(settings.grid.lengths))
        pool = regress(grid_spectra(prepared, length, settings.grid, threads), settings.regression, threads)
        if pool.size:
            parts += _by_mode(pool, length, settings.grid, prepared.azimuths)
    return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame(columns=["period", "mode"])


def comparable(candidates: pd.DataFrame) -> Iterator[tuple[float, str, pd.DataFrame]]:
    """Each period and mode, with those of its candidates that differ by their parameters alone.

    As in the selection, candidates with a remote reference displace those without. Another sample rate is another
    recording, so one rate is taken: that with the most candidates, and then with the most time.
    """
    for (period, mode), group in candidates.groupby(["period", "mode"]):
        referenced = group[group["remote"] == group["remote"].max()]
        rates = referenced.groupby("rate")["time"].agg(["size", "max"]).sort_values(["size", "max"])
        yield period, mode, referenced[referenced["rate"] == rates.index[-1]]


def _by_mode(pool: np.ndarray, length: int, grid: Grid, azimuths: tuple[float, ...]) -> Iterator[pd.DataFrame]:
    sounding = Sounding(pool["period"], pool["values"].reshape(-1, 6), by_element(pool["covariance"]))
    sounding = to_geographic(sounding, azimuths)
    shared = {name: pool[name] for name in ("period", "rate", "bandwidth")} | {
        "N": length,
        "NW": pool["taper_width"],
        "m": _nearest(pool["lag"] / length, grid.lag_fractions),
        "p": _order_fractions(pool["order"], length, grid),
        "remote": pool["remote"][:, :2].sum(axis=1),
        "time": pool["segments"][:, :2].max(axis=1) * (length / pool["rate"]),
    }
    for mode in MODES:
        z, error = sounding.element(f"z{mode}")
        with np.errstate(divide="ignore", invalid="ignore"):
            bar = error / np.abs(z)
        own = {"mode": mode, "z": z, "error_bar": bar, "error": bar / np.sqrt(pool["overstated"])}
        yield pd.DataFrame(shared | own)[np.isfinite(bar) & (bar > 0)]


def _nearest(ratios: np.ndarray, fractions: tuple[float, ...]) -> np.ndarray:
    """Lags are whole, so a level is the fraction that was asked for, and not the one that came of it."""
    return np.array(fractions)[np.abs(np.subtract.outer(ratios, fractions)).argmin(axis=1)]


def _order_fractions(orders: np.ndarray, length: int, grid: Grid) -> np.ndarray:
    if length in grid.orders or not grid.order_fractions:
        return orders / length
    fractions = np.sort(grid.order_fractions)  # an order is its fraction of N, rounded down
    return fractions[np.searchsorted(fractions * length + 1e-9, orders)]
