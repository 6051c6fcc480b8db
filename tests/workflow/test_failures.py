"""A station whose data is bad does not cost the survey."""

import re
import subprocess
import sys
import textwrap
from pathlib import Path

import pandas as pd
import pytest

from mtlib.survey import failures

ROOT = Path(__file__).parents[2]
LOCAL, REMOTE = "São <b>", "001"
PROCESSING = {"read", "detrend", "spectra_128", "spectra_256", "regress_128", "regress_256", "select", "plot"}
SOUNDING, SUMMARY = f"results/stations/{LOCAL}/impedance.csv", "results/summary.csv"
EVERY_JOB = {*PROCESSING, "tensor", "rhoplus", "invert"}


def spoil(path):
    """Returns the sound text."""
    text = path.read_text()
    path.write_text(text + "1 2 x 4 5\n1 2 3 4 5\n")
    return text


def summary(survey):
    return pd.read_csv(survey.folder / "results/summary.csv", dtype=str, keep_default_na=False).set_index("station")


def stand_ins(survey):
    files = (path for path in (survey.folder / "results").rglob("*") if failures.failure_in(path))
    return [path.relative_to(survey.folder).as_posix() for path in files]


def test_a_bad_station_is_named_at_the_end_and_keeps_no_result(survey):
    spoil(survey.folder / "raw data/local.txt")
    (survey.folder / "results/stations" / LOCAL / "compare.csv").write_text("from an earlier run")
    output = survey.run(succeeds=False)
    *_, error, count, log, report = output.strip().splitlines()
    assert f"{LOCAL}: failed (" in output and "The full log" in log and report.endswith("copy/results/report.html")
    assert error.startswith(f"ERROR: station {LOCAL}: raw data/local.txt, line 4097")
    assert count.startswith(f"1 of 2 stations failed: '{LOCAL}'")
    assert f"results/summary.csv: Built without the failed results of '{LOCAL}'" in output
    assert "Traceback" not in output
    table = summary(survey)
    assert dict(table.status) == {LOCAL: "failed", REMOTE: "ok"}
    assert "line 4097" in table.failure[LOCAL] and table.latitude[LOCAL] == "-7.5"
    assert [path.name for path in (survey.folder / "results/stations").iterdir()] == [REMOTE]
    assert not stand_ins(survey) and not list(survey.folder.rglob("*.part"))
    assert survey.plan() == {LOCAL: EVERY_JOB, REMOTE: {"invert"}}


@pytest.mark.slow
def test_plain_snakemake_fails_until_the_data_is_mended(survey, finished):
    def snakemake():
        command = [sys.executable, "-m", "snakemake", "--cores", "2", "--directory", survey.folder]
        return subprocess.run(command, cwd=ROOT, capture_output=True, text=True)

    recording, other = survey.folder / "raw data/local.txt", survey.folder / f"results/stations/{REMOTE}/impedance.csv"
    written, text = other.stat().st_mtime_ns, spoil(recording)
    for done in (snakemake(), snakemake()):
        assert done.returncode == 1
        assert "1 of 2 stations failed" in done.stderr
    recording.write_text(text)
    assert snakemake().returncode == 0
    assert other.stat().st_mtime_ns == written
    for name in ("results/summary.csv", f"results/stations/{LOCAL}/impedance.csv"):
        assert (survey.folder / name).read_bytes() == (finished / name).read_bytes()
    assert "Nothing to be done" in survey.run()


@pytest.mark.slow
def test_the_users_of_a_bad_remote_are_processed_alone_and_once(survey):
    text = spoil(survey.folder / "raw data/001.txt")
    survey.run(SUMMARY, succeeds=False)
    table = summary(survey)
    assert dict(table.status) == {LOCAL: "ok", REMOTE: "failed"}
    assert "The remote '001' could not be read, so this station was processed alone" in table.warnings[LOCAL]
    impedance = pd.read_csv(survey.folder / "results/stations" / LOCAL / "impedance.csv")
    assert impedance.rho_yx.median() == pytest.approx(100, rel=0.05) and not impedance.remote_ey.any()
    assert sorted(stand_ins(survey)) == ["results/cache/001/records.cache", "results/cache/001/times.cache"]
    assert survey.plan()[LOCAL] == {"invert"}
    (survey.folder / "raw data/001.txt").write_text(text)
    assert survey.plan() == {REMOTE: EVERY_JOB, LOCAL: EVERY_JOB - {"read"}}


@pytest.mark.slow
def test_a_dead_remote_is_done_without(survey):
    (survey.folder / "raw data/001.txt").write_text("0 0 0 0 0\n" * 4096)
    survey.run(SUMMARY, succeeds=False)
    assert "The remote '001' has no live hx and hy" in summary(survey).warnings[LOCAL]


@pytest.mark.slow
def test_a_late_failure_keeps_the_earlier_results(survey, finished, code):
    broken = f"import sys\nif b'{REMOTE}/estimate.cache' in open(sys.argv[0], 'rb').read():\n    raise KeyError\n"
    code.edit(
        "src/mtlib/plots/station/diagnostics.py",
        "    with look():\n",
        textwrap.indent(broken, "    ") + "    with look():\n",
    )
    survey.run(succeeds=False, env=code.env)
    assert dict(summary(survey).status) == {LOCAL: "ok", REMOTE: "partial"}
    files = {path.name for path in (survey.folder / "results/stations" / REMOTE).iterdir()}
    everything = {path.name for path in (finished / "results/stations" / REMOTE).iterdir()}
    assert files == everything - {"sounding.png", "diagnostics.png", "remotes.png"}


@pytest.mark.slow
def test_stand_ins_that_a_run_left_are_cleared_by_the_next(survey):
    spoil(survey.folder / "raw data/local.txt")
    survey.run(SOUNDING, "--no-hooks")
    assert stand_ins(survey)
    assert "1 of 2 stations failed" in survey.run(SOUNDING, succeeds=False)
    assert not stand_ins(survey)


@pytest.mark.slow
def test_a_job_that_lacks_memory_is_tried_again_with_twice_as_much(survey, code):
    hungry = "    if snakemake.resources.mem_mb < 3000:\n        raise MemoryError\n"
    code.edit("workflow/scripts/tensor.py", "with job(snakemake):\n", "with job(snakemake):\n" + hungry)
    target = f"results/stations/{REMOTE}/tensor.csv"
    output = survey.run(target, "--retries", "2", "--verbose", env=code.env)
    assert list(dict.fromkeys(re.findall(r"\bmem_mb=(\d+)", output))) == ["1000", "2000", "4000"]
    assert output.count("not enough memory") == 2 and survey.audit(target, env=code.env)[0] == 0
