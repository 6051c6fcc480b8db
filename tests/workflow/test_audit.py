"""`mtlib audit` names what has changed, and nothing else."""

import hashlib
import json
import shutil

import pytest

LOCAL, REMOTE = "São <b>", "001"
TABLE = f"results/stations/{LOCAL}/impedance.csv"
OTHER = f"results/stations/{REMOTE}/impedance.csv"


def culprits(survey, *options, env=None):
    status, text = survey.audit(*options, "--json", env=env)
    report = json.loads(text)
    assert status == (0 if report["ok"] else 1) and report["ok"] == (not report["faults"])
    return {(fault["kind"], fault["culprit"]) for fault in report["faults"]}


def test_the_chain_reaches_the_raw_files(original):
    status, text = original.audit(TABLE)
    assert status == 0 and text.endswith("OK: 1 result, unaltered and up to date.\n")
    for name in ("raw data/local.txt", "raw data/001.txt", "double.csv", TABLE):
        assert f"{hashlib.sha256((original.folder / name).read_bytes()).hexdigest()}  {name}" in text
    assert "seed 0" in text and "numpy " in text and '"cut": 0.01' in text
    assert "invert" not in text


def test_a_moved_survey_passes_without_snakemakes_notes(survey, tmp_path):
    shutil.rmtree(survey.folder / ".snakemake")
    survey.folder = survey.folder.rename(tmp_path / "elsewhere")
    (survey.folder / "results/my notes.txt").write_text("not a result")
    status, text = survey.audit("--json")
    assert status == 0 and json.loads(text)["results"] == dict.fromkeys(survey.results(), "ok")
    assert not (survey.folder / ".snakemake").exists()


def test_an_edited_result(survey):
    survey.edit(TABLE, "1", "2")
    assert culprits(survey) == {("altered", TABLE)}
    assert f"FAULT: {TABLE} was altered" in survey.audit()[1]
    assert culprits(survey, f"stations/{REMOTE}/impedance.csv") == set()


def test_edited_raw_data(survey):
    survey.edit("raw data/local.txt", "1", "2")
    assert culprits(survey, "results/profile/section.png") == {("data", "raw data/local.txt")}
    assert culprits(survey, survey.folder / OTHER) == set()


def test_a_changed_setting(survey):
    survey.edit("config/config.yaml", "grid:", "inversion: {seed: 5}\ngrid:")
    assert culprits(survey) == {("settings", "inversion.seed")}
    assert culprits(survey, TABLE) == set()
    survey.edit("config/channels.csv", "500", "400")
    assert f"channels[{LOCAL}].dipole_m was 500.0 and is now 400.0" in survey.audit(TABLE)[1]


def test_a_column_that_a_record_does_not_know_is_no_change_while_it_is_empty(survey):
    survey.edit(f"results/provenance/stations/{LOCAL}/read.json", '"azimuth": null,', "")
    assert culprits(survey) == set()
    survey.edit("config/channels.csv", "response\n", "response,azimuth\n")
    survey.edit("config/channels.csv", "double.csv", "double.csv,10")
    assert culprits(survey) == {("settings", f"channels[{LOCAL}]")}


def test_changed_code(survey, code):
    assert culprits(survey, env=code.env) == set()
    code.edit("src/mtlib/regression/lms.py", "\nimport", "\nCHANGED = True\nimport")
    assert ("code", "regress") in culprits(survey, TABLE, env=code.env)


@pytest.mark.parametrize("damage", ["", "{}", '{"format": 1}', "[1]"])
def test_a_result_without_a_record_does_not_pass(survey, damage):
    (survey.folder / f"results/provenance/stations/{LOCAL}/select.json").write_text(damage)
    assert culprits(survey, TABLE) == {("unrecorded", TABLE)}


def test_a_later_format_is_refused(survey):
    survey.edit("results/provenance/survey/summary.json", '"format": 1', '"format": 2')
    status, text = survey.audit()
    assert status == 1 and "summary.json has format 2" in text and "Upgrade" in text


