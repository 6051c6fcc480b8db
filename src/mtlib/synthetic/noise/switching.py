"""Currents that are switched again and again near a station, as on a busy DC railway."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from mtlib.synthetic.noise.scene import Channels, Scene
from mtlib.synthetic.noise.shapes import intervals, near_field, relaxed

RINGING = 16  # samples on either side, over which the logger's filter spreads an onset
PASSED = 0.85  # of the Nyquist frequency, where that filter cuts
SPREAD = np.linspace(-1, 1, 5)  # the powers of `variation` that a decay may take


@dataclass(frozen=True)
class Switching:
    """A kind of noise: steps in E and H together, each of which decays. Times are in s.

    every       the mean time from one event to the next; they come at random unless they are `regular`
    strength    about how many times the natural field H is, at periods near that time; E is three times more
    decay       the time constant; `electric_decay` is that of E, if it differs
    variation   the factor by which an event's decays may be longer or shorter
    rise        samples that an event takes to reach its height
    ringing     whether onsets fall between samples, and ring in the anti-alias filter
    sources     each with its own directions
    drift       how far a source's coupling swings as its train moves, as a share of it
    share       of the time
    """

    every: float = 4.0
    regular: bool = False
    amplitudes: Literal["gaussian", "heavy", "on_off"] = "gaussian"
    strength: float = 10.0
    decay: float = 3.0
    electric_decay: float | None = None
    variation: float = 1.0
    rise: int = 1
    ringing: bool = False
    sources: int = 1
    drift: float = 0.0
    share: float = 1.0

    def __call__(self, scene: Scene, rng: np.random.Generator) -> Channels:
        spacing = scene.samples(self.every, 8)
        sizes = self.strength * np.array([3 * scene.size("e", spacing), scene.size("h", spacing)])
        total: Channels = {}
        for _ in range(self.sources):
            times, heights = self._events(scene.n, spacing * self.sources, rng)
            powers = rng.choice(SPREAD, times.size)
            swing = self.drift * np.sin(2 * np.pi * (times / (200 * spacing) + rng.random()))
            for part in (heights, heights * swing) if self.drift else (heights,):
                electric, magnetic = (
                    size * self._current(scene, times, part, decay * self.variation**powers)
                    for size, decay in zip(sizes, (self.electric_decay or self.decay, self.decay), strict=True)
                )
                for name, added in near_field(electric, magnetic, rng).items():
                    total[name] = total.get(name, 0) + added
        return total

    def _events(self, n: int, spacing: float, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        """Their times in samples, and their heights."""
        count = int((n - 4 * RINGING) / spacing)
        places = np.arange(count) * spacing if self.regular else np.sort(rng.uniform(0, count * spacing, count))
        times = places + RINGING
        if self.share < 1:
            times = times[intervals(n, 3, self.share, rng)[times.astype(int)]]
        heights = {
            "gaussian": rng.standard_normal(times.size),
            "heavy": rng.standard_t(2, times.size) / 2,
            "on_off": (-1.0) ** np.arange(times.size),
        }
        return times, heights[self.amplitudes]

    def _current(self, scene: Scene, times: np.ndarray, heights: np.ndarray, decays: np.ndarray) -> np.ndarray:
        samples = times.astype(int)[:, None] + (np.arange(1 - RINGING, RINGING + 1) if self.ringing else 0)
        late = samples - times[:, None]
        shapes = PASSED * np.sinc(PASSED * late) * np.cos(np.pi * late / (2 * RINGING)) ** 2 if self.ringing else 1.0
        current = np.zeros(scene.n)
        for decay in np.unique(decays):
            jumps = heights[:, None] * shapes * (decays == decay)[:, None]
            current += relaxed(np.bincount(samples.ravel(), jumps.ravel(), scene.n), decay * scene.rate)
        return np.convolve(current, np.full(self.rise, 1 / self.rise))[: scene.n]
