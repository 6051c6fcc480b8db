"""A station's time series on their way to `prepare`: one path for the workflow, `mtlib process` and the comparisons."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from mtlib.cleaning.exclude import excluding, schedule_of
from mtlib.errors import InputError
from mtlib.settings.processing import Exclusion
from mtlib.timeseries.bursts import with_bursts_joined
from mtlib.timeseries.remote import Remote
from mtlib.timeseries.repeats import without_repeats
from mtlib.timeseries.schedule import Schedule
from mtlib.timeseries.series import LazySeries

Gathered = tuple[list[LazySeries], list[Remote], Schedule]


def gather(
    station: str, runs: Sequence[LazySeries], exclusions: Sequence[Exclusion], remotes: Sequence[Remote] = ()
) -> Gathered:
    """A station's runs, less copies and the excluded intervals; its remotes; and when the runs were recorded."""
    runs = excluding(without_repeats(with_bursts_joined(runs)), exclusions, station)
    return runs, list(remotes), schedule_of(runs, exclusions)


def gather_remote(remote: Remote, exclusions: Sequence[Exclusion], *, strict: bool) -> Remote:
    """A remote less its excluded intervals. Unless `strict`, one that misses it is left for its own job to report."""
    runs = with_bursts_joined(remote.runs)
    if strict:
        return remote._replace(runs=excluding(runs, exclusions, remote.name))
    for interval in exclusions:
        with suppress(InputError):
            runs = excluding(runs, [interval.model_copy(update={"station": remote.name})], remote.name)
    return remote._replace(runs=runs)


def noting(runs: Sequence[LazySeries], notes: Sequence[str]) -> list[LazySeries]:
    """The runs, with more warnings for their sounding."""
    return [replace(run, notes=(*notes, *run.notes)) for run in runs] if notes else list(runs)
