"""A digest of the code behind a rule, so that its results are out of date when that code changes."""

import functools
import hashlib
from pathlib import Path

from mtlib.pipeline.launch import snakefile
from mtlib.pipeline.provenance.syntax import kept_syntax, parse

PACKAGE = Path(__file__).parents[2]
TEMPLATES = ("*.html", "*.css", "*.js")


@functools.cache
def rule_digest(rule: str) -> str | None:
    """That of the script named like the rule; None if this version has no such rule."""
    script = snakefile().parent / "workflow" / "scripts" / f"{rule}.py"
    return code_digest(script) if script.is_file() else None


def code_digest(script: Path, package: Path = PACKAGE) -> str:
    """SHA-256 of the syntax of a script and of the package's modules that it uses, and of the templates beside them.

    Comments, docstrings and layout are no part of the syntax. A template counts whole, since it is copied into a page.
    """
    modules = modules_used(script, package)
    templates = [file for folder in {m.parent for m in modules} for kind in TEMPLATES for file in folder.glob(kind)]
    parts = [parse(script.read_bytes()).digest, *(kept_syntax(module).digest for module in modules)]
    parts += [file.read_bytes().replace(b"\r\n", b"\n") for file in sorted(templates)]
    return hashlib.sha256(b"\0".join(parts)).hexdigest()


def modules_used(script: Path, package: Path = PACKAGE) -> list[Path]:
    """The package's files that a script imports, directly or not, at the top of a file or inside a function.

    The source is parsed and never run. Imports must be absolute, as tests/test_layout.py demands. A module that is
    imported only by `importlib` is not seen. Nor is the package's own `__init__.py`, so that a new version number
    alone reruns nothing.
    """
    files = [script]
    for file in files:
        syntax = parse(file.read_bytes()) if file is script else kept_syntax(file)
        files += {path for name in syntax.imports for path in _files_run_by(name, package)}.difference(files)
    return sorted(files[1:])


@functools.cache
def _files_run_by(name: str, package: Path) -> list[Path]:
    """Importing a.b.c runs a.b and a.b.c, as far as those are modules."""
    top, *below = name.split(".")
    stems = [package.joinpath(*below[: depth + 1]) for depth in range(len(below)) if top == package.name]
    return [file for stem in stems for file in (stem / "__init__.py", stem.with_suffix(".py")) if file.is_file()]
