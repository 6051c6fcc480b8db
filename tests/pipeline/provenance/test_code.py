import ast
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from mtlib.pipeline.provenance.code import PACKAGE, code_digest, modules_used

SCRIPTS = Path(__file__).parents[3] / "workflow" / "scripts"
NUMERICAL = ("spectra/", "regression/", "cleaning/", "estimation/")
FILES = {
    "script.py": "import os\nfrom lib.a import f\n",
    "lib/__init__.py": "",
    "lib/a.py": "def f():\n    from lib.sub import b\n",
    "lib/sub/__init__.py": "",
    "lib/sub/b.py": "from lib.sub import c\nfrom lib.d import g\n",
    "lib/sub/c.py": "import lib.a\n",
    "lib/sub/page.html": "",
    "lib/d.py": "",
    "lib/unused.py": "",
}


@pytest.mark.parametrize("name", FILES)
def test_the_digest_follows_lazy_and_circular_imports_and_no_others(tmp_path, write_files, name):
    write_files(tmp_path, FILES)
    before = code_digest(tmp_path / "script.py", tmp_path / "lib")
    write_files(tmp_path, {name: FILES[name] + "x = 1\n"})
    assert (code_digest(tmp_path / "script.py", tmp_path / "lib") == before) == (
        name in ("lib/unused.py", "lib/__init__.py")
    )


@pytest.fixture
def digest_of(tmp_path, write_files):
    return lambda source: code_digest(write_files(tmp_path, {"script.py": source}) / "script.py")


def test_comments_docstrings_and_layout_are_no_change(digest_of):
    plain = "class A:\n    def f(x):\n        return x + 'a'\n"
    edited = '"Top."\n\n# Why.\nclass A:\n  "A."\n\n  def f(x,):\n    "F."\n    return (x\n + "a")  # So.\r\n'
    assert digest_of(plain) == digest_of(edited)
    assert digest_of("") == digest_of('"A package."')


def test_whatever_could_change_a_result_is_a_change(digest_of):
    values = [
        "0",
        "0.0",
        "False",
        "None",
        "''",
        "b''",
        "[]",
        "()",
        "'# a'",
        "'# b'",
        "a[1:]",
        "a[:1]",
        "a - b",
        "b - a",
    ]
    sources = [*(f"x = {value}" for value in values), "if a:\n  b\n  c", "if a:\n  b\nc", "if a:\n  b\nelse:\n  c"]
    assert len(set(map(digest_of, sources))) == len(sources)


def test_a_field_that_a_later_python_adds_to_the_tree_is_no_change(digest_of, monkeypatch):
    """As 3.12 added `type_params`. The comment keeps the second source from being taken for the first."""
    before = digest_of("def f(): pass")
    monkeypatch.setattr(ast.FunctionDef, "_fields", (*ast.FunctionDef._fields, "later"))
    monkeypatch.setattr(ast.FunctionDef, "later", [], raising=False)
    assert digest_of("def f(): pass  # again") == before


def digest_in_a_new_process(folder):
    """The digest, and how many files were parsed for it."""
    program = (
        "from pathlib import Path; from mtlib.pipeline.provenance import code, syntax;"
        "print(code.code_digest(Path('script.py'), Path('lib')), syntax.parse.cache_info().misses)"
    )
    digest, parsed = subprocess.check_output([sys.executable, "-c", program], cwd=folder, text=True).split()
    return digest, int(parsed)


def test_a_module_is_parsed_again_only_if_its_bytes_or_its_note_have_changed(tmp_path, write_files):
    first, _ = digest_in_a_new_process(write_files(tmp_path, FILES))
    assert digest_in_a_new_process(tmp_path) == (first, 1)  # the script
    note = tmp_path / "lib/__pycache__/a.syntax"
    note.write_bytes(note.read_bytes().replace(b"lib.sub", b"lib.bus"))
    assert digest_in_a_new_process(tmp_path) == (first, 2)
    before = (module := tmp_path / "lib/a.py").stat()
    module.write_text(FILES["lib/a.py"].replace("f()", "g()"))
    os.utime(module, ns=(before.st_atime_ns, before.st_mtime_ns))
    digest, parsed = digest_in_a_new_process(tmp_path)
    assert digest != first and parsed == 2


def test_a_package_that_takes_no_notes_has_the_same_digest(tmp_path, write_files):
    one, two = write_files(tmp_path / "one", FILES), write_files(tmp_path / "two", FILES | {"lib/__pycache__": ""})
    assert code_digest(one / "script.py", one / "lib") == code_digest(two / "script.py", two / "lib")


def test_the_digest_does_not_depend_on_the_place(tmp_path, write_files):
    one = write_files(tmp_path / "one", FILES)
    two = shutil.copytree(one, tmp_path / "two")
    assert code_digest(one / "script.py", one / "lib") == code_digest(two / "script.py", two / "lib")


@pytest.mark.parametrize(
    ("script", "uses", "spared_by"),
    [
        ("read", "io/timeseries/text/body.py", (*NUMERICAL, "plots/", "settings/schema.py")),
        ("spectra", "spectra/taper.py", ("regression/", "estimation/select.py", "io/timeseries/", "plots/")),
        ("regress", "regression/lms.py", ("estimation/select.py", "io/", "plots/")),
    ],
)
def test_a_rule_rests_on_its_own_stage(script, uses, spared_by):
    used = {path.relative_to(PACKAGE).as_posix() for path in modules_used(SCRIPTS / f"{script}.py")}
    shared = {"io/__init__.py", "io/cache.py", "io/cache_arrays.py"}
    assert uses in used
    assert not [name for name in used - shared if name.startswith(spared_by)]


def test_the_plots_rest_on_what_processing_hands_over_and_on_none_of_its_work():
    used = {path.relative_to(PACKAGE).as_posix() for path in modules_used(SCRIPTS / "plot.py")}
    assert {"plots/station/sounding.py", "plots/station/diagnostics.py"} <= used
    numerical = {name for name in used if name.startswith(NUMERICAL)}
    assert numerical == {"estimation/__init__.py", "estimation/products.py"}
