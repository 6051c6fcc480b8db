"""A grounded source that never stops, such as a pump, a pipeline's protection or a town's leakage."""

from dataclasses import dataclass

import numpy as np

from mtlib.synthetic.noise.scene import Channels, Scene
from mtlib.synthetic.noise.shapes import wander

BAND_ORDER = 4  # of the Butterworth edges of a source that has a band
MEMORY = 1 / 30  # of the record, in which a source that varies forgets its strength


@dataclass(frozen=True)
class SteadySource:
    """One or two currents, each with fields of fixed direction. Call it as any other noise.

    strength   of its horizontal H, over the natural background of one channel
    contrast   its E over H, as a multiple of the earth's impedance at `period`, in s
    currents   1 for one polarisation, or 2
    decades    the width of its band about `period`; inf for all periods
    induction  0 in the near field, where E and H are in phase. At 1, induction is as strong as that at `period`
    vertical   its Hz over its horizontal H
    variation  the standard deviation of the logarithm of its amplitude
    pause      the mean number of samples between the steps that it is made of; 0 for Gaussian noise
    """

    strength: float = 0.5
    contrast: float = 2.0
    period: float = 2.0
    currents: int = 1
    decades: float = np.inf
    induction: float = 0.0
    vertical: float = 0.7
    variation: float = 0.0
    pause: float = 0.0

    def __call__(self, scene: Scene, rng: np.random.Generator) -> Channels:
        length = 2 * scene.n
        hz = np.fft.rfftfreq(length, 1 / scene.rate)[1:]
        shape = self.strength * scene.density("h", hz) * np.sqrt(scene.rate / 2)
        if np.isfinite(self.decades):
            edge, s = 10 ** (self.decades / 2), 1j * hz * self.period
            for pole in np.exp(1j * np.pi * (0.5 + (np.arange(BAND_ORDER) + 0.5) / BAND_ORDER)):
                shape = shape / (s / edge - pole) / (1 / (s * edge) - pole)
        size = self.contrast * np.abs(scene.earth.typical_impedance(np.array([self.period])))
        impedance = size * np.sqrt((1 + 1j * self.induction * hz * self.period) / np.hypot(1, self.induction))
        fields, azimuth = np.zeros((5, hz.size), complex), rng.uniform(0, 2 * np.pi)
        for _ in range(self.currents):
            magnetic = np.fft.rfft(self._drive(length, rng))[1:] * shape
            across = azimuth - np.pi / 2 + rng.uniform(-1, 1)
            fields[:3] += np.outer([np.cos(azimuth), np.sin(azimuth), self.vertical * rng.choice([-1, 1])], magnetic)
            fields[3:] += np.outer([np.cos(across), np.sin(across)], impedance * magnetic)
            azimuth += rng.uniform(0.6, np.pi - 0.6)
        series = np.fft.irfft(np.pad(fields, ((0, 0), (1, 0))))[:, : scene.n]
        return dict(zip(("hx", "hy", "hz", "ex", "ey"), series, strict=True))

    def _drive(self, length: int, rng: np.random.Generator) -> np.ndarray:
        """White, and of unit variance. The background falls as 1 / f, so it turns impulses into steps."""
        drive = rng.standard_normal(length)
        if self.pause:
            drive *= rng.random(length) < 1 / self.pause
        if self.variation:
            knots = wander(512, 256 * MEMORY, rng)
            drive *= np.exp(self.variation * np.interp(np.arange(length), np.linspace(0, length, 512), knots))
        return drive / drive[: length // 2].std()
