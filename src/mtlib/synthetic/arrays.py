"""Synthetic stations with several neighbours that recorded at the same time."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from mtlib.synthetic.earth import Earth
from mtlib.synthetic.noise import Channels, Scene
from mtlib.synthetic.noise.shapes import near_field
from mtlib.synthetic.scenarios import Scenario
from mtlib.synthetic.simulation import HALF_SPACE, QUIET, site_samples
from mtlib.timeseries.series import TimeSeries

CROSSOVER = 16.0  # samples: the period at which a shared source is as strong in E, beside the natural field, as in H


@dataclass(frozen=True)
class Neighbour:
    """Its own `noise`; the part of the record that it `covers`; and the strength at which a `shared` source reaches it.

    That strength is a multiple of the natural background of H.
    """

    noise: Mapping[str, float] = field(default_factory=dict)
    covers: tuple[float, float] = (0.0, 1.0)
    shared: float = 0.0


@dataclass(frozen=True)
class Array(Scenario):
    """A `Scenario` whose remotes are its `neighbours`. `shared` is the source's strength at the station."""

    neighbours: tuple[Neighbour, ...] = ()
    shared: float = 0.0

    def stations(self, seed: int) -> list[TimeSeries]:
        """The station, and then its neighbours. One is NaN where it did not record."""
        own = self._station("station", self.earth(seed), Neighbour(self.noise, shared=self.shared), seed)
        return [own, *(self._station(f"N{k}", HALF_SPACE, each, seed) for k, each in enumerate(self.neighbours, 1))]

    def _station(self, name: str, earth: Earth, site: Neighbour, seed: int) -> TimeSeries:
        scene = Scene(self.n, self.rate, earth, self.polarisation)
        samples = site_samples(scene, {**QUIET, **site.noise}, seed, name)
        for channel, added in _shared_source(scene, seed, name).items() if site.shared else ():
            samples[channel] += site.shared * added
        first, stop = (round(share * self.n) for share in site.covers)
        for row in samples.values():
            row[:first] = row[stop:] = np.nan
        return TimeSeries(samples, self.rate, source=f"the synthetic {name}")


def _shared_source(scene: Scene, seed: int, site: str) -> Channels:
    """One earthed current that never stops. The seed draws the current, and the site the directions of its fields."""
    hz = np.fft.rfftfreq(2 * scene.n, 1 / scene.rate)[1:]
    white = np.fft.rfft(np.random.default_rng([seed, *b"shared"]).standard_normal(2 * scene.n))
    magnetic = np.fft.irfft(white * np.append(0, scene.density("h", hz)) * np.sqrt(scene.rate / 2))[: scene.n]
    coupling = scene.size("e", CROSSOVER) / scene.size("h", CROSSOVER)
    return near_field(coupling * magnetic, magnetic, np.random.default_rng([seed, *site.encode()]))


POOR = {"sensors": 8.0}
ARRAYS = {
    "weak": Array(
        "Poor sensors, and four neighbours with far worse", POOR, True, neighbours=(Neighbour({"sensors": 40}),) * 4
    ),
    "relay": Array(
        "Poor sensors, and four neighbours that each cover a quarter",
        POOR,
        True,
        neighbours=tuple(Neighbour(covers=(k / 4, (k + 1) / 4)) for k in range(4)),
    ),
    "shared": Array(
        "A steady source that also reaches two of four neighbours",
        remote=True,
        neighbours=(Neighbour(shared=0.5), Neighbour(), Neighbour(shared=0.3), Neighbour()),
        shared=0.2,
    ),
    "duds": Array(
        "Poor sensors; of four neighbours one is good, one is all noise, one is by a road, and one by a railway",
        POOR,
        True,
        neighbours=(Neighbour({"sensors": 1e4}), Neighbour({"vehicles": 3}), Neighbour({"railway": 3}), Neighbour()),
    ),
}
