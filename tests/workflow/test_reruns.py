"""A change does the work that depends on it, and no other."""

import os
import shutil

import pandas as pd
import pytest

LOCAL, REMOTE = "São <b>", "001"
# A station's static shift rests on its neighbours, so after a change to any sounding a dry run lists every inversion.
NEIGHBOUR = {"invert"}
FROM_SELECT = {"select", "plot", "tensor", "rhoplus", "invert"}
FROM_REGRESS = {"regress_128", "regress_256", *FROM_SELECT}
FROM_SPECTRA = {"spectra_128", "spectra_256", *FROM_REGRESS}
FROM_DETREND = {"detrend", *FROM_SPECTRA}
FROM_READ = {"read", *FROM_DETREND}


def both(jobs):
    return {LOCAL: jobs, REMOTE: jobs}


def only(station, jobs):
    return both(NEIGHBOUR) | {station: jobs}


def test_the_selection_rule_recomputes_no_regression(survey):
    survey.edit("config/config.yaml", "grid:", "selection: {rule: least_phase_deviation}\ngrid:")
    assert survey.plan() == both(FROM_SELECT)


def test_the_cut_recomputes_no_spectra(survey):
    assert survey.plan("--config", "regression={cut: 1e-3}") == both(FROM_REGRESS)


def test_a_recording_reprocesses_no_other_station(survey):
    survey.edit("raw data/local.txt", "1", "2")
    assert survey.plan() == only(LOCAL, FROM_READ)


def test_a_row_reprocesses_no_other_station(survey):
    survey.edit("config/channels.csv", "500", "400")
    assert survey.plan() == only(LOCAL, FROM_READ)


@pytest.mark.slow
def test_another_station_is_inverted_again_only_if_its_static_shift_changes(survey, original):
    def inverted_after(file, old, new):
        survey.edit(file, old, new)
        logs = {name: survey.folder / f"results/logs/{name}/invert.log" for name in (LOCAL, REMOTE)}
        before = {name: log.stat().st_mtime_ns for name, log in logs.items()}
        survey.run()
        assert survey.audit()[0] == 0
        return {name for name, log in logs.items() if log.stat().st_mtime_ns != before[name]}

    assert inverted_after("config/stations.csv", "-7.5", "-7.6") == {LOCAL}
    factors = f"static_shift: {{factors: {{'{REMOTE}': [4, 4]}}}}\ngrid:"
    assert inverted_after("config/config.yaml", "grid:", factors) == {REMOTE}
    was, now = (pd.read_csv(own.folder / f"results/stations/{REMOTE}/model_smooth.csv") for own in (original, survey))
    assert now.resistivity.median() == pytest.approx(was.resistivity.median() / 4, rel=0.1)
    assert survey.plan() == {}


@pytest.mark.slow
def test_on_a_cluster_each_inversion_is_planned_once_and_waits_for_no_checkpoint(survey):
    pytest.importorskip("snakemake_executor_plugin_slurm")
    survey.edit("config/stations.csv", "-7.5", "-7.6")
    plan = survey.run("--workflow-profile", "slurm", "--dry-run")
    assert "Group job invert" in plan and plan.count("rule invert:") == 2 and "shifts_known" not in plan


def test_a_remote_reaches_the_stations_that_use_it(survey):
    survey.edit("config/runs.csv", "001.txt,1", "001.txt,2")
    assert survey.plan() == {REMOTE: FROM_READ, LOCAL: FROM_DETREND}


@pytest.mark.parametrize(
    ("interval", "jobs"),
    [
        (f"station: {LOCAL}", only(LOCAL, FROM_DETREND)),
        pytest.param(f"station: '{REMOTE}', channels: [ex]", both(FROM_DETREND), marks=pytest.mark.slow),
        pytest.param(f"station: '{REMOTE}', channels: [hx]", both(FROM_DETREND), marks=pytest.mark.slow),
    ],
)
def test_an_exclusion_reruns_the_stations_that_use_its_samples_and_parses_nothing(survey, interval, jobs):
    survey.edit("config/config.yaml", "grid:", f"exclude: [{{{interval}, start: 10, end: 20}}]\ngrid:")
    assert survey.plan() == jobs


def test_changed_code_reruns_its_rule_and_a_mere_reinstall_does_not(survey, code):
    code.edit("src/mtlib/io/transfer_functions/edi/writer.py", "\nimport", "\nCHANGED = True\nimport")
    code.edit("src/mtlib/__init__.py", '__version__ = "', '__version__ = "9')
    assert survey.plan(env=code.env) == both(FROM_SELECT)


