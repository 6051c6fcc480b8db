import errno
import subprocess
import sys

import pytest

from mtlib.jobs.failures import failure_in
from mtlib.jobs.job import errors_since
from mtlib.survey import paths

SCRIPT = """
import logging, sys, types
from mtlib.errors import InputError
from mtlib.jobs.job import job

log, station, error, output, *inputs = sys.argv[1:]
wildcards = {"station": station} if station else {}
files = {"log": [log], "input": inputs, "output": [output]}
with job(types.SimpleNamespace(rule="read", wildcards=wildcards, params={"code": "0"}, **files)) as failed:
    open(output, "w").close()
    print(list(failed))
    logging.getLogger("mtlib.x").info("detail")
    logging.getLogger("mtlib.x").warning("beware")
    if error:
        raise eval(error)
"""
LOG = paths.log("read").format(station="A")


@pytest.fixture
def run(tmp_path):
    (tmp_path / LOG).parent.mkdir(parents=True)
    command = [sys.executable, "-c", SCRIPT, LOG]
    return lambda *arguments: subprocess.run([*command, *arguments], cwd=tmp_path, capture_output=True, text=True)


@pytest.mark.parametrize(
    ("error", "message", "is_fault"),
    [
        (r"InputError('Two\nlines.')", "Two\nlines.", False),
        ("OSError(13, 'Permission denied', 'a.csv')", "a.csv: Permission denied.", False),
        ("KeyError('k')", "A fault in mtlib (KeyError('k'))", True),
    ],
)
def test_the_terminal_gets_the_message_and_the_log_the_rest(run, tmp_path, error, message, is_fault):
    log, job = tmp_path / LOG, run("100%s", error, "out")
    assert job.returncode == 0
    failure = failure_in(tmp_path / "out")
    assert failure.message.startswith(message)
    assert (failure.station, failure.log, failure.certain) == ("100%s", LOG, error.startswith("InputError"))
    assert job.stderr.startswith(f"WARNING: station 100%s: beware\nERROR: station 100%s: {message}")
    assert "Traceback" not in job.stderr
    assert "detail" in log.read_text()
    assert ("Traceback" in log.read_text()) == is_fault
    assert errors_since(0, tmp_path) == [job.stderr.split("\n", 1)[1].strip()]
    assert errors_since(log.stat().st_mtime + 1, tmp_path) == []


def test_a_failure_stops_its_own_station_and_is_told_to_other_jobs(run, tmp_path):
    run("A", "InputError('Bad.')", "first")
    assert run("A", "", "second", "first").stdout == ""
    assert failure_in(tmp_path / "second").message == "Bad."
    assert run("B", "", "other", "second").stdout == "['A']\n"
    assert "all: Built without the failed results of 'A'." in run("", "", "all", "second").stderr


def test_a_job_of_the_whole_survey_fails_outright(run, tmp_path):
    assert run("", "InputError('Bad.')", "all").returncode == 1
    assert not failure_in(tmp_path / "all") and not (tmp_path / paths.PROVENANCE).exists()


@pytest.mark.parametrize("code", [errno.ENOSPC, errno.EDQUOT])
def test_a_full_disk_is_not_blamed_on_the_station(run, tmp_path, code):
    job = run("A", f"OSError({code}, 'No room', 'a.csv')", "out")
    assert job.returncode == 1 and "ERROR: station A: a.csv: No room." in job.stderr
    assert not failure_in(tmp_path / "out") and not (tmp_path / paths.PROVENANCE).exists()
