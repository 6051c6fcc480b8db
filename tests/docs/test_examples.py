"""The pages' commands and examples, as a reader would type them. All their data are synthetic."""

import os
import shlex
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from mtlib.cli import _parser
from mtlib.survey.config.settings_file import load_settings

INTERPRETERS = {"sh": ["sh", "-ec"], "python": [sys.executable, "-c"]}


def follow(page, folder):
    """Do in `folder` what the page says, with this Python's `mtlib`."""
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    for block in page.blocks:
        if block.mark == "file":
            (folder / block.argument).write_text(block.text, "utf-8")
        elif block.language in INTERPRETERS and block.mark != "not run":
            command = [*INTERPRETERS[block.language], block.text]
            done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
            printed = done.stdout + done.stderr
            assert done.returncode == 0, f"{page.path.name}:\n{block.text}\n{printed}"
            assert block.mark != "prints" or block.argument in printed, f"{page.path.name}:\n{printed}"


@pytest.fixture(scope="module")
def tutorial(pages, tmp_path_factory):
    follow(pages["docs/tutorial.md"], folder := tmp_path_factory.mktemp("tutorial"))
    return folder


def test_every_mark_is_known(pages):
    assert {block.mark for page in pages.values() for block in page.blocks} == {"", "not run", "file", "prints"}


def test_every_example_of_settings_is_valid(pages, tmp_path):
    examples = [block.text for page in pages.values() for block in page.blocks if block.language == "yaml"]
    assert len(examples) > 5
    for text in examples:
        (tmp_path / "config.yaml").write_text(text, "utf-8")
        assert load_settings(tmp_path / "config.yaml") != load_settings(None)


@pytest.mark.slow
def test_the_options_of_every_command_parse(pages):
    """On every page, whether or not the block is run. Either parser exits on an option that it does not know."""
    from snakemake.cli import get_argument_parser

    snakemake = get_argument_parser()
    scripts = [block.text for page in pages.values() for block in page.blocks if block.language == "sh"]
    commands = [
        shlex.split(line, comments=True) for script in scripts for line in script.replace("\\\n", "").splitlines()
    ]
    ours = [_parser().parse_args(words[1:]) for words in commands if words[:1] == ["mtlib"]]
    passed_on = [arguments.options for arguments in ours if hasattr(arguments, "options")]
    passed_on += [words[1:] for words in commands if words[:1] == ["snakemake"]]
    assert len(ours) > 15 and len(passed_on) > 5
    for options in passed_on:
        snakemake.parse_args([option for option in options if option != "--verbose"])


@pytest.mark.slow
def test_the_readme(pages, tmp_path):
    follow(pages["README.md"], tmp_path)
    assert {"impedance.csv", "syn01.edi", "sounding.png"} <= set(os.listdir(tmp_path / "syn01"))


@pytest.mark.slow
def test_the_tutorial_finds_the_truth_that_it_states(tutorial):
    results = tutorial / "line/results"
    assert "Synthetic data" in (results / "report.html").read_text("utf-8")
    shift = pd.read_csv(results / "profile/static_shift.csv", index_col="station").loc["syn03"]
    assert [shift.factor_xy, shift.factor_yx] == pytest.approx([1.85, 2.03], rel=0.1)
    found = pd.read_csv(results / "profile/distortion.csv", index_col="station").loc["syn03"]
    assert [found.strike, found.twist, found.shear] == pytest.approx([25, 10, 5], abs=1)
    layers = pd.read_csv(results / "stations/syn04/model_layered.csv")
    assert list(layers.top_m[:3]) == pytest.approx([0, 350, 1770], rel=0.1)


@pytest.mark.slow
def test_the_how_to_pages_go_on_from_the_tutorial(pages, tutorial):
    for name, page in pages.items():
        if name.startswith("docs/how-to/"):
            follow(page, tutorial)
    assert pd.read_csv(tutorial / "syn09/impedance.csv").remote_ex.all()
