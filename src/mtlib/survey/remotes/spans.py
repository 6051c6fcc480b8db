"""When a row of runs.csv recorded, found before any job has read it.

A binary run is opened, which leaves its samples on disk. Text is not parsed: it lasts as long as its rows take.
"""

import contextlib
import json
import math
import os
from collections.abc import Iterator, Sequence
from itertools import groupby, islice, takewhile
from pathlib import Path
from typing import NamedTuple

from mtlib import __version__
from mtlib.errors import note_machine_fault
from mtlib.io import limits, timeseries
from mtlib.io.decode import line_pieces, open_text
from mtlib.io.timeseries import plain
from mtlib.io.timeseries.header import Header
from mtlib.survey import paths
from mtlib.survey.cards.contents import station_in
from mtlib.survey.tables.rows import Run
from mtlib.system.atomic import writing
from mtlib.timeseries.channels import CHANNELS

TEXT_FORMATS = ("emtf", "edl", "lemi424", "iaga2002", "text")
MOST_BYTES_COUNTED = 4 * 2**20  # the lines of a larger file are judged from ...
PLACES_SAMPLED, BYTES_SAMPLED = 16, 2**15  # ... so many pieces of it
MOST_SPANS = 32  # of a row at one rate. More are bursts, and count as one span from the first to the last
KNOWN_SPANS = ".snakemake/mtlib/spans.json"


class Span(NamedTuple):
    """`start` is in s since 1970 UTC, or None; `rate` is in Hz. The position is the file's, or NaN."""

    start: float | None
    seconds: float
    rate: float
    channels: Sequence[str]
    latitude: float = math.nan
    longitude: float = math.nan


def spans_of(row: Run, folder: Path) -> list[Span]:
    """None for a recording that cannot be read, which is left for its own job to report."""
    if row.path == paths.SYNTHETIC_RECORDING.format(station=row.station):  # it may still have to be generated
        from mtlib.synthetic.demo import RATE, ROWS

        return [Span(row.start, ROWS / (row.rate or RATE), row.rate or RATE, row.columns or CHANNELS)]
    path = folder / row.path
    files = [path]
    if os.path.isdir(path):
        with _passing_over_faults():
            files = [run.path for run in station_in(path, row.station)[0].runs]
    found: list[Span] = []
    for file in dict.fromkeys(files):
        with _passing_over_faults():
            found += _in_file(file, row)
    return _bursts_as_one([span for span in _as_given(found, row) if 0 < span.seconds < math.inf])


@contextlib.contextmanager
def _passing_over_faults() -> Iterator[None]:
    try:
        yield
    except Exception as error:  # noqa: BLE001 - whatever a file does to a reader must cost only its own station
        note_machine_fault(error)


def _in_file(path: Path, row: Run) -> list[Span]:
    """With the file's own rates and starts. Where it has no rate, that of the row stands in."""
    kind = timeseries.recognise(path) or "text"
    if kind in TEXT_FORMATS:
        header = _text_header(path, kind, row.columns)
        labelled = timeseries.FORMATS[kind].labelled
        held = [name for name in row.columns or header.sensors if name in (header.sensors if labelled else CHANNELS)]
        rate = header.rate or row.rate or math.nan
        return [Span(header.start, _rows(header, kind) / rate, rate, held, *header.position[:2])]
    return [
        Span(piece.start, length / rate, rate, list(piece.samples), piece.site.latitude, piece.site.longitude)
        for piece in timeseries.read(path, row.columns, row.station)
        for rate in [piece.rate if piece.rate > 0 else row.rate or math.nan]
        if (length := max(map(len, piece.samples.values()), default=0))
    ]


def _text_header(path: Path, kind: str, columns: Sequence[str] | None) -> Header:
    if kind == "text" and columns:
        from mtlib.io.timeseries.text import describe_text

        found = describe_text(path, columns)
        return Header("", path, {}, found.rate, found.start)
    return timeseries.FORMATS[kind].headers(path)[0]


def _rows(header: Header, kind: str) -> float:
    if kind == "lemi424":
        return sum(map(_lines, timeseries.files_of(header.path)))
    if kind == "edl":  # a file a channel, with the channel for its extension
        return sum(_lines(file) for file in timeseries.files_of(header.path) if file.suffix == header.path.suffix)
    with open_text(header.path) as file:
        titles = takewhile(lambda line: not plain.NUMBERS.match(line), islice(file, limits.MOST_HEADER_LINES))
        return _lines(header.path) - sum(1 for _ in titles)


def _lines(path: Path) -> float:
    size = os.path.getsize(path)
    with open(path, "rb") as file:
        if size <= MOST_BYTES_COUNTED or file.read(2) == b"\x1f\x8b":  # gzip
            return sum(map(_line_ends, line_pieces(path, MOST_BYTES_COUNTED)))
        ends = 0
        for place in range(PLACES_SAMPLED):
            file.seek((2 * place + 1) * size // (2 * PLACES_SAMPLED))
            ends += _line_ends(file.read(BYTES_SAMPLED))
    return ends * size / (PLACES_SAMPLED * BYTES_SAMPLED)


def _line_ends(data: bytes | bytearray) -> int:
    return data.count(b"\n") or data.count(b"\r")


def _as_given(spans: Sequence[Span], row: Run) -> Iterator[Span]:
    """The row's `rate` and `start` overrule the files', as they do when it is read."""
    one_rate = len({span.rate for span in spans}) == 1
    first = next((span.start for span in spans if span.start is not None), None)
    for span in spans:
        rate = row.rate if row.rate and one_rate else span.rate
        moved = row.start is not None and first is not None
        start = row.start if span.start is None else span.start + moved * ((row.start or 0) - (first or 0))
        yield span._replace(start=start, seconds=span.seconds * span.rate / rate, rate=rate)


def _bursts_as_one(spans: Sequence[Span]) -> list[Span]:
    def kind(span: Span) -> tuple[float, bool, list[str]]:
        return span.rate, span.start is not None, sorted(span.channels)

    joined = []
    for (_, dated, _), group in groupby(sorted(spans, key=kind), kind):
        alike = list(group)
        if dated and len(alike) > MOST_SPANS:
            first = min(span.start or 0 for span in alike)
            last = max((span.start or 0) + span.seconds for span in alike)
            alike = [alike[0]._replace(start=first, seconds=last - first)]
        joined += alike
    return joined


def remembered_spans(files: dict[Run, list[str]], folder: Path, keep: bool) -> dict[Run, list[Span]]:
    """The spans of rows, given the files of each. With `keep`, they are stored until one of those files changes.

    On a cluster every job asks again, and would otherwise open every station's recordings.
    """
    try:
        stored = json.loads((folder / KNOWN_SPANS).read_bytes())
        known = {key: [Span(*span) for span in spans] for key, spans in stored.items()}
    except (OSError, ValueError, TypeError, AttributeError, RecursionError):
        known = {}
    keys = {row: repr((__version__, row, [_stamp(folder / file) for file in own])) for row, own in files.items()}
    found = {row: known.get(key) or spans_of(row, folder) for row, key in keys.items()}
    if keep and (now := {keys[row]: spans for row, spans in found.items() if spans}).keys() != known.keys():
        with contextlib.suppress(OSError), writing(folder / KNOWN_SPANS) as scratch:
            scratch.write_text(json.dumps(now))
    return found


def _stamp(file: Path) -> tuple[int, ...]:
    try:
        status = os.stat(file)
    except OSError:
        return ()
    return status.st_size, status.st_mtime_ns, status.st_ctime_ns
