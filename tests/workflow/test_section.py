"""A synthetic line, entered as transfer functions, from `mtlib new` to its section."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from mtlib.io import transfer_functions
from mtlib.sounding import Site, diagonal_covariance
from mtlib.synthetic.earth import Earth, Layers

PERIOD = np.geomspace(0.002, 500, 28)
RESISTIVITY = (100.0, 10.0, 500.0)
THICKNESS = {f"s{k}": (500.0 + 20 * k, 1200.0 + 100 * k) for k in range(9)}
SHIFTS = {"s1": (3.0, 2.0), "s4": (0.3, 0.5), "s6": (0.4, 2.5)}
ERROR = 0.02


def write_station(folder, name, sounding, rng, longitude):
    errors = ERROR * np.abs(sounding.values[:, [1, 1, 2, 2, 0, 0]]) + [0, 0, 0, 0, 0.01, 0.01]
    values = sounding.values + errors * (rng.normal(size=(*errors.shape, 2)) @ [1, 1j]) / np.sqrt(2)
    noisy = replace(sounding, values=values, covariance=diagonal_covariance(errors), site=Site(name, -20, longitude, 0))
    transfer_functions.write(folder / f"{name}.edi", noisy)


def mtlib(*arguments):
    done = subprocess.run([sys.executable, "-m", "mtlib", *arguments], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.mark.slow
def test_shifts_and_the_layers_beneath_them_are_found(tmp_path):
    rng = np.random.default_rng(0)
    for k, (name, thickness) in enumerate(THICKNESS.items()):
        earth = Earth(Layers(RESISTIVITY, thickness), shift=SHIFTS.get(name, (1, 1)))
        write_station(tmp_path, name, earth.sounding(PERIOD), rng, 30 + 0.02 * k)
    write_station(tmp_path, "short", Earth().sounding(PERIOD[-2:]), rng, 30.18)
    mtlib("new", tmp_path / "line", *tmp_path.glob("*.edi"))
    (tmp_path / "line/config/config.yaml").write_text(
        "label: Synthetic\ninversion: {models: {s0: {resistivity: [100, 10, 500], thickness: [500, 1200]}}}\n"
    )
    mtlib("run", tmp_path / "line", "--cores", "2", "results/profile/section.png")

    results = tmp_path / "line/results"
    factors = pd.read_csv(results / "profile/static_shift.csv", index_col="station")
    section = pd.read_csv(results / "profile/section.csv")
    assert list(section.station.unique()) == list(THICKNESS)
    for name, thickness in THICKNESS.items():
        found = factors.loc[name, ["factor_xy", "factor_yx"]].tolist()
        assert found == pytest.approx(SHIFTS.get(name, (1, 1)), rel=0.15), name
        model = pd.read_csv(results / f"stations/{name}/model_layered.csv")
        assert model.resistivity.tolist() == pytest.approx(RESISTIVITY, rel=0.2), name
        assert model.thickness_m[:-1].tolist() == pytest.approx(thickness, rel=0.2), name
        assert section.query("station == @name and model == 'layered'").top_m.tolist() == model.top_m.tolist()
    fit = pd.read_csv(results / "stations/s0/model_fit.csv")
    assert fit.rho_user.tolist() == pytest.approx(fit.rho.tolist(), rel=0.15)
    assert pd.read_csv(results / "stations/s1/model_fit.csv").rho_user.isna().all()
    assert pd.read_csv(results / "stations/short/model_smooth.csv").empty
    assert "Not inverted" in (results / "logs/short/invert.log").read_text("utf-8")
