"""What a file says of a run, less its samples. Formats import numpy only inside the functions that read samples."""

import math
import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from mtlib.io.messages import naming_faults
from mtlib.io.spelling import float_or_nan
from mtlib.timeseries.channels import NOMINAL_AZIMUTH
from mtlib.timeseries.metadata import Metadata, Sensor

if TYPE_CHECKING:
    from mtlib.timeseries.series import Samples, TimeSeries

# What a reader gives: stretches with no gap, by time. The channels of one may still differ in length.
Pieces = list["TimeSeries[Samples]"]


class Position(NamedTuple):
    """Degrees north and east, and metres above sea level; NaN where not known."""

    latitude: float = math.nan
    longitude: float = math.nan
    elevation: float = math.nan


@dataclass(frozen=True)
class Header:
    """A row of runs.csv. `rate` (Hz) and `start` (s since 1970 UTC) are None where the file has none.

    `path` is the run's first file, and `declination` is still to be added to the azimuths. `describe` fills in the
    `format`, a key of `FORMATS`, and all the `files` that the run depends on.
    """

    station: str
    path: Path
    sensors: dict[str, Sensor]
    rate: float | None = None
    start: float | None = None
    position: Position = field(default_factory=Position)
    declination: float = 0.0
    notes: tuple[str, ...] = ()
    format: str = ""
    files: tuple[Path, ...] = ()

    @property
    def needs(self) -> dict[str, tuple[str, ...]]:
        """The columns of channels.csv that the file leaves open, by channel."""
        needs = {channel: tuple(sensor.assumed) for channel, sensor in self.sensors.items() if sensor.assumed}
        return needs | {channel: ("response",) for channel, sensor in self.sensors.items() if sensor.refusal}

    def series(self, samples: Mapping[str, "Samples"], file: Path) -> "TimeSeries[Samples]":
        """The time series of these samples, which start in `file`."""
        from mtlib.sounding import Site
        from mtlib.timeseries.series import TimeSeries

        site, metadata = Site(self.station, *self.position), Metadata(self.sensors, self.declination)
        return TimeSeries(dict(samples), self.rate or math.nan, self.start, None, str(file), site, self.notes, metadata)


def first_bytes(path: Path, count: int, remedy: str = "Check the path.") -> tuple[bytes, int]:
    """The start of a logger's binary file, where its header is; and the file's size."""
    with naming_faults(path, remedy), open(path, "rb") as file:
        return file.read(count), os.fstat(file.fileno()).st_size


def position(latitude: float, longitude: float, elevation: float = math.nan) -> Position:
    """The same, or NaN for a place that is not on the globe or is 0, 0, as loggers write with no fix."""
    if abs(latitude) <= 90 and -180 <= longitude <= 360 and (latitude or longitude):
        return Position(latitude, longitude - 360 * (longitude > 180), elevation if abs(elevation) < 12e3 else math.nan)
    return Position()


def degrees(text: str, side: str) -> float:
    """A GPS's angle such as 04515.500 W, whose last two whole figures are minutes. NaN if it is not one."""
    whole, minutes = divmod(float_or_nan(text), 100)
    return (whole + minutes / 60) * (-1 if side.strip()[:1].upper() in ("S", "W") else 1) if minutes < 60 else math.nan


def with_coils_assumed(sensors: dict[str, Sensor]) -> dict[str, Sensor]:
    """The sensors, with a remark on each horizontal coil that has no azimuth, if the dipoles are turned."""
    if all(sensors[name].azimuth in (None, NOMINAL_AZIMUTH[name]) for name in ("ex", "ey") if name in sensors):
        return sensors
    assumed = {"azimuth": "the coils are taken to point north and east, though the dipoles do not"}
    unknown = [name for name in ("hx", "hy") if name in sensors and sensors[name].azimuth is None]
    return sensors | {name: replace(sensors[name], assumed=sensors[name].assumed | assumed) for name in unknown}
