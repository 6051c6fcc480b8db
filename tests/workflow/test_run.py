"""What a run leaves behind, and what it says when it cannot run."""

from pathlib import Path
from urllib.parse import unquote

import numpy as np
import pandas as pd
import pytest

from mtlib.cli import main

LOCAL = "São <b>"


@pytest.mark.parametrize("station", [LOCAL, "001"])
def test_the_half_space_is_recovered(finished, station):
    folder = finished / "results/stations" / station
    table = pd.read_csv(folder / "impedance.csv")
    for element, phase in (("zxy", 45), ("zyx", -135)):
        z = table[f"{element}_re"] + 1j * table[f"{element}_im"]
        assert np.median(0.2 * table.period * abs(z) ** 2) == pytest.approx(100, rel=0.05)
        assert np.median(np.angle(z, deg=True)) == pytest.approx(phase, abs=2)
    assert {path.name for path in folder.iterdir()} == {
        "impedance.csv",
        "candidates.csv",
        "rejected.csv",
        "remotes.csv",
        "remotes.png",
        "sounding.png",
        "diagnostics.png",
        "tensor.csv",
        "tensor.png",
        "rhoplus.csv",
        "rhoplus.png",
        "model_layered.csv",
        "model_smooth.csv",
        "model_fit.csv",
        "model_appraisal.csv",
        "models.png",
        f"{station}.edi",
    }


def test_the_edi_has_the_name_the_position_and_the_label(finished):
    edi = (finished / "results/stations" / LOCAL / f"{LOCAL}.edi").read_text("utf-8")
    for text in (f'LOC="{LOCAL}"', "LAT=-7:30:00", "LONG=-40:15:00", "Synthetic {test}"):
        assert text in unquote(edi)


def test_process_gives_the_same_numbers(finished, tmp_path):
    options = {
        "--remote": finished / "raw data/001.txt",
        "--channels": finished / "config/channels.csv",
        "--config": finished / "config/config.yaml",
        "--out": tmp_path,
        "--rate": 1,
    }
    assert main(["process", str(finished / "raw data/local.txt"), *(f"{k}={v}" for k, v in options.items())]) == 0
    for name in ("impedance.csv", "candidates.csv"):
        assert (tmp_path / name).read_bytes() == (finished / "results/stations" / LOCAL / name).read_bytes()


@pytest.mark.slow
def test_excluded_intervals_are_logged_and_give_the_numbers_of_process(survey, finished, tmp_path):
    intervals = "[{station: '001', start: 100, end: 612}, {start: 2000, end: 2100, channels: [ey]}]"
    survey.edit("config/config.yaml", "grid:", f"exclude: {intervals}\ngrid:")
    parsed = (survey.folder / "results/cache" / LOCAL / "records.cache").stat().st_mtime_ns
    table = f"results/stations/{LOCAL}/impedance.csv"
    survey.run(table)
    assert (survey.folder / "results/cache" / LOCAL / "records.cache").stat().st_mtime_ns == parsed
    log = (survey.folder / "results/logs" / LOCAL / "detrend.log").read_text("utf-8")
    assert "local.txt: samples excluded by the settings: 100 of ey (2.4%)" in log
    assert "001.txt: samples excluded by the settings: 512 of hx (12.5%)" in log
    options = {"remote": "raw data/001.txt", "channels": "config/channels.csv", "config": "config/config.yaml"}
    given = [f"--{option}={survey.folder / path}" for option, path in options.items()]
    assert main(["process", str(survey.folder / "raw data/local.txt"), "--rate=1", f"--out={tmp_path}", *given]) == 0
    assert (tmp_path / "impedance.csv").read_bytes() == (survey.folder / table).read_bytes()
    assert (tmp_path / "impedance.csv").read_bytes() != (finished / table).read_bytes()


def test_an_unknown_setting_stops_the_run_before_any_job(survey):
    output = survey.run("--config", "presset=thesis", succeeds=False)
    assert "there is no setting 'presset'. Did you mean 'preset'?" in output
    assert "Traceback" not in output


def test_a_pipe_gets_a_line_a_station_and_a_short_summary(finished):
    lines = (finished / "printed.txt").read_text("utf-8").splitlines()
    assert len(lines) <= 40
    assert {line.partition(" (")[0] for line in lines[:2]} == {f"{LOCAL}: processed", "001: processed"}
    assert sum("Left off for lack of a position" in line for line in lines) == 1
    assert lines[-1] == f"The report: {finished.name}/results/report.html"
    log = Path(lines[-2].partition("The full log: ")[2]).read_text("utf-8")
    assert log.count("rule invert:") == 2 and "Left off for lack of a position" in log


@pytest.mark.slow
def test_verbose_gives_snakemakes_own_output_without_its_debugging(survey):
    output = survey.run("results/summary.csv", "--forcerun", "summary", "--verbose")
    assert "rule summary:" in output and "Resources before job selection" not in output


def test_the_summary_has_a_row_a_station(finished):
    summary = pd.read_csv(finished / "results/summary.csv", dtype={"station": str})
    assert list(summary.station) == [LOCAL, "001"] and set(summary.status) == {"ok"}
    assert summary.failure.isna().all() and list(summary.latitude.isna()) == [False, True]
    table = pd.read_csv(finished / "results/stations/001/impedance.csv")
    assert summary.periods[1] == table.zxy_re.count()
    assert summary.flagged_share[1] == pytest.approx(table.flag.notna().mean())


@pytest.mark.slow
def test_a_record_that_is_too_short_is_named(survey, write_half_space):
    write_half_space(survey.folder / "raw data/local.txt", rows=40)
    survey.edit("config/stations.csv", "-40.25,001", "-40.25,")
    output = survey.run(f"results/stations/{LOCAL}/impedance.csv", succeeds=False)
    assert "too short" in output.rpartition(f"ERROR: station {LOCAL}")[2]
    assert "Traceback" not in output


@pytest.mark.slow
def test_a_target_of_no_station_is_named(survey):
    output = survey.run("results/stations/zz/impedance.csv", succeeds=False)
    assert "'zz' is not a station" in output
    assert "Traceback" not in output
