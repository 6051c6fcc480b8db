"""The synthetic stations on which estimators are compared.

scenario = SCENARIOS["wind"]
simulation = scenario.simulate(seed=1)
remotes = [Remote("far", [simulation.remote])] if scenario.remote else []
sounding = estimate_station([simulation.local], remotes, Settings()).sounding
score(sounding, simulation.earth, scenario.periods)
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from mtlib.synthetic.earth import Earth, Layers
from mtlib.synthetic.simulation import QUIET, Simulation, simulate
from mtlib.synthetic.source import POLARISATION


@dataclass(frozen=True)
class Scenario:
    """n samples at `rate` Hz. Both sites have good sensors, and their own noise on top of that.

    `remote` says whether the estimator is given the remote.
    """

    summary: str
    noise: Mapping[str, float] = field(default_factory=dict)
    remote: bool = False
    remote_noise: Mapping[str, float] = field(default_factory=dict)
    rate: float = 16.0
    n: int = 2**17
    polarisation: float = POLARISATION

    @property
    def periods(self) -> tuple[float, float]:
        """The range scored, in s: from five samples to a 160th of the record, which every program compared reaches."""
        return 5 / self.rate, self.n / self.rate / 160

    def earth(self, seed: int) -> Earth:
        """A 2-D earth of three layers, whose interfaces show within the periods scored."""
        rng = np.random.default_rng([seed, *b"earth"])
        along = 10 ** rng.uniform(1, 3, 3)
        across = along * 10 ** rng.uniform(-0.5, 0.5, 3)
        periods = np.geomspace(*self.periods, 4)[1:3]
        thickness = tuple(503 * np.sqrt(along[:2] * periods) * rng.uniform(0.3, 0.7, 2))  # a share of the skin depth
        return Earth(
            Layers(tuple(along), thickness),
            Layers(tuple(across), thickness),
            strike=rng.uniform(-90, 90),
            tipper=rng.uniform(0.1, 0.4),
            tipper_period=periods[1],
        )

    def simulate(self, seed: int) -> Simulation:
        return simulate(
            self.earth(seed),
            n=self.n,
            rate=self.rate,
            noise={**QUIET, **self.noise},
            remote_noise={**QUIET, **self.remote_noise},
            polarisation=self.polarisation,
            seed=seed,
        )


# The remote is given where the magnetic field is never free of noise, and in two cases that test its use.
SCENARIOS = {
    "clean": Scenario("Good sensors and nothing else"),
    "fence": Scenario("An electric fence, a quarter of the time", {"fence": 1}),
    "electrodes": Scenario("Electrodes that drift and jump", {"electrodes": 1}),
    "vehicles": Scenario("Traffic, a fifth of the time", {"vehicles": 1}),
    "railway": Scenario("A DC railway, a quarter of the time", {"railway": 1}),
    "busy_railway": Scenario("Steps and decays every 4 s, all the time", {"busy_railway": 1}),
    "mains": Scenario("50 Hz and its harmonics", {"mains": 1}, rate=512),
    "generator": Scenario("An unsteady 60 Hz and its harmonics", {"generator": 1}, rate=512),
    "ac_railway": Scenario("16.7 Hz under a changing load", {"ac_railway": 1}, rate=128),
    "pipeline": Scenario("Cathodic protection, 12 s on and 3 s off", {"pipeline": 1}, remote=True),
    "welder": Scenario("Coherent bursts with no pause over 24 s", {"welder": 1}),
    "bursts": Scenario("Coherent bursts of 15 s, whose tails fill the pauses", {"bursts": 1}),
    "dc_link": Scenario("Coherent intervals at long periods alone", {"dc_link": 1}),
    "wind": Scenario("Gusts that shake the coils", {"wind": 1}, remote=True),
    "lightning": Scenario("A thunderstorm passing nearby", {"lightning": 1}),
    "logger": Scenario("Flipped bits, and lost buffers written as zeros", {"glitches": 1, "dropouts": 1}),
    "noisy_remote": Scenario(
        "Poor sensors, and a remote with traffic, a railway and flipped bits",
        {"sensors": 4},
        remote=True,
        remote_noise={"vehicles": 1, "railway": 1, "glitches": 1},
    ),
    "polarised": Scenario("A source whose Hx and Hy correlate at 0.97", remote=True, polarisation=0.97),
}
