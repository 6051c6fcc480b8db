"""Each method on its defining property, with Gaussian Fourier coefficients whose transfer function is known."""

import numpy as np
import pytest
from scipy import stats

from mtlib.estimation.methods import METHODS
from mtlib.regression import classical, huber, stackers
from mtlib.regression.method import Batch, Outcome
from mtlib.settings.estimators import METHOD_NAMES
from mtlib.settings.processing import Regression

Z = np.array([[0.2 + 0.1j, 1 + 1j], [-1.5 - 1j, -0.1j]])
LAYERED = np.array([[0, 1 + 1j], [-1 - 1j, 0]])
CHANNELS = ("hx", "hy", "ex", "ey", "rx", "ry")


def gaussian(rng, *shape):
    return (rng.standard_normal(shape) + 1j * rng.standard_normal(shape)) / np.sqrt(2)


def fields(seed=0, segments=400, coefficients=4, h_noise=0.0, e_noise=0.3):
    """(channel, segment, coefficient), under a source of unit power."""
    rng = np.random.default_rng(seed)
    source = gaussian(rng, 2, segments, coefficients)
    noise = np.repeat([h_noise, e_noise, 0.3], 2)[:, None, None] * gaussian(rng, 6, segments, coefficients)
    return np.concatenate([source, np.tensordot(Z, source, 1), source]) + noise


def fit(method, x, remote=False):
    matrices = np.einsum("isk,jsk->sij", x, x.conj()) / x.shape[2]
    packed = np.triu(matrices.real) + np.tril(matrices.imag.swapaxes(1, 2), -1)
    packed = np.ascontiguousarray(packed.transpose(1, 2, 0), np.float32)
    batch = Batch(packed[None], CHANNELS, np.ones((1, x.shape[1]), bool), 2, [4, 5], np.array([remote]), [x.shape[2]])
    weights, fits, _ = METHODS[method].fit(batch, Regression())
    return Outcome(weights[0], fits.get(0))


def expected_matrix(z, noise, hx_hy=0.0):
    mixing = np.vstack([np.eye(2), z])
    return mixing @ np.array([[1, hx_hy], [np.conj(hx_hy), 1]]) @ mixing.conj().T + np.diag(noise)


def test_the_settings_name_every_method_and_no_other():
    assert set(METHOD_NAMES) == set(METHODS)


def test_least_squares_is_that_of_numpy():
    x = fields()
    expected = np.linalg.lstsq(x[:2].reshape(2, -1).T, x[2].ravel())[0]
    np.testing.assert_allclose(fit("least_squares", x).fit.row, expected, rtol=1e-5)


@pytest.mark.parametrize("method", ["least_squares", "huber", "stack_weighted"])
def test_noise_in_h_shrinks_the_row_unless_there_is_a_remote(method):
    x = fields(segments=1000, coefficients=16, h_noise=1.0)
    np.testing.assert_allclose(fit(method, x).fit.row, Z[0] / 2, atol=0.03)
    np.testing.assert_allclose(fit(method, x, remote=True).fit.row, Z[0], atol=0.06)


@pytest.mark.parametrize(
    ("method", "remote"), [("least_squares", False), ("least_squares", True), ("huber", False), ("huber", True)]
)
def test_the_95_percent_circle_holds_under_gaussian_noise(method, remote):
    fits = [fit(method, fields(seed, segments=60, h_noise=0.3 * remote), remote).fit for seed in range(250)]
    inside = [np.abs(f.row - Z[0]) ** 2 <= np.log(20) * f.covariance.diagonal().real for f in fits]
    assert 0.92 <= np.mean(inside) <= 0.98


def test_huber_drops_the_outliers_in_e_that_ruin_least_squares():
    x = fields()
    x[2, :60] += 20 * x[1, :60]
    outcome = fit("huber", x)
    assert np.abs(fit("least_squares", x).fit.row - Z[0]).max() > 2
    np.testing.assert_allclose(outcome.fit.row, Z[0], atol=0.03)
    assert outcome.weights[:60].max() < 1e-3 and outcome.weights[60:].mean() > 0.95


def test_huber_follows_outliers_in_h_as_any_m_estimate_does():
    x = fields()
    x[1, :60] *= 100
    assert abs(fit("huber", x).fit.row[1]) < 0.1 * abs(Z[0, 1])


