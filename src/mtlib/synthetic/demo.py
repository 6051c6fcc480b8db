"""The synthetic demo survey: twelve stations across an imaginary sedimentary basin, and a remote.

A cover lies on conductive sediments, which thicken towards the middle of the line, and those on a resistive basement.
Under each station the earth is 1-D, so the true tipper is zero. The record gives periods of about 0.03 to 20 s: the
shortest see the cover, and the longest reach the basement under the thickest sediments.
"""

from dataclasses import dataclass

import numpy as np

from mtlib.synthetic.earth import Earth, Layers
from mtlib.synthetic.noise import Channels, Scene
from mtlib.synthetic.simulation import QUIET, site_samples

RATE = 128.0
ROWS = 2**17
START = "2020-01-01T00:00:00Z"
SEED = 2014
DECIMALS = 5  # rounding to this stays far below the sensors' noise

RESISTIVITY = (80.0, 8.0, 500.0)  # cover, sediments and basement, in ohm m
REMOTE = "synremote"
# The line runs east, with stations about 2 km apart.
LATITUDE, WEST_END, DEGREES_APART = -23.0, -50.0, 0.02

# From west to east: the noise beside that of good sensors, and the static shift of xy and yx.
LINE: tuple[tuple[dict[str, float], tuple[float, float]], ...] = (
    ({}, (1, 1)),
    ({"mains": 1}, (1, 1)),
    ({}, (2.5, 1.6)),
    ({"fence": 1}, (1, 1)),
    ({"electrodes": 1}, (1, 1)),
    ({}, (1, 1)),
    ({"mains": 1}, (0.4, 0.55)),
    ({"vehicles": 1}, (1, 1)),
    ({"sensors": 2.5}, (1, 1)),
    ({"fence": 1, "electrodes": 0.5}, (0.5, 2.0)),
    ({"railway": 1}, (1, 1)),
    ({}, (1, 1)),
)
NEEDS_REMOTE = {"sensors", "vehicles", "railway"}  # the kinds that spoil the magnetic field


@dataclass(frozen=True, eq=False)
class Station:
    """A row of `stations.csv`, with NaN for no position, and the truth: `earth.layers`, `earth.shift` and `noise`."""

    name: str
    earth: Earth
    noise: dict[str, float]
    latitude: float = np.nan
    longitude: float = np.nan
    elevation: float = np.nan
    remote: str = ""


def _on_the_line(index: int, noise: dict[str, float], shift: tuple[float, float]) -> Station:
    depression = float(np.sin(np.pi * index / (len(LINE) - 1)) ** 2)  # 0 at the ends, 1 in the middle
    thickness = (round(500 + 100 * depression), round(200 + 1200 * depression))
    return Station(
        name=f"syn{index + 1:02d}",
        earth=Earth(Layers(RESISTIVITY, thickness), shift=shift),
        noise=QUIET | noise,
        latitude=LATITUDE,
        longitude=round(WEST_END + DEGREES_APART * index, 6),
        elevation=round(520 - 60 * depression),
        remote=REMOTE if NEEDS_REMOTE & noise.keys() else "",
    )


# The remote has no position, which keeps it off the profile.
STATIONS = (
    *(_on_the_line(index, noise, shift) for index, (noise, shift) in enumerate(LINE)),
    Station(REMOTE, Earth(Layers((200.0, 1000.0), (1500.0,))), QUIET),
)


def station_samples(name: str) -> Channels:
    """One station's channels in nT and mV/km. All stations share the source, though each is made on its own."""
    station = {station.name: station for station in STATIONS}[name]
    samples = site_samples(Scene(ROWS, RATE, station.earth), station.noise, SEED, name)
    return {channel: values.round(DECIMALS) for channel, values in samples.items()}
