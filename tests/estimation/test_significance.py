"""R^2 and the t and F tests through the whole estimator, on synthetic stations and on a real one."""

import importlib
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import mtlib
from mtlib.estimation.final import panels
from mtlib.io.calibration import read_response
from mtlib.io.timeseries.text import read_text
from mtlib.io.transfer_functions import impedance_csv
from mtlib.pipeline.station.compare import comparison_table
from mtlib.sounding import axes
from mtlib.synthetic import simulate
from mtlib.timeseries.channels import CHANNELS
from mtlib.timeseries.series import Calibration, TimeSeries

NULLS = ("zxx", "zyy", "tx", "ty", "diagonal", "tipper")
PLAIN = {"estimator": "least_squares"}


@pytest.fixture
def trial(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "benchmarks")
    return importlib.import_module("null_stations").Trial


def p_values(soundings, names=NULLS):
    p = np.concatenate([each.details[f"p_{name}"] for each in soundings for name in names])
    return p[np.isfinite(p)]


def white_station(n, azimuths=(0, 90), seed=0):
    """Z = [[0, 1], [-1, 0]] under a white source. Noise has a quarter of the signal's power in Ex, and 1/25 in Ey."""
    hx, hy, hz, *noise = np.random.default_rng(seed).normal(size=(5, n))
    e = axes(*azimuths) @ [hy + noise[0] / 2, -hx + noise[1] / 5]
    calibration = {name: Calibration(azimuth=each) for name, each in zip(("ex", "ey"), azimuths, strict=True)}
    return TimeSeries({"hx": hx, "hy": hy, "hz": hz, "ex": e[0], "ey": e[1]}, 1.0, calibration=calibration)


@pytest.mark.parametrize("azimuths", [(0, 90), (90, 180), (40, 115)])
@pytest.mark.parametrize("settings", [{}, pytest.param(PLAIN, marks=pytest.mark.slow)])
def test_r2_is_the_signals_share_of_the_power_north_and_east_however_the_dipoles_lie(azimuths, settings):
    details = mtlib.process(white_station(2**13, azimuths), periods={"longest": 12}, **settings).details
    assert details["r2_ex"].mean() == pytest.approx(1 / 1.25, abs=0.025)
    assert details["r2_ey"].mean() == pytest.approx(1 / 1.04, abs=0.01)
    assert details["r2_hz"].max() < 0.03


def test_the_degrees_of_freedom_are_twice_time_by_bandwidth():
    sounding = mtlib.process(white_station(2**13), periods={"shortest": 5, "longest": 20})
    assert sounding.details["dof_ex"] == pytest.approx(2 * 2**13 * 0.57 / sounding.period, rel=0.15)


def test_a_missing_channel_empties_only_the_tests_that_need_it_and_the_table_reads_back(tmp_path):
    record = white_station(2**11)
    record = replace(record, samples={name: record.samples[name] for name in ("hx", "hy", "ey")})
    impedance_csv.write(tmp_path / "z.csv", mtlib.process(record, periods={"longest": 12}))
    details = impedance_csv.parse((tmp_path / "z.csv").read_text()).details
    tests = [name for name in details if name.split("_")[0] in ("r2", "dof", "t", "f", "p")]
    made = {name for name in tests if np.isfinite(details[name]).any()}
    assert made == {"r2_ey", "dof_ey", "t_zyx", "p_zyx", "t_zyy", "p_zyy", "f_ey", "p_ey"}
    assert details["p_zyx"].max() < 1e-10


@pytest.mark.slow
def test_the_comparison_has_r2_for_all_estimators_and_tests_for_those_that_are_least_squares():
    names = ("default", "huber", "classical", "stack_median")
    record = white_station(2**12)
    table = comparison_table({name: mtlib.process(record, estimator=name, periods={"longest": 12}) for name in names})
    assert np.isfinite(table["r2_ex"]).all()
    for column in ("dof_ey", "f_diagonal", "p_tipper"):
        assert (np.isfinite(table[column]) == np.isin(table["estimator"], names[:2])).all()


