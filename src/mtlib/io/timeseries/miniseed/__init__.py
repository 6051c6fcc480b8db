"""miniSEED 2 and 3 (https://docs.fdsn.org/projects/miniseed3), decoded by pymseed and calibrated by StationXML."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from mtlib.errors import InputError
from mtlib.io.messages import naming_faults
from mtlib.io.timeseries.header import Header, Pieces
from mtlib.io.timeseries.miniseed.listing import is_miniseed, station_files, stationxml_files
from mtlib.io.timeseries.miniseed.streams import Stream

if TYPE_CHECKING:
    from mtlib.io.timeseries.miniseed.records import Segments
    from mtlib.io.timeseries.miniseed.runs import Run

Station = tuple[str, str]  # the codes of the network and the station


def matches(path: Path) -> bool:
    return is_miniseed(path)


def files(path: Path) -> list[Path]:
    return [*station_files(path), *stationxml_files(path)]


def headers(path: Path) -> list[Header]:
    """One a station: its first run's, with the channels of all, and with no rate if theirs differ."""
    losses: list[str] = []
    segments, _ = _scan(path, lambda stream: False, losses)
    found = []
    for station, name in _names(segments).items():
        notes = list(losses)
        runs = [run.header for run in _runs(path, segments, station, None, notes)]
        sensors = {channel: sensor for run in reversed(runs) for channel, sensor in run.sensors.items()}
        rate = runs[0].rate if len({run.rate for run in runs}) == 1 else None
        told = tuple(dict.fromkeys(notes))
        found.append(replace(runs[0], station=name or runs[0].station, sensors=sensors, rate=rate, notes=told))
    return found


def read(path: Path, columns: Sequence[str] | None, station: str) -> Pieces:
    """The runs of the station of that name, or else of the only one in `path`."""
    from mtlib.io.timeseries.miniseed.runs import streams_of
    from mtlib.io.timeseries.miniseed.stretches import channel_of
    from mtlib.timeseries.lazy import part_of

    first: list[Station] = []  # most files hold one station, which can then be decoded in the pass that finds it

    def is_likely(stream: Stream) -> bool:
        first.extend([stream[:2]] if stream.channel and not first else [])
        return bool(stream.channel) and stream[:2] == first[0]

    notes: list[str] = []
    segments, streams = _scan(path, is_likely, notes)
    if not segments:
        return []
    chosen = _choice(path, station, _names(segments), streams)
    if chosen != first[0]:
        segments, _ = _scan(path, lambda stream: bool(stream.channel) and stream[:2] == chosen, notes := [])
    runs = _runs(path, segments, chosen, path, notes)
    stretches = {id(run.stretch): run.stretch for run in runs}
    channels = {
        key: {s.channel: channel_of(each, s, notes) for s in streams_of(each)} for key, each in stretches.items()
    }
    pieces: Pieces = []
    for run in runs:
        samples = {name: part_of(values, run.first, run.stop) for name, values in channels[id(run.stretch)].items()}
        is_named = any(segment.file == path for each in run.stretch.segments.values() for segment in each)
        header = run.header if pieces else replace(run.header, notes=tuple(dict.fromkeys(notes)))
        pieces.append(header.series(samples, path if is_named else header.path))
    return pieces


def _scan(path: Path, decode: Callable[[Stream], bool], notes: list[str]) -> tuple[Segments, set[Stream]]:
    """The segments in the station's files, and the streams in `path`. There are none only if it is an empty file."""
    from mtlib.io.timeseries.miniseed.records import AGAIN, scan

    with naming_faults(path, AGAIN):
        segments, held = scan(station_files(path), decode, notes)
        if not segments and os.path.getsize(path):
            raise InputError(f"{path}, byte 0: it holds no whole miniSEED record of samples. {AGAIN}")
    if segments and not any(stream.channel for stream in segments):
        codes = " ".join(sorted({stream.code for stream in segments})[:10])
        raise InputError(
            f"{path} has the channels {codes}, and none is magnetic or electric. Give files whose codes are like LFN "
            "and LQE or like BX and EY, or end each file's name in its channel, as in A1.ex.mseed."
        )
    return segments, held[path]


def _names(segments: Segments) -> dict[Station, str]:
    """The stations that have a field's channel. Each is named by its code, after its network's if that is needed."""
    stations = sorted({stream[:2] for stream in segments if stream.channel})
    codes = [code for _, code in stations]
    return {each: each[1] if codes.count(each[1]) == 1 else ".".join(each) for each in stations}


def _choice(path: Path, wanted: str, names: dict[Station, str], in_file: set[Stream]) -> Station:
    for candidates in (
        [each for each, name in names.items() if wanted.lower() in (name.lower(), ".".join(each).lower())],
        {stream[:2] for stream in in_file} & names.keys(),
        names,
    ):
        if len(candidates) == 1:
            return next(iter(candidates))
    raise InputError(
        f"{path} has the stations {', '.join(map(repr, names.values()))}, and no {wanted!r}. Give the station one of "
        "those names in runs.csv, as `mtlib new` does."
    )


def _runs(path: Path, segments: Segments, station: Station, named: Path | None, notes: list[str]) -> list[Run]:
    from mtlib.io.timeseries.miniseed.runs import runs_of
    from mtlib.io.timeseries.miniseed.stationxml import inventory_of

    own = {stream: each for stream, each in segments.items() if stream[:2] == station}
    return runs_of(own, inventory_of(stationxml_files(path), *station), named, notes)
