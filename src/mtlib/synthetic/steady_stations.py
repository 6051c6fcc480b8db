"""Stations beside a source that never stops, and clean stations that might be mistaken for them."""

from dataclasses import dataclass, replace

import numpy as np

from mtlib.synthetic.earth import Earth, Layers
from mtlib.synthetic.noise import NOISES, Channels, Scene
from mtlib.synthetic.noise.steady import SteadySource
from mtlib.synthetic.scenarios import SCENARIOS
from mtlib.synthetic.simulation import HALF_SPACE, Simulation
from mtlib.synthetic.source import POLARISATION, amplitude
from mtlib.timeseries.series import TimeSeries

RATE = 16.0
KNOTS = 32  # between which the signal's level moves, over the record
SWELLS = (0.0, 0.15, 0.3, 0.8)
CLEAN = ("plain", "basement", "coast", "distorted", "polarised", "shared_electrode", "short")


@dataclass(frozen=True)
class DistortedEarth(Earth):
    """An earth whose E is mixed by a real matrix, and whose tipper has a part that is real at all periods."""

    distortion: tuple[float, ...] = (1.0, 0.0, 0.0, 1.0)
    coast: tuple[float, float] = (0.0, 0.0)

    def transfer(self, period: np.ndarray) -> np.ndarray:
        rows = super().transfer(period)
        return np.concatenate([np.reshape(self.distortion, (2, 2)) @ rows[:, :2], rows[:, 2:] + self.coast], axis=1)


@dataclass(frozen=True)
class Station:
    """n samples at `RATE`.

    swell             the standard deviation of the logarithm of the natural amplitude, at the knots
    sensors           the strength of the sensors' own noise
    shared_electrode  noise common to both dipoles, over the natural E
    at_remote         the source's H at the remote, over that at the station
    """

    earth: Earth
    source: SteadySource | None = None
    swell: float = 0.3
    polarisation: float = POLARISATION
    sensors: float = 1.0
    shared_electrode: float = 0.0
    has_hz: bool = True
    at_remote: float = 0.0
    n: int = 2**17

    def simulate(self, seed: int) -> Simulation:
        rng, scene = np.random.default_rng([seed, *b"steady"]), Scene(self.n, RATE, self.earth, self.polarisation)
        hz = np.fft.rfftfreq(2 * self.n, 1 / RATE)[1:]

        def series(coefficients: np.ndarray) -> np.ndarray:
            return np.fft.irfft(np.append(0, coefficients))[: self.n]

        level = np.exp(np.interp(np.linspace(0, 2 * KNOTS, 2 * self.n), *_knots(self.swell, rng)))
        white = rng.standard_normal((3, 2 * self.n))
        white[1] = self.polarisation * white[0] + np.sqrt(1 - self.polarisation**2) * white[1]
        white[:2] *= level / np.sqrt(np.mean(level[: self.n] ** 2))
        drive = np.fft.rfft(white)[:, 1:] * np.sqrt(RATE / 2)
        magnetic = drive[:2] * amplitude(hz)
        outputs = np.einsum("fij,jf->if", self.earth.transfer(1 / hz), magnetic)
        outputs[:2] += self.shared_electrode * drive[2] * scene.density("e", hz)
        local: Channels = dict(zip(("hx", "hy", "ex", "ey", "hz"), map(series, (*magnetic, *outputs)), strict=True))
        remote = {name: local[name].copy() for name in ("hx", "hy")}
        for site, where in ((local, scene), (remote, replace(scene, earth=HALF_SPACE))):
            noise = NOISES["sensors"](where, rng)
            for name in site:
                site[name] += self.sensors * noise[name]
        for name, added in (self.source(scene, rng) if self.source else {}).items():
            local[name] += added
            if name in remote:
                remote[name] += self.at_remote * added
        if not self.has_hz:
            del local["hz"]
        return Simulation(
            TimeSeries(local, RATE, source="the synthetic station"),
            TimeSeries(remote, RATE, source="the synthetic remote"),
            self.earth,
        )


def _knots(swell: float, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    return np.arange(2 * KNOTS + 1), rng.normal(0, swell, 2 * KNOTS + 1)


def beside_a_source(seed: int) -> Station:
    """A station whose earth, signal and source are all drawn from wide ranges."""
    rng = np.random.default_rng([seed, *b"source"])
    source = SteadySource(
        strength=10 ** rng.uniform(-1.3, 0.7),
        contrast=10 ** rng.uniform(-0.3, 0.8),
        period=10 ** rng.uniform(0, 1.3),
        currents=rng.integers(1, 3).item(),
        decades=rng.choice([np.inf, np.inf, 1.0, 0.3]),
        induction=rng.choice([0.0, 10 ** rng.uniform(-1, 0)], p=[0.6, 0.4]),
        vertical=rng.choice([0.0, rng.uniform(0.2, 1.2)], p=[0.25, 0.75]),
        variation=rng.choice([0.0, rng.uniform(0.1, 0.5)], p=[0.6, 0.4]),
        pause=rng.choice([0.0, rng.uniform(2, 16)], p=[0.7, 0.3]),
    )
    return Station(SCENARIOS["clean"].earth(seed), source, rng.choice(SWELLS), has_hz=rng.random() < 0.8)


def clean(kind: str, seed: int) -> Station:
    """A station with no source, of one of the kinds in `CLEAN`."""
    rng = np.random.default_rng([seed, *kind.encode()])
    earth = DistortedEarth(**vars(SCENARIOS["clean"].earth(seed)))
    station = Station(earth, swell=rng.choice(SWELLS), has_hz=kind == "coast" or rng.random() < 0.8)
    cover = 10 ** rng.uniform(0.3, 1.5)
    basement = Layers((cover, cover * 10 ** rng.uniform(2.5, 4)), (10 ** rng.uniform(2.3, 3.3),))
    twist, shear = np.tan(np.radians(rng.uniform(-1, 1, 2) * [40, 42]))
    mixing = np.array([[1, -twist], [twist, 1]]) @ [[1, shear], [shear, 1]] * 10 ** rng.uniform(-0.5, 0.5, 2)
    coast = rng.uniform(0.5, 1.2) * np.exp(2j * np.pi * rng.random())
    return {
        "plain": station,
        "basement": replace(station, earth=replace(earth, layers=basement, across=None)),
        "coast": replace(station, earth=replace(earth, across=basement, coast=(coast.real, coast.imag))),
        "distorted": replace(station, earth=replace(earth, across=basement, distortion=tuple(mixing.ravel()))),
        "polarised": replace(station, polarisation=rng.uniform(0.8, 0.97)),
        "shared_electrode": replace(station, shared_electrode=10 ** rng.uniform(-1, -0.3)),
        "short": replace(station, n=2 ** rng.integers(12, 15).item()),
    }[kind]