def test_missing_files_are_named(survey):
    (survey.folder / "raw data/local.txt").unlink()
    (survey.folder / OTHER).unlink()
    assert culprits(survey) == {("data", "raw data/local.txt"), ("missing", OTHER), ("tables", "config")}
    assert "has no result nothing.csv" in survey.audit("nothing.csv")[1]


@pytest.mark.slow
def test_a_run_mends_what_the_audit_finds(survey, original):
    survey.edit(TABLE, "1", "2")
    (survey.folder / f"results/cache/{REMOTE}/rhoplus.cache").write_text("damaged")
    survey.run("--cores", "1")
    assert culprits(survey) == set() and survey.results() == original.results()


@pytest.mark.slow
def test_the_results_of_a_removed_station_are_named_until_they_are_deleted(survey):
    survey.edit("config/stations.csv", f"{LOCAL},-7.5,-40.25,001\n", "")
    survey.edit("config/runs.csv", f"{LOCAL},raw data/local.txt,1\n", "")
    (survey.folder / "config/channels.csv").unlink()
    survey.run()
    assert culprits(survey) == {("removed", LOCAL)}
    shutil.rmtree(survey.folder / "results/stations" / LOCAL)
    assert culprits(survey) == set()


@pytest.mark.slow
def test_a_failed_station_is_a_fault_until_it_is_mended_or_removed(survey):
    sound = (survey.folder / "raw data/local.txt").read_text()
    (survey.folder / "raw data/local.txt").write_text("1 2 3 4 5\n" * 10)
    survey.run(succeeds=False)
    for asked in ([], ["report.html"], [f"stations/{LOCAL}"]):
        assert culprits(survey, *asked) == {("failed", LOCAL)}
    assert culprits(survey, f"stations/{REMOTE}") == set()
    assert survey.audit()[1].count(f"FAULT: The station '{LOCAL}' failed: ") == 1
    (survey.folder / "raw data/local.txt").write_text(sound)
    assert culprits(survey) == {("failed", LOCAL), ("data", "raw data/local.txt")}
    survey.edit("config/stations.csv", f"{LOCAL},-7.5,-40.25,001\n", "")
    survey.edit("config/runs.csv", f"{LOCAL},raw data/local.txt,1\n", "")
    (survey.folder / "config/channels.csv").unlink()
    assert ("failed", LOCAL) not in culprits(survey)


@pytest.mark.slow
def test_a_job_that_left_only_its_log_is_a_fault_and_one_never_asked_for_is_not(survey):
    figures = (f"stations/{LOCAL}/{figure}.png" for figure in ("sounding", "diagnostics", "remotes"))
    for name in ("report.html", "summary.csv", *figures):
        (survey.folder / "results" / name).unlink()
    (survey.folder / f"results/provenance/stations/{LOCAL}/plot.json").unlink()
    (log := survey.folder / f"results/logs/{LOCAL}/plot.log").write_text("ERROR: There is not enough memory.\n")
    assert culprits(survey) == {("failed", LOCAL)} and "not enough memory" in survey.audit()[1]
    log.unlink()
    assert culprits(survey) == set()


@pytest.mark.slow
def test_settings_from_the_command_line_are_no_change_and_a_later_edit_is(survey, tmp_path):
    (extra := tmp_path / "extra.yaml").write_text("inversion: {layers: 2}\n")
    survey.run("--configfile", extra, "--config", "inversion={seed: 5}")
    extra.unlink()
    assert culprits(survey) == set()
    assert 'config.yaml: inversion.layers: 2; inversion.seed: "5"' in survey.audit()[1]
    assert "command line" not in survey.audit(TABLE)[1]
    assert survey.plan() == {LOCAL: {"invert"}, REMOTE: {"invert"}}
    survey.edit("config/config.yaml", "grid:", "inversion: {seed: 5}\ngrid:")
    assert culprits(survey) == set()
    survey.edit("config/config.yaml", "seed: 5", "seed: 7")
    assert culprits(survey) == {("settings", "inversion.seed")}
    survey.edit("config/config.yaml", "{test}", "{edited}")
    assert culprits(survey) == {("settings", "inversion.seed"), ("settings", "label")}