@pytest.mark.slow
@pytest.mark.parametrize(("settings", "remote"), [({}, False), (PLAIN, True)])
def test_a_5_percent_test_rejects_5_percent_of_true_nulls_with_turned_dipoles_that_share_noise(trial, settings, remote):
    station = trial(n=2**13, noise={"sensors": 4}, polarisation=0, azimuths=(50, 140, -20, 55), shared=1.5)
    records = (station.records(seed) for seed in range(24))
    p = p_values([mtlib.process(local, far if remote else (), **settings) for local, far in records])
    # Tests of one station overlap, so the standard error is about 0.008. A variance out by a quarter fails.
    assert p.size > 1500 and np.mean(p < 0.05) == pytest.approx(0.05, abs=0.02)
    assert np.mean(p < 0.5) == pytest.approx(0.5, abs=0.05)


@pytest.mark.slow
def test_noise_in_h_under_a_polarised_source_does_not_pass_for_a_diagonal(trial):
    soundings = [mtlib.process(trial(polarisation=0.97).records(seed)[0], periods={"longest": 2}) for seed in range(3)]
    assert np.mean([np.abs(each.values[:, 0]) > 1.731 * each.errors[:, 0] for each in soundings]) > 0.15
    assert np.mean(p_values(soundings, ["zxx", "zyy", "diagonal"]) < 0.05) < 0.08


@pytest.mark.slow
def test_a_true_diagonal_is_found(trial):
    station = trial(diagonal=0.05)
    truth = station.earth.sounding([0.3, 30]).values
    assert np.abs(truth[:, 0] / truth[:, 1]) == pytest.approx(0.05)
    assert p_values([mtlib.process(station.records(1)[0], periods={"longest": 4})], ["diagonal"]).max() < 0.01


@pytest.mark.slow
def test_a_long_record_is_tested_on_all_its_samples(monkeypatch):
    record, periods = white_station(2**17), {"longest": 8}
    whole = mtlib.process(record, periods=periods).details
    limits = dict(LONGEST_WHOLE=2**16, PANEL=2**15, LONGEST_BAND=2**13, STRETCHES=8, STRETCH_CYCLES=256)
    for name, value in limits.items():
        monkeypatch.setattr(panels, name, value)
    in_panels = mtlib.process(record, periods=periods).details
    assert not np.array_equal(in_panels["t_zxy"], whole["t_zxy"])
    for column in ("dof_ex", "t_zxy", "t_zyx"):
        assert in_panels[column] == pytest.approx(whole[column], rel=0.1), column


@pytest.mark.slow
def test_time_that_the_remote_does_not_cover_adds_its_degrees_of_freedom():
    station = simulate(n=2**15, seed=1)
    local, periods = replace(station.local, start=0.0), {"shortest": 2, "longest": 8}
    remotes = (replace(station.remote.span(0, stop), start=0.0) for stop in (2**15, 2**14))
    whole, half = (mtlib.process(local, remote, periods=periods).details for remote in remotes)
    assert half["uncovered_ex"].min() > 0.1
    assert np.median(half["dof_ex"] / whole["dof_ex"]) == pytest.approx(1, abs=0.3)
    assert np.median(half["t_zxy"] / whole["t_zxy"]) == pytest.approx(1, abs=0.15)


@pytest.mark.slow
def test_doliani_needs_its_diagonal_and_its_tipper(field_data):
    folder = field_data / "doliani"
    calibration = {name: Calibration(response=read_response(f"response_{name}.csv", folder)) for name in CHANNELS}
    record = TimeSeries(read_text(folder / "d05_counts.txt").samples, 2.0, calibration=calibration)
    details = mtlib.process(record, periods={"shortest": 10, "longest": 200}).details
    assert details["p_diagonal"].max() < 1e-6 and details["p_tipper"].max() < 1e-6
    assert min(details["r2_ex"].min(), details["r2_ey"].min()) > 0.9
