"""Synthetic stations with short bursts of noise, from the time series to the sounding."""

from dataclasses import replace

import numpy as np
import pytest

from mtlib.cleaning.prepare import prepare
from mtlib.estimation.estimator import estimate_station
from mtlib.settings.schema import Settings
from mtlib.synthetic.noise import Scene
from mtlib.synthetic.noise.bursts import Bursts
from mtlib.synthetic.scenarios import SCENARIOS
from mtlib.synthetic.scoring import deceptive, score
from mtlib.synthetic.simulation import simulate
from mtlib.timeseries.remote import Remote
from mtlib.timeseries.response import Coil
from mtlib.timeseries.series import Calibration, TimeSeries

EARTH, RATE, SETTINGS = SCENARIOS["clean"].earth(11), 16.0, Settings()


def station(bursts, n=2**17, seed=11):
    noise = bursts(Scene(n, RATE, EARTH), np.random.default_rng(seed))
    clean = simulate(EARTH, n=n, seed=11).local.samples
    return TimeSeries({name: samples + noise[name] for name, samples in clean.items()}, RATE)


def assert_right(runs, longest=50, remotes=()):
    sounding = estimate_station(runs, remotes, SETTINGS).sounding
    scored = score(sounding, EARTH, (0.3, longest))
    assert scored.error < 3
    assert scored.coverage > 0.85
    assert not scored.flagged.any()
    assert not deceptive(sounding, EARTH).any()
    return sounding


@pytest.mark.slow
def test_periods_longer_than_the_pauses_are_right():
    assert_right([station(Bursts(seconds=3, sources=2, causal=False), 2**15)], longest=30)


@pytest.mark.slow
def test_a_remote_does_not_make_them_worse():
    remote = Remote("far", [simulate(EARTH, n=2**16, seed=11).remote])
    # With the signal's own seed, the noise would be a late copy of the remote's field.
    sounding = assert_right([station(Bursts(seconds=3, sources=2, causal=False), 2**16, seed=12)], remotes=[remote])
    assert sounding.details["remote_ex"].any() and not sounding.details["remote_ex"][sounding.period > 20].all()


def test_nothing_is_fitted_where_the_pauses_are_long():
    prepared = prepare([SCENARIOS["vehicles"].simulate(1).local], [], SETTINGS.periods, SETTINGS.preparation)
    assert np.isnan(prepared.between_bursts["pause"]).all()


@pytest.mark.slow
@pytest.mark.parametrize(
    "bursts",
    [
        Bursts(colour="white", strength=30, sources=2),
        Bursts(colour="band", seconds=40, fields="h"),
        Bursts(seconds=2, duty=0.5, strength=30, sources=2, causal=False),
    ],
    ids=["white", "band-limited in H", "so dense that screening takes it for the signal"],
)
def test_other_kinds(bursts):
    assert_right([station(bursts)])


@pytest.mark.slow
def test_gaps_runs_gains_and_coils():
    whole, coil = station(Bursts(sources=2)), Coil(1.0, (0.1,), ())
    samples = dict(whole.samples)
    for name in ("hx", "hy", "hz"):
        # The line between the ends is taken out first, or the jump from the last sample to the first would ring.
        level = samples[name] - np.linspace(samples[name][0], samples[name][-1], len(whole))
        samples[name] = np.fft.irfft(np.fft.rfft(level) * coil(np.fft.rfftfreq(len(whole), 1 / RATE)))
    samples["ex"][20_000:23_000] = samples["hy"][90_000:90_040] = np.nan
    calibration = {name: Calibration(response=coil) for name in ("hx", "hy", "hz")}
    recorded = TimeSeries(samples, RATE, 0.0, calibration)
    first, second = recorded.span(0, 60_000), recorded.span(62_000)
    second = replace(
        second,
        samples=second.samples | {"ey": 4 * second.samples["ey"]},
        calibration=calibration | {"ey": Calibration(0.25)},
    )
    assert_right([first, second])


@pytest.mark.slow
def test_one_dipole_and_no_hz():
    whole = station(Bursts())
    sounding = estimate_station(
        [replace(whole, samples={name: whole.samples[name] for name in ("hx", "hy", "ex")})], [], SETTINGS
    ).sounding
    use = (sounding.period > 10) & (sounding.period < 80)
    assert np.abs(sounding.values[use, 1] / EARTH.sounding(sounding.period[use]).values[:, 1] - 1).max() < 0.08
    assert np.isnan(sounding.values[:, 2:]).all()
