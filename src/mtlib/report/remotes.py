"""What each of a station's remotes gave, from its remotes.csv."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from mtlib.report.files import Results, Row, number, plain
from mtlib.survey import paths

SERVING = ("used", "lends H")  # the states of a remote that served
COLUMNS = ("period", "remote", "share", "covers", "clock_offset_s", "clock_drift_s", "state")


class Service(NamedTuple):
    """`periods` are those at which the remote served, and `reasons` say why it did not at the others."""

    name: str
    lends: bool
    periods: list[float]
    share: float | None  # of the reference: its mean over those periods
    covers: float | None
    clock_offset: float | None
    clock_drift: float | None
    reasons: list[str]


def services(results: Results, station: str) -> list[Service]:
    """In the order of the table; none for a station that has no table."""
    by_name: dict[str, list[Row]] = {}
    for row in results.rows(paths.REMOTES, COLUMNS, station):
        by_name.setdefault(plain(row["remote"]), []).append(row)
    return [_service(name, rows) for name, rows in by_name.items()]


def _service(name: str, rows: Sequence[Row]) -> Service:
    served = [row for row in rows if row["state"] in SERVING]
    shares = _numbers([row for row in served if row["state"] == SERVING[0]], "share")
    covers, offset, drift = (max(_numbers(rows, column), key=abs, default=None) for column in COLUMNS[3:6])
    reasons = Counter(plain(row["state"]) for row in rows if row["state"] not in SERVING)
    return Service(
        name,
        any(row["state"] == SERVING[1] for row in rows),
        sorted(set(_numbers(served, "period"))),
        sum(shares) / len(shares) if shares else None,
        covers,
        offset,
        drift,
        [reason for reason, _ in reasons.most_common()],
    )


def _numbers(rows: Sequence[Row], column: str) -> list[float]:
    return [value for row in rows if (value := number(row, column)) is not None]
