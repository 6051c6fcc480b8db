"""A synthetic array over 100 ohm m, from its tables to its report."""

import numpy as np
import pandas as pd
import pytest

from mtlib.cli import main

pytestmark = pytest.mark.slow

TABLES = {
    "config/config.yaml": "label: Synthetic data\ngrid: {lengths: [128]}\n",
    "config/stations.csv": (
        "station,latitude,longitude,remote\nA,0,0.1,auto\n=B,0,0.2,bad;A;C\nC,0,0.4,\nE,0,0.11,auto\nbad,,,\nlate,,,auto\n"
    ),
    "config/runs.csv": "station,path,rate,start,columns\n"
    + "".join(f"{name},{name[-1]}.txt,1,2024-03-01,\n" for name in ("A", "=B", "C"))
    + "E,E.txt,1,2024-03-01,- - - ex ey\nbad,bad.txt,1,2024-03-01,\nlate,A.txt,1,2024-03-02,\n",
}


@pytest.fixture(scope="module")
def array(tmp_path_factory, write_files, write_half_space, survey_folder):
    folder = write_files(tmp_path_factory.mktemp("array"), TABLES)
    for seed, name in enumerate(("A", "B", "C", "E", "bad"), 1):
        write_half_space(folder / f"{name}.txt", noise_seed=seed)
    with open(folder / "bad.txt", "a") as file:  # too far in for `auto` to see
        file.write("1 2 x 4 5\n1 2 3 4 5\n")
    (survey := survey_folder(folder)).run(succeeds=False)
    return survey


def table(array, name):
    return pd.read_csv(array.folder / "results" / name, keep_default_na=False, na_values=[""])


def test_each_station_gets_its_remotes_and_a_bad_one_costs_only_itself(array):
    summary = table(array, "summary.csv").astype(object).fillna("").set_index("station")
    assert dict(summary.status) == dict.fromkeys(summary.index, "ok") | {"bad": "failed"}
    assert set(summary.remotes["A"].lstrip("'").split(";")) == {"=B", "C"} and summary.remotes["'=B"] == "A;C"
    assert summary.warnings["'=B"] == "The remote 'bad' could not be read, and was left out."
    assert summary.warnings["A"] == summary.warnings["late"] == summary.remotes["late"] == ""
    shares = table(array, "stations/A/remotes.csv").groupby("period").share.sum()
    assert np.median(shares) == pytest.approx(1, abs=0.01) and table(array, "stations/late/remotes.csv").empty


def test_a_station_with_no_h_borrows_that_of_the_nearest(array):
    assert set(table(array, "stations/E/remotes.csv").query("state == 'lends H'").remote) == {"A"}
    assert table(array, "stations/E/impedance.csv").rho_xy.median() == pytest.approx(100, rel=0.05)


def test_the_command_gives_the_workflows_numbers(array, tmp_path, monkeypatch):
    monkeypatch.chdir(array.folder)
    remotes = ["--remote=bad.txt", "--remote=A.txt", "--remote=C.txt", "--remote-start=2024-03-01"]
    options = ["--rate=1", "--start=2024-03-01", "--config=config/config.yaml", "--threads=1", f"--out={tmp_path}"]
    assert main(["process", "B.txt", *remotes, *options]) == 0
    for name in ("impedance.csv", "remotes.csv"):
        assert (tmp_path / name).read_bytes() == (array.folder / "results/stations/=B" / name).read_bytes()


def test_the_times_and_the_report_show_the_array(array):
    times = table(array, "recording_times.csv").set_index("station")
    assert list(times.index) == ["A", "'=B", "C", "E", "late"] and times.channels["E"] == "ex ey"
    assert (times.start["late"], times.end["late"]) == ("2024-03-02T00:00:00Z", "2024-03-02T01:08:16Z")
    page = (array.folder / "results/report.html").read_text("utf-8")
    assert page.count('<table class="remotes">') == 3 and '<section id="times">' in page


def test_a_moved_start_reaches_only_the_stations_whose_remotes_it_changes(array):
    def processed():
        return {station for station, jobs in array.plan().items() if "detrend" in jobs}

    assert processed() == {"bad"} and array.audit("results/stations/A/remotes.csv")[0] == 0
    array.edit("config/runs.csv", "2024-03-02", "2024-03-01")
    try:
        assert processed() == {"bad", "late", "A", "E"}
        assert "The setting remotes was" in array.audit("results/stations/A/remotes.csv")[1]
    finally:
        array.edit("config/runs.csv", "late,A.txt,1,2024-03-01", "late,A.txt,1,2024-03-02")
