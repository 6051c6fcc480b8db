"""Recordings as text: a row a sample, a column a channel, whitespace between them, `#` before a comment."""

import csv
import gzip
import os
import warnings
import zlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path
from typing import TextIO

import numpy as np

from mtlib.errors import InputError
from mtlib.io.atomic import writing
from mtlib.record import CHANNELS

DEFAULT_COLUMNS = {5: CHANNELS, 4: ("hx", "hy", "ex", "ey")}
GZIP_MAGIC = b"\x1f\x8b"
# pandas parses decimals faster than numpy. From about this size of file on, that repays its import.
PANDAS_FROM_BYTES = 20_000_000
ROWS_A_WRITE = 16384


@dataclass(frozen=True)
class TextRecording:
    """`rate` (Hz) and `start` (s since 1970 UTC) are None unless the file gives them. `scales` holds the factor to nT
    or mV/km of each channel whose unit is declared; the samples are as written. `notes` are for the user's log."""

    samples: dict[str, np.ndarray]
    rate: float | None = None
    start: float | None = None
    scales: dict[str, float] = field(default_factory=dict)
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class TextDescription:
    """What the head of a file says of its recording."""

    channels: tuple[str, ...]
    rate: float | None = None
    start: float | None = None


def read_text_recording(path: str | Path, columns: Sequence[str] | None = None) -> TextRecording:
    return TextRecording(read_text(path, columns))


def describe_text(path: str | Path, columns: Sequence[str] | None = None) -> TextDescription:
    return TextDescription(tuple(_column_names(path, columns)))


def read_text(path: str | Path, columns: Sequence[str] | None = None) -> dict[str, np.ndarray]:
    """The channels of a text file, plain or gzipped, each as the narrowest of int16, int32 and float64 that holds it.

    `columns` names the file's columns in order. By default five are hx hy hz ex ey, and four are hx hy ex ey.
    """
    try:
        names = _column_names(path, columns)
        try:
            table = _parse(path)
        except ValueError as error:
            raise InputError(_first_fault(path, len(names))) from error
    except FileNotFoundError as error:
        raise InputError(f"{path} does not exist. Check the path and its spelling.") from error
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise InputError(f"{path} is a gzip file that is damaged or cut short. Copy it again.") from error
    except OSError as error:
        raise InputError(f"{path} cannot be read ({error.strerror}). Name a text file that you may read.") from error
    return {name: _narrowest(column) for name, column in zip(names, table.T, strict=True)}


def write_text(path: str | Path, samples: Mapping[str, np.ndarray], comment: str = "") -> None:
    """Write the channels with every digit, in the order of `CHANNELS`, under the comment and their names."""
    names = sorted(samples, key=CHANNELS.index)
    row = " ".join(["%r"] * len(names)) + "\n"
    with writing(path) as scratch, open(scratch, "w", encoding="utf-8", newline="") as file:
        file.writelines(f"# {line}\n" for line in [*comment.splitlines(), " ".join(names)])
        for start in range(0, max(map(len, samples.values())), ROWS_A_WRITE):
            block = [samples[name][start : start + ROWS_A_WRITE].tolist() for name in names]
            file.write(row * len(block[0]) % tuple(chain.from_iterable(zip(*block, strict=True))))


def _open(path: str | Path) -> TextIO:
    """The file as lines of the plain dialect. Every parser reads through here, so another dialect is a filter here."""
    with open(path, "rb") as file:
        compressed = file.read(len(GZIP_MAGIC)) == GZIP_MAGIC
    if compressed:
        return gzip.open(path, "rt", encoding="utf-8-sig", errors="replace")
    return open(path, encoding="utf-8-sig", errors="replace")


def _rows(file: TextIO) -> Iterator[tuple[int, list[str]]]:
    """The number and the cells of each line that has any."""
    for number, line in enumerate(file, 1):
        if cells := line.partition("#")[0].split():
            yield number, cells


def _column_names(path: str | Path, columns: Sequence[str] | None) -> Sequence[str]:
    with _open(path) as file:
        number, cells = next(_rows(file), (0, []))
    if not cells:
        raise InputError(f"{path} holds no samples. Copy it again, or leave this run out.")
    if fault := _row_fault(cells, len(cells)):
        raise InputError(f"{path}, line {number}: {fault}")
    if columns is None:
        if len(cells) not in DEFAULT_COLUMNS:
            raise InputError(
                f"{path}, line {number}: found {len(cells)} columns. "
                "Give five (hx hy hz ex ey) or four (hx hy ex ey), or name them in `columns`."
            )
        return DEFAULT_COLUMNS[len(cells)]
    names = [name.lower() for name in columns]
    listed = " ".join(columns)
    if len(set(names) & set(CHANNELS)) < len(names):
        raise InputError(f"{path}: `columns` is {listed!r}. Use only {' '.join(CHANNELS)}, each at most once.")
    if len(names) != len(cells):
        raise InputError(
            f"{path}, line {number}: found {len(cells)} columns, but `columns` names {len(names)} ({listed}). "
            "Name each column of the file."
        )
    return names


def _parse(path: str | Path) -> np.ndarray:
    """All rows, by the fastest parser that takes them. The last one decides what is malformed."""
    for parser in (_parse_integers, _parse_long_file):
        if (table := parser(path)) is not None:
            return table
    with _open(path) as file:
        return np.loadtxt(file, ndmin=2)


def _parse_integers(path: str | Path) -> np.ndarray | None:
    with _open(path) as file, warnings.catch_warnings():
        warnings.simplefilter("error", DeprecationWarning)  # older numpy truncates a decimal, and only warns
        try:
            return np.loadtxt(file, np.int32, ndmin=2)
        except (ValueError, DeprecationWarning):
            return None


def _parse_long_file(path: str | Path) -> np.ndarray | None:
    if os.path.getsize(path) < PANDAS_FROM_BYTES:
        return None
    import pandas as pd

    # Older versions round the last digit unless told not to; newer ones are exact, and warn of the option.
    exact = {"float_precision": "round_trip"} if tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1) else {}
    with _open(path) as file:
        try:
            return pd.read_csv(
                file,
                sep=r"\s+",
                header=None,
                comment="#",
                dtype=float,
                quoting=csv.QUOTE_NONE,
                na_filter=False,  # or a short row would be padded with NaN
                **exact,
            ).to_numpy()
        except ValueError:
            return None


def _is_number(cell: str) -> bool:
    try:
        float(cell)
    except ValueError:
        return False
    return cell.isascii() and "_" not in cell


def _row_fault(cells: list[str], width: int) -> str:
    for cell in cells:
        if not _is_number(cell):
            return (
                f"{cell[:40]!r} is not a number. Separate columns with spaces or tabs, use a decimal point, "
                "write NaN for a missing sample, and start any other line with #."
            )
    if len(cells) != width:
        return f"found {len(cells)} columns where the rows above have {width}. Write NaN for each missing sample."
    return ""


def _first_fault(path: str | Path, width: int) -> str:
    with _open(path) as file:
        for number, cells in _rows(file):
            if fault := _row_fault(cells, width):
                return f"{path}, line {number}: {fault}"
    return f"{path} is not a table of numbers. Save it as plain text, with spaces between the columns."


def _narrowest(column: np.ndarray) -> np.ndarray:
    column = np.ascontiguousarray(column)
    low, high = column.min(), column.max()
    for dtype in (np.int16, np.int32):
        if np.iinfo(dtype).min <= low and high <= np.iinfo(dtype).max:
            narrow = column.astype(dtype)
            if np.array_equal(narrow, column):
                return narrow
            break
    return np.where(np.isinf(column), np.nan, column)
