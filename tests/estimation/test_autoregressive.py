"""The estimator `autoregressive`, from synthetic records to candidates and soundings."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import lfilter

from mtlib.cleaning.prepare import prepare
from mtlib.errors import InputError
from mtlib.estimation.candidates import regress
from mtlib.estimation.estimator import estimate_station
from mtlib.estimation.grid import grid_spectra
from mtlib.io.cache import load_each, save_each
from mtlib.settings.schema import Settings
from mtlib.synthetic import Earth, Layers, simulate
from mtlib.synthetic.scenarios import SCENARIOS
from mtlib.synthetic.scoring import score
from mtlib.timeseries.lazy import Derived
from mtlib.timeseries.remote import Remote
from mtlib.timeseries.response import ResponseTable
from mtlib.timeseries.series import Calibration, TimeSeries

EARTH = Earth(Layers((30, 300, 10), (500, 3000)), Layers((30, 100, 100), (500, 3000)), strike=30, tipper=0.3)
UNSCREENED = {"estimator": "autoregressive", "periods": {"longest": 1.5}, "preparation": {"screen": False}}
SETTINGS = Settings(**UNSCREENED)  # so that the model's own weights are tried

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture(scope="module")
def station():
    return simulate(EARTH, n=2**13)


def prepared_of(*runs, remote=None):
    return prepare(runs, [Remote("far", [remote])] if remote else [], SETTINGS.periods, SETTINGS.preparation)


def candidates_of(prepared, grid=SETTINGS.grid, threads=1):
    return regress(grid_spectra(prepared, 32, grid, threads), SETTINGS.regression, threads)


def sounding_of(*runs, remote=None, **settings):
    settings = Settings(**UNSCREENED | settings)
    return estimate_station(runs, [Remote("far", [remote])] if remote else [], settings).sounding


def miss(sounding, name="zyx", scale=1.0):
    return np.abs(sounding.element(name)[0] / scale / EARTH.sounding(sounding.period).element(name)[0] - 1).max()


def changed(record, **samples):
    return replace(record, samples={name: row for name, row in (record.samples | samples).items() if row is not None})


@pytest.mark.parametrize(
    "given",
    [{"estimator": "autoregressive", "regression": {"method": "huber"}}, {"grid": {"spectrum": "autoregressive"}}],
)
def test_a_method_that_weighs_segments_is_refused(given):
    with pytest.raises(ValueError, match="give `estimator: autoregressive`"):
        Settings(**given)


def test_threads_and_the_cache_change_no_byte(station, tmp_path):
    prepared = prepared_of(changed(station.local, hz=None, ex=None))
    save_each(tmp_path / "spectra", grid_spectra(prepared, 32, SETTINGS.grid, threads=3))
    cached = regress(load_each(tmp_path / "spectra"), SETTINGS.regression)
    assert np.isfinite(cached["values"][:, 1]).all() and cached.size == prepared.periods.size
    assert cached.tobytes() == candidates_of(prepared).tobytes()


def test_the_weights_show_when_the_noise_was_and_in_which_row(station):
    ex = station.local.samples["ex"].copy()
    ex[2048:4096] += 20 * np.diff(ex).std() * np.random.default_rng(0).standard_normal(2048)
    (first, *_) = candidates_of(prepared_of(changed(station.local, ex=ex, hz=None)))
    assert first["robust_weight"][0, 92:178].max() == 0 and first["robust_weight"][0, 190:].mean() > 90
    assert first["robust_weight"][1, 92:178].mean() > 90
    assert (first["kept"] / first["segments"].clip(1))[:2] == pytest.approx([0.75, 1], abs=0.08)


@pytest.mark.slow
def test_the_errors_and_the_coefficients_are_those_of_the_scatter():
    """White inputs and white noise of one power: an element's variance is 1 over the number of Fourier coefficients."""
    squares, variances, counts = [], [], []
    for seed in range(30):
        hx, hy, noise = np.random.default_rng(seed).standard_normal((3, 2**13)).cumsum(axis=1)
        found = candidates_of(prepared_of(TimeSeries({"hx": hx, "hy": hy, "ex": 3 * hy + noise}, 16.0)))
        squares.append(np.abs(found["values"][:, 0] - [0, 3]) ** 2)
        variances.append(np.einsum("kii->ki", found["covariance"][:, 0]).real)
        counts.append(found["kept"][:, :1] * found["coefficients"][:, None])
    assert np.mean(np.divide(squares, variances)) == pytest.approx(1, abs=0.2)
    assert np.mean(np.multiply(squares, counts)) == pytest.approx(1, abs=0.25)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["fence", "vehicles", "railway", "mains"])
def test_the_model_alone_resists_noise(name):
    scenario = replace(SCENARIOS[name], n=2**16)
    simulation = scenario.simulate(seed=11)
    sounding = sounding_of(simulation.local, periods={"longest": scenario.periods[1]})
    scored = score(sounding, simulation.earth, scenario.periods)
    assert scored.error < 3 and scored.coverage > 0.8


