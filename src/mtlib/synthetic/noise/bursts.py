"""Short bursts of noise, with short pauses, all through the record."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from mtlib.synthetic.noise.scene import Channels, Scene
from mtlib.synthetic.noise.shapes import near_field

LEAK = 30.0  # bursts' lengths, over which red noise dies away
BAND = (0.1, 5.0)  # the periods at which band-limited noise is cut off, in bursts' lengths


@dataclass(frozen=True)
class Bursts:
    """Earthed currents, driven by white noise that is switched on and off. Call it as any of `NOISES`.

    seconds     the mean length of a burst
    duty        the share of the time that they take
    strength    times the natural field, during a burst and at a period as long as one. E is three times that if H is
                disturbed too, as it is near a source
    sources     independent currents that are switched together: the rank of the noise
    colour      of the filter that follows the switch. Its tails reach into the pauses
    causal      if not, the filter has zero phase, and its tails come before a burst as well
    fields      "e", "h" or "eh"
    regular     if not, the lengths of bursts and of pauses vary by half their means
    """

    seconds: float = 15.0
    duty: float = 0.3
    strength: float = 5.0
    sources: int = 1
    colour: Literal["white", "red", "band"] = "red"
    causal: bool = True
    fields: Literal["e", "h", "eh"] = "eh"
    regular: bool = False

    def __call__(self, scene: Scene, rng: np.random.Generator) -> Channels:
        on, hz = self.switch(scene, rng), np.array(1 / self.seconds)
        response = self._filter(np.fft.rfftfreq(2 * scene.n, 1 / scene.rate)) / np.abs(self._filter(hz))
        response *= self.strength * np.sqrt(scene.rate / 2)
        electric = scene.density("e", hz) * {"e": 1, "h": 0, "eh": 3}[self.fields]
        magnetic = scene.density("h", hz) * ("h" in self.fields)
        noise: Channels = {}
        for _ in range(self.sources):
            current = np.fft.irfft(np.fft.rfft(on * rng.standard_normal(scene.n), 2 * scene.n) * response)[: scene.n]
            for name, added in near_field(electric * current, magnetic * current, rng).items():
                noise[name] = noise.get(name, 0) + added
        return noise

    def switch(self, scene: Scene, rng: np.random.Generator) -> np.ndarray:
        """True during the bursts."""
        count = int(2 * scene.n / scene.rate * self.duty / self.seconds) + 10
        lengths = np.ones((count, 2)) if self.regular else rng.gamma(4, 1 / 4, (count, 2))
        edges = scene.rate * self.seconds * np.cumsum(lengths * [1 / self.duty - 1, 1])
        return np.searchsorted(edges, np.arange(scene.n)) % 2 == 1

    def _filter(self, hz: np.ndarray) -> np.ndarray:
        s = 1j * hz * self.seconds
        response = np.ones_like(s) if self.colour == "white" else 1 / (s + 1 / (2 * np.pi * LEAK))
        if self.colour == "band":
            response = response * (s / (s + 1 / BAND[1]) / (1 + s * BAND[0])) ** 2
        return response if self.causal else np.abs(response)


def short_bursts(scene: Scene, rng: np.random.Generator) -> Channels:
    """Two earthed currents of red noise, in bursts of about 15 s for three tenths of the time."""
    return Bursts(seconds=scene.samples(15, 32) / scene.rate, sources=2)(scene, rng)
