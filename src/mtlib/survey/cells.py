"""The cells of the survey's tables that are more than a number. Each parser raises ValueError with the remedy."""

import math
import unicodedata
from datetime import UTC, datetime
from fractions import Fraction

LONGEST_NAME_BYTES = 200


def station_name(text: str) -> str:
    """Any text that can be the name of a folder."""
    if text in (".", "..") or any(c in "/\\{}" or unicodedata.category(c) == "Cc" for c in text):
        raise ValueError("it names a folder, so leave out / \\ { } and control characters, and do not use . or ..")
    if len(text.encode()) > LONGEST_NAME_BYTES:
        raise ValueError(f"it names a folder, so keep it within {LONGEST_NAME_BYTES} bytes")
    return text


def file_path(text: str) -> str:
    if any(c in "{}\0" for c in text):
        raise ValueError("Snakemake takes { } in a path for a wildcard, so rename the file or link to it")
    return text


def number(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise ValueError("write a plain number, with a point for decimals")
    return value


def scale(text: str) -> float:
    if (value := number(text)) == 0:
        raise ValueError("it would erase the channel; leave the cell empty for a scale of 1")
    return value


def rate(text: str) -> float:
    """A sampling rate in Hz, as a number or a fraction such as 1/60."""
    try:
        value = float(Fraction(text)) if "/" in text else float(text)
    except (ValueError, ArithmeticError):
        value = math.nan
    if not 0 < value < math.inf:
        raise ValueError("give the samples a second, above 0, such as 128 or 1/60")
    return value


def instant(text: str) -> float:
    """An ISO 8601 time, as seconds since 1970. It is in UTC unless it says otherwise."""
    try:
        time = datetime.fromisoformat(text)
    except ValueError:
        raise ValueError("write it in ISO 8601, such as 2024-03-01T12:00:00Z") from None
    return (time if time.tzinfo else time.replace(tzinfo=UTC)).timestamp()


def column_names(text: str) -> tuple[str, ...]:
    return tuple(text.lower().replace(",", " ").split())
