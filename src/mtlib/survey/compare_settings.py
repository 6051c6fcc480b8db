"""The settings and the paths of a comparison of estimators. The Snakefile imports this, so it stays light."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from mtlib.settings import Settings
from mtlib.survey.settings_file import load_settings

TABLE = "results/stations/{station}/compare.csv"
PLOT = "results/stations/{station}/compare.png"
SOUNDING = "results/cache/{station}/compare_{estimator}.cache"

SECTIONS = {"periods", "preparation", "grid", "regression", "selection"}  # those that an estimate depends on


def compared_settings(path: Path | None, overrides: Mapping[str, Any]) -> dict[str, Settings]:
    """The user's settings under each estimator of `compare`.

    All share the user's periods, and none takes from the user the two keys that would make it another estimator.
    """
    base = load_settings(path, overrides)
    compared = {}
    for name in base.compare:
        own = Settings(estimator=name)
        fixed = {
            "periods": base.periods.model_dump(),
            "grid": {"spectrum": own.grid.spectrum},
            "regression": {"method": own.regression.method},
        }
        sections = {key: {**(overrides.get(key) or {}), **values} for key, values in fixed.items()}
        compared[name] = load_settings(path, {**overrides, **sections, "estimator": name})
    return compared
