"""Names and files as Fortran programs read them."""

from collections.abc import Iterable, Sequence
from itertools import count
from pathlib import Path

from mtlib.io.transfer_functions.station_names import plain, word
from mtlib.system.atomic import writing

LONGEST_CODE = 12  # the fewest characters that any of ModEM's readers keeps
LONGEST_LABEL = 40  # so that a title is within Occam2D's 80 characters


def station_codes(names: Iterable[str]) -> dict[str, str]:
    """For each name, a short ASCII word that no other has. A name that is such a word stays as it is."""
    short = {name: word(name)[:LONGEST_CODE] for name in names}
    codes = {name: code for name, code in short.items() if name == code}
    taken = set(codes)
    for name, code in short.items():
        if name not in codes:
            numbered = (f"{code[: LONGEST_CODE - len(str(k)) - 1]}_{k}" for k in count(2))
            codes[name] = next(other for other in numbered if other not in taken) if code in taken else code
            taken.add(codes[name])
    return {name: codes[name] for name in short}


def title(label: str) -> str:
    """Who wrote a file, and of which survey, with no character that a header's reader gives a meaning to."""
    return f"mtlib {plain(label)[:LONGEST_LABEL]}".strip()


def wrapped(values: Iterable[float], form: str, each: int = 8) -> list[str]:
    """Lines of `each` numbers."""
    words = [format(value, form) for value in values]
    return [" ".join(words[at : at + each]) for at in range(0, len(words), each)]


def write_lines(path: str | Path, lines: Sequence[str]) -> None:
    with writing(path) as scratch:
        scratch.write_text("\n".join(lines) + "\n", "utf-8", newline="\n")
