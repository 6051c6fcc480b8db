"""What the JSON files of a recording say of its station and inputs."""

import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from mtlib.errors import InputError
from mtlib.io.json_file import read_json
from mtlib.io.spelling import float_or_nan
from mtlib.io.timeseries.nearby import find

# The first to give a key prevails. EMpower keeps later corrections in its own copy; config.json is what was asked for.
SOURCES = ("empower_recmeta.json", "recmeta.json", "recmeta.json.bak", "config.json")
Entry = dict[str, Any]  # an object of JSON, with its keys in lower case


@dataclass
class Recmeta:
    """`tags` are the labels on the receiver, such as E1, by the input's index. `inputs` are by tag."""

    files: list[Path] = field(default_factory=list)
    tags: dict[int, str] = field(default_factory=dict)
    inputs: dict[str, Entry] = field(default_factory=dict)
    layout: Entry = field(default_factory=dict)
    timing: Entry = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def recmeta_of(folder: Path) -> Recmeta:
    """A file that cannot be read is named in the notes, and the next one serves."""
    meta = Recmeta()
    for name in SOURCES:
        if not (path := find(name, [folder])) or (name.endswith(".bak") and meta.tags):
            continue
        meta.files.append(path)
        try:
            content = load(path)
        except InputError as error:
            meta.notes.append(f"{error} It was not used.")
            continue
        if name == "config.json":
            schedule = entries(content.get("config"))
            if len(schedule) > 1 and meta.inputs:
                continue  # any of them may be this recording's
            if len(schedule) > 1:
                meta.notes.append(f"{path} schedules {len(schedule)} recordings. The first one's set-up is used.")
            content = schedule[0] if schedule else {}
        _add(meta, content)
    return meta


def _add(meta: Recmeta, content: Entry) -> None:
    recorded = entries(entry(content.get("chconfig")).get("chans"))
    for each in recorded or entries(content.get("chanconfig")):
        meta.inputs[_tag(each)] = each | meta.inputs.get(_tag(each), {})
    mapping = entries(entry(content.get("channel_map")).get("mapping"))
    tags = {int(index): _tag(each) for each in mapping if (index := number(each, "idx")) is not None}
    meta.tags = meta.tags or tags or dict(enumerate(map(_tag, recorded)))
    meta.layout = entry(content.get("layout")) | meta.layout
    meta.timing = entry(content.get("timing")) | meta.timing


def _tag(each: Entry) -> str:
    return str(each.get("tag", "")).strip().upper()


def load(path: Path) -> Entry:
    content = entry(read_json(path, "Copy it again.", strict=False))
    if not content:
        raise InputError(f"{path} holds no object of JSON. Copy it again.")
    return content


def entry(value: object) -> Entry:
    """The object less its empty values; nothing if it is no object."""
    items = value.items() if isinstance(value, dict) else ()
    return {key.lower(): each for key, each in items if each is not None and each != ""}


def entries(value: object) -> list[Entry]:
    return list(map(entry, value)) if isinstance(value, list) else []


def number(parent: Entry, key: str) -> float | None:
    """None unless the key holds a finite number, which may be in quotes, or true or false."""
    value = float(given) if isinstance(given := parent.get(key), bool) else float_or_nan(given)
    return value if math.isfinite(value) else None
