"""The table of what each remote gave at each period: the columns of remotes.csv."""

import numpy as np

USED, LENDS, NOT_NEEDED = "used", "lends H", "no remote was used at this period"
LEAST_SHARE = 0.02  # of the reference; a remote that gives less makes no difference
NUMBERS = ("share", "covers", "clock_offset_s", "clock_drift_s")

Table = dict[str, np.ndarray]


def no_remotes() -> Table:
    text = np.zeros(0, str)
    return {"period": np.zeros(0), "remote": text, **dict.fromkeys(NUMBERS, np.zeros(0)), "state": text}


def at_periods(table: Table, periods: np.ndarray, referenced: np.ndarray) -> Table:
    """The rows of these periods, given at which of them the estimate has a remote reference."""
    table = {name: column[np.isin(table["period"], periods)] for name, column in table.items()}
    idle = np.isin(table["period"], periods[~referenced]) & (table["state"] == USED)
    return table | {"share": np.where(idle, 0.0, table["share"]), "state": np.where(idle, NOT_NEEDED, table["state"])}


def names_in_use(table: Table, periods: np.ndarray) -> np.ndarray:
    """For each period, the remotes that served, with `;` between them."""
    used = table["state"] == USED
    return np.array([";".join(table["remote"][used & (table["period"] == period)]) for period in periods])
