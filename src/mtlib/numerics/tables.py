"""A table is its columns, by name."""

from collections.abc import Sequence

import numpy as np

Table = dict[str, np.ndarray]


def joined(tables: Sequence[Table], by: str | None = None) -> Table:
    """The rows of all, with the first one's columns; in the order of the column `by`, if that is given."""
    whole = {name: np.concatenate([table[name] for table in tables]) for name in tables[0]}
    if by is None:
        return whole
    order = np.argsort(whole[by], kind="stable")
    return {name: column[order] for name, column in whole.items()}
