"""The stations' 1-D models, side by side along the line."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from mtlib.inversion.one_d.station import Inverted
from mtlib.inversion.one_d.tables import VERDICT, layered_table, smooth_table, table_of
from mtlib.numerics.tables import Table, joined

FAIR_SHARE = 1 / 3  # of its inverted periods must be 2-D or 3-D for a station to be marked
FROM_MODEL = ("top_m", "resistivity", "thickness_m", "resistivity_err", *VERDICT)
COLUMNS = ("station", "distance_m", "model", *FROM_MODEL, "share_not_1d")


class Column(NamedTuple):
    """A station of the section, at its distance in m. `inverted` is None if one of its jobs failed."""

    station: str
    distance: float
    inverted: Inverted | None
    share_not_1d: float


def stitch(
    stations: Sequence[str],
    distance: Sequence[float],
    inverted: Mapping[str, Inverted],
    dimension: Mapping[str, np.ndarray],
) -> list[Column]:
    """`dimension` is each station's verdict by period: 1, 2 or 3, and NaN where there is none."""
    columns = []
    for name, along in zip(stations, distance, strict=True):
        result = inverted.get(name)
        judged = dimension[name][result.used] if result else np.empty(0)
        judged = judged[np.isfinite(judged)]
        columns.append(Column(name, float(along), result, float(np.mean(judged > 1)) if judged.size else np.nan))
    return columns


def section_table(columns: Sequence[Column]) -> Table:
    """A row a layer: each station's smooth model, then its layered one."""
    parts = []
    for column in columns:
        if column.inverted and column.inverted.smooth:
            for name, table in (("smooth", smooth_table(column.inverted)), ("layered", layered_table(column.inverted))):
                layers = [table[key] for key in FROM_MODEL]
                parts.append(table_of(COLUMNS, [column.station, column.distance, name, *layers, column.share_not_1d]))
    return joined(parts) if parts else table_of(COLUMNS)
