"""The laws of the t and F tests, against scipy and against draws from a complex regression."""

import numpy as np
import pytest
from scipy.special import fdtrc

from mtlib.sounding import Sounding
from mtlib.sounding.significance import f_tail, significance


@pytest.mark.parametrize("elements", [1, 2, 3])
def test_the_tail_is_that_of_the_f_distribution(elements):
    f, dof = np.meshgrid([0, 0.3, 3, 40], [1.5, 9.3, 200, 1e7])
    assert f_tail(f, elements, dof) == pytest.approx(fdtrc(2 * elements, dof, f), rel=1e-6)


def regressions(count, samples=8):
    """Least squares of three outputs of pure noise on two inputs that correlate, with a lag between them."""
    rng = np.random.default_rng(1)
    h, e = (rng.normal(size=(count, samples, k, 2)).view(complex)[..., 0] for k in (2, 3))
    h[..., 1] += (1 + 2j) * h[..., 0]
    solver = np.linalg.inv(h.conj().swapaxes(1, 2) @ h)
    rows = solver @ h.conj().swapaxes(1, 2) @ e
    noise = np.sum(np.abs(e - h @ rows) ** 2, axis=1) / (samples - 2)
    covariance = np.einsum("na,ab,nij->naibj", noise, np.eye(3), solver).reshape(-1, 6, 6)
    return rows.swapaxes(1, 2).reshape(-1, 6), covariance, np.full((count, 3), 2.0 * (samples - 2))


def test_a_true_null_is_rejected_at_the_level_of_the_test_however_few_the_data():
    columns = significance(*regressions(10_000))
    for name in ("zxx", "zxy", "ty", "ex", "ey", "tipper", "diagonal"):
        assert np.mean(columns[f"p_{name}"] < 0.05) == pytest.approx(0.05, abs=0.008), name


def test_a_row_whose_whole_covariance_is_estimated_needs_hotellings_law():
    draws = np.random.default_rng(2).normal(size=(10_000, 7, 6, 2)).view(complex)[..., 0]
    value, others = draws[:, 0], draws[:, 1:]
    given = value, others.swapaxes(1, 2) @ others.conj() / 6, np.full((len(draws), 3), 12.0)
    assert np.mean(significance(*given, sandwich=True)["p_tipper"] < 0.05) == pytest.approx(0.05, abs=0.008)
    assert np.mean(significance(*given)["p_tipper"] < 0.05) > 0.07


def test_a_missing_row_or_a_variance_of_zero_has_no_test():
    values, covariance, dof = regressions(1)
    values[:, :2], covariance[:, 4:, 4:] = np.nan, 0
    made = {name for name, column in significance(values, covariance, dof).items() if np.isfinite(column).all()}
    assert made == {"t_zyx", "p_zyx", "t_zyy", "p_zyy", "f_ey", "p_ey"}


def test_a_rotation_drops_the_tests_that_it_outdates_and_a_static_shift_drops_none():
    values, covariance, dof = regressions(3)
    tests = significance(values, covariance, dof)
    sounding = Sounding(np.arange(1.0, 4), values, covariance, details=tests | {"r2_ex": dof[:, 0], "flag": dof[:, 0]})
    turned = sounding.rotated(30)
    assert turned.details.keys() == {"f_tipper", "p_tipper", "flag"}
    assert significance(turned.values, turned.covariance, dof)["f_tipper"] == pytest.approx(tests["f_tipper"])
    for same in (sounding.rotated(0), sounding.rotated(180), sounding.transformed(np.diag([2.0, 0.3]), np.eye(2))):
        assert same.details.keys() == sounding.details.keys()
        for name, column in significance(same.values, same.covariance, dof).items():
            assert column == pytest.approx(tests[name]), name
