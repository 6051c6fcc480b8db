"""The synthetic demo survey: twelve stations across an imaginary rift, which `rift` describes, and a remote.

The line runs east, obliquely to the strike, and every station's electric field is distorted. The record gives periods
of about 0.04 to 40 s: the shortest see the cover, and the longest reach the basement under the basin and the conductor.
"""

from dataclasses import dataclass

import numpy as np

from mtlib.synthetic import rift
from mtlib.synthetic.earth import Earth, Layers
from mtlib.synthetic.noise import Channels, Scene
from mtlib.synthetic.over_rift import OverRift
from mtlib.synthetic.simulation import QUIET, site_samples

RATE = 128.0
ROWS = 2**17
START = "2020-01-01T00:00:00Z"
SEED = 2014
DECIMALS = 5  # rounding to this stays far below the sensors' noise

REMOTE = "synremote"
# The line runs east, with stations about 2 km apart.
LATITUDE, WEST_END, DEGREES_APART = -23.0, -50.0, 0.02
METRES_APART = 2050.45  # on WGS84

# From west to east: the noise beside that of good sensors, the twist and shear in degrees, and the static shift of TE
# and TM.
LINE: tuple[tuple[dict[str, float], float, float, tuple[float, float]], ...] = (
    ({}, 4, -6, (1, 1)),
    ({"mains": 1}, -7, 3, (1, 1)),
    ({}, 10, 5, (2.5, 1.6)),
    ({"fence": 1}, -5, 0, (1, 1)),
    ({"electrodes": 1}, 6, 0, (1, 1)),
    ({}, -12, 8, (1, 1)),
    ({"mains": 1}, 8, -18, (0.4, 0.55)),
    ({"vehicles": 1}, 3, 6, (1, 1)),
    ({"sensors": 2.5}, -9, -4, (1, 1)),
    ({"fence": 1, "electrodes": 0.5}, 14, 20, (0.5, 2.0)),
    ({"railway": 1}, -4, -7, (1, 1)),
    ({}, 7, 4, (1, 1)),
)
ACROSS = tuple(float(METRES_APART * np.cos(np.radians(rift.STRIKE)) * index) for index in range(len(LINE)))
NEEDS_REMOTE = {"sensors", "vehicles", "railway"}  # the kinds that spoil the magnetic field


@dataclass(frozen=True, eq=False)
class Station:
    """A row of `stations.csv`, with NaN for no position, and the truth: `earth` and `noise`."""

    name: str
    earth: Earth | OverRift
    noise: dict[str, float]
    latitude: float = np.nan
    longitude: float = np.nan
    elevation: float = np.nan
    remote: str = ""


def _on_the_line(
    index: int, noise: dict[str, float], twist: float, shear: float, shift: tuple[float, float]
) -> Station:
    return Station(
        name=f"syn{index + 1:02d}",
        earth=OverRift(ACROSS, index, twist, shear, shift),
        noise=QUIET | noise,
        latitude=LATITUDE,
        longitude=round(WEST_END + DEGREES_APART * index, 6),
        elevation=round(float(rift.elevation(np.array(ACROSS[index])))),
        remote=REMOTE if NEEDS_REMOTE & noise.keys() else "",
    )


# The remote has no position, which keeps it off the profile.
STATIONS = (
    *(_on_the_line(index, *row) for index, row in enumerate(LINE)),
    Station(REMOTE, Earth(Layers((200.0, 1000.0), (1500.0,))), QUIET),
)


def station_samples(name: str) -> Channels:
    """One station's channels in nT and mV/km. All stations share the source, though each is made on its own."""
    station = {station.name: station for station in STATIONS}[name]
    samples = site_samples(Scene(ROWS, RATE, station.earth), station.noise, SEED, name)
    return {channel: values.round(DECIMALS) for channel, values in samples.items()}
