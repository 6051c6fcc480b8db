"""The lines of EMTF's .clk and .sp files, and a filter's place among them."""

import re
from dataclasses import dataclass
from pathlib import Path

from mtlib.errors import InputError
from mtlib.io.comments import content
from mtlib.io.decode import read_small_text
from mtlib.io.spelling import float_or_nan, spaced


class Lines:
    """A file read as Fortran reads it: so many numbers from each line, whatever follows them."""

    def __init__(self, path: Path) -> None:
        self.path = path
        numbered = enumerate(spaced(read_small_text(path)).split("\n"), 1)
        self.ahead = [(number, line.strip()) for number, line in numbered if content(line).strip()][::-1]
        self.number, self.line = 0, ""

    def remain(self) -> bool:
        return bool(self.ahead)

    def text(self, what: str) -> str:
        if not self.ahead:
            raise InputError(f"{self.path} ends after line {self.number}. Add {what}, and what follows it.")
        self.number, self.line = self.ahead.pop()
        return self.line

    def numbers(self, count: int, what: str) -> list[float]:
        if (values := leading_numbers(self.text(what), count)) is None:
            raise self.mistake(what)
        return values

    def interval(self) -> float:
        what = "the sample interval in seconds"
        (value,) = self.numbers(1, what)
        if not 1e-8 < value < 1e6:
            raise self.mistake(what)
        return value

    def mistake(self, what: str) -> InputError:
        return InputError(f"{self.path}, line {self.number}: found {self.line[:60]!r}. Write {what} there.")


def leading_numbers(line: str, count: int) -> list[float] | None:
    """The first numbers of a line. A comma between digits is a decimal one if the line has its numbers without it."""
    line = re.split("[#!]", line)[0]
    for cells in (re.sub(r"(?<=\d),(?=\d)", ".", line), line):
        values = list(map(float_or_nan, re.findall(r'[^\s,;"]+', cells)[:count]))
        if len(values) == count and all(abs(value) < 1e30 for value in values):
            return values
    return None


@dataclass(frozen=True)
class Filter:
    """`place` names the line of its parameters, and `table` is the file that they name, if it was found."""

    kind: str
    parameters: str
    place: str
    table: Path | None
