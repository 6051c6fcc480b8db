"""The study of one station, from its runs to its two tables."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from mtlib.cleaning.prepare import prepare
from mtlib.errors import InputError
from mtlib.io.cache import load, save
from mtlib.settings.schema import Settings
from mtlib.survey import paths
from mtlib.survey.config.settings_file import load_settings
from mtlib.thesis.grid_study.candidates import comparable, fit_grid
from mtlib.thesis.grid_study.effects import level_table, variance_table
from mtlib.timeseries.remote import Remote
from mtlib.timeseries.series import LazySeries


class Study(NamedTuple):
    """The rows of one station, or of several, in grid_study.csv and grid_study_levels.csv; and warnings on the data."""

    variance: pd.DataFrame
    levels: pd.DataFrame
    notes: tuple[str, ...] = ()


def study_settings(grid: Mapping[str, Any], periods: Mapping[str, Any]) -> Settings:
    """The thesis's method, with no screening, on a grid from `studied_grid`."""
    origin = f"{paths.SETTINGS}, with the thesis's levels for those that it does not list"
    return load_settings(None, {"preset": "thesis", "grid": grid, "periods": periods}, origin)


def study_station(
    name: str, runs: Sequence[LazySeries], remotes: Sequence[Remote], settings: Settings, threads: int = 1
) -> Study:
    prepared = prepare(runs, remotes, settings.periods, settings.preparation, threads)
    candidates = fit_grid(prepared, settings, threads)
    if candidates.empty:
        reason = (
            f"{prepared.source} gives no Zxy or Zyx to study. That needs live hx and hy, ex or ey, and five unbroken "
            f"segments of {min(settings.grid.lengths)} samples. Check the channels, or give a longer record or shorter "
            "grid.lengths."
        )
        raise InputError(" ".join([*prepared.notes, reason]))
    return study_candidates(name, candidates)._replace(notes=prepared.notes)


def study_candidates(name: str, candidates: pd.DataFrame) -> Study:
    """`candidates` are as `fit_grid` gives them. A period with only one has no variance, and is left out."""
    groups = {
        (name, period, group["rate"].iloc[0], mode): group
        for period, mode, group in comparable(candidates)
        if len(group) > 1
    }
    if not groups:
        raise InputError(
            "The grid gives one candidate a period, so there is nothing to compare. List more levels under grid in "
            f"{paths.SETTINGS}, or remove that section to study the thesis's grid."
        )
    keys = ["station", "period", "rate", "mode"]
    variance, levels = (
        pd.concat({key: table(group) for key, group in groups.items()}, names=keys).reset_index(keys)
        for table in (variance_table, level_table)
    )
    return Study(variance.reset_index(drop=True), levels.reset_index(drop=True))


def save_study(path: str | Path, study: Study) -> None:
    tables = [{name: np.array(column.tolist()) for name, column in table.items()} for table in study[:2]]
    save(path, [*tables, study.notes])


def load_study(path: str | Path) -> Study:
    variance, levels, notes = load(path)
    return Study(pd.DataFrame(variance), pd.DataFrame(levels), notes)
