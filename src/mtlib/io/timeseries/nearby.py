"""Finding the files that belong with a recording."""

import os
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from functools import wraps
from pathlib import Path
from typing import TypeVar, cast

from mtlib.errors import note_machine_fault

TABLE_FOLDERS = ("sensors", "cal")
# What operating systems leave on a card. A recording in one of these was deleted, or is a fragment.
SYSTEM_FOLDERS = ("$recycle.bin", "recycler", "system volume information", "lost+found", "found.000", "__macosx")

Seen = TypeVar("Seen")

_known: ContextVar[dict[tuple[object, Path], object] | None] = ContextVar("known", default=None)


@contextmanager
def listing_once() -> Iterator[None]:
    """Within this, files are taken not to change: a folder is listed only once, however many of them look at it."""
    token = _known.set({} if (known := _known.get()) is None else known)
    try:
        yield
    finally:
        _known.reset(token)


def once_a_listing(look: Callable[[Path], Seen]) -> Callable[[Path], Seen]:
    """The function, made to keep what it finds for a path until `listing_once` ends. Callers must not alter that."""

    @wraps(look)
    def remembering(path: Path) -> Seen:
        if (known := _known.get()) is None:
            return look(path)
        if (key := (look, path)) not in known:
            known[key] = look(path)
        return cast("Seen", known[key])

    return remembering


@once_a_listing
def names_in(folder: Path) -> Sequence[str]:
    """A folder's entries, less the hidden ones; none if it cannot be listed."""
    try:
        return sorted(name for name in os.listdir(folder) if not name.startswith("."))
    except (OSError, ValueError) as error:
        note_machine_fault(error)
        return []


@once_a_listing
def _by_lower_case(folder: Path) -> dict[str, list[str]]:
    names: dict[str, list[str]] = {}
    for name in names_in(folder):
        names.setdefault(name.lower(), []).append(name)
    return names


def walk(
    paths: Iterable[str | Path], ignored: Collection[Path] = (), problems: list[str] | None = None
) -> Iterator[Path]:
    """The files among these paths and under them, less hidden ones, deleted ones and the `ignored` folders, resolved.

    A link to a folder is followed, unless it leads back. A folder that cannot be listed is named in `problems`.
    """

    def unlisted(error: OSError) -> None:
        note_machine_fault(error)
        if problems is not None:
            problems.append(f"{error.filename} cannot be listed: {error.strerror}. Copy it again.")

    for path in map(Path, paths):
        if os.path.isfile(path):
            yield path
        if not os.path.isdir(path):
            continue
        seen = {*ignored, path.resolve(), *path.resolve().parents}
        for folder, folders, names in os.walk(path, onerror=unlisted, followlinks=True):
            wanted = sorted(name for name in folders if name[0] != "." and name.lower() not in SYSTEM_FOLDERS)
            folders.clear()
            for name in wanted:
                if (real := Path(folder, name).resolve()) not in seen:
                    seen.add(real)
                    folders.append(name)
            yield from (file for n in sorted(names) if n[0] != "." and os.path.isfile(file := Path(folder, n)))


def above(folder: Path) -> Path:
    """The folder's parent, also where the folder is `.` or `..`."""
    return folder.parent if folder.name not in ("", "..") else folder / ".."


def upwards(folder: Path, levels: int) -> list[Path]:
    """The folder, and so many above it."""
    return [folder, *upwards(above(folder), levels - 1)] if levels else [folder]


def spellings(folder: Path, name: str) -> list[Path]:
    """The folders in `folder` that have this name in lower, upper or title case."""
    return [folder / each for each in (name.lower(), name.upper(), name.title()) if os.path.isdir(folder / each)]


def find(name: str, folders: Iterable[Path]) -> Path | None:
    """The first file of this name in the folders; failing that, of this name in another case."""
    folders = list(folders)
    exact = next((folder / name for folder in folders if os.path.isfile(folder / name)), None)
    similar = (folder / each for folder in folders for each in _by_lower_case(folder).get(name.lower(), ()))
    return exact or next(filter(os.path.isfile, similar), None)


def table_folders(recording: Path) -> list[Path]:
    """Where calibration files are looked for: `sensors` or `cal`, up to three folders above, then beside it."""
    levels = upwards(recording.parent, 3)
    return [*(folder for level in levels for each in TABLE_FOLDERS for folder in spellings(level, each)), levels[0]]


def sensor_table(name: str, recording: Path) -> Path | None:
    return find(name, table_folders(recording))
