"""The total errors of the estimators that have no weighted fit, on synthetic stations whose earth is known."""

from dataclasses import replace

import numpy as np
import pytest

import mtlib
from mtlib.estimation.final import total_error
from mtlib.estimation.final.final_fit import NO_PAUSE
from mtlib.sounding import ELEMENTS
from mtlib.synthetic import Earth, Layers, simulate
from mtlib.synthetic.scoring import RADIUS_95
from mtlib.timeseries.series import Calibration

EARTH = Earth(Layers((30, 300, 10), (500, 3000)), Layers((30, 100, 100), (500, 3000)), strike=30, tipper=0.3)
THESIS = {"preset": "thesis", "grid": {"lengths": (128,), "taper_widths": (8, 16)}}
PLAIN = {"estimator": "least_squares", "periods": {"longest": 20}}


def totals(sounding):
    return np.column_stack([sounding.details[f"{name}_err_total"] for name in ELEMENTS])


def held(sounding, errors):
    return np.abs(sounding.values - EARTH.sounding(sounding.period).values) <= RADIUS_95 * errors


def thesis_in_turned_axes(seed):
    run = simulate(EARTH, seed=seed).local
    samples, calibration = dict(run.samples), {}
    for kind, azimuth in (("h", 50), ("e", -20)):
        for axis, angle in zip("xy", np.radians([azimuth, azimuth + 90]), strict=True):
            samples[kind + axis] = np.cos(angle) * run.samples[f"{kind}x"] + np.sin(angle) * run.samples[f"{kind}y"]
            calibration[kind + axis] = Calibration(azimuth=np.degrees(angle))
    return mtlib.process(replace(run, samples=samples, calibration=calibration), **THESIS)


@pytest.mark.slow
def test_the_thesis_presets_total_errors_hold_in_geographic_axes_where_its_own_do_not():
    soundings = [thesis_in_turned_axes(seed) for seed in (1, 2, 3)]  # one has too few values to show a miss
    assert np.mean([held(each, each.errors)[:, 1:3].mean() for each in soundings]) < 0.8
    assert 0.88 < np.mean([held(each, totals(each)).mean() for each in soundings]) < 1
    for sounding in soundings:
        assert any("zxy_err_total" in note for note in sounding.notes)
        assert np.isfinite(sounding.details["halves_sigma"]).all()


def noisy(kind):
    """Least squares under coherent noise; and which of its periods are wrong, far beyond its own errors."""
    sounding = mtlib.process(simulate(EARTH, noise={"sensors": 3, kind: 1}, seed=2).local, **PLAIN)
    truth = EARTH.sounding(sounding.period).values[:, 1:3]
    off = np.abs(sounding.values[:, 1:3] - truth)
    return sounding, ((off > 0.15 * np.abs(truth)) & (off > 3 * sounding.errors[:, 1:3])).any(axis=1)


def test_a_biased_value_is_flagged_and_within_its_total_error():
    sounding, wrong = noisy("railway")
    assert wrong.sum() > 3 and sounding.flagged()[wrong].all()
    vouched = np.array([flag.count(":") == flag.count(total_error.FAR) for flag in sounding.details["flag"]])
    assert held(sounding, totals(sounding))[vouched, 1:3].mean() > 0.8


@pytest.mark.slow
def test_periods_longer_than_the_pauses_between_bursts_are_flagged_though_the_two_fits_agree():
    sounding, wrong = noisy("welder")
    assert wrong.sum() > 3 and sounding.flagged()[wrong].all()
    assert all(NO_PAUSE in flag for flag in sounding.details["flag"][(sounding.period > 1.5) & (sounding.period < 6)])


def test_a_failure_of_the_weighted_fit_leaves_the_values_and_says_so(monkeypatch):
    run = simulate(EARTH, n=2**12).local
    sound = mtlib.process(run, **PLAIN)
    monkeypatch.setattr(total_error, "fit_period", lambda *_, **__: 1 / 0)
    failed = mtlib.process(run, **PLAIN)
    np.testing.assert_array_equal(failed.values, sound.values)
    np.testing.assert_array_equal(failed.covariance, sound.covariance)
    assert np.isnan(totals(failed)).all() and all(total_error.UNCHECKED in flag for flag in failed.details["flag"])
