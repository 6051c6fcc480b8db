"""Screening's parts, on series whose faults are known."""

import numpy as np
import pytest
from scipy import linalg, signal

from mtlib.cleaning.despike import _eliminate, _factorise, _substitute, despike, events_of, local_scale
from mtlib.cleaning.prediction import apply_filter
from mtlib.cleaning.prepare import prepare
from mtlib.cleaning.spectral_lines import NO_LINES, PHASES, _passed, find_spectral_lines, notched
from mtlib.settings.processing import Periods, Preparation
from mtlib.synthetic import simulate
from mtlib.timeseries.series import TimeSeries

TAPS = np.array([1.0, -0.6, 0.2])


def test_kernels_equal_scipy():
    rng = np.random.default_rng(0)
    series, out = rng.standard_normal(5000).astype(np.float32), np.zeros(5000, np.float32)
    apply_filter(series, TAPS, 1, out)
    np.testing.assert_allclose(out[1:-1], np.convolve(series, TAPS, "valid"), atol=1e-5)
    lags, right = np.correlate(TAPS, TAPS, "full")[2:], rng.standard_normal(9)
    expected = linalg.solve_toeplitz(np.pad(lags, (0, 6)), right)
    _eliminate(_factorise(TAPS), right)
    _substitute(_factorise(TAPS), right)
    np.testing.assert_allclose(right, expected)
    medians = np.sort(np.abs(series[:384]).reshape(3, 128))[:, 64]
    assert local_scale(series)[200] == pytest.approx(np.median(medians) / 0.6745)


def test_a_spike_is_interpolated_and_a_step_is_removed():
    clean = signal.lfilter([1], TAPS, np.random.default_rng(1).standard_normal(2000))
    increments = clean.copy()
    increments[[500, 501, 1200]] += [300, -300, 80]
    white = signal.lfilter(TAPS, [1], increments).astype(np.float32)
    changes, steps = np.zeros((2, 2000), np.float32)
    events = events_of(np.abs(white) > 6, 20)
    despike(changes, steps, white, TAPS, events, local_scale(white))
    assert events.tolist() == [[500, 502], [1200, 1201]]
    assert changes.sum() == pytest.approx(0, abs=1e-3) and np.flatnonzero(steps).tolist() == [1200]
    assert np.abs(np.cumsum(increments + changes + steps - clean)).max() < 4


def test_lines_are_found_and_cut_up_to_the_ends_and_nothing_else_is():
    rng = np.random.default_rng(2)
    noise = rng.standard_normal((2, 40_000))
    noise[:, 9000:9300] *= 200
    assert not len(find_spectral_lines(noise, NO_LINES, 4096))
    hum = 300 * np.sin(2 * np.pi * 0.1953 * np.arange(40_000)) + 0.3 * np.sin(2 * np.pi * 0.31 * np.arange(40_000))
    lines = find_spectral_lines(noise + hum, NO_LINES, 4096)
    assert len(lines) == 2 and np.diff(lines).sum() < 0.02
    assert (lines[:, 0] < [0.1953, 0.31]).all() and (lines[:, 1] > [0.1953, 0.31]).all()
    for a, b in zip(noise + hum, noise, strict=True):
        assert np.abs(notched(a, lines, 4096) - notched(b, lines, 4096)).max() < 1


def test_a_natural_impulse_is_kept_and_the_same_impulse_in_h_alone_is_despiked():
    station = simulate(n=2**14)
    hz = np.fft.rfftfreq(2**14, 1 / 16)[1:]
    pulse = np.zeros(2**14)
    pulse[8000] = 100 * np.diff(station.local.samples["hy"]).std()
    induced = np.fft.irfft(np.fft.rfft(pulse) * np.append(0, station.earth.transfer(1 / hz)[:, 0, 1]))

    def despiked(**added):
        samples = {name: series + added.get(name, 0) for name, series in station.local.samples.items()}
        spikes = prepare([TimeSeries(samples, 16.0)], [], Periods(), Preparation()).levels[0].noise.despiked
        return [tuple(fault) for fault in spikes if fault[0] == 1]

    assert despiked(hy=pulse, ex=induced) == []
    assert despiked(hy=pulse) == [(1, 8000, 8002)]


@pytest.mark.parametrize("count", [45, 64])
def test_cutting_by_phases_is_cutting_the_whole_transform(count):
    rng, size = np.random.default_rng(3), count * PHASES
    series, bins, shares = rng.standard_normal(size), np.arange(size // 2 + 1), rng.random(size // 2 + 1)
    transforms = np.fft.rfft(series.reshape(-1, PHASES), axis=0)
    transforms = _passed(transforms, count, bins, shares, np.exp(-2j * np.pi * bins / size))
    expected = np.fft.irfft(np.fft.rfft(series) * shares)
    np.testing.assert_allclose(np.fft.irfft(transforms, count, axis=0).ravel(), expected, atol=1e-12)
