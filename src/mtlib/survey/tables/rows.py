"""A row of each of the survey's tables. The fields are the columns; None is an empty cell."""

from dataclasses import dataclass
from typing import Annotated, Literal

from annotated_types import Gt, Interval


@dataclass(frozen=True)
class Station:
    """`declination` is in degrees east of north. `remote` is the cell as written: `Survey.remotes` has its names."""

    station: str
    latitude: Annotated[float, Interval(ge=-90, le=90)] | None = None
    longitude: Annotated[float, Interval(ge=-180, le=360)] | None = None
    elevation: float | None = None
    remote: str | None = None
    transfer_function: str | None = None
    declination: Annotated[float, Interval(ge=-180, le=180)] | None = None


@dataclass(frozen=True)
class Run:
    """`rate` is in Hz, and `start` in seconds since 1970 UTC. Where they are None, the file supplies them."""

    station: str
    path: str
    rate: Annotated[float, Gt(0)] | None = None
    start: float | None = None
    columns: tuple[str, ...] | None = None


@dataclass(frozen=True)
class Channel:
    """A row with a `run`, the path of a row of runs.csv, overrules the channel's other row for that run."""

    station: str
    channel: Literal["hx", "hy", "hz", "ex", "ey"]
    azimuth: Annotated[float, Interval(ge=-360, le=360)] | None = None
    scale: float | None = None
    dipole_m: Annotated[float, Gt(0)] | None = None
    response: str | None = None
    run: str | None = None
