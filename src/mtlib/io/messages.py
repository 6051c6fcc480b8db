"""Parts of the messages about a user's files."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from mtlib.errors import InputError

RESTORE = "Correct it, or export the file again."


@contextmanager
def naming_faults(path: Path, remedy: str = "Copy it again.") -> Iterator[None]:
    """An OSError in the block becomes a message that names its file, or else `path`."""
    try:
        yield
    except OSError as error:
        raise InputError(f"{error.filename or path} cannot be read: {error.strerror or error}. {remedy}") from error


def shown(text: str) -> str:
    """A piece of the file, fit for a message."""
    return repr(text if len(text) <= 40 else text[:40] + "...")


def check_limit(count: float, place: str, what: str, limit: int) -> None:
    if count > limit:
        raise InputError(f"{place}: more than {limit:,} {what}, which is the limit. Remove some, or split the file.")
