"""Stations that enter as a transfer function, here a synthetic 2-D tensor."""

import numpy as np
import pandas as pd
import pytest

from mtlib.cli import main
from mtlib.io import transfer_functions
from mtlib.sounding import Site, Sounding, diagonal_covariance

PERIOD = np.logspace(-1, 2, 7)


def write_strike_30(path, sign=1):
    """100 and 10 ohm m, in the axes of a strike of N30E. Returns the tensor in geographic axes."""
    values = np.full((len(PERIOD), 6), 0j)
    values[:, 1], values[:, 2] = sign * np.sqrt(500j / PERIOD), -sign * np.sqrt(50j / PERIOD)
    covariance = diagonal_covariance(np.full(values.shape, 0.01))
    transfer_functions.write(path, Sounding(PERIOD, values, covariance, angle=30.0, site=Site("other", -20, 30, 400)))
    cos, sin = np.cos(np.pi / 6), np.sin(np.pi / 6)
    axes = np.array([[cos, sin], [-sin, cos]])
    return axes.T @ values[:, :4].reshape(-1, 2, 2) @ axes


def test_a_transfer_function_takes_the_place_of_recordings(finished, survey):
    z = write_strike_30(survey.folder / "in.edi", sign=-1)
    survey.edit("config/stations.csv", "remote\nSão <b>,-7.5,-40.25,001", "transfer_function\nSão <b>,-7.5,,in.edi")
    survey.edit("config/runs.csv", "São <b>,raw data/local.txt,1\n", "")
    (survey.folder / "config/channels.csv").unlink()
    survey.run()
    folder = survey.folder / "results/stations/São <b>"
    recorded = {path.name for path in (finished / "results/stations/São <b>").iterdir()}
    of_recordings = {"candidates.csv", "rejected.csv", "diagnostics.png", "remotes.csv", "remotes.png"}
    assert {path.name for path in folder.iterdir()} == recorded - of_recordings
    table = pd.read_csv(folder / "impedance.csv")
    for name, element in zip(("zxx", "zxy", "zyx", "zyy"), z.reshape(-1, 4).T, strict=True):
        assert (table[f"{name}_re"] + 1j * table[f"{name}_im"]).to_numpy() == pytest.approx(element, rel=1e-5)
    row = pd.read_csv(survey.folder / "results/summary.csv").iloc[0]
    assert (row.status, row.latitude, row.longitude, row.elevation, row.periods) == ("ok", -7.5, 30, 400, 7)
    assert "probably reversed" in row.warnings


@pytest.mark.slow
def test_a_new_survey_of_transfer_functions_runs_and_keeps_its_names(survey, tmp_path):
    names = ["001", "1+1", "A 1", "a.b+(c)"]
    for name in names:
        write_strike_30(tmp_path / f"{name}.edi")
    survey.folder = tmp_path / "new"
    assert main(["new", str(survey.folder), *(str(tmp_path / f"{name}.edi") for name in names)]) == 0
    survey.edit("config/stations.csv", "1+1", "=1+1")
    names[1] = "=1+1"
    (tmp_path / "A 1.edi").write_text(">HEAD\n>END\n")
    assert "1 of 4 stations failed: 'A 1'" in survey.run(succeeds=False)
    assert {path.name for path in (survey.folder / "results/stations").iterdir()} == set(names) - {"A 1"}
    table = pd.read_csv(survey.folder / "results/summary.csv", dtype=str)
    assert list(table.station) == ["001", "'=1+1", "A 1", "a.b+(c)"]
