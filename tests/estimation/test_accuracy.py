"""What the default estimator promises, on synthetic stations."""

from dataclasses import dataclass, replace

import numpy as np
import pytest

from mtlib.estimation.estimator import estimate_station
from mtlib.settings.schema import Settings
from mtlib.synthetic import Earth, Layers, simulate
from mtlib.timeseries.remote import Remote

EARTH = Earth(Layers((30, 300, 10), (500, 3000)), Layers((30, 100, 100), (500, 3000)), strike=30, tipper=0.3)


def estimate(station, remote=False, **settings):
    return estimate_station(
        [station.local], [Remote("far", [station.remote])] if remote else [], Settings(**settings)
    ).sounding


def log_misfit(sounding, earth=EARTH):
    return np.abs(np.log(sounding.values[:, 1:3] / earth.sounding(sounding.period).values[:, 1:3]))


def rms(sounding, longest):
    return np.sqrt(np.mean(log_misfit(sounding)[sounding.period <= longest] ** 2))


def with_added(record, **added):
    return replace(record, samples={name: series + added.get(name, 0) for name, series in record.samples.items()})


def test_errors_hold_for_every_element_and_after_rotation():
    turn = np.array([[0.8, 0.6], [-0.6, 0.8]])
    plain, turned = [], []
    for seed in range(8):
        station = simulate(EARTH, n=2**14, noise={"sensors": 3}, seed=seed)
        # Noise that both dipoles share makes the rows' errors depend on one another.
        shared = np.diff(simulate(EARTH, n=2**14 + 1, seed=100 + seed).local.samples["ex"])
        local = with_added(station.local, ex=shared, ey=shared)
        sounding = estimate(replace(station, local=local), remote=True)
        truth = EARTH.sounding(sounding.period)
        plain.append(np.abs(sounding.values - truth.values) / sounding.errors)
        sounding, truth = (each.transformed(turn, turn.T) for each in (sounding, truth))
        turned.append(np.abs(sounding.values - truth.values) / sounding.errors)
    for scores in (np.concatenate(plain), np.concatenate(turned)):
        scores = scores[np.isfinite(scores).all(axis=1)]
        assert (np.mean(scores < 1.731, axis=0) > 0.88).all()
        assert (np.sqrt(np.mean(scores**2, axis=0)) > 0.7).all()


@dataclass(frozen=True)
class Bumped(Earth):
    """An earth whose Z rises by 30 % in a bump an octave wide at half its height, about 1 s."""

    def transfer(self, period):
        return super().transfer(period) * (1 + 0.3 * 0.5 ** (2 * np.log2(period)) ** 2)[:, None, None]


def test_a_feature_an_octave_wide_survives():
    sounding = estimate(simulate(Bumped()))
    assert log_misfit(sounding, Bumped())[sounding.period < 4].max() < 0.03


def test_noise_at_one_period_leaves_those_an_octave_away_alone():
    station = simulate(EARTH)
    hz = np.fft.rfftfreq(2**15, 1 / 16)
    noise = np.fft.irfft(np.fft.rfft(station.local.samples["hy"]) * 300 * (np.abs(hz - 1) < 0.1))
    clean, noisy = estimate(station), estimate(replace(station, local=with_added(station.local, ex=noise)))
    away = (np.abs(np.log2(clean.period)) > 0.9) & (clean.period < 20)
    assert (np.abs(noisy.values - clean.values) < clean.errors)[away, 1].all()


@pytest.mark.parametrize("kind", ["fence", "vehicles", "railway", "electrodes", "glitches"])
def test_noise_does_not_reach_the_result(kind):
    station = simulate(EARTH, noise={"sensors": 1, kind: 1}, seed=5)
    assert rms(estimate(station), longest=11) < 0.012


def test_the_mains_does_not_reach_the_result():
    station = simulate(EARTH, rate=512, noise={"sensors": 1, "mains": 1})
    assert rms(estimate(station), longest=0.11) < 0.015
    assert rms(estimate(station, preparation={"notch_lines": False}), longest=0.11) > 0.05


