"""A line of soundings as a 2-D earth would give them: TE, TM and the tipper, in the strike's axes."""

from dataclasses import dataclass, replace

import numpy as np

from mtlib.sounding import Site

MODES = ("te", "tm", "tipper")
TE, TM, TIPPER = range(3)
FEWEST_STATIONS = 3  # for a section


@dataclass(frozen=True, eq=False)
class LineData:
    """x runs along the strike, and y across it, 90 degrees clockwise. Twist and shear are out; the gains are still in.

    sites     in the order of `y`
    strike    the azimuth of x, in degrees
    origin    the latitude and longitude of x = y = 0, about which the map is azimuthal equidistant
    x, y      (station,) in m. `y` rises from 0
    period    (period,) in s, rising: every period that any station has
    values    (mode, station, period) complex: Zxy and Zyx in mV/km/nT, and Ty. NaN where a station has no value
    errors    of the same shape: the square root of the complex variance
    left_out  of the same shape: why a value is not to be inverted, in a word or two, or empty
    notes     what the user should know, a sentence each
    """

    sites: tuple[Site, ...]
    strike: float
    origin: tuple[float, float]
    x: np.ndarray
    y: np.ndarray
    period: np.ndarray
    values: np.ndarray
    errors: np.ndarray
    left_out: np.ndarray
    notes: tuple[str, ...] = ()

    @property
    def stations(self) -> tuple[str, ...]:
        return tuple(site.name for site in self.sites)

    @property
    def used(self) -> np.ndarray:
        """Which values, (mode, station, period), are there and not left out."""
        return np.isfinite(self.values) & np.isfinite(self.errors) & (self.left_out == "")

    def leaving_out(self, chosen: np.ndarray, reason: str) -> "LineData":
        """With this reason given to those of the used values that a mask, which is broadcast, has `chosen`."""
        return replace(self, left_out=np.where(chosen & self.used, reason, self.left_out))

    def position(self, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The latitude and longitude of the points at x = 0 and these distances in m across the strike."""
        from pyproj import Geod  # here, so that a job that only loads the data does not pay for it

        latitude, longitude, azimuth = ([value] * len(y) for value in (*self.origin, self.strike + 90))
        east, north, _ = Geod(ellps="WGS84").fwd(longitude, latitude, azimuth, np.asarray(y, float).tolist())
        return np.array(north), np.array(east)
