import numpy as np
import pytest

from mtlib.estimation.estimator import estimate_station
from mtlib.settings.schema import Settings
from mtlib.synthetic.noise import FAULTS, NOISES
from mtlib.synthetic.scenarios import SCENARIOS
from mtlib.synthetic.scoring import score
from mtlib.timeseries.remote import Remote


def test_every_kind_of_noise_is_in_a_scenario():
    assert {kind for scenario in SCENARIOS.values() for kind in scenario.noise} == {*NOISES, *FAULTS}


def test_the_seed_draws_an_earth_with_structure_in_the_periods_scored():
    scenario = SCENARIOS["clean"]
    assert scenario.earth(1) == scenario.earth(1) != scenario.earth(2)
    for seed in (1, 2, 3):
        sounding = scenario.earth(seed).sounding(np.geomspace(*scenario.periods, 20))
        assert np.ptp(np.log(sounding.rho("zxy")[0])) > 0.2
        assert np.abs(sounding.z[:, 0, 0]).max() > 0


@pytest.mark.slow
@pytest.mark.parametrize("name", SCENARIOS)
def test_the_default_estimator_stays_under_5_per_cent(name):
    scenario, errors = SCENARIOS[name], []
    for seed in (1, 2, 3):
        simulation = scenario.simulate(seed)
        estimate = estimate_station(
            [simulation.local], [Remote("far", [simulation.remote])] if scenario.remote else [], Settings()
        )
        errors.append(score(estimate.sounding, simulation.earth, scenario.periods).error)
    assert np.mean(errors) < 5, f"errors in % by seed: {np.round(errors, 2)}"
