"""The estimator `wavelet`, on synthetic stations."""

import tracemalloc
from dataclasses import replace

import numpy as np
import pytest

from mtlib.cleaning.prepare import prepare
from mtlib.cleaning.prepared import Noise
from mtlib.estimation.candidates import regress
from mtlib.estimation.estimator import estimate_station
from mtlib.estimation.grid import grid_spectra
from mtlib.settings.schema import Settings
from mtlib.synthetic import Earth, Layers, simulate
from mtlib.synthetic.scenarios import SCENARIOS
from mtlib.synthetic.scoring import score
from mtlib.timeseries.lazy import Derived
from mtlib.timeseries.remote import Remote
from mtlib.timeseries.series import Calibration, TimeSeries

EARTH = Earth(Layers((30, 300, 10), (500, 3000)), Layers((30, 100, 100), (500, 3000)), strike=30, tipper=0.3)

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture(scope="module")
def station():
    return simulate(EARTH, n=2**14)


def spectra_of(runs, remote=None, threads=1, screen=False, **given):
    """With no screening unless it is asked for, so that the wavelets and the regression are alone."""
    settings = Settings(
        **{"estimator": "wavelet", "periods": {"longest": 4}, "preparation": {"screen": screen}} | given
    )
    prepared = prepare(runs, [Remote("far", [remote])] if remote else [], settings.periods, settings.preparation)
    return [block for n in settings.grid.lengths for block in grid_spectra(prepared, n, settings.grid, threads)]


def candidates_of(*arguments, **given):
    return regress(spectra_of(*arguments, **given), Settings().regression)


def misses(candidates, earth=EARTH):
    """Of Zxy and Zyx, (candidate, 2), as shares."""
    return np.abs(candidates["values"].reshape(-1, 6)[:, 1:3] / earth.sounding(candidates["period"]).values[:, 1:3] - 1)


def filtered(run, responses):
    hz = np.fft.rfftfreq(len(run), 1 / run.rate).clip(1e-9)
    return {name: np.fft.irfft(np.fft.rfft(row) * responses(name, hz)) for name, row in run.samples.items()}


def test_a_steep_spectrum_does_not_bias_the_band():
    """Z is flat, and so far from a half-space's. Uncorrected, a power that rises as f^6 would bias it by 4 %."""
    white = TimeSeries(dict(zip(("hx", "hy"), np.random.default_rng(0).standard_normal((2, 2**13)), strict=True)), 1.0)
    hx, hy = filtered(white, lambda _, hz: hz**2).values()
    run = replace(white, samples={"hx": hx, "hy": hy, "ex": hy, "ey": -hx})
    found = candidates_of([run], periods={"shortest": 6, "longest": 20})
    assert np.abs(found["values"][:, 0, 1] - 1).max() < 0.006


def test_the_values_are_the_regressions_and_not_the_weighted_fits(station):
    settings = Settings(estimator="wavelet", periods={"longest": 1})
    sounding = estimate_station([station.local], [], settings).sounding
    found = candidates_of([station.local], screen=True, periods={"longest": 1})
    np.testing.assert_allclose(sounding.values, found["values"].reshape(-1, 6), atol=1e-9)
    assert misses(found).max() < 0.03


def test_a_gap_and_a_jump_across_it_reach_no_segment(station):
    samples = {name: row.copy() for name, row in station.local.samples.items()}
    samples["hx"][6000:6040], samples["ex"][11000:11040] = np.nan, np.nan
    samples["hx"][6040:] += 100 * samples["hy"].std()
    blocks = spectra_of([replace(station.local, samples=samples)])
    for block in blocks:
        (first, stop), cycle = block.positions * 2**14, 16 * block.combinations["period"][0]
        assert not ((stop > 6000 - cycle) & (first < 6040 + cycle)).any() and first.min() > cycle
        lost = np.isnan(block.matrices[0, block.channels.index("ex"), block.channels.index("ex")])
        assert lost[(stop > 11000 - cycle) & (first < 11040 + cycle)].all() and lost.mean() < 0.05
    assert np.median(misses(regress(blocks, Settings().regression))) < 0.015


@pytest.mark.parametrize(("stop", "lost"), [(2**12, 0.25), (3 * 2**12, 0)])
def test_despiked_segments_are_left_out_of_their_row_unless_they_are_most(station, stop, lost):
    settings = Settings(estimator="wavelet", periods={"longest": 0.3}, preparation={"screen": False})
    prepared = prepare([station.local], [], settings.periods, settings.preparation)
    spikes = np.array([(prepared.channels.index("ex"), first, first + 2) for first in range(0, stop, 20)])
    prepared = replace(prepared, levels=(replace(prepared.levels[0], noise=Noise(despiked=spikes)),))
    ex, ey, _ = regress(grid_spectra(prepared, 64, settings.grid), settings.regression)["segments"][0]
    assert 1 - ex / ey == pytest.approx(lost, abs=0.01)


def test_the_coefficients_claimed_are_those_that_the_power_scatters_by():
    samples = dict(zip(("hx", "hy", "ex"), np.random.default_rng(1).standard_normal((3, 2**16)), strict=True))
    blocks = spectra_of([TimeSeries(samples, 1.0)], periods={"longest": 12}, grid={"lengths": [512]})
    for block in blocks:
        (row,), seconds = block.combinations, np.diff(block.positions, axis=0) * 2**16
        np.testing.assert_allclose(seconds * row["bandwidth"] / row["period"], row["coefficients"], rtol=1e-6)
    powers = [block.matrices[0, [0, 1, 2], [0, 1, 2]].astype(float) for block in blocks]
    shown = np.array([np.mean(power.mean(axis=1) ** 2 / power.var(axis=1)) for power in powers])
    assert np.mean(shown / [block.combinations["coefficients"][0] for block in blocks]) == pytest.approx(1.04, abs=0.07)


