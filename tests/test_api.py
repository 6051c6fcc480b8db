"""The Python interface, as docs/reference/python.md gives it."""

import doctest
import re
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import mtlib
from mtlib.cli import main
from mtlib.sounding import Site
from mtlib.synthetic import Earth

PAGE = (Path(__file__).parents[1] / "docs/reference/python.md").read_text("utf-8")


def line(period):
    """Three stations over a half-space of 100 ohm m, about 2 km apart from west to east."""
    return [replace(Earth().sounding(period), site=Site(f"A{k + 1}", -20, 30 + 0.02 * k)) for k in range(3)]


@pytest.fixture(scope="module")
def folder(tmp_path_factory, write_half_space):
    folder = tmp_path_factory.mktemp("notebook")
    write_half_space(folder / "A1.txt", noise_seed=1)
    write_half_space(folder / "far.txt", noise_seed=2)
    return folder


@pytest.fixture(scope="module")
def example(folder):
    """The variables that the page's example leaves."""
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        exec(re.search(r"```python\n(.*?)```", PAGE, re.DOTALL)[1], names := {})
    return names


def test_the_example_finds_the_half_space(example, folder):
    assert np.median(example["models"].smooth["resistivity"]) == pytest.approx(100, rel=0.05)
    assert len(example["models"].layered["top_m"]) == 2 and not example["checks"].rhoplus["flagged"].any()
    assert (folder / "A1.png").read_bytes().startswith(b"\x89PNG")
    again = mtlib.read_sounding(folder / "A1.edi")
    assert again.site.name == "A1" and again.z == pytest.approx(example["sounding"].z, rel=1e-5)


def test_it_gives_the_numbers_of_the_command(example, folder):
    main(["process", str(folder / "A1.txt"), "--rate=1", f"--remote={folder / 'far.txt'}", f"--out={folder / 'out'}"])
    table = pd.read_csv(folder / "out/impedance.csv")
    assert example["sounding"].rho("zxy")[0] == pytest.approx(table.rho_xy.to_numpy(), rel=1e-8)


def test_a_static_shift_is_taken_out(example):
    models = mtlib.invert(example["sounding"], factors=(4, 4), inversion={"layers": 1})
    assert models.layered["resistivity"] == pytest.approx([25], rel=0.05)


@pytest.mark.parametrize("result", ["sounding", "checks"])
def test_a_figure_has_the_name_and_the_label(example, result):
    assert {"A1", "Synthetic"} <= {
        text.get_text().split(":")[0] for text in mtlib.plot(example[result], label="Synthetic").texts
    }


def test_arrays_of_ones_own_are_not_written_to_and_their_mask_is_a_gap(example):
    samples = {name: row.astype(np.float32) for name, row in example["runs"][0].samples.items()}
    samples["ex"][:3000] *= 3
    for row in samples.values():
        row.flags.writeable = False
    samples["ex"] = np.ma.masked_array(samples["ex"], np.arange(4096) < 3000)
    sounding = mtlib.process(mtlib.Record(samples, 1), periods={"longest": 15})
    assert sounding.period.max() < 15 and sounding.rho("zxy")[0] == pytest.approx(100, rel=0.1)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda run: mtlib.process(run, presset="thesis"), "Did you mean 'preset'"),
        (lambda run: mtlib.process([]), "no run"),
        (lambda run: mtlib.process(mtlib.Record({"Hx": [1.0]}, 1)), "channel 'Hx'"),
        (lambda run: mtlib.process(mtlib.Record({"hx": [1.0], "hy": [1.0, 2.0]}, 1)), "of one length"),
        (lambda run: mtlib.process(mtlib.Record(run.samples, 0)), "rate cannot be 0"),
        (lambda run: mtlib.read_recording("absent.txt"), "no file absent.txt"),
        (lambda run: mtlib.read_recording("absent.txt", rate=-1), "rate cannot be -1"),
        (lambda run: mtlib.read_sounding("absent.edi"), "absent.edi"),
        (lambda run: mtlib.invert(None, factors=(1, 0)), "two positive numbers"),
    ],
)
def test_bad_input_is_explained(example, call, message):
    with pytest.raises(mtlib.InputError, match=message):
        call(example["runs"][0])


@pytest.mark.parametrize(
    ("chosen", "settings", "message"),
    [
        ([], {}, "needs 3 stations on a line"),
        ([0, 1], {}, "needs 3 stations on a line"),
        ([0, 1, 2, 1], {}, "Several soundings are of the station 'A2'"),
        ([0, 1, 2], {"profile": {"stations": ["A1", "A4"]}}, "profile.stations names 'A4'"),
        ([0, 1, 2], {"section_2d": {"targt": 2}}, "Did you mean 'target'"),
    ],
)
def test_what_makes_no_section_is_explained(chosen, settings, message):
    soundings = line(np.geomspace(1, 100, 4))
    with pytest.raises(mtlib.InputError, match=message):
        mtlib.invert_2d([soundings[k] for k in chosen], **settings)


def test_the_page_names_all_that_is_exported():
    assert all(getattr(mtlib, name) and f"`{name}" in PAGE for name in mtlib.__all__)


def test_importing_the_package_loads_no_numerical_library():
    code = "import mtlib, sys; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


@pytest.mark.parametrize("name", [name for name in mtlib.__all__ if name.islower()])
def test_each_public_function_has_an_example_that_works(name, tmp_path, monkeypatch, write_half_space):
    monkeypatch.chdir(tmp_path)
    write_half_space(tmp_path / "A1.txt")
    for sounding in line(np.geomspace(1, 100, 4 if name == "invert_2d" else 10)):
        mtlib.write_sounding(f"{sounding.site.name}.edi", sounding)
    (example,) = doctest.DocTestFinder().find(getattr(mtlib, name), globs={"mtlib": mtlib})
    failed, attempted = doctest.DocTestRunner().run(example)
    assert attempted and not failed
