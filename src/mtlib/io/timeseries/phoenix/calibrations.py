"""Finding the calibration of a receiver or a coil, by the serial number inside the file."""

import os
import re
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from mtlib.errors import InputError
from mtlib.io.sensor_names import plain_serial
from mtlib.io.timeseries.nearby import names_in, upwards
from mtlib.io.timeseries.phoenix.recmeta import load, number

LEVELS_ABOVE = 3  # enough for SURVEY/STATION/recdata/RECORDING
LEVELS_BELOW = 2  # in a folder of calibrations, which may be sorted by kind and by serial number
FOLDER = re.compile(r"(?<![a-z])((s|rx)?cals?|calib[a-z]*|sensors?|coils?)(?![a-z])", re.IGNORECASE)
LIKELY_NAME = re.compile(r"cal|^\d", re.IGNORECASE)  # of the JSON files outside such folders, those that are opened
MOST_NAMED = 4  # serial numbers in a warning


class Label(NamedTuple):
    """Whose calibration a file holds, a `receiver`'s or a `coil`'s, and when it was made, in s since 1970."""

    kind: str
    serial: str
    made: float


class Calibrations:
    """Those near a recording's folder, which started at `start`."""

    def __init__(self, folder: Path, start: float) -> None:
        self.start = start
        self.labels: dict[Path, Label] = {}
        self.unread: dict[Path, str] = {}  # each with the reason
        for path in _candidates(folder):
            if path.suffix.lower() != ".json":
                self.unread[path] = f"{path} is in Phoenix's binary form: export it from EMpower as JSON"
                continue
            try:
                status = os.stat(path)
                if label := _label(os.path.abspath(path), status.st_mtime_ns, status.st_size):
                    self.labels[path] = label
            except (InputError, OSError):
                self.unread[path] = f"{path} is damaged: copy it again"

    def of(self, kind: str, number: str) -> Path | None:
        """The last one made before the recording, or else the first one after it. Of equals, the nearest."""
        made = {path: label.made for path, label in self.labels.items() if number and label[:2] == (kind, number)}
        return min(made, key=lambda path: (made[path] > self.start, abs(made[path] - self.start)), default=None)

    def damaged(self, number: str) -> list[str]:
        """What is wrong with each JSON file that is named after this serial number and cannot be read."""
        return [why for path, why in self.unread.items() if _named(path, number) and path.suffix.lower() == ".json"]

    def instead(self, kind: str, number: str) -> str:
        """A remark in brackets on what was found in place of the calibration that is wanted, if anything was."""
        others = {label.serial: path for path, label in self.labels.items() if label.kind == kind}
        closest = sorted(others.items(), key=lambda other: not _named(other[1], number))[:MOST_NAMED]
        remarks = [why for path, why in self.unread.items() if _named(path, number)][:MOST_NAMED]
        remarks += [f"{path.name} is that of {kind} {other or 'with no serial number'}" for other, path in closest]
        return f" ({'; '.join(remarks)})" if remarks else ""


def _named(path: Path, number: str) -> bool:
    return bool(number) and number in map(plain_serial, re.split(r"[\W_]", path.name))


def _candidates(recording: Path) -> list[Path]:
    found = []
    for folder in upwards(recording, LEVELS_ABOVE):
        for name in names_in(folder):
            if _may_be_one(name) and LIKELY_NAME.search(name):
                found.append(folder / name)
            elif FOLDER.search(name):
                found += _under(folder / name, LEVELS_BELOW)
    return list(dict.fromkeys(found))


def _under(folder: Path, levels: int) -> Iterator[Path]:
    for name in names_in(folder):
        if _may_be_one(name):
            yield folder / name
        elif levels and os.path.isdir(folder / name):
            yield from _under(folder / name, levels - 1)


def _may_be_one(name: str) -> bool:
    return name.lower().endswith((".json", ".scal", ".rxcal"))


@lru_cache(maxsize=4096)
def _label(path: str, modified: int, size: int) -> Label | None:
    """Every row of a survey looks through the same files, so each is parsed once, until it changes."""
    content = load(Path(path))
    if "cal_data" not in content:
        return None
    made, kind = number(content, "timestamp_utc") or 0.0, str(content.get("file_type")).lower()
    if "receiver" not in kind and ("sensor" in kind or "sensor_serial" in content):
        # Its inst_serial is only what measured it.
        return Label("coil", plain_serial(content.get("sensor_serial")), made)
    return Label("receiver", plain_serial(content.get("inst_serial")), made)
