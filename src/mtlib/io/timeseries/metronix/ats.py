"""Metronix .ats: a binary file a channel, each with a header.

The header is `ATSHeader_80` of the maker's code (github.com/bfrmtx/MTHotel, cpp/include/atsheader_def.h).
"""

import math
import os
import re
import struct
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from mtlib.errors import InputError
from mtlib.io.sensor_names import plain_serial
from mtlib.io.timeseries.header import Header, Pieces, first_bytes, position, with_coils_assumed
from mtlib.io.timeseries.metronix.sensors import table_of, with_response
from mtlib.io.timeseries.nearby import names_in, once_a_listing
from mtlib.timeseries.channels import CHANNELS
from mtlib.timeseries.metadata import Sensor

SHORTEST_HEADER = 0xAC
SLICED_VERSION = 1080
AGAIN = "Copy it again from the logger."


class Head:
    """One file's header. It says `count` samples of `width` bytes follow its `length`, and the file has `stored`."""

    def __init__(self, path: Path) -> None:
        raw, size = first_bytes(path, SHORTEST_HEADER)
        if len(raw) < SHORTEST_HEADER:
            raise InputError(f"{path} ends at byte {size}, inside its header. {AGAIN}")
        self.length, version, self.count, rate, self.start, self.millivolts = struct.unpack_from("<HHIfId", raw)
        self.chopper, channel, sensor, self.serial, *ends = struct.unpack_from("<?2s6sh6f", raw, 0x25)
        latitude, longitude, elevation = struct.unpack_from("<3i", raw, 0x60)
        if version == SLICED_VERSION:
            raise InputError(f"{path}, byte 2: this is a sliced .ats. Split it into plain ones with Metronix's tools.")
        for at, what, value, sound in (
            (0, "header's length", self.length, SHORTEST_HEADER <= self.length <= size),
            (8, "rate", rate, 1e-6 < rate < 1e8),
            (16, "voltage of a count", self.millivolts, 1e-30 < abs(self.millivolts) < 1e30),
            (48, "place of the electrodes", ends, all(abs(end) < 1e7 for end in ends)),
        ):
            if not sound:
                raise InputError(f"{path}, byte {at}: the {what} is {value}, so this is no sound .ats file. {AGAIN}")
        self.path, self.rate = path, _exact(rate)
        self.time: tuple[int, float] = self.start, self.rate
        self.width = 8 if struct.unpack_from("<h", raw, 0xAA) == (1,) else 4
        self.stored = (size - self.length) // self.width
        self.channel: str = channel.decode("latin-1").lower().replace("b", "h")
        self.sensor = re.sub(r"[^A-Z0-9]", "", sensor.partition(b"\0")[0].decode("latin-1").upper())
        self.span = tuple(b - a for a, b in zip(ends[:3], ends[3:], strict=True))
        self.place = position(latitude / 3.6e6, longitude / 3.6e6, elevation / 100)


def matches(path: Path) -> bool:
    return path.suffix.lower() == ".ats"


def files(path: Path) -> list[Path]:
    heads = _run(path)[0]
    return [*(head.path for head in heads), *filter(None, map(_table, heads))]


def headers(path: Path) -> list[Header]:
    return [_header(*_run(path))]


def read(path: Path, columns: Sequence[str] | None, station: str) -> Pieces:
    """The run, whose samples stay on disk until they are sliced."""
    from mtlib.io.timeseries.binary import OnDisk

    if not os.path.getsize(path):
        return []
    heads, notes = _run(path)
    samples = {}
    for head in heads:
        if head.count != head.stored:
            notes.append(f"{head.path} holds {head.stored} samples, where its header says {head.count}.")
        count = min(head.count or head.stored, head.stored)  # the count stays 0 if the logger loses power
        samples[head.channel] = OnDisk(head.path, f"<i{head.width}", head.length, count)
    return [_header(heads, notes).series(samples, path)]


def _exact(rate: float) -> float:
    """A rate such as 1/60 Hz, without the rounding of its 32 bits."""
    return 1 / round(1 / rate) if rate < 1 and math.isclose(1 / rate, round(1 / rate), rel_tol=1e-6) else rate


