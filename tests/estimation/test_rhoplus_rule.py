"""The rule that lets rho+ choose: on made-up candidates about exact responses, and on synthetic stations."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

import mtlib
from mtlib.estimation import rhoplus_rule
from mtlib.estimation.choice import chooser
from mtlib.estimation.products import CANDIDATE
from mtlib.estimation.rhoplus_rule import CHOSEN, FAILED, NO_CHOICE, NO_FIT, TOO_SHORT
from mtlib.settings.schema import Settings
from mtlib.survey.config.compare_settings import compared_settings
from mtlib.synthetic import simulate
from mtlib.synthetic.scoring import RADIUS_95
from mtlib.synthetic.structures.grounds import ANOMALOUS, CHANNELLED, REGIONAL, SHARP_DIP, OverConductor

PERIODS = 10 ** (np.arange(-3, 15) / 7)
LULL = (PERIODS > 2) & (PERIODS < 6)

pytestmark = pytest.mark.filterwarnings("error")


def pool_of(ground=REGIONAL, periods=PERIODS, count=20, error=0.01):
    """Candidates, (period, count), that scatter about the truth by `error` of each row's size."""
    pool, truth = np.zeros((periods.size, count), CANDIDATE), ground.transfer(periods)[:, None]
    size = error * np.abs(truth).max(axis=3, keepdims=True)
    noise = np.random.default_rng(1).normal(0, np.sqrt(0.5), (*pool.shape, 3, 4)).view(complex)
    pool["period"], pool["segments"], pool["overstated"] = periods[:, None], 100, 1
    pool["values"], pool["covariance"] = truth + size * noise, size[..., None] ** 2 * np.eye(2)
    return pool


def chosen(pool, rule="rhoplus"):
    """Values and errors, (period, 3, 2), the columns and the notes."""
    choose, periods = chooser(pool.ravel(), rule), pool["period"][:, 0]
    results = [choose(period)[0] for period in periods]
    errors = np.sqrt([result.covariance.diagonal().real for result in results]).reshape(-1, 3, 2)
    return np.array([result.values for result in results]), errors, choose.columns(periods), choose.notes(periods)


def miss(values, ground=REGIONAL):
    return np.abs(values[:, 0, 1] / ground.transfer(PERIODS)[:, 0, 1] - 1)


@pytest.mark.parametrize("polarity", [1, -1])
def test_it_finds_the_sound_minority_in_a_dead_band_whatever_the_polarity(polarity):
    pool = pool_of()
    pool["values"][LULL, :14] *= 0.7
    pool["values"] *= polarity
    (values, errors, columns, notes), (usual, usual_errors, *added) = chosen(pool), chosen(pool, "consensus")
    assert miss(polarity * usual)[LULL].min() > 0.25 and miss(polarity * values).max() < 0.02
    assert set(columns["selection_ex"]) == {CHOSEN} and "no independent test" in notes[0]
    assert added == [{}, ()]
    # The bar never shrinks, and reaches back to the consensus.
    assert (errors >= usual_errors).all() and (errors >= np.abs(values - usual)).all()
    np.testing.assert_array_equal(values[:, 2], usual[:, 2])


@pytest.mark.parametrize("sound", [pytest.param(0, marks=pytest.mark.slow), 1])
def test_it_makes_up_no_value_where_all_candidates_but_a_stray_are_biased(sound):
    pool = pool_of()
    pool["values"][LULL, sound:] *= 0.7
    values, _, columns, _ = chosen(pool)
    np.testing.assert_array_equal(values[LULL], chosen(pool, "consensus")[0][LULL])
    np.testing.assert_array_equal(columns["selection_ex"] == NO_FIT, LULL)


@pytest.mark.parametrize("ground", [ANOMALOUS, CHANNELLED], ids=["anomalous", "channelled"])
def test_a_phase_out_of_its_quadrant_is_left_as_measured(ground):
    pool = pool_of(ground)
    values, _, columns, notes = chosen(pool)
    assert set(columns["selection_ex"]) == {NO_FIT} and NO_FIT in notes[0]
    np.testing.assert_array_equal(values[:, 0], chosen(pool, "consensus")[0][:, 0])


