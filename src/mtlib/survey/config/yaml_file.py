"""A YAML file, read safely and within limits, without the surprises of YAML 1.1."""

import re
import unicodedata
from collections.abc import Hashable
from pathlib import Path
from typing import Any

import yaml

from mtlib.errors import InputError
from mtlib.io import limits
from mtlib.io.decode import read_typed_text
from mtlib.io.spelling import plain_spaces

TEXT_KEYS = ("label", "station")
_TAG = "tag:yaml.org,2002:"
_NUMBERS = {
    "int": r"[-+]?(?:0|[1-9][0-9_]{0,30})$",
    "float": r"(?:[-+]?(?:[0-9]+\.[0-9]*|\.[0-9]+|[0-9]+(?=[eE]))(?:[eE][-+]?[0-9]+)?|[-+]?\.inf|\.nan)$",
}


class _Loader(yaml.SafeLoader):
    """1e-3 is a number; 010 is not octal, nor 12:30 base sixty; a name stays text; a key given twice is an error."""

    yaml_implicit_resolvers = {  # noqa: RUF012
        first: [(tag, pattern) for tag, pattern in resolvers if tag.removeprefix(_TAG) not in (*_NUMBERS, "timestamp")]
        for first, resolvers in yaml.SafeLoader.yaml_implicit_resolvers.items()
    }

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Hashable, Any]:
        seen = set()
        for key, value in node.value if isinstance(node, yaml.MappingNode) else ():
            if isinstance(key, yaml.ScalarNode):
                if key.value in seen:
                    raise yaml.MarkedYAMLError(problem=f"{key.value!r} is given twice", problem_mark=key.start_mark)
                seen.add(key.value)
                if key.value in TEXT_KEYS and isinstance(value, yaml.ScalarNode) and value.tag != f"{_TAG}null":
                    value.tag = f"{_TAG}str"
        return super().construct_mapping(node, deep)


for _name, _pattern in _NUMBERS.items():
    _Loader.add_implicit_resolver(_TAG + _name, re.compile(_pattern), list("-+.0123456789"))


def read_yaml(path: Path) -> Any:
    text = unicodedata.normalize("NFC", read_typed_text(path, limits.LARGEST_SETTINGS_FILE))
    # Text copied from a page may be indented by spaces that do not break; editors leave tabs at the ends of lines.
    text = "\n".join(line.rstrip(" \t") for line in plain_spaces(text).split("\n"))
    text = re.sub(r"(?m)^( *\w+:)\t+", r"\1 ", text)
    try:
        _check_events(text)
        return yaml.load(text, _Loader)
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        remedy = error.note or "Write each setting once, as 'key: value'."
        if "'\\t'" in str(error.problem):
            remedy = "Use spaces in place of tabs."
        raise InputError(f"{path}{line}: {error.problem}. {remedy}") from None
    except yaml.reader.ReaderError as error:
        line = str(text.count("\n", 0, error.position) + 1)
        raise InputError(f"{path}, line {line}: there is a control character. Remove it.") from None
    except (ValueError, OverflowError) as error:  # an escape such as "\UFFFFFFFF"
        raise InputError(f"{path} cannot be read as YAML: {error}. Put text in single quotes.") from None


def _check_events(text: str) -> None:
    """Refuse tags, and measure the depth and the size that the values would have, before any is built."""
    values = 0
    inside: list[tuple[str | None, int]] = []
    sizes: dict[str | None, int] = {}
    deepest = limits.DEEPEST_NESTING
    for event in yaml.parse(text, _Loader):
        problem = ""
        if isinstance(event, yaml.AliasEvent):
            values += sizes.get(event.anchor, 1)
            if any(anchor == event.anchor for anchor, _ in inside):
                problem = "an alias stands inside its own anchor"
            elif sizes.get(event.anchor, 1) > limits.LARGEST_ALIAS:
                problem = f"an alias stands for over {limits.LARGEST_ALIAS} values"
        elif isinstance(event, yaml.ScalarEvent | yaml.CollectionStartEvent):
            if isinstance(event, yaml.CollectionStartEvent):
                inside.append((event.anchor, values))
            values += 1
            if event.tag not in (None, "!", f"{_TAG}str"):
                problem = "tags such as !!set are not read"
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, before = inside.pop()
            sizes[anchor] = values - before
        if len(inside) > deepest:
            problem = f"the settings are nested over {deepest} deep"
        if values > limits.MOST_SETTINGS_VALUES:
            problem = f"the settings hold over {limits.MOST_SETTINGS_VALUES} values"
        if problem:
            note = "Write plain settings, as config/README.md shows."
            raise yaml.MarkedYAMLError(problem=problem, problem_mark=event.start_mark, note=note)  # type: ignore[arg-type]
