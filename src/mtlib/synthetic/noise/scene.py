"""The recording that noise is made for, and the natural field that its sizes are measured against."""

from dataclasses import dataclass

import numpy as np

from mtlib.synthetic.earth import Ground
from mtlib.synthetic.source import POLARISATION, background

Channels = dict[str, np.ndarray]


@dataclass(frozen=True)
class Scene:
    """n samples at `rate` Hz over an earth, under a source whose Hx and Hy have the correlation `polarisation`."""

    n: int
    rate: float
    earth: Ground
    polarisation: float = POLARISATION

    def density(self, field: str, hz: np.ndarray) -> np.ndarray:
        """The natural background of field "e" or "h", in its unit a root hertz."""
        return background(hz) * (np.abs(self.earth.typical_impedance(1 / hz)) if field == "e" else 1.0)

    def size(self, field: str, samples: float) -> float:
        """About the RMS of the natural field in the octave or so around a period of this many samples."""
        hz = np.array(self.rate / samples)
        return float(self.density(field, hz) * np.sqrt(hz))

    def samples(self, seconds: float, at_least: float) -> float:
        """A duration in samples, stretched where the rate is too low for it, and cut where the record is too short."""
        return max(min(seconds * self.rate, self.n / 100), at_least)
