"""Noise as a field crew meets it. A kind is one function, and one line in `NOISES`.

Each returns what it adds to the channels that it touches, at a usual strength. Sizes are multiples of the natural
field, so that a kind matters about as much on any earth and at any rate. No effect comes before its cause.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mtlib.record import CHANNELS
from mtlib.synthetic.earth import Earth
from mtlib.synthetic.source import background

Channels = dict[str, np.ndarray]


@dataclass(frozen=True)
class Scene:
    """The recording that noise is made for: n samples at `rate` Hz over an earth."""

    n: int
    rate: float
    earth: Earth

    def density(self, field: str, hz: np.ndarray) -> np.ndarray:
        """The natural background of field "e" or "h", in its unit a root hertz."""
        return background(hz) * (np.abs(self.earth.layers.impedance(1 / hz)) if field == "e" else 1.0)

    def size(self, field: str, samples: float) -> float:
        """About the RMS of the natural field in the octave or so around a period of this many samples."""
        hz = np.array(self.rate / samples)
        return float(self.density(field, hz) * np.sqrt(hz))

    def samples(self, seconds: float, at_least: float) -> float:
        """A duration in samples, stretched where the rate is too low for it, and cut where the record is too short."""
        return max(min(seconds * self.rate, self.n / 100), at_least)


def _spells(n: int, count: int, share: float, rng: np.random.Generator) -> np.ndarray:
    """True during `count` separate spells that together take this share of the record."""
    busy, idle = share * rng.dirichlet(np.full(count, 6)), (1 - share) * rng.dirichlet(np.full(count + 1, 3))
    edges = n * np.cumsum(np.column_stack([idle[:-1], busy]))
    return np.searchsorted(edges, np.arange(n)) % 2 == 1


def _relaxed(drive: np.ndarray, samples: float) -> np.ndarray:
    """Each value of `drive` starts a decay with this time constant."""
    n = len(drive)
    return np.fft.irfft(np.fft.rfft(drive, 2 * n) * np.fft.rfft(np.exp(-np.arange(n) / samples), 2 * n))[:n]


def _polarised(field: str, series: np.ndarray, azimuth: float) -> Channels:
    return {f"{field}x": np.cos(azimuth) * series, f"{field}y": np.sin(azimuth) * series}


def _oblique(rng: np.random.Generator) -> float:
    """An azimuth in radians that reaches both horizontal channels."""
    return np.radians(rng.uniform(20, 70) + 90 * rng.integers(4))


def _hiss(scene: Scene, rng: np.random.Generator, channels: tuple[str, ...], share: float) -> Channels:
    """Independent Gaussian noise whose spectrum is this share of the natural background."""
    hz = np.fft.rfftfreq(2 * scene.n, 1 / scene.rate)[1:]
    colour = {field: np.append(0, scene.density(field, hz)) * share * np.sqrt(scene.rate / 2) for field in "eh"}
    return {
        name: np.fft.irfft(np.fft.rfft(rng.standard_normal(2 * scene.n)) * colour[name[0]])[: scene.n]
        for name in channels
    }


def sensors(scene: Scene, rng: np.random.Generator) -> Channels:
    """The steady noise of good coils and electrodes. It shows most in the dead band."""
    return _hiss(scene, rng, CHANNELS[:3], 0.015) | _hiss(scene, rng, CHANNELS[3:], 0.04)


def fence(scene: Scene, rng: np.random.Generator) -> Channels:
    """An electric fence, live for a quarter of the time: a pulse every 1.3 s leaks to earth, and reaches only E."""
    pulses = np.zeros(scene.n)
    ticks = np.arange(0, scene.n, scene.samples(1.3, 12.3)).astype(int)
    pulses[ticks] = rng.normal(1, 0.1, len(ticks))
    pulses *= _spells(scene.n, 3, 0.25, rng)
    decay = scene.samples(0.02, 1)
    return _polarised("e", 60 * scene.size("e", 6 * decay) * _relaxed(pulses, decay), _oblique(rng))


def vehicles(scene: Scene, rng: np.random.Generator) -> Channels:
    """Traffic for a fifth of the time. Each vehicle is a magnetic dipole that drives past, and leaves E alone."""
    passing = scene.samples(0.4, 3)  # the time to drive as far as the road is from the coils
    busy = np.flatnonzero(_spells(scene.n, 3, 0.2, rng))
    field = np.zeros((3, scene.n))
    for nearest in rng.choice(busy, int(np.ceil(len(busy) / (15 * passing)))):
        scale = passing * rng.uniform(0.6, 1.6)
        near = np.arange(max(0, nearest - int(20 * scale)), min(scene.n, nearest + int(20 * scale)))
        place = np.array([(near - nearest) / scale, np.ones(len(near)), np.zeros(len(near))])
        distance, moment = np.linalg.norm(place, axis=0), rng.standard_normal(3)
        field[:, near] += 3 * place * (moment @ place) / distance**5 - moment[:, None] / distance**3
    along, across, down = 15 * scene.size("h", 6 * passing) * field
    horizontal = (along + 1j * across) * np.exp(1j * _oblique(rng))
    return {"hx": horizontal.real, "hy": horizontal.imag, "hz": down}


def railway(scene: Scene, rng: np.random.Generator) -> Channels:
    """A DC railway, with trains near for a quarter of the time.

    Its current jumps as drivers change notch, and fades as trains gain speed. In the near field E and H both follow the
    current, so that the noise is coherent, with a phase of zero and a rho that rises as the period.
    """
    notch = scene.samples(1.0, 8)
    jumps = rng.standard_normal(scene.n) * (rng.random(scene.n) < 1 / notch) * _spells(scene.n, 3, 0.25, rng)
    current, azimuth = _relaxed(jumps, 3 * notch), _oblique(rng)
    electric, magnetic = 15 * scene.size("e", notch) * current, 5 * scene.size("h", notch) * current
    return _polarised("e", electric, azimuth) | _polarised("h", magnetic, azimuth + np.pi / 2) | {"hz": magnetic}


def mains(scene: Scene, rng: np.random.Generator) -> Channels:
    """A power line at a slightly wandering 50 Hz, with odd harmonics, in every channel.

    The logger's filter passes a thousandth of a line above the Nyquist frequency, and that much is aliased.
    """
    hz = 50 + np.interp(np.arange(scene.n), np.linspace(0, scene.n, 16), rng.normal(0, 0.02, 16))
    turns = np.cumsum(hz) / scene.rate
    added = {name: np.zeros(scene.n) for name in CHANNELS}
    for order in (1, 3, 5, 7):
        line = np.exp(2j * np.pi * order * turns) / order * (1 if 100 * order < scene.rate else 1e-3)
        for name in CHANNELS:
            coupling = 10 * scene.size(name[0], scene.rate / 50) * np.exp(2j * np.pi * rng.random())
            added[name] += (coupling * line).real
    return added


def electrodes(scene: Scene, rng: np.random.Generator) -> Channels:
    """Electrodes that have not settled: each dipole drifts towards a new potential, and jumps a few times."""
    size, added = scene.size("e", scene.n / 100), {}
    for name in ("ex", "ey"):
        steps = np.zeros(scene.n)
        steps[rng.integers(scene.n, size=4)] = rng.normal(0, 15 * size, 4)
        added[name] = np.cumsum(steps) + rng.normal(0, 60 * size) * np.exp(-3 * np.arange(scene.n) / scene.n)
    return added


NOISES: dict[str, Callable[[Scene, np.random.Generator], Channels]] = {
    "sensors": sensors,
    "fence": fence,
    "vehicles": vehicles,
    "railway": railway,
    "mains": mains,
    "electrodes": electrodes,
}
