"""Reading config.yaml into `Settings`."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from mtlib.errors import InputError
from mtlib.settings.processing import Exclusion
from mtlib.settings.schema import Settings
from mtlib.settings.section import Section
from mtlib.survey.config.yaml_file import read_yaml
from mtlib.survey.wording import nearest, refuse, requirement, shown


def load_settings(
    path: Path | None, overrides: Mapping[str, Any] | None = None, origin: str = "The command line"
) -> Settings:
    """The settings in a YAML file, if one is given, with `overrides` on top. `origin` names those in messages."""
    overrides = overrides or {}
    try:
        return Settings.model_validate(merge(_read_yaml(path) if path else {}, overrides))
    except ValidationError as error:
        mistakes: dict[tuple[Any, ...], str] = {}
        within: set[tuple[Any, ...]] = set()
        for detail in error.errors():
            place = detail["loc"]
            # A list whose only item is wrong is also called too short, which would mislead.
            if place not in within:
                within.update(place[:depth] for depth in range(len(place) + 1))
                source = origin if path is None or _holds(overrides, place[:2]) else path
                mistakes[place] = f"{source}: {_explain(detail)}"
        refuse(list(mistakes.values()))
        raise


def _read_yaml(path: Path) -> dict[Any, Any]:
    given = read_yaml(path)
    if given is not None and not isinstance(given, dict):
        raise InputError(f"{path} holds no settings. Write each as 'key: value', with a space after the colon.")
    return given or {}


def merge(base: Mapping[Any, Any], top: Mapping[Any, Any]) -> dict[Any, Any]:
    merged = dict(base)
    for key, value in top.items():
        if isinstance(value, Mapping):
            merged[key] = merge(base[key] if isinstance(base.get(key), Mapping) else {}, value)
        else:
            # Snakemake's --config leaves a null as text.
            merged[key] = None if value == "null" else value
    return merged


def _holds(tree: Any, place: Sequence[Any]) -> bool:
    if not place or not isinstance(tree, Mapping):
        return True
    return place[0] in tree and _holds(tree[place[0]], place[1:])


def _keys() -> list[str]:
    """Every key, with a section's keys as `section.key`."""
    keys = list(Settings.model_fields)
    for name, field in Settings.model_fields.items():
        if isinstance(field.default, Section):
            keys += [f"{name}.{key}" for key in type(field.default).model_fields]
    return keys


def _explain(detail: Mapping[str, Any]) -> str:
    names = [part for part in detail["loc"] if isinstance(part, str) and part != "[key]"]
    key = ".".join(names)
    if detail["type"] == "extra_forbidden":
        return f"there is no setting {shown(key)}. {_suggest(names)}"
    if detail["type"] == "invalid_key":
        return f"there is no setting {shown(str(detail['input']))}. Remove it, or write a decimal point for a comma."
    if detail["type"] == "model_type" and key == "exclude":
        return f"exclude cannot hold {shown(detail['input'])}. Write each interval as {{start: ..., end: ...}}."
    if detail["type"] == "model_type":
        return f"{key} is a section, and cannot be {shown(detail['input'])}. Indent its settings on the lines below it."
    if detail["type"] in ("float_parsing", "int_parsing") and re.fullmatch(
        r"[-+\d.]+,[-+\d,.eE]+", str(detail["input"])
    ):
        return f"{key} cannot be {shown(detail['input'])}: in YAML, write a decimal point and no thousands separator."
    if isinstance(detail["input"], dict):
        return f"{key}: {requirement(detail['msg'])}."
    return f"{key} cannot be {shown(detail['input'])}: {requirement(detail['msg'])}."


def _suggest(names: Sequence[str]) -> str:
    section = ".".join(names[:-1])
    if section == "exclude":
        return f"The keys of an interval are {', '.join(Exclusion.model_fields)}."
    siblings = [key for key in _keys() if key.rpartition(".")[0] == section]
    by_last_name = {key.rpartition(".")[2]: key for key in (*_keys(), *siblings)}
    if guess := nearest(names[-1].rpartition(".")[2], by_last_name):
        home, _, key = by_last_name[guess].rpartition(".")
        where = "" if home == section else f", indented under '{home}:'" if home else ", outside any section"
        return f"Did you mean '{key}'{where}?"
    return f"The settings here are {', '.join(key.rpartition('.')[2] for key in siblings)}."
