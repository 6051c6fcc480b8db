"""What the name of an ATSS stream and its JSON file say, in each spelling that the maker has used."""

import math
import re
from collections.abc import Mapping
from datetime import UTC, datetime
from pathlib import Path

from mtlib.errors import InputError
from mtlib.io.json_file import read_json
from mtlib.io.spelling import float_or_nan
from mtlib.io.timeseries.header import position
from mtlib.timeseries.channels import channel_name

AGAIN = "Correct it, or copy the file again from the logger."
RATE_TAG = re.compile(r"(\d+\.?\d*(?:e[-+]?\d+)?)(hz|s)")
CHANNEL_TAG = re.compile(r"t([a-z]+\d?)|([ehb][xyz])")


class Name:
    """The tags of 084_ADU-08e_C002_THx_512Hz.atss. `rate` is in Hz, or NaN; `run` is what its run's files share."""

    def __init__(self, path: Path) -> None:
        tags = path.stem.lower().split("_")
        rates = [match for tag in tags if (match := RATE_TAG.fullmatch(tag)) and 1e-8 < float(match[1]) < 1e8]
        channels = [match for tag in tags if (match := CHANNEL_TAG.fullmatch(tag))]
        usual = [match for match in channels if re.fullmatch("t?[ehb][xyz]", match[0])]
        channel = (usual or channels)[-1] if channels else None
        self.path, self.rate = path, math.nan
        if rates:
            self.rate = float(rates[-1][1]) if rates[-1][2] == "hz" else 1 / float(rates[-1][1])
        self.channel = channel_name(channel[1] or channel[2]) if channel else ""
        self.run = tuple(tag for tag in tags if not (channel and tag == channel[0]) and not re.fullmatch(r"c\d+", tag))


class Keys:
    """A JSON object, whose keys may be in any case. A value that is null or empty counts as left out."""

    def __init__(self, path: Path, content: object, within: str = "") -> None:
        if not isinstance(content, Mapping):
            raise InputError(f"{path}: {within or 'the file'} is no JSON object of keys and values. {AGAIN}")
        self.path = path
        self.values = {key.strip().lower(): value for key, value in content.items() if value not in (None, "", [])}

    @classmethod
    def read(cls, path: Path) -> "Keys":
        try:
            return cls(path, read_json(path, AGAIN, parse_int=float, object_pairs_hook=_unrepeated))
        except KeyError as error:
            raise InputError(f"{path}: the key {error} is given twice, with different values. Keep one.") from None

    def fault(self, key: str, wanted: str) -> InputError:
        found = repr(self.values[key])[:60] if key in self.values else "nothing"
        return InputError(f"{self.path}, key `{key}`: found {found}, and not {wanted}. {AGAIN}")

    def within(self, key: str) -> "Keys":
        return Keys(self.path, self.values.get(key, {}), f"`{key}`")

    def text(self, key: str) -> str:
        if not isinstance(value := self.values.get(key, ""), str):
            raise self.fault(key, "text")
        return value.strip()

    def number(self, *spellings: str, largest: float = 1e30) -> float | None:
        """The value of the first of these keys that is there."""
        key = next((key for key in spellings if key in self.values), None)
        if key is not None and not abs(float_or_nan(self.values[key])) <= largest:
            raise self.fault(key, f"a number within ±{largest:g}")
        return None if key is None else float_or_nan(self.values[key])

    def numbers(self, key: str) -> list[float]:
        values = self.values.get(key, [])
        if not isinstance(values, list) or not all(abs(float_or_nan(value)) < 1e30 for value in values):
            raise self.fault(key, "a list of numbers")
        return [float_or_nan(value) for value in values]


class Head:
    """One channel. `start` is in s since 1970 UTC, or None if the header has the maker's mark for an unknown time."""

    def __init__(self, name: Name, sidecar: Path) -> None:
        self.path, self.channel, self.rate = name.path, name.channel, name.rate
        self.keys = keys = Keys.read(sidecar)
        self.start = _start(keys) or None
        self.place = position(*(float_or_nan(keys.values.get(key)) for key in ("latitude", "longitude", "elevation")))
        self.azimuth = keys.number("azimuth", "angle", largest=720)
        self.tilt = keys.number("tilt", "dip", largest=360) or 0.0
        if self.channel[0] == "e" and self.tilt == 90 and "tilt" not in keys.values:
            self.tilt = 0.0  # the oldest converter gave a level dipole this dip
        self.units = keys.text("units")
        self.site = str(keys.values.get("site") or keys.values.get("id") or "").strip()
        self.filters = re.findall(r"[\w.-]+", str(keys.values.get("filter", "")).upper())
        self.calibration = keys.within("sensor_calibration")
        self.sensor = self.calibration.text("sensor")
        self.serial = round(self.calibration.number("serial") or 0)
        self.chopper = _chopper(self.calibration)


def _unrepeated(pairs: list[tuple[str, object]]) -> dict[str, object]:
    content: dict[str, object] = {}
    for key, value in pairs:
        if content.setdefault(key, value) is not value and content[key] != value:
            raise KeyError(key)
    return content


def _chopper(keys: Keys) -> bool:
    state = str(keys.values.get("chopper", "off")).lower().removesuffix(".0")
    if state not in ("1", "on", "true", "0", "off", "false"):
        raise keys.fault("chopper", "1 for on or 0 for off")
    return state in ("1", "on", "true")


def _start(keys: Keys) -> float:
    """From `datetime`, or from `date`, `time` and the fraction of a second `fracs`."""
    key = "date" if "date" in keys.values and "datetime" not in keys.values else "datetime"
    text = keys.text(key) if key == "datetime" else f"{keys.text('date')}T{keys.text('time')}"
    # The fraction is kept apart, since datetime would cut it to a microsecond.
    parts = re.fullmatch(r"([\d-]+[T ]\d\d:?\d\d(?::?\d\d([.,]\d+)?)?) ?(Z|UTC|[-+][\d:]+)?", text.upper(), re.ASCII)
    try:
        fraction = (parts and parts[2]) or ""
        whole = parts[1].removesuffix(fraction) + (parts[3] or "Z").replace("UTC", "Z") if parts else ""
        seconds = datetime.fromisoformat(whole).astimezone(UTC).timestamp()
    except (ValueError, OverflowError):
        raise keys.fault(key, "a date and time such as 2024-03-01T12:00:00") from None
    return seconds + (float(fraction.replace(",", ".") or 0) or keys.number("fracs", largest=1) or 0.0)
