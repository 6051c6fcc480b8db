"""One station by several estimators, as a table and a figure: for `mtlib compare` and the target `compare`."""

import logging
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from mtlib.io.tables import write_table
from mtlib.numerics.tables import joined
from mtlib.plots.station.comparison import plot_comparison
from mtlib.plots.style import save_figure
from mtlib.sounding import Sounding
from mtlib.sounding.comparison import differences
from mtlib.timeseries.channels import OUTPUTS

logger = logging.getLogger(__name__)

QUALITY = (
    *(f"{key}_{name}" for key in ("r2", "dof") for name in OUTPUTS),
    *(f"{key}_{name}" for name in ("diagonal", "tipper") for key in "fp"),
)


def comparison_table(soundings: Mapping[str, Sounding]) -> dict[str, np.ndarray]:
    """A row for each period and estimator, with the estimators of one period together."""
    apart = differences(soundings)
    parts = [
        {"period": sounding.period, "estimator": np.full(len(sounding.period), name)}
        | sounding.fixed_columns()
        | {"distance_xy": apart[name][:, 1], "distance_yx": apart[name][:, 2], "flag": sounding.details["flag"]}
        | {column: sounding.details.get(column, np.full(len(sounding.period), np.nan)) for column in QUALITY}
        for name, sounding in soundings.items()
    ]
    return joined(parts, by="period")


def write_comparison(
    soundings: Mapping[str, Sounding], station: str, label: str, table: str | Path, plot: str | Path
) -> None:
    """Write both files, and warn once of each of the soundings' notes."""
    for note in dict.fromkeys(note for sounding in soundings.values() for note in sounding.notes):
        names = [name for name, sounding in soundings.items() if note in sounding.notes]
        logger.warning("%s%s", "" if len(names) == len(soundings) else f"{', '.join(names)}: ", note)
    figure = plot_comparison(soundings, station, label)
    write_table(table, comparison_table(soundings))
    save_figure(figure, plot)