def test_steady_magnetic_noise_is_cured_by_a_remote_and_owned_up_to_without_one():
    station = simulate(EARTH, n=2**16)
    other = simulate(EARTH, n=2**16, noise={"sensors": 12}, seed=0).local.samples
    noisy = replace(
        station, local=replace(station.local, samples=station.local.samples | {k: other[k] for k in ("hx", "hy")})
    )
    referenced, alone = estimate(noisy, remote=True), estimate(noisy)
    assert rms(referenced, longest=4) < 0.02
    wrong = (log_misfit(alone).max(axis=1) > 0.1) & (alone.period < 4)
    assert wrong.sum() >= 3
    truth = EARTH.sounding(alone.period).values
    held = (np.abs(alone.values - truth) < 1.731 * alone.errors)[:, 1:3].all(axis=1)
    assert (held | (alone.details["flag"] != ""))[wrong].all()


def test_a_remote_finds_the_fifth_of_the_time_that_is_free_of_coherent_noise():
    station = simulate(EARTH)
    other = simulate(EARTH, seed=7).local.samples
    hx, hy = (5 * np.cumsum(np.diff(other[k], prepend=0) * (np.arange(2**15) % 2**14 > 3300)) for k in ("hx", "hy"))
    noisy = with_added(station.local, hx=hx, hy=hy, ex=30 * hy + 9 * hx, ey=-25 * hx)
    assert rms(estimate(replace(station, local=noisy), remote=True), longest=4) < 0.02


@pytest.mark.parametrize("remote", [False, True])
@pytest.mark.parametrize("gain", [0.0, 0.3])
def test_a_dipole_that_fades_for_a_third_of_the_time_is_not_taken_for_the_quiet_time(gain, remote):
    station = simulate(EARTH)
    ex = station.local.samples["ex"]
    hiss = 1e-3 * np.diff(ex).std() * np.random.default_rng(0).standard_normal(ex.size)
    faded = with_added(station.local, ex=((gain - 1) * ex + hiss) * (np.abs(np.arange(ex.size) - 12_000) < 5500))
    assert rms(estimate(replace(station, local=faded), remote=remote), longest=6) < 0.015


def test_a_remote_with_nothing_in_common_is_left_out():
    station = replace(simulate(EARTH), remote=simulate(EARTH, seed=1).remote)
    sounding = estimate(station, remote=True)
    assert any("no signal in common" in note for note in sounding.notes) and not sounding.details["remote_ex"].any()
    np.testing.assert_allclose(sounding.values, estimate(station).values, rtol=1e-3, atol=1e-3)


def test_periods_longer_than_the_pauses_between_bursts_are_right():
    station, rng = simulate(EARTH, n=2**16), np.random.default_rng(0)
    current = np.cumsum(rng.standard_normal(2**16) * (np.arange(2**16) % 800 < 200))
    current -= np.convolve(current, np.exp(-np.arange(3000) / 500) / 500)[: 2**16]
    h, e = (8 * np.diff(station.local.samples[name]).std() * current for name in ("hy", "ex"))
    sounding = estimate(replace(station, local=with_added(station.local, hx=h / 2, hy=h, ex=e, ey=-e / 2)))
    assert log_misfit(sounding).max() < 0.5
    assert rms(sounding, longest=100) < 0.05 and (sounding.details["flag"][sounding.period < 100] == "").all()
    assert rms(sounding, longest=2) < 0.02 and (sounding.details["flag"][sounding.period < 2] == "").all()


@pytest.mark.parametrize("seed", range(3))
def test_3000_samples_give_a_decade(seed):
    sounding = estimate(simulate(EARTH, n=3000, rate=1, seed=seed))
    good = (log_misfit(sounding).max(axis=1) < 0.06) & (sounding.details["flag"] == "")
    assert good[:8].all() and sounding.period[7] / sounding.period[0] == pytest.approx(10)
    assert sounding.period[-1] >= 3000 / 50