@pytest.mark.slow
def test_a_remote_of_half_the_time_removes_the_bias_of_noise_in_h():
    rng = np.random.default_rng(0)
    source, noise = rng.standard_normal((2, 2, 2**15))
    local = TimeSeries(dict(zip(("hx", "hy", "ey"), [*(source + 0.5 * noise), source[0]], strict=True)), 16.0)
    remote = TimeSeries({"hx": source[0, : 2**14], "hy": source[1, : 2**14]}, 16.0)
    alone, referenced = sounding_of(local), sounding_of(local, remote=remote)
    assert alone.z[:, 1, 0] == pytest.approx(0.8, abs=0.05) and referenced.z[:, 1, 0] == pytest.approx(1, abs=0.07)
    assert referenced.details["remote_ey"].all()


@pytest.mark.slow
def test_a_row_that_the_remote_does_not_cover_goes_without(station):
    early = np.arange(2**13) < 2**12
    local = changed(station.local, ex=np.where(early, np.nan, station.local.samples["ex"]))
    sounding = sounding_of(local, remote=station.remote.span(0, 2**12))
    assert sounding.details["remote_ey"].all() and not sounding.details["remote_ex"].any()
    assert miss(sounding, "zxy") < 0.05 and miss(sounding) < 0.05


@pytest.mark.slow
def test_gaps_with_a_jump_across_each_cost_only_their_time(station):
    index = np.arange(2**13)
    ey = station.local.samples["ey"]
    gappy = np.where(index % 200 < 10, np.nan, ey + 100 * ey.std() * (index // 200 % 3))
    assert miss(sounding_of(changed(station.local, ey=gappy))) < 0.05


@pytest.mark.slow
@pytest.mark.parametrize("scale", [1e-9, 1e9])
def test_units_do_not_matter(station, scale):
    scaled = changed(station.local, **{name: scale * station.local.samples[name] for name in ("ex", "ey")})
    np.testing.assert_allclose(sounding_of(scaled).z / scale, sounding_of(station.local).z, rtol=1e-3)


@pytest.mark.slow
def test_runs_of_other_gains_share_a_model(station):
    first, second = station.local.span(0, 2**12), station.local.span(2**12, 2**13)
    second = replace(changed(second, ey=-50 * second.samples["ey"], hz=None), calibration={"ey": Calibration(-0.02)})
    assert candidates_of(prepared_of(first, second))["segments"][0].tolist() == pytest.approx([255, 255, 127], abs=2)
    assert miss(sounding_of(first, second)) < 0.04


@pytest.mark.slow
def test_a_run_of_another_response_or_rate_has_its_own(station):
    hz, taps = np.geomspace(1e-3, 8, 2000), [1.0, -0.7]
    response = np.polyval(taps[::-1], np.exp(-2j * np.pi * hz / 16))
    table = ResponseTable(hz, response)
    other = simulate(EARTH, n=2**14, seed=1).local
    other = replace(
        changed(other, hx=lfilter(taps, 1, other.samples["hx"])), calibration={"hx": Calibration(response=table)}
    )
    sounding = sounding_of(station.local, other, simulate(EARTH, n=2**13, rate=100, seed=2).local)
    assert set(sounding.details["rate_ey"]) >= {100, 16} and miss(sounding) < 0.04


@pytest.mark.slow
def test_a_dead_or_copied_output_costs_no_other(station):
    samples = station.local.samples
    sounding = sounding_of(changed(station.local, ex=np.zeros(2**13), hz=2 * samples["hx"]))
    assert np.isnan(sounding.z[:, 0]).all() and miss(sounding) < 0.04
    np.testing.assert_allclose(sounding.tipper, [[2, 0]] * len(sounding.period), atol=1e-3)


@pytest.mark.slow
def test_inputs_that_are_copies_give_no_value(station):
    with pytest.raises(InputError, match="cop"):
        sounding_of(changed(station.local, hy=0.37 * station.local.samples["hx"]))


@pytest.mark.slow
def test_a_short_record_gives_what_it_can(station):
    sounding = sounding_of(station.local.span(0, 400))
    assert (np.abs(sounding.values - EARTH.sounding(sounding.period).values) < 4 * sounding.errors).all()
    assert len(sounding.period) >= 4


@pytest.mark.slow
@pytest.mark.parametrize(
    "settings",
    [
        {"preset": "thesis"},
        {"grid": {"lengths": [128, 256]}},
        {"preparation": {"screen": True}},
        {"preparation": {"decimate": False}},
        {"selection": {"refine": True, "rule": "consensus"}},
    ],
    ids=str,
)
def test_other_settings_lie_over_it(station, settings):
    assert miss(sounding_of(station.local, **settings)) < 0.04


@pytest.mark.slow
def test_of_a_long_record_only_an_excerpt_from_all_over_it_is_read():
    prepared, read = prepared_of(changed(simulate(EARTH, n=2**17).local, hz=None, ex=None)), []
    level = prepared.levels[0]

    def watched(row):
        return Derived(len(row), lambda first, stop: read.append(stop - first) or row[first:stop], row.dtype)

    prepared = replace(prepared, levels=(replace(level, increments=tuple(map(watched, level.increments))),))
    found = candidates_of(prepared, SETTINGS.grid.model_copy(update={"segments": 256}))
    assert sum(read) == 3 * 256 * 32
    assert (found["robust_weight"][0, 1].reshape(8, -1) <= 100).any(axis=1).all()
    np.testing.assert_allclose(found["values"][:, 1, 0], EARTH.sounding(found["period"]).z[:, 1, 0], rtol=0.04)