@pytest.mark.slow
def test_a_response_is_undone_across_the_band_in_any_units(station):
    def coil(hz):
        return 1j * hz / (1 + 1j * hz)

    samples = filtered(station.local, lambda name, hz: 1e20 * coil(hz) if name[0] == "h" else 1e-20)
    calibration = {name: Calibration(1e-20, response=coil) if name[0] == "h" else Calibration(1e20) for name in samples}
    recorded = candidates_of([replace(station.local, samples=samples, calibration=calibration)])
    assert np.median(np.abs(recorded["values"] / candidates_of([station.local])["values"] - 1)[:, 0, 1]) < 0.002


@pytest.mark.slow
def test_runs_of_two_rates_pool_their_segments_at_one_density():
    """Both hold white noise of the same density for the same time, and the faster is recorded in other units."""
    runs = []
    for rate, scale in ((1.0, 1.0), (1.5, 7.0)):
        hx, hy = np.random.default_rng(2).standard_normal((2, int(2**16 * rate))) * np.sqrt(rate)
        samples = {"hx": hx / scale, "hy": hy / scale, "ex": 2 * hy}
        runs.append(TimeSeries(samples, rate, calibration=dict.fromkeys(("hx", "hy"), Calibration(scale))))
    (block,) = spectra_of(
        runs, periods={"shortest": 10, "longest": 11}, preparation={"screen": False, "decimate": False}
    )
    later, power = block.positions[0] > 0.5, block.matrices[0, 0, 0]
    assert later.mean() == pytest.approx(0.5, abs=0.03)
    assert power[later].mean() == pytest.approx(power[~later].mean(), rel=0.07)
    assert regress([block], Settings().regression)["values"][0, 0, 1] == pytest.approx(2, rel=0.005)


@pytest.mark.slow
def test_a_remote_for_half_the_time_removes_the_bias_of_noise_in_h():
    station = simulate(EARTH, n=2**16, noise={"sensors": 12})
    alone, referenced = (candidates_of([station.local], remote) for remote in (None, station.remote.span(0, 2**15)))
    truth = EARTH.sounding(alone["period"]).z[:, 0, 1]
    biased, sound = (np.mean(found["values"][:, 0, 1] / truth).real for found in (alone, referenced))
    assert biased < 0.95 and sound == pytest.approx(1, abs=0.02) and referenced["remote"].all()
    np.testing.assert_allclose(referenced["segments"] / alone["segments"], 0.5, atol=0.02)


@pytest.mark.slow
def test_a_notch_takes_its_share_of_the_coefficients():
    runs = [simulate(n=2**15, rate=512, noise={"sensors": 1, **more}).local for more in ({}, {"generator": 1})]
    clean, notched = (candidates_of([run], screen=True, periods={"longest": 0.05}) for run in runs)
    share = notched["coefficients"] / clean["coefficients"]
    assert share[np.argmin(np.abs(clean["period"] - 1 / 60))] < 0.95 and share[-1] == pytest.approx(1, abs=0.03)
    assert np.median(misses(notched, Earth())) < 0.01


@pytest.mark.slow
@pytest.mark.parametrize(
    "given",
    [
        {"preset": "thesis"},
        {"grid": {"lengths": [32, 100, 2**20]}},
        {"grid": {"bandwidth": [0.05, 0.15], "segments": 64}},
        {"preparation": {"decimate": False}},
        {"regression": {"method": "huber"}},
    ],
    ids=str,
)
def test_other_settings_work_with_one_dipole_and_no_hz(station, given):
    run = replace(station.local, samples={name: station.local.samples[name] for name in ("hx", "hy", "ey")})
    estimate = estimate_station([run], [], Settings(estimator="wavelet", **given))
    sounding = estimate.sounding
    assert np.median(np.abs(sounding.z[:, 1, 0] / EARTH.sounding(sounding.period).z[:, 1, 0] - 1)) < 0.03
    assert estimate.candidates["bandwidth"].max() <= given.get("grid", {}).get("bandwidth", [0.55])[-1]


@pytest.mark.slow
def test_threads_change_no_byte(station):
    one, three = (spectra_of([station.local], station.remote, threads) for threads in (1, 3))
    assert [block.matrices.tobytes() for block in one] == [block.matrices.tobytes() for block in three]


@pytest.mark.slow
def test_the_spectra_of_a_longer_record_need_no_more_memory(station):
    settings = Settings(estimator="wavelet", periods={"longest": 0.3}, preparation={"screen": False})
    prepared = prepare([station.local], [], settings.periods, settings.preparation)

    def peak(n):
        level = prepared.levels[0]
        rows = [
            Derived(n, lambda first, stop, row=row: row.take(np.arange(first, stop), mode="wrap"), row.dtype)
            for row in (row[:] for row in level.increments)
        ]
        long = replace(prepared, levels=(replace(level, increments=tuple(rows), unbroken=n),))
        tracemalloc.start()
        segments = [block.matrices.shape[-1] for block in grid_spectra(long, 64, settings.grid)]
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert segments == [settings.grid.segments]
        return most

    assert peak(2**22) < 1.15 * peak(2**19)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["clean", "fence"])
def test_it_is_within_three_percent_and_its_errors_hold(name):
    scenario, scores = SCENARIOS[name], []
    for station in map(scenario.simulate, (11, 12, 13)):
        sounding = estimate_station([station.local], [], Settings(estimator="wavelet")).sounding
        scores.append(score(sounding, station.earth, scenario.periods))
    assert max(each.error for each in scores) < 3
    assert 0.85 < np.mean([each.coverage for each in scores]) < 0.99
