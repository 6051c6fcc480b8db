"""Metronix ATSS: a stream of little-endian doubles a channel, each with a JSON header of the same name.

The maker defines it in github.com/bfrmtx/MTHotel, doc/mthotel/source/atss/atss.md.
"""

from __future__ import annotations

import math
import os
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from mtlib.errors import InputError
from mtlib.io.timeseries.header import Header, Pieces
from mtlib.io.timeseries.metronix.atss_header import Head, Name
from mtlib.io.timeseries.metronix.atss_sensor import sensor_of, table_file
from mtlib.io.timeseries.nearby import find, names_in, once_a_listing
from mtlib.timeseries.channels import CHANNELS
from mtlib.timeseries.metadata import Sensor

if TYPE_CHECKING:
    from mtlib.timeseries.series import Samples

WIDTH = 8  # bytes a sample
IN_STEP = 0.01  # of a sample: how far the starts of a run's channels may lie from a whole number of samples apart


def matches(path: Path) -> bool:
    suffix = path.suffix.lower()
    return suffix == ".atss" or (suffix == ".json" and _beside(path, ".atss") is not None)


def files(path: Path) -> list[Path]:
    names = _names(path)
    beside = [_beside(name.path, suffix) for name in names for suffix in (".atss", ".json", ".atmm")]
    try:
        heads = _run(path)[0]
    except InputError:
        heads = []
    return [file for file in (*beside, *map(table_file, heads)) if file]


def headers(path: Path) -> list[Header]:
    return [_header(*_run(path))]


def read(path: Path, columns: Sequence[str] | None, station: str) -> Pieces:
    """The run, whose samples stay on disk until they are sliced."""
    heads, notes = _run(path)
    start = _start(heads)
    samples = {head.channel: _stream(head, round(_lead(head, start)), notes) for head in heads}
    return [_header(heads, notes).series(samples, path)]


def _stream(head: Head, skipped: int, notes: list[str]) -> Samples:
    from mtlib.io.timeseries.binary import OnDisk
    from mtlib.io.timeseries.metronix.atmm import masked
    from mtlib.timeseries.lazy import part_of

    count, spare = divmod(os.path.getsize(head.path), WIDTH)
    if spare:
        notes.append(f"{head.path} is cut short inside a sample. Its {count} whole samples are read.")
    stream: Samples = OnDisk(head.path, "<f8", 0, count)
    if mask := _beside(head.path, ".atmm"):
        stream = masked(stream, mask, notes)
    return part_of(stream, skipped, count) if skipped else stream


def _beside(path: Path, suffix: str) -> Path | None:
    return find(path.stem + suffix, [path.parent])


class _Listing:
    """A folder's streams by run, and by rate where no channel has that rate twice; and its headers by run."""

    def __init__(self, folder: Path) -> None:
        self.by_run: dict[tuple[str, ...], list[Name]] = {}
        self.headers: dict[tuple[str, ...], list[Name]] = {}
        by_rate: dict[float, list[Name]] = {}
        streams = {Path(file).stem: file for file in names_in(folder) if file.lower().endswith(".atss")}
        for name in (Name(folder / file) for file in streams.values()):
            self.by_run.setdefault(name.run, []).append(name)
            if not math.isnan(name.rate):
                by_rate.setdefault(name.rate, []).append(name)
        self.by_rate = {
            rate: group for rate, group in by_rate.items() if len({name.channel for name in group}) == len(group)
        }
        for name in (Name(folder / file) for file in names_in(folder) if file.lower().endswith(".json")):
            self.headers.setdefault(name.run, []).append(name)


_listing = once_a_listing(_Listing)


def _names(path: Path) -> list[Name]:
    """The channels that belong with `path`: all of its folder and rate, or if any is there twice, those named alike."""
    named = Name(_beside(path, ".atss") or path)
    listing = _listing(path.parent)
    others = listing.by_rate.get(named.rate) or listing.by_run.get(named.run, [])
    names = [named, *(name for name in others if name.path.stem != path.stem)]
    if len({name.channel for name in names}) < len(names):
        names = [name for name in names if name.run == named.run]
    return sorted(names, key=lambda name: name.path)


