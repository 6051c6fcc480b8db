"""Pieces of the messages about a survey's settings and tables."""

import difflib
from collections.abc import Iterable, Sequence

from mtlib.errors import InputError

MOST_MISTAKES_SHOWN = 30
LONGEST_VALUE_SHOWN = 240


def shown(value: object) -> str:
    """A user's value, on one line of bounded length."""
    text = repr(value)
    return text if len(text) <= LONGEST_VALUE_SHOWN else f"{text[:LONGEST_VALUE_SHOWN]}..."


def nearest(word: str, known: Iterable[str]) -> str | None:
    """The known word that `word` is most likely a slip for, if any."""
    by_lower_case = {name.lower(): name for name in known}
    if padded := [name for name in by_lower_case if word.isdigit() and name.lstrip("0") == word.lstrip("0")]:
        return by_lower_case[padded[0]]  # a spreadsheet drops the zeros of 007
    matches = difflib.get_close_matches(word[:LONGEST_VALUE_SHOWN].lower(), by_lower_case, n=1, cutoff=0.7)
    return by_lower_case[matches[0]] if matches else None


def refuse(mistakes: Sequence[str]) -> None:
    """Raise all the mistakes as one error, a line each. Do nothing if there are none."""
    if mistakes:
        hidden = len(mistakes) - MOST_MISTAKES_SHOWN
        raise InputError("\n".join([*mistakes[:MOST_MISTAKES_SHOWN], *([f"And {hidden} more."] if hidden > 0 else [])]))


def requirement(pydantic_message: str) -> str:
    """Pydantic's account of a bad value, as a clause that can follow a colon."""
    message = pydantic_message.removeprefix("Value error, ").split(", unable to parse")[0]
    for subject in ("Input", "Tuple", "String"):
        message = message.replace(f"{subject} should", "it should")
    return message.replace(" after validation", "").replace("a valid tuple", "a list, such as [1, 2]")