@pytest.mark.slow
def test_a_comment_reruns_nothing(survey, code):
    code.edit("src/mtlib/io/cache.py", '"""', '# A comment.\n\n"""Reworded. ')
    code.edit("workflow/scripts/invert.py", "\nwith", "\n# A comment.\nwith")
    code.edit("workflow/rules/inversion.smk", "    params:", "    # A comment.\n    params:")
    survey.edit("config/config.yaml", "grid:", "# A comment.\ngrid:")
    assert survey.plan(env=code.env) == {} and survey.audit(env=code.env)[0] == 0


def test_dates_count_for_nothing(survey):
    """Every input is newer than what was made from it, and Snakemake's own notes are lost."""
    shutil.rmtree(survey.folder / ".snakemake")
    for age, pattern in enumerate(["raw data/*", "results/cache/*/*", "results/stations/*/*", "results/*.*"]):
        for file in survey.folder.glob(pattern):
            os.utime(file, (2e9 - 1e8 * age,) * 2)
    assert "Nothing to be done" in survey.run()
    survey.edit("config/config.yaml", "grid:", "inversion: {layers: 2}\ngrid:")
    assert survey.plan() == both({"invert"})


@pytest.mark.slow
def test_a_recording_that_changes_and_keeps_its_size_and_date_is_read_again(survey):
    survey.run()
    before = (survey.folder / "raw data/local.txt").stat()
    survey.edit("raw data/local.txt", "1", "2")
    os.utime(survey.folder / "raw data/local.txt", ns=(before.st_atime_ns, before.st_mtime_ns))
    assert survey.plan() == only(LOCAL, FROM_READ)


@pytest.mark.slow
def test_a_recording_dated_in_the_future_is_processed(survey):
    survey.edit("raw data/local.txt", "1", "2")
    os.utime(survey.folder / "raw data/local.txt", (4e9, 4e9))
    survey.run(table := f"results/stations/{LOCAL}/impedance.csv")
    assert survey.audit(table)[0] == 0


@pytest.mark.slow
def test_a_forced_rule_reruns_those_after_it(survey):
    assert survey.plan("--forcerun", "select") == both(FROM_SELECT)


@pytest.mark.slow
def test_the_cache_may_be_deleted(survey):
    shutil.rmtree(survey.folder / "results/cache")
    assert survey.plan() == {} and survey.audit()[0] == 0
    survey.edit("config/config.yaml", "grid:", "inversion: {layers: 2}\ngrid:")
    survey.run()
    assert survey.plan() == {} and survey.audit()[0] == 0


@pytest.mark.slow
@pytest.mark.parametrize(
    ("file", "old", "new", "jobs"),
    [
        ("config/config.yaml", "grid:", "# a comment\npreset: default\ngrid:", {}),
        ("config/config.yaml", "256]", "256, 512]", both({"spectra_512", "regress_512", *FROM_SELECT})),
        ("config/config.yaml", "128, 256]", "128]", both(FROM_SELECT)),
        ("config/config.yaml", "]}", "], orders: {128: [3]}}", both({"spectra_128", "regress_128", *FROM_SELECT})),
        ("config/config.yaml", "grid:", "periods: {longest: 20}\ngrid:", both(FROM_DETREND)),
        ("config/stations.csv", "-7.5", "-7.6", only(LOCAL, FROM_SELECT)),
        ("config/stations.csv", "-40.25,001", "-40.25,", only(LOCAL, FROM_DETREND)),
        ("config/config.yaml", "grid:", "inversion: {layers: 2}\ngrid:", both({"invert"})),
        ("config/config.yaml", "grid:", "rhoplus: {error_floor: 0.05}\ngrid:", both({"rhoplus", "invert"})),
        ("double.csv", "10,2", "10,3", only(LOCAL, FROM_READ)),
    ],
)
def test_other_edits(survey, file, old, new, jobs):
    survey.edit(file, old, new)
    assert survey.plan() == jobs


@pytest.mark.slow
def test_spectra_that_are_not_kept_are_recomputed_only_for_a_regression(survey):
    survey.edit("config/config.yaml", "grid:", "keep_spectra: false\ngrid:")
    survey.run("--forcerun", "spectra")
    assert not list(survey.folder.glob("results/cache/*/spectra_*"))
    assert survey.plan() == {}
    assert survey.plan("--config", "selection={rule: least_phase_deviation}") == both(FROM_SELECT)
    assert survey.plan("--config", "regression={cut: 0.05}") == both(FROM_SPECTRA)
    assert survey.plan("--config", "grid={overlap: 0.25}") == both(FROM_SPECTRA)
