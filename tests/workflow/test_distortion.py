"""The rule `distortion`, on a short synthetic line of transfer functions."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from mtlib.io.cache import load
from mtlib.io.transfer_functions import write
from mtlib.survey import paths
from mtlib.synthetic.anisotropic_line import anisotropic_line


@pytest.mark.slow
def test_the_rule_needs_only_the_soundings_and_passes_over_a_station_that_fails(tmp_path, write_files):
    line, rows = anisotropic_line(stations=3), ["station,latitude,longitude,transfer_function", "bad,1,1,bad.csv"]
    for name, own in line.soundings.items():
        write(tmp_path / f"{name}.csv", own)
        rows.append(f"{name},{own.site.latitude},{own.site.longitude},{name}.csv")
    files = {"bad.csv": "period\nnone\n", paths.STATIONS: "\n".join(rows), paths.SETTINGS: "strike: {longest: 100}"}
    command = [sys.executable, "-m", "mtlib", "run", write_files(tmp_path, files), paths.DISTORTION, "--cores", "1"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert "Built without the failed results of 'bad'" in done.stdout + done.stderr

    table = pd.read_csv(tmp_path / paths.DISTORTION)
    assert list(table.station) == list(line.soundings)
    np.testing.assert_allclose(table[["strike", "twist", "shear"]].T, [[25] * 3, line.twist, line.shear], atol=1)
    periods = pd.read_csv(tmp_path / paths.DISTORTION_PERIODS)
    assert (periods.counted == (periods.period <= 100)).all()
    assert load(tmp_path / paths.LINE_DATA_CACHE)[1].stations == tuple(line.soundings)
    assert not list(tmp_path.rglob("rhoplus.*"))
