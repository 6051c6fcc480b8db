"""Plain text as a format: which files are time series. `mtlib.io.timeseries.text` reads them."""

import re
from collections.abc import Sequence
from itertools import islice
from pathlib import Path

from mtlib.errors import InputError
from mtlib.io import limits
from mtlib.io.comments import content
from mtlib.io.decode import open_text, stem_of
from mtlib.io.spelling import SIGN
from mtlib.io.timeseries.header import Header, Pieces
from mtlib.timeseries.channels import channel_name
from mtlib.timeseries.metadata import Sensor

CHANNEL_IN_NAME = re.compile(r"(?:^|[-_. ])([ehb][xyz])(?=$|[-_. ])", re.IGNORECASE)
CHANNEL_NAME = re.compile(r"\b[ehb][xyz](?![a-z\d])", re.IGNORECASE)
NUMBERS = re.compile(rf"""[\s"',;]*({SIGN}?[.,]?\d|nan\b)""", re.IGNORECASE)
OCCAM = re.compile(r"\s*format:\s*occam", re.IGNORECASE)  # its models are long lists of numbers under a few titles
FEWEST_ROWS = 8  # under a title; fewer are likelier a note
ROWS_JUDGED = 64
NOT_RECORDINGS = (".clk", ".sp", ".ini", ".edi", ".xml", ".j", ".zss", ".zrr", ".zmm", ".avg")


def matches(path: Path) -> bool:
    return path.suffix.lower() not in NOT_RECORDINGS and _ends_in_samples(path) and bool(headers(path))


def headers(path: Path) -> list[Header]:
    from mtlib.io.timeseries.text import describe_text

    stem, found = stem_of(path), describe_text(path, _column_from_name(path))
    if len(found.channels) == 1:
        stem = CHANNEL_IN_NAME.sub("", stem).strip("-_. ") or path.absolute().parent.name
    return [Header(stem, path, dict.fromkeys(found.channels, Sensor()), found.rate, found.start)]


def read(path: Path, columns: Sequence[str] | None, station: str) -> Pieces:
    from mtlib.io.timeseries.text import read_text

    return [] if is_empty(path) else [read_text(path, columns or _column_from_name(path))]


def stated(path: Path, columns: Sequence[str] | None) -> tuple[bool, bool]:
    """Whether the file gives its rate, and whether its header or its name gives its channels."""
    from mtlib.io.timeseries.text import describe_text

    try:
        from_name = _column_from_name(path)
        own = describe_text(path, from_name)
        if own.named or from_name:
            return own.rate is not None and not own.guessed, True
    except InputError:
        if not columns:
            raise
    own = describe_text(path, columns)
    return own.rate is not None and not own.guessed, False


def is_empty(path: Path) -> bool:
    """Whether a text file has nothing but blank lines, comments and a line of channels' names."""
    with open_text(path) as file:
        rows = (line for line in file if content(line).strip(" \t\n\0\x1a,;"))
        first = next(rows, None)
        return first is None or bool(CHANNEL_NAME.search(first) and not any(rows))


def _ends_in_samples(path: Path) -> bool:
    """Whether the later half of the first lines are rows of numbers, as those of a note or a J-file are not."""
    from mtlib.io.timeseries.text.dialect import is_row, spell_out_nan

    with open_text(path) as file:
        texts = map(content, map(spell_out_nan, islice(file, 2 * limits.MOST_HEADER_LINES)))
        lines = [text for text in texts if text.strip(" \t\n,;")]
    if not lines or OCCAM.match(lines[0]):
        return False
    if len(lines) < FEWEST_ROWS and not (NUMBERS.match(lines[0]) or CHANNEL_NAME.search(lines[0])):
        return False
    later = lines[len(lines) // 2 :]
    others = {at for at, line in enumerate(later) if not NUMBERS.match(line)}
    others |= {at for at, line in enumerate(later[:ROWS_JUDGED]) if not is_row(line)}
    return len(others) <= (len(lines) > 20)  # a last line may be a footer


def _column_from_name(path: Path) -> list[str] | None:
    """The channel in the name of a file, such as `A_ex.txt`, that has one column and no header."""
    from mtlib.io.timeseries.text import describe_text

    named = [channel_name(name) for name in CHANNEL_IN_NAME.findall(path.name)[-1:]]
    for columns in (None, named) if named else ():
        try:
            describe_text(path, columns)
        except InputError:
            continue
        return columns
    return None
