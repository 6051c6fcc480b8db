"""The direction of imports, as docs/contributing.md draws it."""

import ast
import graphlib
from pathlib import Path

import mtlib

ROOT = Path(mtlib.__file__).parent
NUMERICAL = ["sounding", "timeseries", "spectra", "regression", "cleaning", "analysis", "estimation", "inversion"]
ORDER = [
    *("errors", "system", "numerics", "settings", *NUMERICAL, "synthetic"),
    *("io", "plots", "survey", "report", "thesis", "pipeline", "api", "cli", "__main__"),
]
MODULES = {
    ".".join(file.relative_to(ROOT.parent).with_suffix("").parts).removesuffix(".__init__"): file
    for file in ROOT.rglob("*.py")
    if file != ROOT / "__init__.py"
}


def imported_by(file):
    """Wherever in the file the statement stands."""
    for node in ast.walk(ast.parse(file.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{file} has a relative import"
            names = [f"{node.module}.{alias.name}" for alias in node.names]
            yield from (name if name in MODULES else node.module for name in names)


IMPORTS = {name: set(imported_by(file)) for name, file in MODULES.items()}
OURS = {name: used & MODULES.keys() for name, used in IMPORTS.items()}


def rank(module):
    return ORDER.index(module.split(".")[1])


def cycle_in(graph):
    try:
        graphlib.TopologicalSorter(graph).prepare()
    except graphlib.CycleError as error:
        return error.args[1]
    return None


def test_a_package_imports_only_from_those_before_it():
    assert len(MODULES) > 100
    assert not [(name, other) for name, used in OURS.items() for other in used if rank(other) > rank(name)]


def test_no_modules_import_one_another_in_a_circle():
    assert cycle_in(OURS) is None


def test_nor_do_the_folders_of_a_package():
    folders = {}
    for name, used in OURS.items():
        for here, there in ((MODULES[name].parent, MODULES[other].parent) for other in used):
            if here != there and here.parent == there.parent:
                folders.setdefault(here, set()).add(there)
    assert cycle_in(folders) is None


def test_the_numerical_packages_know_nothing_of_files_or_figures():
    banned = {"matplotlib", "snakemake", "yaml", "pathlib", "os", "csv"}
    used = {
        (name, other.split(".")[0]) for name in IMPORTS if name.split(".")[1] in NUMERICAL for other in IMPORTS[name]
    }
    assert not [pair for pair in used if pair[1] in banned]


def test_no_folder_has_more_than_fifteen_modules():
    folders = [file.parent for file in MODULES.values() if file.name != "__init__.py"]
    assert not {folder for folder in folders if folders.count(folder) > 15}
