"""Synthetic stations on which to try the t and F tests. Over a layered earth the diagonal and the tipper are zero."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from mtlib.sounding import axes
from mtlib.synthetic.earth import Earth, Layers
from mtlib.synthetic.simulation import QUIET, simulate
from mtlib.synthetic.source import POLARISATION
from mtlib.timeseries.series import Calibration, TimeSeries

LAYERS = Layers((30.0, 300.0, 10.0), (500.0, 3000.0))
STORM_KNOTS = 40


def earth_with_diagonal(share: float) -> Earth:
    """A 2-D earth that strikes at 45 degrees, so that |Zxx| = |Zyy| = share x |Zxy| at every period."""
    ratio = (1 + share) / (1 - share)
    across = Layers(tuple(ratio**2 * rho for rho in LAYERS.resistivity), tuple(ratio * h for h in LAYERS.thickness))
    return Earth(LAYERS, across, strike=45.0)


@dataclass(frozen=True)
class Trial:
    """A station at 16 Hz.

    diagonal  |Zxx / Zxy|
    noise     as in `simulate`
    storm     the standard deviation of the logarithm of a further swelling and fading of the source
    shared    the noise of ex is added to ey so many times, as by a poor electrode that both dipoles use
    azimuths  of hx, hy, ex and ey
    """

    n: int = 2**14
    diagonal: float = 0.0
    noise: Mapping[str, float] = field(default_factory=lambda: QUIET)
    polarisation: float = POLARISATION
    storm: float = 0.0
    shared: float = 0.0
    azimuths: tuple[float, float, float, float] = (0.0, 90.0, 0.0, 90.0)

    @property
    def earth(self) -> Earth:
        return earth_with_diagonal(self.diagonal)

    def records(self, seed: int) -> tuple[TimeSeries, TimeSeries]:
        """Those of the station and of a remote."""
        noisy, exact = (
            simulate(self.earth, n=self.n, noise=own, remote_noise=far, polarisation=self.polarisation, seed=seed)
            for own, far in ((self.noise, QUIET), ({}, {}))
        )
        signal = {name: np.asarray(row) for name, row in exact.local.samples.items()}
        noise = {name: np.asarray(noisy.local.samples[name]) - row for name, row in signal.items()}
        added = self._storm(signal, exact.local.rate, seed) if self.storm else dict.fromkeys(signal, np.zeros(self.n))
        noise["ey"] = noise["ey"] + self.shared * noise["ex"]
        samples, calibration = {name: signal[name] + added[name] + noise[name] for name in signal}, {}
        for names, azimuths in ((("hx", "hy"), self.azimuths[:2]), (("ex", "ey"), self.azimuths[2:])):
            samples |= dict(zip(names, axes(*azimuths) @ [samples[name] for name in names], strict=True))
            calibration |= {name: Calibration(azimuth=each) for name, each in zip(names, azimuths, strict=True)}
        far = {name: np.asarray(noisy.remote.samples[name]) + added[name] for name in ("hx", "hy")}
        return replace(noisy.local, samples=samples, calibration=calibration), replace(noisy.remote, samples=far)

    def _storm(self, signal: Mapping[str, np.ndarray], rate: float, seed: int) -> dict[str, np.ndarray]:
        """What the storm adds to each channel."""
        knots = np.random.default_rng([seed, *b"storm"]).normal(0, self.storm, STORM_KNOTS)
        swell = np.exp(np.interp(np.arange(self.n - 1), np.linspace(0, self.n, STORM_KNOTS), knots))
        steps = np.diff([signal["hx"], signal["hy"]]) * (swell - 1)
        size = 4 * self.n  # room for the earth's response to die away
        transfer = self.earth.transfer(1 / np.fft.rfftfreq(size, 1 / rate)[1:])
        outputs = np.einsum("fij,jf->if", transfer, np.fft.rfft(steps, size)[:, 1:])
        steps = np.vstack([steps, np.fft.irfft(np.pad(outputs, ((0, 0), (1, 0))))[:, : self.n - 1]])
        return dict(zip(("hx", "hy", "ex", "ey", "hz"), np.pad(steps, ((0, 0), (1, 0))).cumsum(axis=1), strict=True))
