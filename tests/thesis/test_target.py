import subprocess
import sys

import numpy as np
import pytest

from mtlib.io.cache import load
from mtlib.thesis.stations import StationResult

FIGURES = [*(f"4_{n}" for n in range(1, 14)), *(f"6_{n}" for n in range(2, 12))]
SETTINGS = "thesis: {stations: [São <b>, '001'], periods: [5, %s]}\n"
TABLES = {
    "config/config.yaml": SETTINGS % 20,
    "config/stations.csv": "station,remote\nSão <b>,001\n001,\n",
    "config/runs.csv": "station,path,rate\nSão <b>,local.txt,1\n001,001.txt,1\n",
}


def run(folder, *options):
    command = [sys.executable, "-m", "mtlib", "run", str(folder), "thesis", "--cores", "2", *options]
    done = subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    assert done.returncode == 0, done.stdout
    return done.stdout


def misfit(result, method):
    sounding = result.soundings[method]
    rho, truth = sounding.rho("zyx")[0], result.truth.rho("zyx")[0][np.isin(result.truth.period, sounding.period)]
    return np.abs(np.log(rho / truth))[(sounding.period > 2) & (sounding.period < 15)].mean()


@pytest.mark.slow
def test_two_named_stations_and_a_demo_give_every_figure(tmp_path, write_files, write_half_space):
    write_files(tmp_path, TABLES)
    write_half_space(tmp_path / "local.txt", noise_seed=1)
    write_half_space(tmp_path / "001.txt", noise_seed=2)
    run(tmp_path)
    results = tmp_path / "results"
    for figure in FIGURES:
        assert (results / f"thesis/fig_{figure}.png").read_bytes().startswith(b"\x89PNG")
        assert (results / f"thesis/fig_{figure}.pdf").read_bytes().startswith(b"%PDF")
    assert {folder.name for folder in (results / "cache").iterdir()} == {"São <b>", "001", "thesis"}
    assert not (results / "stations").exists()

    named = StationResult(*load(results / "cache/São <b>/thesis.cache"))
    for sounding in named.soundings.values():
        assert np.median(sounding.rho("zyx")[0]) == pytest.approx(100, rel=0.05)
    # Traffic makes leverage points, which RLS resists and an M-estimator does not.
    demo = StationResult(*load(results / "cache/thesis/demo_3.cache"))
    assert misfit(demo, "rls") < 0.15
    assert misfit(demo, "huber") > 0.5

    write_files(tmp_path, {"config/config.yaml": SETTINGS % 30})
    plan = run(tmp_path, "--dry-run")
    assert [job for job in ("chapter_6", "chapter_4", "station", "demo") if f"thesis_{job}" in plan] == ["chapter_6"]
