"""The cells of the survey's tables that are more than a number. Each parser raises ValueError with the remedy."""

import math
import re
import unicodedata

from mtlib.io import spelling
from mtlib.timeseries.channels import channel_name

LONGEST_NAME_BYTES = 200
# What a spreadsheet makes of 1/60: Jan-60, jan/60, 01. Feb, 01/01/1960.
_FRACTION_AS_DATE = re.compile(r"(?i)[a-zäé]{3}\W{1,2}\d+|\d+\W{1,2}[a-zäé]{3}|\d+[-/.]\d+[-/.]\d+")

instant = spelling.instant


def station_name(text: str) -> str:
    """Any text that can be the name of a folder. Spellings that look the same are made the same."""
    text = unicodedata.normalize("NFC", text).replace("\xa0", " ")
    if text in (".", "..") or any(c in "/\\{}" or unicodedata.category(c) == "Cc" for c in text):
        raise ValueError("it names a folder, so leave out / \\ { } and control characters, and do not use . or ..")
    if len(text.encode()) > LONGEST_NAME_BYTES:
        raise ValueError(f"it names a folder, so keep it within {LONGEST_NAME_BYTES} bytes")
    return text


def station_names(text: str) -> str:
    """One name, or several with `;` between them. They stay one text, since a name may itself hold a `;`."""
    return ";".join(part if part in (".", "..") and part != text else station_name(part) for part in text.split(";"))


def file_path(text: str) -> str:
    if any(c in "{}\0" for c in text):
        raise ValueError("Snakemake takes { } in a path for a wildcard, so rename the file or link to it")
    return text


def table_path(text: str) -> str:
    """A path in a table, which may have been typed on Windows."""
    return file_path(text.replace("\\", "/"))


def number(text: str, decimal: str | None = ".") -> float:
    """A number with either decimal mark. Only 1,234 and 1.234 need `decimal`: the mark of the table they are in."""
    marks = spelling.decimal_marks(text)
    written = {mark for mark in ".," if mark in text}
    if len(written) == 1 and (mark := written.pop()) != decimal and len(marks) == 2:
        raise ValueError(f"its '{mark}' is ambiguous; write {text.replace(mark, '')}, or {text}0 for decimals")
    if len(marks) == 2:
        marks = decimal or "."
    # A spreadsheet that expects decimal commas turns -23.456789 into -23.456.789.
    readable = marks and (marks in text or spelling.OTHER_MARK[marks] not in text)
    value = spelling.number(text, marks, grouped=True) if readable else math.nan
    if not math.isfinite(value):
        raise ValueError("write a plain number, such as -23.5, with no unit and no thousands separator")
    return value


def angle(text: str, decimal: str | None = ".") -> float:
    """Degrees, which never run to thousands."""
    return number(text.rstrip("°º "), "," if "," in text else ".")


def scale(text: str, decimal: str | None = ".") -> float:
    if (value := number(text, decimal)) == 0:
        raise ValueError("it would erase the channel; leave the cell empty for a scale of 1")
    return value


def rate(text: str, decimal: str | None = ".") -> float:
    """A sampling rate in Hz, as a number or a fraction such as 1/60."""
    if _FRACTION_AS_DATE.fullmatch(text):
        raise ValueError("a spreadsheet has made a date of it; format the column as text, and type the rate again")
    parts = [part.strip() for part in re.sub(r"(?i)\s?hz$", "", text.lstrip("'=")).split("/")]
    value = math.nan
    if len(parts) <= 2 and all(map(spelling.decimal_marks, parts)):
        samples, seconds, *_ = [*(number(part, decimal) for part in parts), 1.0]
        value = samples / seconds if seconds > 0 else math.nan
    if not 0 < value < math.inf:
        raise ValueError("give the samples a second, above 0, such as 128 or 1/60")
    return value


def column_names(text: str) -> tuple[str, ...]:
    return tuple(map(channel_name, re.findall(r"[^\s,;]+", text)))


def declination(text: str) -> float:
    if abs(degrees := number(text)) > 180:
        raise ValueError("give degrees from -180 to 180")
    return degrees
