"""The text that a Z3D file starts with: records of 512 bytes for the header, the schedule and the metadata."""

import math
import re
from datetime import UTC, datetime
from pathlib import Path

from mtlib.errors import InputError
from mtlib.io.spelling import float_or_nan
from mtlib.io.timeseries.header import first_bytes, position
from mtlib.timeseries.channels import channel_name

FLAG = b"\xff\xff\xff\x7f\x00\x00\x00\x80"  # starts each GPS stamp
RECORD = 512
LONGEST_HEAD = 2**17  # bytes before the first stamp: room for 100 records and four seconds of unstamped samples
HIGHEST_RATE = 2**16
AGAIN = "Copy it again from the logger."
TITLE = re.compile(r"\n*GPS Brd[^\n\0]{0,40}?(?:metadata|caldata)[^\n|\0]{0,20}[\n|]", re.IGNORECASE)
NEW_ITEM = re.compile(r"(?:gdp|job|line|survey|unit|[rt]x|ch|cal)\.[\w.]+\s*[=,]", re.IGNORECASE)


class Schedule:
    """The first two records, which tell what run a file is of. `time` is in s since 1970, GPS time, or NaN."""

    def __init__(self, path: Path) -> None:
        text = first_bytes(path, 2 * RECORD)[0].decode("latin-1")
        if len(text) < 2 * RECORD:
            raise InputError(f"{path} ends at byte {len(text)}, inside its header. {AGAIN}")
        lines = (line.partition("=") for line in re.split(r"[\n\0]", text))
        self.path, self.keys = path, {key.strip().lower(): value.strip() for key, is_pair, value in lines if is_pair}
        rate = self.number("a/d rate", self.number("schedule.s/r", 0))
        if not (1 <= rate <= HIGHEST_RATE and rate.is_integer()):
            raise InputError(
                f"{path}, key `A/D Rate`: the header has no rate in whole hertz. {AGAIN} "
                "A file of the first firmware, whose header has no `=`, needs converting with Zonge's tools."
            )
        self.rate, self.box = int(rate), self.keys.get("box number", "")
        try:
            time = datetime.fromisoformat(f"{self.keys['schedule.date']}T{self.keys['schedule.time']}")
            self.time = time.replace(tzinfo=UTC).timestamp()
        except (KeyError, ValueError):
            self.time = math.nan

    def number(self, key: str, default: float = math.nan) -> float:
        """The default serves if the key is left out or empty."""
        if not (text := self.keys.get(key)):
            return default
        if not abs(value := float_or_nan(text)) < 1e12:
            raise InputError(f"{self.path}, key `{key}`: found {text[:40]!r}, and not a number. {AGAIN}")
        return value


class Head(Schedule):
    """All the text. `items` are the metadata in order, and the first stamp is at byte `first`, with `ticks` in it."""

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        text = first_bytes(path, LONGEST_HEAD)[0].decode("latin-1")
        self.first = text.find(FLAG.decode("latin-1"), RECORD)
        if self.first < 0:
            raise InputError(f"{path} has no GPS stamp near its start, so it holds no samples of known time. {AGAIN}")
        self.ticks = int.from_bytes(text[self.first + 8 : self.first + 12].encode("latin-1"), "little")
        self.items = _items(text[: self.first])
        self.keys = dict(self.items) | self.keys
        named = re.search(r"(?<![a-z])[eh][xyz]$", path.stem.lower())
        self.channel = channel_name(self.keys.get("ch.cmp") or (named[0] if named else ""))
        latitude, longitude, elevation = (float_or_nan(self.keys.get(key, "")) for key in ("lat", "long", "alt"))
        self.place = position(math.degrees(latitude), math.degrees(longitude), elevation)
        on_line = self.keys.get("line.name", "") + self.keys.get("rx.xyz0", "").partition(":")[0]
        self.station = self.keys.get("rx.stn") or on_line


def _items(text: str) -> list[tuple[str, str]]:
    """Each KEY=VALUE or KEY,VALUE between bars, with the key in lower case. An item may run on into the next record."""
    joined = ""
    for record in TITLE.split(text)[1:]:
        body = record.partition("\0")[0].strip()
        rows_meet = all(row.count(":") == 2 for row in (joined.rpartition(",")[2], re.split("[,|]", body)[0]))
        joined += ("|" if NEW_ITEM.match(body) else "," if rows_meet else "") + body
    items: list[tuple[str, str]] = []
    for item in map(str.strip, joined.split("|")):
        if pair := re.fullmatch(r"([a-z][\w.]*)\s*[=,](.*)", item, re.IGNORECASE | re.DOTALL):
            items.append((pair[1].lower(), pair[2].strip()))
        elif items and items[-1][0].startswith("cal.") and item[:1].isdigit():
            items[-1] = (items[-1][0], f"{items[-1][1]},{item}")
    return items
