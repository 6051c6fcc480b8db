"""The impedance of synthetic stations beside a busy DC railway, with no remote."""

from dataclasses import replace

import numpy as np
import pytest

from mtlib.cleaning.transients.separation import Separation
from mtlib.estimation.estimator import estimate_station
from mtlib.settings.schema import Settings
from mtlib.synthetic.noise import Scene
from mtlib.synthetic.noise.switching import Switching
from mtlib.synthetic.scenarios import SCENARIOS
from mtlib.synthetic.scoring import deceptive, score

SCENARIO = replace(SCENARIOS["clean"], n=2**15)


def estimated(kind, seed=4):
    simulation = SCENARIO.simulate(seed)
    run = simulation.local
    noise = kind(Scene(len(run), run.rate, simulation.earth), np.random.default_rng(seed))
    run = replace(run, samples={name: row + noise[name] for name, row in run.samples.items()})
    return estimate_station([run], [], Settings()).sounding, simulation.earth


@pytest.mark.parametrize(
    "kind",
    [
        pytest.param(Switching(), id="plain"),
        pytest.param(Switching(amplitudes="on_off", regular=True, decay=300), id="on and off", marks=pytest.mark.slow),
        pytest.param(Switching(amplitudes="heavy", ringing=True), id="ringing", marks=pytest.mark.slow),
        pytest.param(Switching(strength=50, drift=0.5), id="a moving train", marks=pytest.mark.slow),
        pytest.param(Switching(decay=1, variation=2), id="each its own decay", marks=pytest.mark.slow),
    ],
)
def test_the_earth_is_recovered(kind):
    found = score(*estimated(kind), SCENARIO.periods)
    assert found.error < 3
    assert found.coverage > 0.85
    assert not found.flagged.any()


@pytest.mark.slow
def test_decays_that_differ_from_event_to_event_in_two_sources_are_flagged():
    sounding, earth = estimated(Switching(variation=2, sources=2))
    assert any("steps and decays" in flag for flag in sounding.details["flag"])
    assert deceptive(sounding, earth).mean() <= 0.05


@pytest.mark.slow
@pytest.mark.parametrize("kind", [Switching(variation=2), Switching(variation=2, strength=2, every=1)], ids=repr)
def test_fitting_each_decay_does_not_hide_a_bias(kind):
    assert deceptive(*estimated(kind)).mean() <= 0.05


@pytest.mark.slow
def test_a_fit_that_goes_astray_is_not_used(monkeypatch):
    learn = Separation.learn

    def astray(self):
        found = learn(self)
        self.left = self.left + 30 * np.random.default_rng(0).standard_normal(self.left.shape[1], np.float32)
        return found

    monkeypatch.setattr(Separation, "learn", astray)
    spoilt, _ = estimated(Switching(strength=3))
    monkeypatch.setattr(Separation, "learn", lambda self: False)
    np.testing.assert_array_equal(spoilt.values, estimated(Switching(strength=3))[0].values)