def _run_name(name: str) -> str:
    """A file's name less its channel: of 084_V01_C02_R001_THx_BL_128H.ats, the older 084C01XB.ats, or any other."""
    if old := re.fullmatch(r"(\d{3})[a-z](\d\d)[a-z](\w)\.ats", name.lower()):
        return "".join(old.groups())
    return re.sub(r"_c\d{2,3}_|(?<=_)t[a-z]+\d?_|[ehb][xyz]", "", name.lower())


@once_a_listing
def _by_name(folder: Path) -> dict[str, list[str]]:
    """The folder's .ats files, by `_run_name`."""
    runs: dict[str, list[str]] = {}
    for name in names_in(folder):
        if name.lower().endswith(".ats"):
            runs.setdefault(_run_name(name), []).append(name)
    return runs


@once_a_listing
def _by_time(folder: Path) -> dict[tuple[int, float], list[str]]:
    """The folder's sound .ats files, by start and rate."""
    runs: dict[tuple[int, float], list[str]] = {}
    for name in sorted(name for names in _by_name(folder).values() for name in names):
        with suppress(InputError):
            runs.setdefault(Head(folder / name).time, []).append(name)
    return runs


def _run(path: Path) -> tuple[list[Head], list[str]]:
    """The headers of the files beside `path` that share its start and rate, in the order of `CHANNELS`."""
    named = Head(path)
    alike = [name for name in _by_name(path.parent).get(_run_name(path.name), ()) if name != path.name]
    others = [] if alike else [name for name in _by_time(path.parent).get(named.time, ()) if name != path.name]
    heads: dict[str, Head] = {named.channel: named}
    notes = [] if named.channel in CHANNELS else [_not_used(named)]
    for name in alike or others:
        try:
            head = Head(path.with_name(name))
        except InputError as error:
            notes += [f"A channel was left out. {error}"] if alike else []
            continue
        if head.time != named.time:
            notes += [f"{head.path} was left out: its start or rate is not that of {path.name}."] if alike else []
        elif head.channel not in CHANNELS:
            notes.append(_not_used(head))
        elif heads.setdefault(head.channel, head) is not head:
            raise InputError(
                f"{heads[head.channel].path} and {head.path} both hold {head.channel} of one run. "
                "Put each station's files in a folder of its own."
            )
    if not heads.keys() & set(CHANNELS):
        raise InputError(f"{path}, byte 38: the channel is {named.channel!r}. Name a file of {' '.join(CHANNELS)}.")
    return [heads[name] for name in CHANNELS if name in heads], notes


def _not_used(head: Head) -> str:
    return (
        f"{head.path} was left out: its channel, {head.channel!r}, is none of {' '.join(CHANNELS)}. "
        "To use it, set the channel in its header with Metronix's tools."
    )


def _header(heads: list[Head], notes: list[str]) -> Header:
    first = heads[0]
    sensors = with_coils_assumed({head.channel: _sensor(head) for head in heads})
    folders = reversed(Path(os.path.abspath(first.path)).parent.parts[1:])
    station = next((name for name in folders if not re.match(r"meas_|run_?\d", name, re.IGNORECASE)), first.path.stem)
    return Header(station, first.path, sensors, first.rate, float(first.start), first.place, notes=tuple(notes))


def _sensor(head: Head) -> Sensor:
    north, east, _ = head.span
    azimuth = math.degrees(math.atan2(east, north)) if (north or east) and head.channel != "hz" else None
    if head.channel[0] == "e":
        dipole = math.hypot(*head.span) or None
        assumed = {} if dipole else {"dipole_m": "the header has no electrodes, so the dipole is taken as 1000 m"}
        return Sensor(head.millivolts, dipole, azimuth, assumed=assumed)
    sensor = Sensor(head.millivolts, None, azimuth, chopper=head.chopper, serial=plain_serial(max(head.serial, 0)))
    return with_response(sensor, head.channel, head.sensor, head.serial, _table(head), f"{head.path}, byte 40")


def _table(head: Head) -> Path | None:
    return None if head.channel[0] == "e" else table_of(head.path, head.sensor, head.serial)
