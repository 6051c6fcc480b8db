"""The reference page of the settings. `python -m mtlib.survey.config.reference` prints it."""

import inspect
import json
from collections.abc import Mapping
from typing import Any

from mtlib.settings.processing import Exclusion
from mtlib.settings.schema import PRESETS, Settings
from mtlib.settings.section import Section

INTRODUCTION = """\
# Settings

<!-- Made by `make docs` from src/mtlib/settings/. Edit the models there, not this file. -->

A survey's settings are in `config/config.yaml`. Every key is optional, and so is the file; an unknown key is an error.
The tables in this folder describe the synthetic demo survey;
[docs/reference/survey.md](../docs/reference/survey.md) gives their columns.

```yaml
preset: default
periods:
  longest: 1000
regression:
  cut: 1e-3
```

`estimator` names a whole method, such as `huber` or `classical`, and supplies the settings that it needs where they
are not given. The preset supplies the rest. The command line overrides the file:
`mtlib run SURVEY --config preset=thesis "regression={cut: 0.05}"`.
"""

TYPES = {"integer": "whole number", "string": "text", "boolean": "`true` or `false`", "null": "`null`"}
BOUNDS = {"minimum": "≥", "exclusiveMinimum": ">", "maximum": "≤", "exclusiveMaximum": "<"}


def settings_reference() -> str:
    """The page, in Markdown."""
    presets = {name: Settings.model_validate({"preset": name}) for name in PRESETS}
    parts = [INTRODUCTION, "## Top level\n", _table(Settings, presets)]
    for name, field in Settings.model_fields.items():
        if isinstance(field.default, Section):
            sections = {preset: getattr(settings, name) for preset, settings in presets.items()}
            parts += [
                f"## `{name}`\n",
                f"{inspect.getdoc(type(field.default))}\n",
                _table(type(field.default), sections),
            ]
    return "\n".join([*parts, "## `exclude`\n", f"{inspect.getdoc(Exclusion)}\n", _table(Exclusion, {})])


def _table(model: type[Section], presets: Mapping[str, Section]) -> str:
    """One section's keys, with a column for each preset that changes any of them. An item of a list has no preset."""
    schema = model.model_json_schema()["properties"]
    values = {name: section.model_dump(mode="json") for name, section in presets.items()}
    default = values.pop("default", None) or {key: field.default for key, field in model.model_fields.items()}
    others = {name: preset for name, preset in values.items() if preset != default}
    rows = [["Key", "Meaning", "Allowed", "Default", *(f"Preset `{name}`" for name in others)]]
    rows.append(["---"] * len(rows[0]))
    for key, field in model.model_fields.items():
        if not isinstance(field.default, Section):
            changed = ["the same" if preset[key] == default[key] else _value(preset[key]) for preset in others.values()]
            usual = "must be given" if field.is_required() else _value(default[key])
            rows.append([f"`{key}`", field.description or "", _allowed(schema[key]), usual, *changed])
    return "".join(f"| {' | '.join(row)} |\n" for row in rows)


def _value(value: Any) -> str:
    return f"`{value if value and isinstance(value, str) else json.dumps(value)}`"


def _allowed(schema: dict[str, Any]) -> str:
    if "$ref" in schema:
        return "mapping"
    if schema.get("format") == "date-time":
        return "ISO 8601 time"
    if "anyOf" in schema:
        return "; or ".join(_allowed(option) for option in schema["anyOf"])
    if "enum" in schema:
        return ", ".join(f"`{option}`" for option in schema["enum"])
    if "prefixItems" in schema:
        return f"list of {len(schema['prefixItems'])}, each a {_allowed(schema['prefixItems'][0])}"
    if schema["type"] == "array":
        most = f" of up to {schema['maxItems']}" if "maxItems" in schema else ""
        article = "one of" if "enum" in schema["items"] else "a"
        return f"list{most}, each {article} {_allowed(schema['items'])}"
    if schema["type"] == "object":
        return f"mapping to a {_allowed(schema['additionalProperties'])}"
    bounds = " and ".join(f"{sign} {schema[bound]:.10g}" for bound, sign in BOUNDS.items() if bound in schema)
    return f"{TYPES.get(schema['type'], schema['type'])} {bounds}".strip()


if __name__ == "__main__":
    print(settings_reference(), end="")
