"""A job's likely memory, time and threads. Each is at least twice what docs/reference/speed.md has.

They rest on the size of the raw files, since a cluster wants them before any job has run.
"""

import math
import os
from collections.abc import Sequence

from mtlib.survey.folder import Survey

BYTES_A_VALUE = 5  # between a binary file's 4 and the 6 to 16 of text
VALUES_A_THREAD, MOST_THREADS = 5e7, 6

# Each pair is megabytes and minutes: for any job, and on top of that for a million recorded values, or for a station.
LEAST = (1000, 5)
MOST_HELD = 10  # million values, with one remote. A longer record is worked on in blocks, and needs no more memory
PER_MILLION_VALUES = {
    "read": (10, 0.01),
    "detrend": (60, 0.01),
    "spectra": (50, 0.03),
    "regress": (50, 0.03),
    "select": (60, 0.02),
    "estimate": (80, 0.2),
    "scalogram": (20, 0.02),
    "thesis_station": (80, 0.2),
    "grid_anova": (80, 0.2),
}
WITH_EVERY_REMOTE = ("detrend", "estimate", "thesis_station", "grid_anova")
PER_STATION = {
    "static_shift": (4, 0.05),
    "pseudosections": (4, 0.02),
    "distortion": (3, 0.02),
    "section": (2, 0.02),
    "invert_2d": (130, 0.7),
    "results_2d": (2, 0.02),
    "strike_rose": (1, 0.01),
    "recording_times": (1, 0.01),
    "summary": (1, 0.01),
    "report": (2, 0.02),
    "export_3d": (2, 0.01),
    "export_2d": (1, 0.01),
    "grid_results": (4, 0.02),
}


def recorded_values(survey: Survey, station: str) -> tuple[float, ...]:
    """About how many the station holds, and then each of its remotes. A file still to be generated counts as small."""
    files = ([survey.folder / file for file in survey.files(name)] for name in (station, *survey.remotes(station)))
    return tuple(sum(map(os.path.getsize, filter(os.path.exists, own))) / BYTES_A_VALUE for own in files)


def megabytes_and_minutes(rule: str, values: Sequence[float], stations: int) -> list[int]:
    """`values` are a station's `recorded_values`. Once its remotes are combined, they cost as the largest does."""
    if rule in PER_MILLION_VALUES:
        own, *remotes = [count / 1e6 for count in values] or [0.0]
        remotes = remotes if rule in WITH_EVERY_REMOTE else [max(remotes, default=0.0)]
        held = min(own + sum(remotes), MOST_HELD * max(1, (1 + len(remotes)) / 2))
        rates, sizes = PER_MILLION_VALUES[rule], (held, own + sum(remotes))
    else:
        rates, sizes = PER_STATION.get(rule, (0, 0)), (stations, stations)
    return [math.ceil(least + rate * size) for least, rate, size in zip(LEAST, rates, sizes, strict=True)]


def cluster_threads(values: float) -> int:
    return min(1 + int(values / VALUES_A_THREAD), MOST_THREADS)
