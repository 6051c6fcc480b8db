"""A station's time series on their way to `prepare`: one path for the workflow, `mtlib process` and the comparisons."""

from collections.abc import Sequence

from mtlib.cleaning.exclude import excluding, schedule_of
from mtlib.settings.schema import Exclusion
from mtlib.timeseries.bursts import with_bursts_joined
from mtlib.timeseries.remote import Remote
from mtlib.timeseries.repeats import without_repeats
from mtlib.timeseries.schedule import Schedule
from mtlib.timeseries.series import LazySeries

Gathered = tuple[list[LazySeries], list[Remote], Schedule]


def gather(
    station: str,
    runs: Sequence[LazySeries],
    exclusions: Sequence[Exclusion],
    remote_station: str = "",
    remote: Sequence[LazySeries] = (),
    remote_exclusions: Sequence[Exclusion] = (),
) -> Gathered:
    """A station's runs and its remote's, less copies and the excluded intervals; and when the runs were recorded."""
    runs = excluding(without_repeats(with_bursts_joined(runs)), exclusions, station)
    remote = excluding(with_bursts_joined(remote), remote_exclusions, remote_station)
    return runs, [Remote(remote_station, remote)] if remote else [], schedule_of(runs, exclusions)
