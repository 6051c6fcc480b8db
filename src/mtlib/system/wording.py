"""Lists of names, as they stand in a message."""

from collections.abc import Iterable, Sequence

MOST_NAMED = 6


def with_and(words: Sequence[str]) -> str:
    """As in `a, b and c`."""
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def listed(items: Iterable[object], most: int = MOST_NAMED) -> str:
    """The first few, and how many more there are."""
    words = list(map(str, items))
    return ", ".join(words[:most]) + (f" and {len(words) - most} more" if len(words) > most else "")


def quoted(names: Iterable[str]) -> str:
    """The first few of a user's names, each in quotes."""
    return listed(map(repr, names))
