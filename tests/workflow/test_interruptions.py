"""A run that is killed or runs out of room loses nothing, and the cores change no byte."""

import contextlib
import os
import random
import resource
import shutil
import signal
import subprocess
import sys
import time

import pytest

pytestmark = pytest.mark.slow


@pytest.fixture
def fresh(survey):
    for name in ("results", ".snakemake"):
        shutil.rmtree(survey.folder / name)
    return survey


def start(survey, *options, **keywords):
    command = [sys.executable, "-m", "mtlib", "run", survey.folder, "--cores", "2", *options]
    with open(survey.folder / "output.txt", "w") as output:
        return subprocess.Popen(command, stdout=output, stderr=output, start_new_session=True, **keywords)


def started_since(survey, moment):
    return any(log.stat().st_mtime > moment for log in survey.folder.glob("results/logs/**/*.log"))


def wait_for_a_job(survey, run, moment):
    while run.poll() is None and not started_since(survey, moment):
        time.sleep(0.02)


def kill(run):
    with contextlib.suppress(ProcessLookupError):
        os.killpg(run.pid, signal.SIGKILL)
    return run.wait() == -signal.SIGKILL


def test_ten_kills_lose_nothing(fresh, original):
    moments, expected, kills = random.Random(1), original.results(), 0
    while kills < 10:
        began, run = time.time(), start(fresh)
        wait_for_a_job(fresh, run, began)
        time.sleep(moments.uniform(0, 2.5))
        if kill(run):
            kills += 1
            assert fresh.results().items() <= expected.items()
        else:
            assert run.returncode == 0 and fresh.results() == expected
            shutil.rmtree(fresh.folder / "results")
    fresh.run()
    assert fresh.results() == expected and fresh.audit()[0] == 0
    assert not list(fresh.folder.glob("results/**/*.part"))


def test_a_second_run_is_refused_while_the_first_lives(fresh):
    began, run = time.time(), start(fresh)
    wait_for_a_job(fresh, run, began)
    os.killpg(run.pid, signal.SIGSTOP)
    try:
        assert "Another run is at work" in fresh.run(succeeds=False)
    finally:
        kill(run)


@pytest.mark.parametrize("name", ["impedance.csv", "sounding.png"])
def test_writes_that_are_cut_short_leave_nothing_that_passes_for_a_result(survey, original, name):
    """No file may pass 50 kB, which is under the size of a figure, and of the cache that is written with the table."""
    with open(survey.folder / (altered := f"results/stations/001/{name}"), "ab") as file:
        file.write(b"altered")
    run = start(survey, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (50_000, 50_000)))
    assert run.wait() == 1
    left = survey.results()
    assert altered not in left
    assert all(left[name] == original.results()[name] for name in left if name.startswith("results/stations/001/"))
    survey.run()
    assert survey.results() == original.results() and survey.audit()[0] == 0


def test_a_full_disk_leaves_nothing_that_passes_for_a_result(fresh, original, mounted):
    """The results go to a file system with two thirds of the room that they need, and are then copied out of it.

    Both runs have one core, where the original had two, so this also shows that fewer cores change no byte.
    """
    room = sum(file.stat().st_size for file in (original.folder / "results").rglob("*")) * 2 // 3
    (results := fresh.folder / "results").mkdir()
    script = '"$0" -m mtlib run . --cores 1; status=$?; cp -a results kept; exit $status'
    command = [*mounted("-t", "tmpfs", "-o", f"size={room}", "none", results), "sh", "-c", script, sys.executable]
    done = subprocess.run(command, cwd=fresh.folder, capture_output=True, text=True)
    assert done.returncode == 1 and "No space left on device" in done.stderr
    (fresh.folder / "kept").replace(results)
    left, expected = fresh.results(), original.results()
    assert left.items() < expected.items()
    fresh.run("--cores", "1")
    assert fresh.results() == expected and fresh.audit()[0] == 0


def test_more_cores_change_no_byte(fresh, original):
    fresh.run("--cores", "12")
    assert fresh.results() == original.results()
