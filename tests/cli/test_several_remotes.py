"""Several remotes, on the command line and from Python, as far as the estimator's door."""

import numpy as np
import pytest

import mtlib
from mtlib.api import station as api
from mtlib.cli import main, one_recording


class Handed(Exception):
    """What the estimator was given: the station's runs and its remotes."""


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch, write_half_space):
    def stop(runs, remotes, *_):
        raise Handed(runs, remotes)

    for name in ("site.txt", "far.txt", "north/day.txt", "south/day.txt"):
        write_half_space(tmp_path / name, rows=50)
    (tmp_path / "bad.txt").write_text("no samples\n")
    monkeypatch.chdir(tmp_path)
    for module in (one_recording, api):
        monkeypatch.setattr(module, "estimate_station", stop)


def command(options, name="process"):
    return main([name, "site.txt", "--rate=1", "--out=out", "--threads=1", *options.split()])


@pytest.mark.parametrize("name", ["process", "compare"])
def test_an_option_is_for_all_remotes_or_for_each_and_clashing_names_are_told_apart(name):
    remotes = "--remote far.txt --remote north/day.txt --remote south/day.txt"
    with pytest.raises(Handed) as handed:
        command(f"{remotes} --remote-rate 2 --remote-rate - --remote-rate 4 --remote-start 1970-01-02", name)
    found = [
        (remote.name, run.rate, run.start, len(run.samples)) for remote in handed.value.args[1] for run in remote.runs
    ]
    assert found == [("far", 2, 86400, 5), ("north/day.txt", 1, 86400, 5), ("south/day.txt", 4, 86400, 5)]


def test_a_remote_that_cannot_be_read_costs_only_itself():
    with pytest.raises(Handed) as handed:
        command("--remote bad.txt --remote far.txt")
    (run,), (remote,) = handed.value.args
    assert remote.name == "far" and "'bad' could not be read, and was left out. bad.txt holds no" in run.notes[0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--remote bad.txt", "bad.txt holds no samples"),
        ("--remote far.txt --remote absent.txt", "no file absent.txt"),
        ("--remote far.txt --remote north/../far.txt", "given twice"),
        ("--remote far.txt --remote bad.txt" + " --remote-rate 1" * 3, "--remote-rate is given 3 times, for 2 remotes"),
    ],
)
def test_a_mistake_in_the_remotes_is_named(capsys, options, message):
    assert command(options) == 1 and message in capsys.readouterr().err


def test_python_takes_stations_as_a_list_or_by_name_after_the_runs_of_one():
    site, far, north, south = (
        mtlib.read_recording(f"{n}.txt", rate=1) for n in ("site", "far", "north/day", "south/day")
    )
    built = mtlib.Record(dict.fromkeys(("hx", "hy"), np.ones(9)), 1)
    for keywords, expected in (
        ({"remote": north + south}, [("day", 2)]),
        ({"remote": far, "remotes": [north, south, built]}, [("far", 1), ("day", 1), ("day (2)", 1), ("remote 4", 1)]),
        ({"remotes": {"N": north + south, "mine": built}}, [("N", 2), ("mine", 1)]),
    ):
        with pytest.raises(Handed) as handed:
            mtlib.process(site, **keywords)
        assert [(remote.name, len(remote.runs)) for remote in handed.value.args[1]] == expected
    with pytest.raises(mtlib.InputError, match="The remote 'N' has no run"):
        mtlib.process(site, remotes={"N": []})
