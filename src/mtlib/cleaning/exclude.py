"""The intervals that the user excludes. Their samples become gaps before anything else is done to the record."""

import logging
import math
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime

import numpy as np

from mtlib.cleaning.remote.messages import describe_runs
from mtlib.cleaning.usable.runs import electric_only, usable_run
from mtlib.cleaning.usable.uncalibrated import uncalibrated, without_uncalibrated
from mtlib.errors import InputError
from mtlib.numerics.spans import merged
from mtlib.settings.processing import Exclusion
from mtlib.timeseries.bursts import clock_of, recorded_by, span_of
from mtlib.timeseries.channels import CHANNELS
from mtlib.timeseries.gaps import blanked
from mtlib.timeseries.schedule import Schedule, iso_time
from mtlib.timeseries.series import LazySeries

logger = logging.getLogger(__name__)


def excluding(runs: Sequence[LazySeries], exclusions: Sequence[Exclusion], station: str) -> list[LazySeries]:
    """A station's runs with NaN from the start of each of its `exclusions` up to the end. `runs` are not changed.

    An interval that misses the record is an error if it names the station, and a warning if it is for all stations.
    """
    spans = [_spans(runs, exclusion) for exclusion in exclusions]
    for exclusion, found in zip(exclusions, spans, strict=True):
        undated = [run.source for run in runs if run.start is None and isinstance(exclusion.start, datetime)]
        about = f"exclude: the interval from {_moment(exclusion.start)} to {_moment(exclusion.end)}"
        if undated:
            remedy = "Give the run a start in runs.csv, or the interval in seconds from the first sample."
            fault = f"{about} is dated, but there is no start for {', '.join(undated)} of '{station}'. {remedy}"
        elif not found:
            fault = f"{about} {_why_missed(runs, exclusion, station)}"
        else:
            continue
        if exclusion.station is not None and not found:
            raise InputError(fault)
        logger.warning("%s", fault)
    everything = [span for found in spans for span in found]
    return [_blanked(run, [span[1:] for span in everything if span[0] == k]) for k, run in enumerate(runs)]


def schedule_of(runs: Sequence[LazySeries], exclusions: Sequence[Exclusion]) -> Schedule:
    """The schedule of those of a station's runs that `prepare` puts on the timeline."""
    used = used_runs(runs)
    excluded = [
        (used.index(k), CHANNELS.index(name), first / runs[k].rate, stop / runs[k].rate)
        for exclusion in exclusions
        for k, name, first, stop in _spans(runs, exclusion)
        if k in used
    ]
    starts = np.array([runs[k].start for k in used], float)
    return Schedule(tuple(runs[k].source for k in used), _offsets(runs)[used], starts, np.reshape(excluded, (-1, 4)))


def used_runs(runs: Sequence[LazySeries]) -> list[int]:
    """The places of the runs that `prepare` puts on the timeline.

    Where runs differ in what is calibrated, one may give way to another, and every live channel counts.
    """
    if len({tuple(uncalibrated(run)) for run in runs}) < 2:
        used = [k for k, run in enumerate(runs) if _is_usable(run)]
    else:
        usable = {k: sound for k, run in enumerate(runs) if (sound := usable_run(run, [])) is not None}
        used = list(without_uncalibrated(usable, []))
    return used or list(without_uncalibrated(electric_only(runs, []), []))


def _is_usable(run: LazySeries) -> bool:
    """Channels that live in a run's first samples live in the run, which spares most runs a second scan."""
    head = replace(run, bursts=None, samples={name: series[:4096] for name, series in run.samples.items()})
    return any(usable_run(part, []) is not None for part in (head, run))


def _offsets(runs: Sequence[LazySeries]) -> np.ndarray:
    """Seconds from the station's first sample to each run's. Unless all are dated, runs follow on with no pause."""
    starts = np.array([run.start for run in runs], float)
    durations = np.array([len(run) / run.rate for run in runs])
    return np.cumsum(durations) - durations if np.isnan(starts).any() else starts - starts.min()


def _spans(runs: Sequence[LazySeries], exclusion: Exclusion) -> list[tuple[int, str, int, int]]:
    """The samples that an interval covers, as (run, channel, first, stop)."""
    ends = np.array([t.timestamp() if isinstance(t, datetime) else t for t in (exclusion.start, exclusion.end)])
    origins = [run.start for run in runs] if isinstance(exclusion.start, datetime) else _offsets(runs).tolist()
    spans = []
    for k, (run, origin) in enumerate(zip(runs, origins, strict=True)):
        if origin is not None:
            # Seconds since 1970 are rounded to under a microsecond, which must not move an end by a sample.
            first, stop = (math.ceil(end - 1e-6) for end in recorded_by(clock_of(run), ends - origin - 1e-6) * run.rate)
            names = [name for name in run.samples if name in (exclusion.channels or CHANNELS)]
            spans += [(k, name, first, stop) for name in names if first < stop]
    return spans


def _blanked(run: LazySeries, spans: Sequence[tuple[str, int, int]]) -> LazySeries:
    samples = dict(run.samples)
    counts = []
    for channel, recorded in run.samples.items():
        if len(own := merged(np.array([(first, stop) for name, first, stop in spans if name == channel]))):
            samples[channel], count = blanked(recorded, own), np.diff(own).sum()
            counts.append(f"{count} of {channel} ({count / len(run):.1%})")
    if counts:
        logger.info("%s: samples excluded by the settings: %s", run.source, ", ".join(counts))
    return replace(run, samples=samples)


def _moment(moment: datetime | float) -> str:
    return iso_time(moment.timestamp()) if isinstance(moment, datetime) else f"{moment:.10g} s"


def _why_missed(runs: Sequence[LazySeries], exclusion: Exclusion, station: str) -> str:
    if _spans(runs, exclusion.model_copy(update={"channels": None})):
        return (
            f"is for {' '.join(exclusion.channels or ())}, which '{station}' did not record then. Correct `channels`."
        )
    if isinstance(exclusion.start, datetime):
        recorded = describe_runs(runs)
    else:
        recorded = "; ".join(
            f"{run.source}: {offset:.10g} to {offset + span_of(run):.10g} s"
            for run, offset in zip(runs, _offsets(runs), strict=True)
        )
    remedy = "Correct its times." if exclusion.station else "Correct its times, or name the station that it is for."
    return f"holds no sample of '{station}' ({recorded}). {remedy}"
