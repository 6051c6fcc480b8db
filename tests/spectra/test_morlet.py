"""Morlet coefficients against what can be worked out by hand."""

import numpy as np
import pytest

from mtlib.spectra.morlet import Morlet, coefficients, gain_across


def transformed(series, wavelet, hop):
    return coefficients(series, wavelet.taps(), np.array([0]), len(series) // hop, hop)[0]


@pytest.mark.parametrize("wavelet", [Morlet(3.5), Morlet(11.3, 12), Morlet(32)], ids=str)
@pytest.mark.parametrize("ratio", [0.8, 1, 1.1])
def test_a_sinusoid_keeps_its_phase_and_is_scaled_by_the_gaussian(wavelet, ratio):
    phase = 2 * np.pi * ratio / wavelet.cycle * np.arange(500) + 0.7
    scale = wavelet.omega * wavelet.cycle / (2 * np.pi)
    expected = np.pi**0.25 * np.sqrt(scale / 2) * np.exp(1j * phase - (wavelet.omega * (ratio - 1)) ** 2 / 2)
    np.testing.assert_allclose(transformed(np.cos(phase), wavelet, 1)[200:300], expected[200:300], atol=1e-4)


def test_an_impulse_gives_the_wavelet_even_at_an_end():
    wavelet, time = Morlet(10), np.arange(60)
    expected = np.exp(2j * np.pi * time / 10 - (time / wavelet.scale) ** 2 / 2) / np.sqrt(
        np.sqrt(np.pi) * wavelet.scale
    )
    np.testing.assert_allclose(transformed((time == 0) * 1.0, wavelet, 1), expected, atol=2e-6)


def test_white_noise_has_its_density_and_scatters_as_time_x_bandwidth_says():
    wavelet, count = Morlet(8), 50
    noise = 3 * np.random.default_rng(0).standard_normal(2000 * count * wavelet.hop)
    means = (np.abs(transformed(noise, wavelet, wavelet.hop)) ** 2).reshape(-1, count).mean(axis=1)
    assert means.mean() == pytest.approx(9, rel=0.015)
    assert means.mean() ** 2 / means.var() == pytest.approx(count * wavelet.bandwidth, rel=0.1)


def test_a_table_that_ends_within_the_band_is_continued():
    def coil(hz):
        return np.where(hz < 0.45, np.nan, 1 / (1j * hz))

    ratio = np.linspace(0.3, 1.7, 40)
    np.testing.assert_allclose(gain_across(coil, 2.0, ratio), 1 / ratio)
    assert not gain_across(coil, 3.0, ratio).any()
