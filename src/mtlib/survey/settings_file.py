"""Reading config.yaml into `Settings`."""

import re
from collections.abc import Hashable, Mapping, Sequence
from pathlib import Path
from typing import Any

import yaml
from pydantic import ValidationError

from mtlib.errors import InputError
from mtlib.settings import Section, Settings
from mtlib.survey.wording import nearest, refuse, requirement


class _Loader(yaml.SafeLoader):
    """Safe YAML in which 1e-3 is a number, and a key given twice is an error."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Hashable, Any]:
        seen = set()
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode):
                if key.value in seen:
                    raise yaml.MarkedYAMLError(problem=f"'{key.value}' is given twice", problem_mark=key.start_mark)
                seen.add(key.value)
        return super().construct_mapping(node, deep)


_Loader.add_implicit_resolver(
    "tag:yaml.org,2002:float", re.compile(r"^[-+]?(\d+\.?\d*|\.\d+)[eE][-+]?\d+$"), list("-+.0123456789")
)


def load_settings(path: Path | None, overrides: Mapping[str, Any] | None = None) -> Settings:
    """The settings in a YAML file, if one is given, with the command line's `overrides` on top."""
    overrides = overrides or {}
    try:
        return Settings.model_validate(_merge(_read_yaml(path) if path else {}, overrides))
    except ValidationError as error:
        mistakes: dict[tuple[Any, ...], str] = {}
        for detail in error.errors():
            place = detail["loc"]
            # A list whose only item is wrong is also called too short, which would mislead.
            if not any(earlier[: len(place)] == place for earlier in mistakes):
                source = "The command line" if path is None or _holds(overrides, place[:2]) else path
                mistakes[place] = f"{source}: {_explain(detail)}"
        refuse(list(mistakes.values()))
        raise


def _read_yaml(path: Path) -> dict[Any, Any]:
    try:
        given = yaml.load(path.read_bytes(), _Loader)
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Check the path.") from None
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise InputError(f"{path}{line}: {error.problem}. Write each setting once, as 'key: value'.") from None
    except (yaml.YAMLError, ValueError) as error:
        raise InputError(f"{path} cannot be read as YAML: {error}. Save it as plain text in UTF-8.") from None
    if given is not None and not isinstance(given, dict):
        raise InputError(f"{path} holds no settings. Write each as 'key: value', with a space after the colon.")
    return given or {}


def _merge(base: Mapping[Any, Any], top: Mapping[Any, Any]) -> dict[Any, Any]:
    merged = dict(base)
    for key, value in top.items():
        if isinstance(value, Mapping):
            merged[key] = _merge(base[key] if isinstance(base.get(key), Mapping) else {}, value)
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
        return f"there is no setting '{key}'. {_suggest(names)}"
    if detail["type"] == "invalid_key":
        return f"there is no setting '{detail['input']}'. Remove it."
    if detail["type"] == "model_type":
        return f"{key} is a section, and cannot be {detail['input']!r}. Indent its settings on the lines below it."
    if isinstance(detail["input"], dict):
        return f"{key}: {requirement(detail['msg'])}."
    return f"{key} cannot be {detail['input']!r}: {requirement(detail['msg'])}."


def _suggest(names: Sequence[str]) -> str:
    section = ".".join(names[:-1])
    siblings = [key for key in _keys() if key.rpartition(".")[0] == section]
    by_last_name = {key.rpartition(".")[2]: key for key in (*_keys(), *siblings)}
    if guess := nearest(names[-1].rpartition(".")[2], by_last_name):
        home, _, key = by_last_name[guess].rpartition(".")
        where = "" if home == section else f", indented under '{home}:'" if home else ", outside any section"
        return f"Did you mean '{key}'{where}?"
    return f"The settings here are {', '.join(key.rpartition('.')[2] for key in siblings)}."
