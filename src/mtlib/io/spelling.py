"""Numbers, rows and dates as people and spreadsheets spell them. A fault raises ValueError with the remedy."""

import csv
import math
import re
from collections.abc import Iterable
from datetime import UTC, datetime

# Figures that would be a whole number if the mark stood between thousands.
GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(?:\{mark}\d{{3}})+") for mark in ".,"}
OTHER_MARK = {".": ",", ",": "."}
DATE = r"(\d{1,4})([-/.])(\d{1,2})\2(\d{1,4})"
NAMED_DATE = r"(\d\d?)[- /]([a-z]{3})[- /](\d{4})"
CLOCK = r"(\d{1,2}):(\d\d)(?::(\d\d(?:[.,]\d+)?))?\s*([AP]M)?\s*(Z|UTC|GMT|[-+]\d\d(?::?\d\d)?)?"
SIGN = "[-+−–]"  # with the minus and the dash that word processors and PDFs put for a hyphen

NUMBER = re.compile(r"[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?", re.ASCII)
_PLAIN = str.maketrans("−–EDd", "--eee")
_SPACE_IN_THOUSANDS = re.compile(r"(?<=\d)[\xa0\u202f'’](?=\d{3}(?!\d))")  # noqa: RUF001
_DATE = re.compile(rf"{DATE}(?:(?:[T_]|,?\s+)(.+))?", re.ASCII | re.IGNORECASE)
_CLOCK = re.compile(CLOCK, re.ASCII | re.IGNORECASE)
_NAMED_DATE = re.compile(NAMED_DATE, re.ASCII | re.IGNORECASE)
# In English, Portuguese and German.
_MONTHS = ("jan", "feb fev", "mar mrz", "apr abr", "may mai", "jun", "jul", "aug ago", "sep set", "oct out okt", "nov")
_MONTH = {name: month for month, names in enumerate((*_MONTHS, "dec dez"), 1) for name in names.split()}
_ISO = "write it in ISO 8601, such as 2024-03-01T12:00:00Z"


def plain_spaces(text: str) -> str:
    """With a space for each one that does not break, as pages have them, and some systems before AM and PM."""
    return text if text.isascii() else text.replace("\xa0", " ").replace("\u202f", " ").replace("\u2009", " ")


def plain_signs(text: str) -> str:
    """With a hyphen for each minus of `SIGN`."""
    return text.replace("−", "-").replace("–", "-")


def number(text: str, decimal: str = ".", grouped: bool = False) -> float:
    """A number with this decimal mark. If `grouped`, the other mark may stand between thousands."""
    text = text.translate(_PLAIN)
    other = OTHER_MARK[decimal]
    if grouped and other in text:
        whole, mark, rest = text.partition(decimal)
        if GROUPED[other].fullmatch(whole):
            text = whole.replace(other, "") + mark + rest
    if other not in text:
        text = text.replace(",", ".")
        if NUMBER.fullmatch(text) or NUMBER.fullmatch(text := _SPACE_IN_THOUSANDS.sub("", text)):
            return float(text)
    raise ValueError(f"write a plain number, with a {'point' if decimal == '.' else 'comma'} for decimals")


def loose_float(text: str) -> float:
    """As `float`, but also with a Fortran exponent or any minus of `SIGN`."""
    try:
        return float(text)
    except ValueError:
        return float(text.translate(_PLAIN))


def float_or_nan(value: object) -> float:
    """For a field that a program wrote, and that may hold anything."""
    try:
        return loose_float(str(value)) if isinstance(value, str | int | float) else math.nan
    except ValueError:
        return math.nan


def _with_points(cells: list[str]) -> list[str]:
    """Decimal commas as points. Beside a point, if either may set off thousands, they stay and so are refused."""
    text = "".join(cells)
    if "," not in text:
        return cells
    if "." in text and any(pattern.fullmatch(plain_signs(cell)) for cell in cells for pattern in GROUPED.values()):
        return cells
    return [cell.replace(",", ".") for cell in cells]


