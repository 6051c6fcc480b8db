"""The spectral kernels against plain numpy, and against spectra that are known."""

import numpy as np
import pytest
from scipy import signal

from mtlib.spectra.decimate import TAPS, decimate
from mtlib.spectra.detrend import detrend
from mtlib.spectra.matrices import Smoothing, segment_matrices, unpack
from mtlib.spectra.prewhiten import burg, filter_response
from mtlib.spectra.smooth import parzen_lags, parzen_response, parzen_window, resolution
from mtlib.spectra.taper import cosine, dpss
from mtlib.synthetic.autoregressive import ar4_series, ar4_spectrum


def plain_burg(series, order):
    forward, backward, taps = series, series, np.ones(1)
    for _ in range(order):
        forward, backward = forward[1:], backward[:-1]
        k = 2 * forward @ backward / (forward @ forward + backward @ backward)
        forward, backward = forward - k * backward, backward - k * forward
        taps = np.append(taps, 0) - k * np.append(0, taps[::-1])
    return taps


def plain_matrix(segment, order, taper, lag, frequency):
    """The lag-window estimate as it is defined, in the lag domain."""
    segment = signal.detrend(segment)
    taps = [plain_burg(row, order) for row in segment]
    white = np.array([np.convolve(row, t, "valid") for row, t in zip(segment, taps, strict=True)]) * taper
    lags = np.arange(1 - taper.size, taper.size)
    weights = parzen_lags(lag, taper.size)[np.abs(lags)] * np.exp(-2j * np.pi * frequency * lags)
    smooth = np.array([[np.correlate(a, b, "full") @ weights for b in white] for a in white])
    colour = np.array([t @ np.exp(-2j * np.pi * frequency * np.arange(order + 1)) for t in taps])
    return smooth / np.outer(colour, colour.conj())


def matrices(series, length, order, width, lag, frequencies, gains=1.0, threads=1):
    starts = np.arange(0, series.shape[1] - length - order + 1, length)
    windows = [parzen_window(f, lag, length) for f in frequencies]
    smoothing = Smoothing(dpss(length, width), range(len(windows)), windows)
    gains = np.ones((len(frequencies), len(series)), complex) * gains
    packed = segment_matrices(
        np.diff(series, prepend=0), starts, order, np.array(frequencies), gains, [smoothing], threads
    )
    return unpack(np.moveaxis(packed, -1, 1))


def test_detrend_equals_scipy_under_a_large_offset():
    series = 5e4 + 1e-3 * np.arange(1001) + 0.01 * np.random.default_rng(0).standard_normal(1001)
    expected = signal.detrend(series)
    detrend(series)
    np.testing.assert_allclose(series, expected, atol=1e-8)


@pytest.mark.parametrize("order", [0, 1, 4, 17])
def test_burg_equals_numpy(order):
    series = ar4_series(600, np.random.default_rng(1))
    filtered = series.copy()
    taps = burg(filtered, order)
    np.testing.assert_allclose(taps, plain_burg(series, order), atol=1e-9)
    np.testing.assert_allclose(filtered[order:], np.convolve(series, taps, "valid"), atol=1e-8)
    assert filter_response(taps, np.exp(-2j * np.pi * 0.13)) == pytest.approx(
        signal.freqz(taps, worN=[0.13], fs=1)[1][0]
    )


def test_burg_finds_the_coefficients_of_the_ar4_process():
    taps = burg(ar4_series(50_000, np.random.default_rng(2)), 4)
    np.testing.assert_allclose(-taps[1:], [2.7607, -3.8106, 2.6535, -0.9238], atol=0.015)


def test_parzen_response_is_the_transform_of_the_lag_window():
    frequency, lags = np.linspace(-0.5, 1.0, 61), np.arange(-31, 32)
    direct = np.cos(2 * np.pi * np.outer(frequency, lags)) @ parzen_lags(32, 32)[np.abs(lags)]
    np.testing.assert_allclose(parzen_response(frequency, 32), direct, atol=1e-12)


@pytest.mark.parametrize(("order", "width", "lag"), [(0, 1, 128), (3, 2, 64), (6, 4, 16), (2, 8, 8)])
def test_matrices_equal_the_lag_domain_definition(order, width, lag):
    rng = np.random.default_rng(3)
    series = signal.lfilter([1], [1, -0.4], rng.standard_normal((3, 400)))
    series[2] += np.roll(series[0], 1)
    frequencies, gains = [0.02, 0.2, 0.48], np.array([1, 2j, -0.5])
    found = matrices(series, 128, order, width, lag, frequencies, gains)
    for k, frequency in enumerate(frequencies):
        expected = plain_matrix(series[:, 128 : 256 + order], order, dpss(128, width), lag, frequency)
        expected *= np.outer(gains, gains.conj())
        scale = np.sqrt(np.outer(expected.diagonal(), expected.diagonal()).real)
        # The kernel leaves out the far side lobes of the window.
        np.testing.assert_allclose(found[k, 1] / scale, expected / scale, atol=5e-3)


def test_ar4_spectrum_is_recovered_over_its_whole_range():
    series = ar4_series(2**17, np.random.default_rng(4))[None]
    frequencies = np.linspace(0.005, 0.495, 99)
    truth = ar4_spectrum(frequencies)

    def misfit_db(order):
        estimate = matrices(series, 1024, order, 1, 128, frequencies)[..., 0, 0].real.mean(axis=1)
        return np.abs(10 * np.log10(estimate / truth)).max()

    assert 10 * np.log10(truth.max() / truth.min()) > 60
    assert misfit_db(order=8) < 0.8
    assert misfit_db(order=0) > 3


def test_resolution_predicts_the_scatter_of_white_noise():
    series = np.random.default_rng(5).standard_normal((1, 2**19))
    power = matrices(series, 256, 0, 2, 32, [0.25])[0, :, 0, 0].real
    bandwidth, coefficients = resolution(dpss(256, 2), parzen_lags(32, 256))
    assert power.mean() == pytest.approx(1, rel=0.03)
    assert 1 / power.var() == pytest.approx(coefficients, rel=0.12)
    assert bandwidth == pytest.approx(1.85 / 32, rel=0.05)


def test_threads_do_not_change_a_bit():
    series = np.random.default_rng(6).standard_normal((3, 70_000))
    one, three = (matrices(series, 128, 2, 2, 32, [0.1, 0.2], threads=n) for n in (1, 3))
    np.testing.assert_array_equal(one, three)


def test_decimation_equals_convolution_and_stops_aliases():
    series = np.random.default_rng(7).standard_normal(1001)
    np.testing.assert_allclose(decimate(series)[3:-3], np.convolve(series, TAPS, "same")[::4][3:-3], atol=1e-14)
    for frequency in np.linspace(0.71 / 4, 0.5, 40):
        assert np.abs(decimate(np.cos(2 * np.pi * frequency * np.arange(1000)))[3:-3]).max() < 10 ** (-95 / 20)


@pytest.mark.parametrize(("length", "width"), [(16, 0.5), (129, 4), (16384, 16)])
def test_the_tapers_are_scipys(length, width):
    np.testing.assert_allclose(dpss(length, width), signal.windows.dpss(length, width, Kmax=1, norm=2)[0], atol=1e-9)
    tukey = signal.windows.tukey(length, 0.2)
    np.testing.assert_allclose(cosine(length), tukey / np.linalg.norm(tukey), atol=1e-12)
