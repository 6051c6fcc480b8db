"""The settings of a comparison of estimators. The Snakefile imports this, so it stays light."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from mtlib.settings.schema import Settings
from mtlib.survey import paths
from mtlib.survey.config.settings_file import load_settings

SECTIONS = {"periods", "preparation", "grid", "regression", "selection"}  # those that an estimate depends on


def compared_settings(path: Path | None, overrides: Mapping[str, Any]) -> dict[str, Settings]:
    """The user's settings under each estimator of `compare`.

    All share the user's periods, and none takes from the user the keys that would make it another estimator.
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
        if own.selection.rule == name:  # it is named for its rule
            fixed["selection"] = {"rule": name}
        sections = {key: {**(overrides.get(key) or {}), **values} for key, values in fixed.items()}
        compared[name] = load_settings(path, {**overrides, **sections, "estimator": name})
    return compared


def sections_of(settings: Settings) -> dict[str, Any]:
    return settings.model_dump(include=SECTIONS)


def sounding_patterns(own: Settings, compared: Mapping[str, Settings]) -> list[tuple[str, str]]:
    """Each estimator, and where its sounding lies. One that the survey itself uses is not run again."""
    return [
        (name, paths.SOUNDING if sections_of(settings) == sections_of(own) else paths.COMPARED_SOUNDING)
        for name, settings in compared.items()
    ]