def test_hubers_scale_is_right_for_gaussian_noise():
    assert huber.clipped_mean(1) == pytest.approx(1 - np.exp(-(1.5**2)))
    squares = np.random.default_rng(0).gamma(3.5, 1 / 3.5, 200_000)
    assert huber.clipped_mean(3.5) == pytest.approx(np.minimum(squares, 1.5**2).mean(), rel=0.005)


def test_without_noise_the_six_estimates_agree():
    np.testing.assert_allclose(classical.six_estimates(expected_matrix(Z, np.zeros(4), 0.3j)), [Z] * 6, atol=1e-12)


def test_two_estimates_are_biased_up_by_e_two_down_by_h_and_two_are_singular():
    """Noise of a quarter of the power in H, and of half in E (Sims, Bostick and Smith 1971)."""
    matrix = expected_matrix(LAYERED, [0.25, 0.25, 1, 1])
    ratio = classical.six_estimates(matrix)[:, 0, 1] / LAYERED[0, 1]
    np.testing.assert_allclose(ratio, [1 / 1.25, 1.5, 1.5, 1 / 1.25, np.nan, np.nan])
    np.testing.assert_allclose(classical.stable_mean(matrix), LAYERED * (1.5 + 0.8) / 2)


def test_kao_rankin_takes_the_noise_out_of_the_auto_powers():
    clean, noisy = (expected_matrix(Z, share * np.array([1, 1, 2.05, 3.26]), 0.2) for share in (0, 0.2))
    corrected = classical.kao_rankin(noisy)
    np.testing.assert_allclose(corrected.diagonal(), clean.diagonal(), rtol=0.04)
    np.testing.assert_array_equal(np.triu(corrected, 1), np.triu(noisy, 1))
    before, after = (np.abs(classical.six_estimates(m)[:4] - Z).max() for m in (noisy, corrected))
    assert after < before / 5


def test_the_f_circle_is_that_of_bendat_and_piersol():
    x = fields(segments=3).reshape(6, -1)
    s, n = x @ x.conj().T, 2 * x.shape[1]
    residual = np.linalg.lstsq(x[:2].T, x[2])[1][0]
    between_inputs = abs(s[0, 1]) ** 2 / (s[0, 0] * s[1, 1]).real
    squared = 4 / (n - 4) * stats.f.ppf(0.95, 4, n - 4) * residual / ((1 - between_inputs) * s.diagonal()[:2].real)
    errors = np.sqrt(fit("classical", x.reshape(6, 3, 4)).fit.covariance.diagonal().real)
    np.testing.assert_allclose(1.731 * errors, np.sqrt(squared), rtol=1e-3)


def test_the_median_stacker_picks_the_value_of_median_magnitude():
    assert stackers.median_magnitude(np.array([1, -2, 1e6, 3j, -4])) == 3j


def test_the_nearest_stacker_picks_a_value_near_the_mean_of_those_not_dropped():
    # The plain mean, 14.5, is nearest to 12j. The 100 is dropped, and the rest have a weighted mean of 1.90 / 0.208.
    assert stackers.nearest_magnitude(np.array([1, 2, 3, 4, 6, 4, 5, -8j, 12j, 100])) == -8j


def test_the_weighted_stacker_treats_real_and_imaginary_parts_apart():
    # Real: the mean is 2 and the deviation 13^0.5, so 10 is dropped, and the rest weigh 1/4, 1/4, 1/4, 1 and 1.
    # Imaginary: the mean is 4, and the value that lies on it has a floor under its deviation.
    stacked = stackers.weighted_parts(np.array([0, 0, 0, 1, 1, 10]) + 1j * np.array([4, 3, 5, 3, 5, 4]))
    assert stacked == pytest.approx(2 / 2.75 + 4j)


@pytest.mark.parametrize("method", ["stack_median", "stack_nearest", "stack_weighted"])
def test_a_stacker_outlasts_a_wild_segment_and_its_bars_are_of_the_size_of_its_errors(method):
    ratios = []
    for seed in range(12):
        x = fields(seed, segments=100, coefficients=64)
        x[2, 0] += 100 * x[1, 0]
        found = fit(method, x).fit
        assert abs(found.row[1] - Z[0, 1]) < 0.4 * abs(fit("least_squares", x).fit.row[1] - Z[0, 1])
        ratios.append(np.abs(found.row - Z[0]) ** 2 / found.covariance.diagonal().real)
    assert 0.5 < np.sqrt(np.mean(ratios)) < 2
