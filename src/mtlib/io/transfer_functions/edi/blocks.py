"""The syntax of EDI: blocks that open with `>KEYWORD`, hold `NAME=value` options, and end in `//count` numbers."""

import re
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from mtlib.errors import InputError
from mtlib.io.messages import shown
from mtlib.io.transfer_functions.parsing import MAX_LINE, MAX_PERIODS, check_count, number, numbers

MAX_BLOCKS = MAX_PERIODS + 1000
OPENING = re.compile(r"\s*>\s*((?:=\s*)?[A-Za-z][\w.]*)(.*)")
OPTION = re.compile(r"(?<![\w.])([A-Za-z][\w.]{0,40})[ \t]*=[ \t]*(\"[^\"]*\"|“[^“”]*”)?")


@dataclass
class Block:
    """A keyword in capitals, and the lines from the rest of its own onwards."""

    keyword: str
    start: int
    lines: list[str] = field(default_factory=list)

    @property
    def place(self) -> str:
        return f"line {self.start}, >{self.keyword[:40]}"

    @cached_property
    def options(self) -> dict[str, str]:
        """Values by their names in capitals. One without quotes runs to the next name, or the end of its line."""
        options: dict[str, str] = {}
        check_count(sum(line.count("=") for line in self.lines), self.place, "options")
        for line in self.lines:
            found = list(OPTION.finditer(line))
            for this, following in zip(found, [*found[1:], None], strict=False):
                bare = line[this.end() : following.start() if following else None].split("//")[0].strip()
                options.setdefault(this[1].upper(), this[2][1:-1] if this[2] else bare)
        return options

    def option(self, name: str, default: float = np.nan) -> float:
        text = self.options.get(name, "")
        return number(text, f"{self.place}, {name}") if text else default

    def data(self) -> list[tuple[int, str]]:
        """The numbered lines of data: what follows `//count`, or the keyword's line if there is no count."""
        for index, line in enumerate(self.lines):
            if "//" in line:
                rest = re.sub(r"^[\s,]*\d+,*(?!\S)", "", line.split("//", 1)[1])
                return list(enumerate([rest, *self.lines[index + 1 :]], self.start + index))
        return list(enumerate(self.lines[1:], self.start + 1))

    @cached_property
    def is_empty(self) -> bool:
        """Whether it has no data, as after `//0`."""
        return not any(text.strip(" \t\r,") for _, text in self.data())

    def values(self, empty: float) -> np.ndarray:
        """The block's numbers, with NaN for `empty`."""
        found: list[float] = []
        for line, text in self.data():
            found += numbers(text, f"line {line}")
            check_count(len(found), self.place, "numbers")
        values = np.array(found)
        return np.where(values == empty, np.nan, values)


def split(text: str) -> list[Block]:
    """The blocks up to and with >END, without comments."""
    blocks: list[Block] = []
    for index, line in enumerate(text.split("\n"), 1):
        check_count(len(line), f"line {index}", "characters on a line", MAX_LINE)
        if line.lstrip().startswith((">!", "!")):
            line = ""
        if opening := OPENING.match(line):
            blocks.append(Block("".join(opening[1].upper().split()), index, [opening[2]]))
            check_count(len(blocks), f"line {index}", "blocks", MAX_BLOCKS)
            if blocks[-1].keyword == "END":
                break
        elif blocks:
            blocks[-1].lines.append(line)
    return blocks


def only(blocks: list[Block], *keywords: str) -> Block | None:
    """The block with one of these keywords, where the file must not have two."""
    found = [block for block in blocks if block.keyword in keywords]
    if len(found) > 1:
        raise InputError(
            f"{found[1].place}: a second block {shown(found[1].keyword)}, after that of line {found[0].start}. "
            "Keep one station and one section to a file."
        )
    return found[0] if found else None
