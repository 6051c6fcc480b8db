"""The table of what each remote gave at each period: the columns of remotes.csv."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from mtlib.cleaning.remote.joining import Beside
from mtlib.numerics.tables import Table, joined

USED, LENDS, NOT_NEEDED = "used", "lends H", "no remote was used at this period"
SHARES_NOISE, UNRELATED = "shares the station's noise", "has no signal in common with the station"
TOO_NOISY, TOO_SLOW, NOT_COMPARED = "adds too little", "has too slow a rate", "could not be compared"
LEAST_SHARE = 0.02  # of the reference; a remote that gives less makes no difference
NUMBERS = ("share", "covers", "clock_offset_s", "clock_drift_s")


def no_remotes() -> Table:
    text = np.zeros(0, str)
    return {"period": np.zeros(0), "remote": text, **dict.fromkeys(NUMBERS, np.zeros(0)), "state": text}


def rows_of(remote: Beside, periods: np.ndarray, share: ArrayLike, state: ArrayLike) -> Table:
    numbers = (np.asarray(each, float) for each in (share, remote.covers, remote.offset, remote.drift))
    columns = {"period": periods, "remote": remote.name, **dict(zip(NUMBERS, numbers, strict=True)), "state": state}
    return {name: np.broadcast_to(column, periods.size) for name, column in columns.items()}


def by_period(parts: Sequence[Table]) -> Table:
    return joined([no_remotes(), *parts], by="period")


def between(periods: np.ndarray) -> str:
    """For a message."""
    return f"at {periods[0]:.3g} s" if periods.size == 1 else f"between {periods[0]:.3g} and {periods[-1]:.3g} s"


def at_periods(table: Table, periods: np.ndarray, referenced: ArrayLike) -> Table:
    """The rows of these periods, given at which of them the estimate has a remote reference."""
    table = {name: column[np.isin(table["period"], periods)] for name, column in table.items()}
    idle = np.isin(table["period"], periods[np.logical_not(referenced)]) & (table["state"] == USED)
    return table | {"share": np.where(idle, 0.0, table["share"]), "state": np.where(idle, NOT_NEEDED, table["state"])}


def names_in_use(table: Table, periods: np.ndarray, state: str = USED) -> np.ndarray:
    """For each period, the remotes that served, with `;` between them."""
    used = table["state"] == state
    return np.array([";".join(table["remote"][used & (table["period"] == period)]) for period in periods])
