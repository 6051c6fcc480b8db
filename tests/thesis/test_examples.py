"""The numbers behind chapter 4 show what the thesis says of them."""

from itertools import combinations

import numpy as np
import pytest
from scipy.signal import detrend, find_peaks

from mtlib.spectra.smooth import parzen_lags
from mtlib.spectra.taper import dpss
from mtlib.synthetic.autoregressive import ar4_spectrum
from mtlib.thesis import examples
from mtlib.thesis.examples import direct_spectrum, leakage, realisation, smoothed_spectrum


def test_sampling_adds_up_shifted_copies_of_the_transform():
    hz = np.linspace(-1, 1, 21)
    copies = examples.pulse_transform(hz - np.arange(-5000, 5001)[:, None]).sum(axis=0)
    assert examples.samples_transform(np.arange(-60, 61), hz) == pytest.approx(copies, abs=1e-4)


def test_the_kept_samples_give_the_discrete_transform_at_its_frequencies():
    kept = np.arange(examples.SAMPLES)
    assert examples.samples_transform(kept, kept / kept.size) == pytest.approx(np.fft.fft(examples.pulse(kept)))


def test_the_direct_spectrum_holds_the_tapered_series_energy():
    hz, density = direct_spectrum(realisation(512), 2)
    assert 2 * np.trapezoid(density, hz) == pytest.approx(np.sum((dpss(512, 2) * detrend(realisation(512))) ** 2), 1e-4)


def test_only_the_narrowest_taper_on_the_short_series_leaks():
    assert leakage(512, 1) > 6
    assert np.abs([leakage(1024, 1), leakage(512, 2), leakage(1024, 2)]).max() < 2


def test_smoothing_is_the_lag_window_on_the_autocovariance():
    hz, direct = direct_spectrum(realisation(512), 2)
    lags = parzen_lags(64, 513)
    expected = np.fft.rfft(np.fft.irfft(direct) * np.concatenate([lags, lags[-2:0:-1]])).real
    assert smoothed_spectrum(hz, direct, 64) == pytest.approx(expected, rel=1e-6)


def test_a_short_lag_window_merges_the_peaks_and_lifts_the_weak_frequencies():
    hz, direct = direct_spectrum(realisation(512), 2)
    fine, coarse = (10 * np.log10(smoothed_spectrum(hz, direct, lag)) for lag in (128, 32))
    assert hz[find_peaks(fine, height=30)[0]] == pytest.approx([0.11, 0.14], abs=0.01)
    assert len(find_peaks(coarse, height=30)[0]) == 1
    exact = 10 * np.log10(ar4_spectrum(hz))
    assert abs(np.mean((fine - exact)[hz > 0.3])) < 2
    assert np.mean((coarse - exact)[hz > 0.3]) > 5


@pytest.mark.parametrize("points", [examples.with_outlier(), examples.with_leverage_point()])
def test_lms_keeps_the_line_that_least_squares_loses(points):
    x = np.arange(1.0, 8.0)
    assert points.least_squares() == pytest.approx(np.polyfit(points.x, points.y, 1))
    assert np.abs(points.least_squares().at(x) - 10 * x).max() > 3 * examples.SCATTER
    assert np.abs(points.lms().at(x) - 10 * x).max() < 2 * examples.SCATTER
    best, _ = min((points.trial(list(pair)) for pair in combinations(range(7), 2)), key=lambda trial: trial[1])
    assert points.lms() == pytest.approx(best, abs=1e-3)
