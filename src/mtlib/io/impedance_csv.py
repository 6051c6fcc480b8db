"""A sounding as `impedance.csv`: a row a period."""

from pathlib import Path

import numpy as np

from mtlib.io.tables import write_table
from mtlib.sounding import ELEMENTS, Sounding


def write(path: str | Path, sounding: Sounding) -> None:
    """Write the period, each element with its error, rho and phase of xy and yx, and the sounding's details.

    An element's `_err` is the square root of its complex variance; that of a rho or a phase is a standard deviation.
    A sounding whose x axis is not north also gets the column `angle`.
    """
    columns = fixed_columns(sounding)
    if sounding.angle:
        columns["angle"] = np.full(len(sounding.period), sounding.angle)
    if taken := sorted(columns.keys() & sounding.details.keys()):
        raise ValueError(f"the details {taken} have the names of fixed columns")
    write_table(path, columns | sounding.details)


def fixed_columns(sounding: Sounding) -> dict[str, np.ndarray]:
    """The columns that every sounding has."""
    columns = {"period": sounding.period}
    for name in ELEMENTS:
        value, error = sounding.element(name)
        for part, numbers in (("re", value.real), ("im", value.imag), ("err", error)):
            columns[f"{name}_{part}"] = np.where(np.isnan(value), np.nan, numbers)
    for mode in ("xy", "yx"):
        columns[f"rho_{mode}"], columns[f"rho_{mode}_err"] = sounding.rho(f"z{mode}")
        columns[f"phase_{mode}"], columns[f"phase_{mode}_err"] = sounding.phase(f"z{mode}")
    return columns