@pytest.mark.slow
@pytest.mark.parametrize("error", [0.01, 0.05])
def test_a_mild_departure_from_one_dimension_stays_within_the_bars(error):
    values, errors, *_ = chosen(pool_of(SHARP_DIP, error=error))
    assert (np.abs(values - SHARP_DIP.transfer(PERIODS)) < RADIUS_95 * errors).all()


@pytest.mark.parametrize(("options", "outcome"), [({"periods": PERIODS[:4]}, TOO_SHORT), ({"count": 1}, NO_CHOICE)])
def test_with_too_little_to_go_on_the_consensus_stands_and_it_says_why(options, outcome):
    pool = pool_of(**options)
    values, errors, columns, notes = chosen(pool)
    np.testing.assert_array_equal([values, errors], chosen(pool, "consensus")[:2])
    assert outcome in columns["selection_ex"] and "could not choose" in notes[0] and outcome in notes[0]


def test_a_missing_channel_or_period_costs_only_itself():
    pool = pool_of()
    pool["covariance"][:, :, 1] = pool["covariance"][5, :, 0] = np.nan
    pool["covariance"][9] *= 1e4
    values, _, columns, _ = chosen(pool)
    assert list(columns) == ["selection_ex"] and np.isnan(values[:, 1]).all() and np.isnan(values[5, 0]).all()
    assert list(columns["selection_ex"]) == [CHOSEN] * 5 + [""] + [CHOSEN] * 12
    assert np.nanmax(miss(values)) < 0.02


def test_a_fit_that_fails_leaves_the_consensus(monkeypatch):
    monkeypatch.setattr(rhoplus_rule, "consistent_impedance", lambda *_: np.linalg.inv(np.zeros((2, 2))))
    values, _, columns, _ = chosen(pool_of())
    assert set(columns["selection_ey"]) == {FAILED} and miss(values).max() < 0.02


def test_in_a_comparison_the_users_rule_reaches_the_others_but_not_rhoplus(tmp_path):
    (tmp_path / "config.yaml").write_text("selection: {rule: narrowest}\ncompare: [default, rhoplus]")
    default, rhoplus = compared_settings(tmp_path / "config.yaml", {}).values()
    assert (default.selection.rule, rhoplus.selection) == ("narrowest", Settings(estimator="rhoplus").selection)
    assert rhoplus.selection.rule == "rhoplus"


@pytest.mark.slow
def test_the_other_rules_do_not_load_rho_plus():
    code = "import sys, mtlib.estimation.estimator; sys.exit('mtlib.analysis.rhoplus.fit' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


@pytest.mark.slow
@pytest.mark.parametrize("ground", [OverConductor(), CHANNELLED, ANOMALOUS], ids=["te", "channelled", "anomalous"])
def test_a_station_that_is_not_one_dimensional_keeps_its_response(ground):
    sounding = mtlib.process(simulate(ground, n=2**15).local, estimator="rhoplus", periods={"longest": 30}, threads=1)
    truth = ground.transfer(sounding.period)[:, 0, 1]
    assert NO_FIT in sounding.details["selection_ex"]
    assert np.mean(np.abs(sounding.z[:, 0, 1] - truth) < RADIUS_95 * sounding.errors[:, 1]) > 0.85
    assert np.median(np.abs(sounding.z[:, 0, 1] / truth - 1)) < 0.03


@pytest.mark.slow
@pytest.mark.parametrize("settings", [{}, {"estimator": "huber"}, {"preset": "thesis", "grid": {"lengths": [256]}}])
def test_the_rule_serves_any_estimator_on_two_rates_with_one_dipole(settings):
    runs = [simulate(REGIONAL, n=2**13, rate=rate, seed=seed).local for seed, rate in enumerate((16, 2))]
    runs = [replace(run, samples={name: run.samples[name] for name in ("hx", "hy", "ex")}) for run in runs]
    sounding = mtlib.process(runs, selection={"rule": "rhoplus"}, periods={"longest": 20}, threads=1, **settings)
    assert CHOSEN in sounding.details["selection_ex"] and "selection_ey" not in sounding.details
    assert np.median(np.abs(sounding.z[:, 0, 1] / REGIONAL.transfer(sounding.period)[:, 0, 1] - 1)) < 0.03
