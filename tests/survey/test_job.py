import subprocess
import sys

import pytest

from mtlib.survey import paths
from mtlib.survey.job import errors_since

SCRIPT = """
import logging, sys, types
from mtlib.errors import InputError
from mtlib.survey.job import job

with job(types.SimpleNamespace(log=[sys.argv[1]], wildcards={"station": "100%s"}, output=[])):
    logging.getLogger("mtlib.x").info("detail")
    logging.getLogger("mtlib.x").warning("beware")
    raise eval(sys.argv[2])
"""


@pytest.mark.parametrize(
    ("error", "message", "is_fault"),
    [
        (r"InputError('Two\nlines.')", "Two\nlines.", False),
        ("OSError(28, 'No space left', 'a.csv')", "a.csv: No space left.", False),
        ("KeyError('k')", "A fault in mtlib (KeyError('k'))", True),
    ],
)
def test_the_terminal_gets_the_message_and_the_log_the_rest(tmp_path, error, message, is_fault):
    log = tmp_path / paths.log("read").format(station="A")
    log.parent.mkdir(parents=True)
    job = subprocess.run([sys.executable, "-c", SCRIPT, log, error], capture_output=True, text=True)
    assert job.returncode == 1
    assert job.stderr.startswith(f"WARNING: station 100%s: beware\nERROR: station 100%s: {message}")
    assert "Traceback" not in job.stderr
    assert "detail" in log.read_text()
    assert ("Traceback" in log.read_text()) == is_fault
    assert errors_since(0, tmp_path) == [job.stderr.split("\n", 1)[1].strip()]
    assert errors_since(log.stat().st_mtime + 1, tmp_path) == []
