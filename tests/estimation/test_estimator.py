"""Records to soundings, on synthetic stations whose earth is known."""

from dataclasses import replace

import numpy as np
import pytest

from mtlib.errors import InputError
from mtlib.estimation.estimator import estimate_station
from mtlib.estimation.grid.fourier import orders
from mtlib.numerics.spans import covered, lay_segments, spans_of
from mtlib.settings.schema import Settings
from mtlib.synthetic import Earth, Layers, simulate
from mtlib.timeseries.remote import Remote
from mtlib.timeseries.response import COILS, ResponseTable
from mtlib.timeseries.series import Calibration, TimeSeries

EARTH = Earth(Layers((30, 300, 10), (500, 3000)), Layers((30, 100, 100), (500, 3000)), strike=30, tipper=0.3)
SMALL_THESIS = Settings(preset="thesis", grid={"lengths": (128, 1024), "taper_widths": (2, 4)})


def misfit(sounding, longest=np.inf):
    """The largest error of any element of Z, as a share of the tensor's size; and that of the tipper."""
    use = sounding.period <= longest
    truth = EARTH.sounding(sounding.period[use])
    difference = np.abs(sounding.values[use] - truth.values)
    return (difference[:, :4] / np.abs(truth.z).max(axis=(1, 2))[:, None]).max(), difference[:, 4:].max()


@pytest.fixture(scope="module")
def exact():
    return simulate(EARTH, noise={}).local


def test_a_noise_free_2d_tensor_is_recovered(exact):
    sounding = estimate_station([exact], [], Settings()).sounding
    assert sounding.period[0] <= 5 / exact.rate and sounding.period[-1] >= len(exact) / exact.rate / 50
    np.testing.assert_allclose(np.diff(np.log10(sounding.period)), 1 / 7)
    assert max(misfit(sounding, longest=20)) < 0.005


def test_calibration_is_undone(exact):
    hz = np.fft.rfftfreq(len(exact), 1 / exact.rate)
    table = ResponseTable(np.array([1e-4, 100.0]), np.array([3j, 3j]))
    h, e = (np.array([exact.samples[f"{field}{axis}"] for axis in "xy"]) for field in "he")

    def along(field, degrees):
        return np.cos(np.radians(degrees)) * field[0] + np.sin(np.radians(degrees)) * field[1]

    def through(series, response):
        line = np.linspace(0, series[-1] - series[0], series.size)
        return np.fft.irfft(np.fft.rfft(series - line) * response)

    samples = {
        "hx": through(along(h, -20), COILS["mfs06"](hz)),
        "hy": through(along(h, 70), 3j),
        "hz": exact.samples["hz"] / 4,
        "ex": along(e, 10) * 0.05,
        "ey": along(e, 95) * -0.08 / 2,
    }
    calibration = {
        "hx": Calibration(azimuth=-20, response=COILS["mfs06"]),
        "hy": Calibration(azimuth=70, response=table),
        "hz": Calibration(scale=4),
        "ex": Calibration(dipole_m=50, azimuth=10),
        "ey": Calibration(scale=-2, dipole_m=80, azimuth=95),
    }
    sounding = estimate_station([TimeSeries(samples, exact.rate, calibration=calibration)], [], Settings()).sounding
    assert max(misfit(sounding, longest=10)) < 0.005


def test_the_thesis_grid_is_that_of_section_6_2():
    grid = Settings(preset="thesis").grid
    assert orders(128, grid) == [5, 6]
    assert orders(512, grid) == [4, 8, 12, 16, 20, 24]
    assert orders(16384, grid) == [16, 128, 256, 384, 512, 640, 768]
    assert sum(len(orders(n, grid)) for n in grid.lengths) * len(grid.taper_widths) * len(grid.lag_fractions) == 1764


def test_the_thesis_rule_takes_the_candidate_of_least_phase_deviation():
    estimate = estimate_station([simulate(EARTH, n=2**14).local], [], SMALL_THESIS)
    table = estimate.candidates
    deviation = table["zxy_err"] / np.hypot(table["zxy_re"], table["zxy_im"])
    for period, zxy in zip(estimate.sounding.period, estimate.sounding.z[:, 0, 1], strict=True):
        rows = np.flatnonzero(table["period"] == period)
        best = rows[deviation[rows].argmin()]
        assert rows.size >= 56 and table["chosen_ex"][best]
        assert zxy == complex(table["zxy_re"][best], table["zxy_im"][best])


def test_threads_do_not_change_a_bit():
    station = simulate(EARTH, noise={"sensors": 1, "vehicles": 1})
    one, three = (
        estimate_station([station.local], [Remote("far", [station.remote])], Settings(), n).sounding for n in (1, 3)
    )
    np.testing.assert_array_equal(one.values, three.values)
    np.testing.assert_array_equal(one.covariance, three.covariance)


@pytest.mark.parametrize("samples", [0, 40, 200])
def test_a_short_record_is_refused(exact, samples):
    short = replace(exact, samples={name: series[:samples] for name, series in exact.samples.items()})
    with pytest.raises(InputError, match="too short"):
        estimate_station([short], [], Settings())


@pytest.mark.parametrize("seed", range(20))
def test_segments_avoid_what_they_should(seed):
    rng = np.random.default_rng(seed)
    bad = rng.random(2000) < 0.02
    spans = rng.permutation(np.concatenate([spans_of(bad), spans_of(bad)[::2]]))
    starts = lay_segments(bad.size, spans, 32, 16)
    assert not any(bad[s : s + 32].any() for s in starts) and starts.min() >= 0 and starts.max() <= 2000 - 32
    assert starts.size == sum(max(0, (stop - first - 32) // 16 + 1) for first, stop in spans_of(~bad))
    first = rng.integers(1900, size=30)
    np.testing.assert_allclose(covered(spans, first, first + 70), [bad[s : s + 70].sum() for s in first])
