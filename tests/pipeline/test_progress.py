"""The display and the summary of `mtlib run`, from log records such as Snakemake's. tests/workflow has real runs."""

import io
import logging
from pathlib import Path

import pytest
from snakemake import cli

from mtlib.pipeline.progress import MOST_WARNINGS, Progress, summary, wants_own_output

PARSER = cli.get_argument_parser()
REPORT = Path("report.html")


def tell(progress, event, **fields):
    progress.filter(logging.makeLogRecord({"event": event, "levelno": logging.INFO, **fields}))


def started(screen, log="absent.log"):
    progress = Progress(screen)
    tell(progress, "run_info", stats={"select": 2, "total": 4})
    tell(progress, "job_info", jobid=1, rule_name="select", wildcards={"station": "{A}"}, log=[str(log)])
    return progress


@pytest.mark.parametrize(
    "options", ["-n", "-np", "--dry-r", "--dag", "--rulegraph", "--list", "--summary", "--lint", "--report", "--quiet"]
)
def test_options_that_ask_for_snakemakes_output_get_it(options):
    assert wants_own_output(PARSER.parse_args([options]))


@pytest.mark.parametrize("options", ["", "thesis -c2 --forceall", "--config summary=1", "--workflow-profile slurm"])
def test_other_options_get_the_display(options):
    assert not wants_own_output(PARSER.parse_args(options.split()))


def test_a_terminal_gets_one_line_that_is_drawn_again():
    terminal = io.StringIO()
    terminal.isatty = lambda: True
    progress = started(terminal)
    assert "0 of 2 stations" in terminal.getvalue() and "select {A}" in terminal.getvalue()
    tell(progress, "job_finished", job_id=1)
    last = terminal.getvalue().rpartition("\r")[2]
    assert "1 of 2 stations" in last and "25%" in last and "select" not in last and "\n" not in terminal.getvalue()
    progress.bar.close()


@pytest.mark.parametrize("in_terminal", [True, False])
def test_the_stage_of_the_2d_inversion_is_shown_from_its_log(tmp_path, in_terminal):
    screen, log = io.StringIO(), tmp_path / "job.log"
    screen.isatty = lambda: in_terminal
    progress = started(screen)
    tell(progress, "job_info", jobid=2, rule_name="invert_2d", wildcards={}, log=[str(log)])
    progress.show_stage(0)  # it has no log yet
    for now, stage in ((1, "Iteration 1"), (2, "Iteration 2"), (20, "Iteration 3"), (40, "Iteration 3")):
        log.write_text(f"INFO: Designing the mesh: 0 %\nINFO: {stage}: 40 %\n")
        progress.show_stage(now)
    if in_terminal:
        assert screen.getvalue().rstrip(" ").endswith("] invert_2d: Iteration 3") and "\n" not in screen.getvalue()
    else:
        assert screen.getvalue().splitlines() == ["invert_2d: Iteration 1", "invert_2d: Iteration 3"]
    progress.bar.close()


def test_a_job_that_died_without_a_word_is_named_with_its_log():
    progress = started(io.StringIO())
    tell(progress, "job_error", jobid=1)
    assert "The job select {A} failed. Its log: absent.log" in summary(progress, "", False, REPORT)


def test_warnings_come_from_the_logs_too_and_are_cut_short_but_errors_are_whole(tmp_path):
    (tmp_path / "job.log").write_text("".join(f"WARNING: {k}\n" for k in range(MOST_WARNINGS + 3)))
    progress = started(io.StringIO(), tmp_path / "job.log")
    tell(progress, "job_finished", job_id=1)
    lines = summary(progress, "WARNING: 0\nERROR: two\nlines\n\nERROR: two\nlines\n", False, REPORT)
    assert lines[:MOST_WARNINGS] == [f"WARNING: {k}" for k in range(MOST_WARNINGS)]
    assert lines[MOST_WARNINGS:-1] == ["3 more warnings are in results/logs/.", "ERROR: two\nlines"]


def test_ctrl_c_is_told_in_a_sentence():
    printed = 'Traceback (most recent call last):\n  File "tensor.py", line 1\n    load()\nKeyboardInterrupt\n' * 2
    told, _ = summary(started(io.StringIO()), printed, False, REPORT)
    assert told.startswith("ERROR: The run was interrupted.") and "\n" not in told


def test_the_finding_of_the_grid_study_ends_the_run(tmp_path, write_files):
    write_files(tmp_path, {"thesis/grid_study.txt": "N matters.\n\nThe details.\n"})
    progress = started(io.StringIO())
    tell(progress, "job_info", jobid=2, rule_name="grid_results", wildcards={}, log=[])
    tell(progress, "job_finished", job_id=2)
    assert summary(progress, "", True, tmp_path / REPORT)[-2] == "N matters."
