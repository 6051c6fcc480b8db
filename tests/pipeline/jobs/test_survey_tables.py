"""pandas serves the tables that span a survey, and only those."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from mtlib.errors import InputError
from mtlib.io.tables import write_table
from mtlib.pipeline.jobs.summary import summary_table
from mtlib.pipeline.launch import snakefile
from mtlib.report.files import Results
from mtlib.report.remotes import Service
from mtlib.report.stations import gather
from mtlib.sounding import Site
from mtlib.survey import paths
from mtlib.survey.failures import Failure
from mtlib.survey.tables.rows import Station
from mtlib.synthetic import Earth

NAMES = ["001", "NA", "=1+1"]


def test_names_stay_text_from_the_summary_to_the_report(tmp_path):
    sounding = replace(Earth().sounding([1 / 3, 10.0]), details={"flag": np.array(["", "few"])})
    halves = {"halves_difference": [0.01, 0.25], "halves_sigma": [1, 4], "halves_disagree": [0, 1]}
    checked = replace(sounding, details=sounding.details | halves)
    soundings = {"001": replace(checked, site=Site("001", -7.5, 40.0)), "NA": replace(sounding, notes=("a", "b"))}
    failed = {"=1+1": Failure("=1+1", "two\nlines", "", True)}
    served = {"far": [10.0], "dead": [], "001": [10.0]}
    remotes = {"001": [Service(name, False, periods, 1, 1, 0, 0, []) for name, periods in served.items()]}
    summary, shifts = tmp_path / "summary.csv", tmp_path / "static_shift.csv"
    write_table(summary, summary_table([Station(name) for name in NAMES], soundings, failed, remotes))
    assert summary.read_text().splitlines() == [
        "station,status,latitude,longitude,elevation,periods,shortest_period,longest_period,flagged_share,warnings,"
        "failure,remotes,halves_difference,halves_sigma,halves_agree",
        '001,ok,-7.5,40,,2,0.333333333,10,0.5,,,"far;001",0.25,4,0',
        "NA,ok,,,,2,0.333333333,10,0.5,a | b,,,,,",
        "'=1+1,failed,,,,0,,,,,two lines,,,,",
    ]
    write_table(shifts, {"station": NAMES, "factor_xy": [1.0, 2.0, 3.0]})
    stations = gather(Results([summary, shifts]), {})
    assert stations[0].values["halves_difference"] == 0.25
    assert ["halves_sigma" in station.doubtful for station in stations] == [True, False, False]
    assert {station.name: station.values["shift_xy"] for station in stations} == {"001": 1, "NA": 2, "=1+1": 3}


@pytest.mark.parametrize("content", [b"", b"\xff\xfe", b"status\nok\n", b'station\n"open'])
def test_a_damaged_table_is_named(tmp_path, content):
    (file := tmp_path / "summary.csv").write_bytes(content)
    with pytest.raises(InputError, match=r"summary\.csv.*run the workflow again"):
        Results([file]).table(paths.SUMMARY, ["station"])


@pytest.mark.slow
def test_no_job_but_the_summary_the_report_and_the_grid_study_imports_pandas():
    """Each script is run as far as its first use of `snakemake`, which follows its imports."""
    program = """
import contextlib, runpy, sys
for script in sys.argv[1:]:
    with contextlib.suppress(NameError):
        runpy.run_path(script)
    if "pandas" in sys.modules:
        sys.exit(script)
"""
    folder = snakefile().parent / "workflow/scripts"
    tabular = ("summary", "report", "grid_anova", "grid_results")
    scripts = [*(file for file in folder.glob("*.py") if file.stem not in tabular), folder / "summary.py"]
    done = subprocess.run([sys.executable, "-c", program, *scripts], capture_output=True, text=True)
    assert len(scripts) > 10 and done.stderr.strip() == str(scripts[-1])
