"""The Phoenix MTU-5C family: a folder a recording, a folder an input, and a sequence of files for each rate."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from mtlib.errors import InputError
from mtlib.io.gps_time import utc_of
from mtlib.io.messages import naming_faults
from mtlib.io.sensor_names import plain_serial
from mtlib.io.timeseries.header import Header, Pieces
from mtlib.io.timeseries.phoenix.calibrations import Calibrations
from mtlib.io.timeseries.phoenix.head import AGAIN
from mtlib.io.timeseries.phoenix.losses import Losses
from mtlib.io.timeseries.phoenix.names import NAME, Stream, stream_of
from mtlib.io.timeseries.phoenix.recmeta import recmeta_of
from mtlib.io.timeseries.phoenix.recording import described, sound_heads


def matches(path: Path) -> bool:
    return bool(NAME.fullmatch(path.name) or re.fullmatch(r"\.td_\d+k?", path.suffix.lower()))


def files(path: Path) -> list[Path]:
    stream = stream_of(path)
    meta, found = recmeta_of(stream.folder), Calibrations(stream.folder, stream.start)
    tables = [found.of("receiver", plain_serial(stream.receiver))]
    tables += [found.of("coil", plain_serial(meta.inputs.get(tag, {}).get("serial"))) for tag in meta.inputs]
    return [*(file for each in stream.files.values() for file in each.values()), *meta.files, *filter(None, tables)]


def headers(path: Path) -> list[Header]:
    from mtlib.io.timeseries.phoenix.timeline import stretches

    stream, losses = stream_of(path), Losses()
    if heads := sound_heads(stream, losses):
        header, by_channel = described(stream, heads, path)
        # The start must be the one that `read` finds, but the first files of a long recording tell it.
        last = max(each[:2][-1].sequence for each in by_channel.values())
        early = {name: [head for head in each if head.sequence <= last] for name, each in by_channel.items()}
        with naming_faults(path, AGAIN):
            found = stretches(stream, early, Losses())
            found = found or stretches(stream, by_channel, losses)
        if found:
            first = next(each[0].path for each in found[0].extents.values() if each)
            notes = (*header.notes, *losses.notes(stream.folder))
            return [replace(header, path=first, start=_utc(stream, header, found[0].first), notes=notes)]
    raise InputError(_no_samples(path, stream, losses))


def read(path: Path, columns: Sequence[str] | None, station: str) -> Pieces:
    """A piece for each unbroken stretch or burst, in volts, left on disk. The first has the notes of all."""
    from mtlib.io.timeseries.phoenix.samples import Volts
    from mtlib.io.timeseries.phoenix.timeline import stretches

    stream, losses = stream_of(path), Losses()
    if not (heads := sound_heads(stream, losses)):
        return []
    header, by_channel = described(stream, heads, path)
    if not (found := stretches(stream, by_channel, losses)):
        raise InputError(_no_samples(path, stream, losses))
    blank, pieces = header.series({}, path), []
    for first, stop, extents in found:
        samples = {name: Volts(each, first, stop) for name, each in extents.items()}
        source = str(next(each[0].path for each in extents.values() if each))
        pieces.append(replace(blank, samples={**samples}, start=_utc(stream, header, first), source=source, notes=()))
    return [replace(pieces[0], notes=(*header.notes, *losses.notes(stream.folder))), *pieces[1:]]


def _utc(stream: Stream, header: Header, sample: int) -> float:
    return utc_of(stream.start + sample / (header.rate or 1.0))


def _no_samples(path: Path, stream: Stream, losses: Losses) -> str:
    lead = f"{path} and the other files of its rate hold no samples that can be used."
    return " ".join([lead, *losses.notes(stream.folder), "Copy them again from the card, or leave them out."])
