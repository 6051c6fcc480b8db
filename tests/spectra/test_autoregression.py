"""The vector autoregression, against processes whose spectra are known."""

import numpy as np
import pytest
from scipy.signal import lfilter

from mtlib.spectra.autoregression.model import (
    best_order,
    lagged_products,
    spectral_matrix,
    whitening_filter,
    whitening_filters,
)
from mtlib.spectra.autoregression.weights import robust_weights, with_more_lags
from mtlib.synthetic.autoregressive import ar4_series, ar4_spectrum

FREQUENCIES = np.linspace(0.02, 0.48, 24)
# A process of order 2 with feedback between its channels, and correlated innovations.
LAGS = np.array([[[0.5, 0.3], [-0.4, 0.6]], [[-0.3, 0.1], [0.2, -0.5]]])
MIXING = np.array([[1.0, 0.0], [0.8, 2.0]])
TAPS = np.array([[2.0, -1.0, 0.5], [0.0, 1.5, 1.0]])  # from each input to the output


@pytest.fixture(scope="module")
def process():
    series = np.random.default_rng(0).standard_normal((20_000, 2)) @ MIXING.T
    for t in range(2, len(series)):
        series[t] += LAGS[0] @ series[t - 1] + LAGS[1] @ series[t - 2]
    return series


def sums_of(series, order):
    equations = np.arange(order, len(series))
    return lagged_products(series, equations, np.ones(equations.size), order)


def test_the_spectral_matrix_is_the_analytic_one(process):
    z = np.exp(-2j * np.pi * FREQUENCIES)[:, None, None]
    colouring = np.linalg.inv(np.eye(2) - LAGS[0] * z - LAGS[1] * z**2) @ MIXING
    found = spectral_matrix(whitening_filter(sums_of(process, 2), 2), FREQUENCIES) / len(process)
    expected = colouring @ colouring.conj().mT
    amplitudes = np.sqrt(np.einsum("fii->fi", expected).real)  # a cross-power scatters as their product does
    assert (np.abs(found - expected) < 0.06 * amplitudes[:, :, None] * amplitudes[:, None, :]).all()


def test_it_follows_the_twin_peaks_of_the_thesis_over_65_db():
    series = ar4_series(2**18, np.random.default_rng(1))[:, None]
    found = spectral_matrix(whitening_filter(sums_of(series, 4), 1), FREQUENCIES)[:, 0, 0] / len(series)
    np.testing.assert_allclose(found, ar4_spectrum(FREQUENCIES), rtol=0.1)


def test_each_lower_order_is_numpys_weighted_least_squares(process):
    equations, weights = np.arange(6, 3000), np.random.default_rng(2).random(2994)
    filters = whitening_filters(lagged_products(process, equations, weights, 6), 2, np.arange(1, 7))
    for order, whitening in enumerate(filters, 1):
        past = np.hstack([process[equations - lag] for lag in range(order, 0, -1)])
        expected = np.linalg.lstsq(*(np.sqrt(weights)[:, None] * side for side in (past, process[equations])))[0]
        found = -np.linalg.solve(whitening[:, -2:], whitening[:, :-2])
        np.testing.assert_allclose(found, np.pad(expected.T, ((0, 0), (12 - 2 * order, 0))), atol=1e-9)


def test_akaikes_criterion_finds_the_order(process):
    assert best_order(sums_of(process, 16), 2, np.array([1, 2, 8, 16]), len(process)) == 2


def station(rng, source=1.0, n=2**13):
    inputs = lfilter([1.0], [1.0, -0.6], source * rng.standard_normal((2, n)))
    output = sum(lfilter(taps, [1.0], each) for taps, each in zip(TAPS, inputs, strict=True))
    return np.column_stack([*inputs, output + 0.2 * rng.standard_normal(n)])


def misses(series):
    """The worst error of the transfer function with robust weights, and with none; and the mean robust weight."""
    segments = np.arange(32, len(series)).reshape(-1, 32)
    truth = np.exp(-2j * np.pi * np.outer(FREQUENCIES, range(3))) @ TAPS.T

    def miss(weights):
        matrix = spectral_matrix(
            whitening_filter(lagged_products(series, segments.ravel(), weights, 6), 3), FREQUENCIES
        )
        return np.abs((matrix[:, 2:, :2] @ np.linalg.inv(matrix[:, :2, :2]))[:, 0] - truth).max()

    weights = robust_weights(series, segments, 6)
    return miss(weights), miss(np.ones(segments.size)), weights.mean()


@pytest.mark.parametrize("swell", [1.0, np.geomspace(1, 10, 2**13)], ids=["steady", "storm"])
def test_gaussian_noise_keeps_its_weight_however_the_signal_swells(swell):
    robust, _, kept = misses(station(np.random.default_rng(3), swell))
    assert robust < 0.03 and kept > 0.98


@pytest.mark.parametrize("noise", ["spikes in the output", "spikes in an input", "coherent, 60 % of the time"])
def test_the_weights_resist_what_ruins_least_squares(noise):
    rng = np.random.default_rng(4)
    series = station(rng)
    if noise.startswith("spikes"):
        series[rng.integers(len(series), size=20), 2 if "output" in noise else 0] += 1e3
    else:
        series[1000:5900] += 5 * rng.standard_normal((4900, 2)) @ [[1, 0, -3], [0, 1, 4]]
    robust, plain, _ = misses(series)
    assert robust < 0.05 and plain > 1


@pytest.mark.parametrize("more", [0, 3, 4])
def test_an_outlier_spoils_the_equations_after_it_and_none_before(more):
    weights = np.where(np.arange(20) == 7, 0.0, 1.0)
    assert np.flatnonzero(with_more_lags(weights, more) == 0).tolist() == list(range(7, 8 + more))
