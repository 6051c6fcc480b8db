from dataclasses import replace

import numpy as np
import pytest

from mtlib.sounding import Sounding, diagonal_covariance
from mtlib.synthetic import Earth
from mtlib.synthetic.scoring import score

EARTH, RANGE = Earth(), (1.0, 100.0)
PERIOD = 10 ** np.linspace(0, 2, 15)


def scored(factor=1.0, period=PERIOD, relative_error=0.01):
    truth = EARTH.sounding(period).values
    values = truth * np.reshape(factor, (-1, 1))
    return score(Sounding(period, values, diagonal_covariance(relative_error * np.abs(truth))), EARTH, RANGE)


@pytest.mark.parametrize(("factor", "error"), [(1, 0), (np.exp(0.03), 3), (np.exp(0.03 - 0.04j), 5), (-1, 100 * np.pi)])
def test_the_error_counts_modulus_and_phase_alike(factor, error):
    assert scored(factor).error == pytest.approx(error, abs=1e-9)


def test_periods_outside_the_range_do_not_count():
    result = scored([9, *np.ones(15), np.nan], np.array([0.9, *PERIOD, 110]))
    assert (result.error, result.coverage, result.missing) == (pytest.approx(0, abs=1e-9), 1, 0)


@pytest.mark.parametrize(("claimed", "coverage"), [(0.01, 0.95), (0.005, 1 - 0.05**0.25), (np.nan, 0)])
def test_only_honest_errors_cover_95_per_cent_of_gaussian_scatter(claimed, coverage):
    scatter = np.random.default_rng(0).normal(0, 0.01 / np.sqrt(2), (4000, 2)) @ [1, 1j]
    result = scored(1 + scatter, np.geomspace(*RANGE, 4000), claimed)
    assert result.coverage == pytest.approx(coverage, abs=0.02)
    assert result.error == pytest.approx(1, rel=0.03)


@pytest.mark.parametrize("bad", [1.2, 9.0])
def test_withholding_one_of_two_bad_periods_does_not_pay(bad):
    factor = np.ones(15)
    factor[[3, 7]] = bad
    told, kept = scored(factor), np.arange(15) != 7
    for withheld in (scored(np.where(kept, factor, np.nan)), scored(factor[kept], PERIOD[kept])):
        assert withheld.missing == 1
        assert withheld.error >= told.error * (1 - 1e-12)
        assert withheld.coverage == told.coverage == 13 / 15


def test_a_bare_end_is_missing():
    result = scored(period=PERIOD[:8])
    assert result.missing >= 4
    assert (result.period[np.isnan(result.misfit[:, 0])] > 10).all()
    assert result.error > 50


@pytest.mark.parametrize("estimate", [{"factor": np.nan}, {"period": np.array([1000.0])}])
def test_no_estimate_is_no_score(estimate):
    result = scored(**estimate)
    assert (result.error, result.coverage) == (np.inf, 0)


def test_a_flagged_period_is_counted_and_still_scored():
    sounding = EARTH.sounding(PERIOD)
    sounding.values[4] *= np.e
    result = score(replace(sounding, details={"flag": np.where(np.arange(15) == 4, "noisy", "")}), EARTH, RANGE)
    assert result.period[result.flagged].tolist() == [PERIOD[4]]
    assert result.error == pytest.approx(100 / np.sqrt(15))
