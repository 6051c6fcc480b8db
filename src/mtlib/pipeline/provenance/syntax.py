"""A module's syntax, as a digest, and what it imports."""

import ast
import contextlib
import functools
import hashlib
import json
import sys
from pathlib import Path
from typing import Any, NamedTuple

from mtlib.system.atomic import writing

_PARSER = Path(__file__).read_bytes() + repr(sys.version_info[:2]).encode()


class Syntax(NamedTuple):
    digest: bytes
    imports: list[str]  # dotted names


def kept_syntax(module: Path) -> Syntax:
    """`parse` of a file, by way of a note beside its bytecode, since to parse the whole package takes seconds.

    A note counts only for the very bytes that it was made from, and those of this parser. Dates play no part.
    """
    return _kept(module, module.read_bytes())


@functools.cache
def _kept(module: Path, source: bytes) -> Syntax:
    note = module.parent / "__pycache__" / f"{module.stem}.syntax"

    def sealed(text: bytes) -> bytes:
        return hashlib.sha256(b"\0".join((_PARSER, source, text))).digest() + text

    with contextlib.suppress(OSError):
        if (stored := note.read_bytes()) == sealed(stored[32:]):
            digest, imports = json.loads(stored[32:])
            return Syntax(bytes.fromhex(digest), imports)
    syntax = parse(source)
    with contextlib.suppress(OSError), writing(note) as scratch:
        scratch.write_bytes(sealed(json.dumps([syntax.digest.hex(), syntax.imports]).encode()))
    return syntax


@functools.cache
def parse(source: bytes) -> Syntax:
    """`ast.dump` would not do for the digest: its text changes with Python's version.

    Here the empty fields are left out, which is how a new version's fields appear in old code.
    """
    imports: list[str] = []

    def outline(node: Any) -> Any:
        if isinstance(node, list):
            return [outline(item) for item in node if not _is_docstring(item)]
        if not isinstance(node, ast.AST):
            return node
        if isinstance(node, ast.Import | ast.ImportFrom):
            imports.extend(f"{getattr(node, 'module', '')}.{alias.name}".lstrip(".") for alias in node.names)
        fields = [(name, part) for name in node._fields if (part := outline(getattr(node, name))) not in (None, [])]
        return type(node).__name__, fields

    return Syntax(hashlib.sha256(ascii(outline(ast.parse(source))).encode()).digest(), imports)


def _is_docstring(node: Any) -> bool:
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant) and isinstance(node.value.value, str)
