"""The estimators other than the default, from records to soundings, on synthetic stations."""

from dataclasses import replace

import numpy as np
import pytest

from mtlib.estimation.estimator import estimate_station
from mtlib.settings.estimators import ESTIMATORS
from mtlib.settings.schema import Settings
from mtlib.synthetic import Earth, Layers, simulate
from mtlib.timeseries.remote import Remote
from mtlib.timeseries.series import Calibration

EARTH = Earth(Layers((30, 300, 10), (500, 3000)), Layers((30, 100, 100), (500, 3000)), strike=30, tipper=0.3)
BASELINES = [name for name in ESTIMATORS if name != "default"]
SCREENED = {"rhoplus", "autoregressive", "wavelet"}  # they are meant for use, and not only for comparison
STABLE = ("hxhy", "exey", "hxex", "hyey")

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture(scope="module")
def station():
    return simulate(EARTH, n=2**13)


def sounding_of(name, record, *remote):
    return estimate_station(
        [record], [Remote("far", [run]) for run in remote], Settings(estimator=name, periods={"longest": 3})
    ).sounding


def column(sounding, name):
    return sounding.details[f"{name}_re"] + 1j * sounding.details[f"{name}_im"]


@pytest.mark.parametrize("name", BASELINES)
def test_a_baseline_is_on_its_own_unless_the_user_asks(name):
    plain, asked = Settings(estimator=name), Settings(estimator=name, preparation={"screen": True}, preset="thesis")
    assert plain.preparation.screen == (name in SCREENED) and not plain.selection.refine
    assert asked.preparation.screen and not asked.keep_spectra
    assert (asked.regression, asked.selection) == (plain.regression, plain.selection)


@pytest.mark.parametrize("name", BASELINES)
def test_each_finds_the_earth_and_uses_the_remote_or_says_not(station, name):
    sounding = sounding_of(name, station.local, station.remote)
    truth = EARTH.sounding(sounding.period).values
    misses = np.abs(sounding.values - truth)
    if name in ("stack_median", "stack_nearest"):  # Each cross-power is that of a single segment.
        assert np.mean(misses < 1.731 * sounding.errors) > 0.85
    else:
        assert np.median(misses[:, 1:3] / np.abs(truth[:, 1:3])) < 0.03 and np.median(misses[:, 4:]) < 0.02
    assert (sounding.errors > 0).all()
    assert sounding.details["remote_ex"].all() == (name != "classical")
    assert any("remote was not used" in note for note in sounding.notes) == (name == "classical")


@pytest.mark.parametrize("name", ["huber", "classical", "stack_weighted"])
def test_a_dead_electrode_costs_only_its_own_row(station, name):
    samples = station.local.samples | {"ex": np.zeros(len(station.local))}
    sounding = sounding_of(name, replace(station.local, samples=samples))
    assert np.isnan(sounding.z[:, 0]).all()
    assert np.median(np.abs(sounding.z[:, 1, 0] / EARTH.sounding(sounding.period).z[:, 1, 0] - 1)) < 0.03


def test_the_classical_columns_are_in_field_units_and_geographic_axes(station):
    """The sensors lie 90 degrees from where they should, and ex is recorded in other units."""
    samples = station.local.samples
    turned = {"hx": samples["hy"], "hy": -samples["hx"], "ex": 5 * samples["ey"], "ey": -samples["ex"]}
    calibration = {name: Calibration(azimuth=90 if name[1] == "x" else 180) for name in turned}
    calibration["ex"] = Calibration(scale=0.2, azimuth=90)
    plain = sounding_of("classical", station.local)
    laid = sounding_of("classical", replace(station.local, samples=turned, calibration=calibration))
    np.testing.assert_allclose(np.diff(np.log10(plain.period)), 0.1)
    np.testing.assert_allclose(
        np.mean([column(laid, f"zxy_{pair}") for pair in STABLE], axis=0), plain.z[:, 0, 1], 1e-3
    )
    np.testing.assert_allclose(column(laid, "zyx_kao_rankin"), EARTH.sounding(laid.period).z[:, 1, 0], 0.05)
    for name in (name for name in plain.details if name.startswith("polarisation")):
        np.testing.assert_allclose(laid.details[name], plain.details[name], atol=0.01)


def test_the_classical_coherences_measure_the_noise():
    """ex is hx + hy + noise, all of one power: a third of it is each input's."""
    record = simulate(n=2**15).local
    hx, hy, noise = np.random.default_rng(0).standard_normal((3, len(record)))
    samples = {"hx": hx, "hy": hy, "ex": hx + hy + noise, "ey": hy - hx}
    details = sounding_of("classical", replace(record, samples=samples)).details
    expected = {"ordinary_coherence_hx_hy": 0, "ordinary_coherence_hy_ex": 1 / 3, "ordinary_coherence_hx_ey": 1 / 2}
    for name, value in (expected | {"multiple_coherence_ex": 2 / 3, "multiple_coherence_ey": 1}).items():
        assert details[name].mean() == pytest.approx(value, abs=0.02)
    # No row predicts better than least squares does.
    assert (details["predicted_coherence_ex"] < details["multiple_coherence_ex"]).all()
    assert details["predicted_coherence_ex"].mean() > 0.6


@pytest.mark.slow
@pytest.mark.parametrize("name", ["autoregressive", "wavelet"])
def test_the_errors_hold_under_a_fence_that_never_stops(name):
    """Every segment is then despiked, which takes signal with it and leaves no outlier."""
    held = []
    for seed in range(3):
        record, rng = simulate(EARTH, n=2**15, seed=seed).local, np.random.default_rng(seed)
        ticks = np.bincount(np.cumsum(rng.normal(160, 2, 200)).astype(int), minlength=len(record))
        pulses = np.convolve(ticks, np.exp(-np.arange(16) / 2) * np.cos(np.arange(16) * 1.1))[: len(record)]
        fenced = {e: record.samples[e] + 300 * np.diff(record.samples[e]).std() * pulses for e in ("ex", "ey")}
        sounding = sounding_of(name, replace(record, samples={**record.samples, **fenced}))
        misses = np.abs(sounding.values - EARTH.sounding(sounding.period).values)
        held.append((misses < 1.731 * sounding.errors)[:, 1:3].mean())
    assert np.mean(held) > 0.85
