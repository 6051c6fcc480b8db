"""summary.csv: how each station of the survey fared."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from mtlib.report.remotes import Service
from mtlib.sounding import Sounding
from mtlib.sounding.halves import summarise
from mtlib.survey.failures import Failure
from mtlib.survey.tables.rows import Station

NUMBERS = ("latitude", "longitude", "elevation", "periods", "shortest_period", "longest_period", "flagged_share")
HALVES = ("halves_difference", "halves_sigma", "halves_agree")


def summary_table(
    stations: Sequence[Station],
    soundings: Mapping[str, Sounding],
    failed: Mapping[str, Failure],
    remotes: Mapping[str, Sequence[Service]],
) -> pd.DataFrame:
    """A row a station. One with a sounding and a failure is `partial`: a later job of it failed."""
    rows = [_row(row, soundings.get(row.station), failed.get(row.station)) for row in stations]
    table = pd.DataFrame(rows, columns=["station", "status", *NUMBERS, "warnings", "failure", "remotes", *HALVES])
    served = ([each.name for each in remotes.get(row.station, ()) if each.periods] for row in stations)
    table["remotes"] = list(map(";".join, served))
    return table.astype(dict.fromkeys(NUMBERS + HALVES, float))


def _row(station: Station, sounding: Sounding | None, failure: Failure | None) -> dict[str, Any]:
    """The cells that the station has."""
    row = {key: getattr(sounding.site if sounding else station, key) for key in NUMBERS[:3]}
    row |= {"station": station.station, "failure": " ".join(failure.message.splitlines()) if failure else ""}
    if sounding is None:
        return row | {"status": "failed", "periods": 0}
    if np.isfinite((halves := summarise(sounding))[0]):
        row |= dict(zip(HALVES, halves, strict=True))
    present = np.isfinite(sounding.values[:, :4]).any(axis=1)
    return row | {
        "status": "partial" if failure else "ok",
        "periods": present.sum(),
        "shortest_period": min(sounding.period[present], default=None),
        "longest_period": max(sounding.period[present], default=None),
        "flagged_share": np.mean(~present | sounding.flagged()),
        "warnings": " | ".join(sounding.notes),
    }