def row_cells(line: str) -> list[str]:
    """A row of numbers. Commas separate them only if nothing else does, or beside quotes; others are decimal ones."""
    if re.search(r'",|,"', line) and len(line) < csv.field_size_limit():
        cells = next(csv.reader([line.strip().replace("\0", "?")], skipinitialspace=True))
        return _with_points([word for cell in cells for word in cell.split()])
    cells = re.sub(r'[;"]|,\s', " ", line).split()
    return cells[0].strip(",").split(",") if len(cells) == 1 else _with_points(cells)


def spaced(text: str) -> str:
    """The text of a format that blanks separate, as it was before a spreadsheet gave it separators and quotes.

    Commas and semicolons count only where they pad every line to the width of the sheet, and leave no cell empty
    between two that are filled.
    """
    lines = list(filter(None, text.split("\n")[:-1]))
    padded = (mark for mark in ";," if f"{mark * 2}\n" in text and all(mark in line for line in lines))
    mark = next((mark for mark in padded if not re.search(f"[^{mark}\n]{mark}{{2,}}+[^\n]", text)), "\t")
    quoted = rf'(?<![^{mark}\n])"((?:[^"\n]|"")*+)"(?![^{mark}\n])|{mark}'
    return re.sub(quoted, lambda cell: " " if cell[1] is None else cell[1].replace('""', '"'), text)


def decimal_marks(text: str) -> str:
    """The decimal marks with which the text is a number: none, one, or both."""
    marks = ""
    for mark in ".,":
        try:
            number(text, mark, grouped=True)
        except ValueError:
            continue
        marks += mark
    return marks


def day_comes_first(texts: Iterable[str]) -> bool | None:
    """The order of dates such as 01/02/2024, if some date among `texts` shows it and none shows the other."""
    orders = set()
    for text in texts:
        if (match := _DATE.fullmatch(plain_spaces(text))) and len(match[1]) <= 2 and len(match[4]) == 4:
            orders |= {first for first, figure in ((True, match[1]), (False, match[3])) if int(figure) > 12}
    return orders.pop() if len(orders) == 1 else None


def instant(text: str, day_first: bool | None = None) -> float:
    """A date, with or without a time, as seconds since 1970. It is in UTC unless it says otherwise."""
    try:
        time = datetime.fromisoformat(text)
    except ValueError:
        text = plain_spaces(text)
        if (named := _NAMED_DATE.match(text)) and named[2].lower() in _MONTH:
            text = f"{named[3]}-{_MONTH[named[2].lower()]}-{named[1]}{text[named.end() :]}"
        if not (match := _DATE.fullmatch(text)):
            raise ValueError(_ISO) from None
        year, month, day = _calendar(match[1], match[2], match[3], match[4], day_first)
        try:
            midnight = datetime(year, month, day, tzinfo=UTC).timestamp()
        except ValueError:
            raise ValueError(f"there is no such day; {_ISO}") from None
        return midnight + (time_of_day(match[5]) if match[5] else 0)
    return (time if time.tzinfo else time.replace(tzinfo=UTC)).timestamp()


def _calendar(first: str, mark: str, second: str, third: str, day_first: bool | None) -> tuple[int, int, int]:
    if len(first) == 4:
        return int(first), int(second), int(third)
    if len(third) != 4:
        raise ValueError(f"a year of two figures is ambiguous; {_ISO}")
    a, b = int(first), int(second)
    if mark == "." or a > 12 or a == b:
        day_first = True
    elif b > 12:
        day_first = False
    elif day_first is None:
        raise ValueError(f"it is ambiguous whether the day or the month comes first; {_ISO}")
    return (int(third), b, a) if day_first else (int(third), a, b)


def time_of_day(text: str) -> float:
    """Seconds from midnight UTC."""
    if not (match := _CLOCK.fullmatch(plain_spaces(text))):
        raise ValueError(_ISO)
    hour, minute, second = int(match[1]), int(match[2]), float((match[3] or "0").replace(",", "."))
    if hour > (12 if match[4] else 24) or minute > 59 or second > 60:
        raise ValueError(f"there is no such time of day; {_ISO}")
    if match[4]:
        hour = hour % 12 + 12 * (match[4].upper() == "PM")
    if (zone := (match[5] or "Z").replace(":", ""))[0] in "+-":
        minute -= int(zone[0] + "1") * (60 * int(zone[1:3]) + int(zone[3:] or 0))
    return 3600 * hour + 60 * minute + second
