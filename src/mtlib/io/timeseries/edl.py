"""Earth Data Logger: a text file a channel and an hour or so, named by station, start and channel.

The names, the folders and recorder.ini are those of the PR6-24, as mt-io describes them (mt_io/uoa/pr624.py).
"""

import logging
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, datetime
from itertools import count, pairwise
from pathlib import Path

from mtlib.errors import InputError
from mtlib.io.comments import content
from mtlib.io.decode import open_text, read_as_part, read_small_text
from mtlib.io.timeseries.header import Header, Pieces
from mtlib.io.timeseries.nearby import above, find, names_in, spellings, upwards
from mtlib.io.timeseries.plain import is_empty
from mtlib.timeseries.channels import CHANNELS, channel_name
from mtlib.timeseries.metadata import Sensor

NAME = re.compile(r"(.*?)(\d{12})\.([bh][xyz]|e[xy])(?:\.gz)?", re.IGNORECASE)
RATE = re.compile(r"^[^\w#;%!/\n]*channel_[0-5]_samplerate[ \t]*=[ \t\"']*(\d{1,6})\b", re.IGNORECASE | re.MULTILINE)
FIELD_SUFFIX = re.compile(r"[ebh][xyz\d]\d?", re.IGNORECASE)
PAIRS_COUNTED = 5
MAGNETIC = Sensor(assumed={"scale": "a microvolt is taken as 1 nT"})
ELECTRIC = Sensor(
    assumed={
        "scale": "a microvolt is taken as 1 mV, where 0.001 / gain is right",
        "dipole_m": "the dipole is taken as 1000 m",
    }
)

Stamps = dict[float, dict[str, Path]]  # the files by start, then by channel

logger = logging.getLogger(__name__)


def matches(path: Path) -> bool:
    return _parts(path.name) is not None


def files(path: Path) -> list[Path]:
    return [*(file for group in _stamps(path).values() for file in group.values()), *filter(None, [_settings(path)])]


def headers(path: Path) -> list[Header]:
    stamps = _stamps(path)
    prefix, start, _ = _named(path)
    folder = path.absolute().parent
    station = prefix.strip("-_ ") or (folder.parent if _is_day(folder, start) else folder).name
    channels = [name for name in CHANNELS if any(name in group for group in stamps.values())]
    sensors = {name: MAGNETIC if name[0] == "h" else ELECTRIC for name in channels}
    first = next(iter(stamps[min(stamps)].values()))
    return [Header(station, first, sensors, _rate(path, stamps), min(stamps))]


def read(path: Path, columns: Sequence[str] | None, station: str) -> Pieces:
    """A piece for each stamp. A channel that lacks a file there is empty."""
    import numpy as np

    from mtlib.io.timeseries.text import read_text
    from mtlib.timeseries.series import Samples

    (header,) = headers(path)
    pieces, unused, stamps = [], _other_channels(path), _stamps(path)
    numbers, total = count(), sum(map(len, stamps.values()))
    for start, group in stamps.items():
        samples: dict[str, Samples] = dict.fromkeys(header.sensors, np.empty(0, np.int32))
        notes = list(unused)
        for name, file in group.items():
            if not is_empty(file):
                with read_as_part(header.station, next(numbers), total):
                    text = read_text(file, [name])
                samples[name] = text.samples[name]
                notes += text.notes
        named = path if path in group.values() else next(iter(group.values()))
        pieces.append(replace(header, start=start, notes=tuple(notes)).series(samples, named))
    return pieces


def _other_channels(path: Path) -> list[str]:
    """A warning on the station's other files in this folder, if they may be E or H, as .EZ and .E3 may."""
    pattern = re.compile(rf"{re.escape(_named(path)[0])}\d{{12}}\.(\w+)(?:\.gz)?")
    others = {match[1] for name in names_in(path.parent) if (match := pattern.fullmatch(name)) and not _parts(name)}
    fields = set(filter(FIELD_SUFFIX.fullmatch, others))
    if others - fields:
        logger.info("%s: not used: the files that end in %s", path, " ".join(sorted(others - fields)))
    return [
        f"The .{suffix} files beside {path} are not used. To use them, rename a copy to .BX, .BY, .BZ, .EX or .EY."
        for suffix in sorted(fields)
    ]


def _parts(name: str) -> tuple[str, datetime, str] | None:
    """The station, start and channel in a file's name."""
    if not (match := NAME.fullmatch(name)):
        return None
    year, month, day, hour, minute, second = (int(match[2][at : at + 2]) for at in range(0, 12, 2))
    try:
        start = datetime(year + (2000 if year < 70 else 1900), month, day, hour, minute, second, tzinfo=UTC)
    except ValueError:
        return None
    return match[1], start, channel_name(match[3])


def _named(path: Path) -> tuple[str, datetime, str]:
    parts = _parts(path.name)
    assert parts is not None, "only a file that `matches` comes here"
    return parts


def _is_day(folder: Path, start: datetime) -> bool:
    return folder.absolute().name == f"{start:%j}"


def _stamps(path: Path) -> Stamps:
    """The station's files in this folder and, if it is a day's, in those of the other days."""
    station, start, channel = _named(path)
    folders = [path.parent]
    if _is_day(path.parent, start):
        top = above(path.parent)
        folders += [top / name for name in names_in(top) if re.fullmatch(r"\d{3}", name) and name != f"{start:%j}"]
    found = {start.timestamp(): {channel: path}}
    for folder in folders:
        for name in names_in(folder):
            other = _parts(name) if name.startswith(station) else None
            if other and other[0] == station and (folder == path.parent or _is_day(folder, other[1])):
                found.setdefault(other[1].timestamp(), {}).setdefault(other[2], folder / name)
    return {at: {name: found[at][name] for name in CHANNELS if name in found[at]} for at in sorted(found)}


def _settings(path: Path) -> Path | None:
    levels = upwards(path.parent, 1)
    return find("recorder.ini", [folder for level in levels for folder in (level, *spellings(level, "config"))])


def _rate(path: Path, stamps: Stamps) -> float | None:
    """That of recorder.ini or, failing that, the whole number of hertz at which files end where the next begins."""
    votes: Counter[int] = Counter()
    pairs = list(pairwise(stamps))
    for start, following in pairs[:: max(1, len(pairs) // PAIRS_COUNTED)]:
        with open_text(next(iter(stamps[start].values()))) as file:
            rate = sum(1 for line in file if content(line).strip()) / (following - start)
        if rate > 0.5 and abs(rate / round(rate) - 1) < 1e-3:
            votes[round(rate)] += 1
    # A gap after a file lowers its estimate, so the highest of the commonest is taken.
    counted = max(votes, key=lambda rate: (votes[rate], rate), default=None)
    stated = set(map(int, RATE.findall(read_small_text(ini)))) - {0} if (ini := _settings(path)) else set()
    if len(stated) == 1 and (counted or 0) > min(stated):
        raise InputError(
            f"{ini} gives a rate of {min(stated)} Hz, but {path} and the files after it have {counted} samples a "
            "second. Correct channel_0_samplerate and the others, or move that file away."
        )
    rate_found = stated.pop() if len(stated) == 1 else counted
    return float(rate_found) if rate_found else None
