"""A station's runs in the cache, from the rule `read` to those that clean them.

The file holds a `TimeSeries` for each run. The samples of long binary recordings are not copied: such a channel is a
dict of the `run` that it is in, its `length` and its `sha256`. The file then starts with a dict of what opens those
runs again. Only samples are taken from the raw files a second time, and only if they have that digest.
"""

import hashlib
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, replace
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from mtlib.errors import InputError
from mtlib.io import timeseries
from mtlib.io.cache import load_each, save_each
from mtlib.pipeline.station.reading import open_runs
from mtlib.survey.remotes.spans import TEXT_FORMATS
from mtlib.survey.tables.rows import Channel, Run
from mtlib.system import progress
from mtlib.timeseries.lazy import blocks_of
from mtlib.timeseries.series import LazySeries, Samples

MOST_COPIED = 16 * 2**20  # bytes of a station's binary samples; fewer are not worth opening their files again
CHANGED = "{} has changed since the rule `read` saw it. Run again, and leave the recordings alone until the run ends."


def save_records(
    path: str | Path, rows: Sequence[Run], channels: Sequence[Channel], declination: float | None, files: Sequence[str]
) -> list[LazySeries]:
    """Read a station's rows of runs.csv into a cache file, and return its runs. `files` are all that they depend on."""
    runs = open_runs(rows, channels, declination=declination)
    binary = [row for row in rows if _is_binary(Path(row.path))] if _size(runs) > MOST_COPIED else []
    again = runs if len(binary) == len(rows) else _binary_runs(binary, channels, declination)
    if _size(again) <= MOST_COPIED:
        save_each(path, runs)
        return runs
    source = {"rows": [*map(asdict, binary)], "channels": [*map(asdict, channels)], "declination": declination}
    save_each(path, chain([source | {"files": files}], _referring(runs, again)))
    return runs


@contextmanager
def open_records(path: str | Path) -> Iterator[list[LazySeries]]:
    """The runs of such a file, unloaded.

    Raises InputError if a raw file that is needed has changed since the cache was written, or does within the block.
    """
    runs = list(load_each(path))
    source = runs.pop(0) if runs and isinstance(runs[0], dict) else {"files": ()}
    stamps = {file: _stamp(file) for file in source["files"]}
    if "rows" in source:
        runs = _reopened(runs, source)
    yield runs
    for file, stamp in stamps.items():
        if _stamp(file) != stamp:
            raise InputError(CHANGED.format(file))


def _size(runs: Sequence[LazySeries]) -> int:
    return sum(len(run) * samples.dtype.itemsize for run in runs for samples in run.samples.values())


def _is_binary(path: Path) -> bool:
    if os.path.isdir(path):
        return any(run.format not in TEXT_FORMATS for run in timeseries.describe([path], problems=[]))
    return timeseries.recognise(path) not in (None, *TEXT_FORMATS)


def _binary_runs(rows: Sequence[Run], channels: Sequence[Channel], declination: float | None) -> list[LazySeries]:
    try:
        return open_runs(rows, channels, declination=declination)
    except InputError:  # these rows hold no sample, which the station's others make up for
        return []


def _referring(runs: Sequence[LazySeries], again: Sequence[LazySeries]) -> Iterator[Any]:
    """The runs, with a reference in place of each channel that is the same in `again`."""
    places = {(run.source, run.start, run.rate, len(run)): at for at, run in enumerate(again)}
    digest = _Digests(_size(again) * (1 if again is runs else 2))
    for index, run in enumerate(runs):
        at = index if again is runs else places.get((run.source, run.start, run.rate, len(run)))
        channels: dict[str, Any] = dict(run.samples)
        for name, twin in again[at].samples.items() if at is not None else ():
            sha256 = digest(twin)
            if again is runs or (name in channels and digest(run.samples[name]) == sha256):
                channels[name] = {"run": at, "length": len(twin), "sha256": sha256}
        yield replace(run, samples=channels)


def _reopened(runs: Sequence[Any], source: dict[str, Any]) -> list[LazySeries]:
    rows, channels = [Run(**row) for row in source["rows"]], [Channel(**row) for row in source["channels"]]
    again = open_runs(rows, channels, declination=source["declination"])
    digest = _Digests(_size(again))

    def channel(run: Any, name: str) -> Samples:
        if not isinstance(kept := run.samples[name], dict):
            return kept
        samples = again[kept["run"]].samples.get(name) if kept["run"] < len(again) else None
        if samples is None or len(samples) != kept["length"] or digest(samples) != kept["sha256"]:
            raise InputError(CHANGED.format(f"{name} of {run.source}"))
        return samples

    return [replace(run, samples={name: channel(run, name) for name in run.samples}) for run in runs]


class _Digests:
    """The SHA-256 of channels, a block at a time, with progress towards `total` bytes."""

    def __init__(self, total: int) -> None:
        self.total, self.done = max(total, 1), 0

    def __call__(self, samples: Samples) -> str:
        digest = hashlib.sha256(samples.dtype.str.encode())
        for block in blocks_of(samples):
            digest.update(np.ascontiguousarray(block, samples.dtype).data)
            self.done += block.nbytes
            progress.report("Taking the digest of the samples", min(self.done / self.total, 1.0))
        return digest.hexdigest()


def _stamp(file: str) -> tuple[int, ...] | None:
    try:
        status = os.stat(file)
    except FileNotFoundError:
        return None
    return status.st_size, status.st_mtime_ns, status.st_ino