def _run(path: Path) -> tuple[list[Head], list[str]]:
    """The sound headers of the run, in the order of `CHANNELS`, and a note on each channel that is left out."""
    heads: dict[str, Head] = {}
    faults: dict[str, str] = {}
    names = _names(path)
    for name in names:
        try:
            head = _head(name)
        except InputError as error:
            faults[name.path.stem] = str(error)
            continue
        if heads.setdefault(head.channel, head) is not head:
            raise InputError(
                f"{heads[head.channel].path} and {head.path} both hold {head.channel} of one run. "
                "Move the one that is not this station's to a folder of its own."
            )
    if not heads:
        raise InputError(faults[path.stem])
    for name in _listing(path.parent).headers.get(names[0].run, ()):
        if name.channel and not _beside(name.path, ".atss"):
            faults[name.path.stem] = f"{name.path} has no .atss beside it. Copy that from the logger."
    notes = [f"A channel was left out. {fault}" for fault in faults.values()]
    return _in_step([heads[channel] for channel in CHANNELS if channel in heads], notes), notes


def _head(name: Name) -> Head:
    if name.channel not in CHANNELS:
        raise InputError(
            f"{name.path}: the name has none of the channels TEx, TEy, THx, THy and THz. "
            "To use it, give it and its .json a name such as 084_ADU-08e_C002_THx_512Hz."
        )
    if not (sidecar := _beside(name.path, ".json")):
        raise InputError(f"{name.path} has no header, {name.path.stem}.json, beside it. Copy that from the logger.")
    return Head(name, sidecar)


def _lead(head: Head, start: float | None) -> float:
    """How many of the channel's samples precede `start`; NaN if that cannot be told."""
    if head.start == start:
        return 0.0
    return math.nan if head.start is None or start is None else (start - head.start) * head.rate


def _in_step(heads: list[Head], notes: list[str]) -> list[Head]:
    """The most channels that are sampled at the same instants and share over half of their time."""

    def together(one: Head, other: Head) -> bool:
        lead = _lead(one, other.start)
        held = os.path.getsize((one if lead > 0 else other).path) / WIDTH
        return not lead or (abs(lead) < held / 2 and abs(lead - round(lead)) < IN_STEP)

    kept = max(([other for other in heads if together(head, other)] for head in heads), key=len)
    notes += [
        f"{head.path} was left out: its start is not that of {kept[0].path.name}, nor whole samples from it and near. "
        "Correct its header, or move it to a folder of its own."
        for head in heads
        if head not in kept
    ]
    if len({head.start for head in kept}) > 1:
        notes.append(f"The channels of {kept[0].path} start at different times. They are read from the latest on.")
    return kept


def _start(heads: list[Head]) -> float | None:
    return max((head.start for head in heads if head.start is not None), default=None)


def _header(heads: list[Head], notes: list[str]) -> Header:
    first = heads[0]
    sensors = _squared({head.channel: sensor_of(head, notes) for head in heads})
    passbands = {head.channel: sorted(name for name in head.filters if re.search("-[LH]P", name)) for head in heads}
    if any(passband != passbands[first.channel] for passband in passbands.values()):
        listed = "; ".join(f"{channel} {' '.join(names) or 'none'}" for channel, names in passbands.items())
        notes.append(f"The channels of {first.path} passed different filters, which are not undone: {listed}.")
    place = next((head.place for head in heads if not math.isnan(head.place.latitude)), first.place)
    rate = None if math.isnan(first.rate) else first.rate
    return Header(_station(first), first.path, sensors, rate, _start(heads), place, notes=tuple(notes))


def _squared(sensors: dict[str, Sensor]) -> dict[str, Sensor]:
    """An azimuth of 0 for both x and y was never filled in."""
    for x, y in (("ex", "ey"), ("hx", "hy")):
        if x in sensors and y in sensors and sensors[x].azimuth == sensors[y].azimuth == 0:
            assumed = {"azimuth": "the header gives it the azimuth of x, 0, so it is taken to point east"}
            sensors[y] = replace(sensors[y], azimuth=None, assumed=sensors[y].assumed | assumed)
    for channel, sensor in sensors.items():
        if channel != "hz" and sensor.azimuth is None:
            assumed = {"azimuth": "the header gives no azimuth, so x is taken as north and y as east"}
            sensors[channel] = replace(sensor, assumed=assumed | sensor.assumed)
    return sensors


def _station(head: Head) -> str:
    """NAME in the maker's stations/NAME/run_001; outside that layout, the header's site or else the folder."""
    folder = Path(os.path.abspath(head.path)).parent
    if re.match(r"run[-_]?\d|meas_", folder.name, re.IGNORECASE):
        return folder.parent.name or head.site or folder.name
    return head.site or folder.name or head.path.stem
