"""When each station recorded: the rows of recording_times.csv."""

from collections.abc import Mapping, Sequence
from itertools import groupby
from typing import Any

import numpy as np

from mtlib.timeseries.bursts import span_of, with_bursts_joined
from mtlib.timeseries.channels import CHANNELS
from mtlib.timeseries.schedule import iso_time
from mtlib.timeseries.series import LazySeries

PROBES = 200  # samples of a station's record that are looked at. A gap counts if two in a row fall in it
COLUMNS = ("station", "start", "end", "offset_s", "duration_s", "rate", "channels", "bursts")

Stretch = dict[str, Any]


def stretches_recorded(runs: Sequence[LazySeries]) -> list[Stretch]:
    """A station's runs, cut at their long gaps. `start` is in s since 1970 UTC, or None.

    `offset_s` counts from the station's first sample: by the clock, or through undated runs end to end.
    """
    runs = [run for run in with_bursts_joined(runs) if len(run)]
    whole = sum(len(run) / run.rate for run in runs)
    origin = min((run.start for run in runs if run.start is not None), default=0.0)
    found, undated = [], 0.0
    for run in runs:
        offset = undated if run.start is None else run.start - origin
        undated += span_of(run) * (run.start is None)
        if run.bursts is None:
            parts = [(first / run.rate, stop / run.rate) for first, stop in _live(run, whole * run.rate / PROBES)]
        else:
            parts = [(0.0, span_of(run))]
        found += [
            {
                "start": None if run.start is None else run.start + first,
                "offset_s": offset + first,
                "duration_s": stop - first,
                "rate": run.rate,
                "channels": " ".join(name for name in CHANNELS if name in run.samples),
                "bursts": 0 if run.bursts is None else len(run.bursts),
            }
            for first, stop in parts
        ]
    return found


def _live(run: LazySeries, step: float) -> list[tuple[int, int]]:
    """The first and stop of the stretches between gaps in all channels, from a sample in every `step`."""

    def has(sample: int) -> bool:
        return any(np.isfinite(channel[sample : sample + 1]).all() for channel in run.samples.values())

    def edge(low: int, high: int) -> int:
        """The first sample after `low` that is like `high`."""
        wanted = has(high)
        while high - low > 1:
            low, high = (low, middle) if has(middle := (low + high) // 2) == wanted else (middle, high)
        return high

    probes = np.unique(np.linspace(0, len(run) - 1, int(len(run) / step) + 1).astype(int)).tolist()
    ends = [0]
    for live, group in groupby(range(len(probes)), lambda at: has(probes[at])):
        first, *later = group
        if later and not live:
            ends.append(edge(probes[first - 1], probes[first]) if first else 0)
            ends.append(edge(*probes[later[-1] : later[-1] + 2]) if later[-1] + 1 < len(probes) else len(run))
    return [(first, stop) for first, stop in zip(ends[::2], [*ends[1::2], len(run)], strict=True) if stop > first]


def times_table(stations: Mapping[str, Sequence[Stretch]]) -> dict[str, np.ndarray]:
    rows = [
        row | {"station": name, "start": iso_time(start), "end": iso_time(start + row["duration_s"])}
        for name, own in stations.items()
        for row in own
        for start in [np.nan if row["start"] is None else row["start"]]
    ]
    return {column: np.array([row[column] for row in rows]) for column in COLUMNS}
