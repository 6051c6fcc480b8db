"""What `mtlib new` tells of the recordings: what their files give, and what is left to fill in."""

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import partial

from mtlib.errors import InputError
from mtlib.io.timeseries import lacks_rate
from mtlib.io.timeseries.header import Header
from mtlib.survey import paths
from mtlib.survey.cards.stations import place_of
from mtlib.survey.discover import Found
from mtlib.system.wording import listed
from mtlib.timeseries.metadata import Sensor

MOST_STATIONS, MOST_NOTES = 20, 5  # stations that are described, and warnings shown for each

shortly = partial(listed, most=8)


def described(recorded: Mapping[str, Sequence[Header]]) -> list[str]:
    """A line on each of the first stations that are not plain text."""
    logged = [(name, runs) for name, runs in recorded.items() if runs[0].format != "text"]
    return [f"  {name}: {'; '.join(filter(None, _facts(runs)))}" for name, runs in logged[:MOST_STATIONS]]


def _facts(runs: Sequence[Header]) -> Iterable[str]:
    yield ", ".join(
        f"{count} run{'s' * (count > 1)}" + (f" at {rate:g} Hz" if rate else "")
        for rate, count in Counter(run.rate for run in runs).items()
    )
    sensors = [each for run in runs for each in run.sensors.items()]
    yield " ".join(dict.fromkeys(channel for channel, _ in sensors))
    if not math.isnan((place := place_of(runs)).latitude):
        yield f"at {place.latitude:.5f}, {place.longitude:.5f}"
    if dipoles := dict.fromkeys(f"{name} {each.dipole_m:.4g} m" for name, each in sensors if each.dipole_m):
        yield f"dipoles {shortly(dipoles)}"
    lacking = {name for name, each in sensors if each.refusal or each.assumed.keys() & {"response", "scale"}}
    if found := dict.fromkeys(name for name, each in sensors if (each.response or each.logger) and name not in lacking):
        yield f"responses of {' '.join(found)}"


def warnings(recorded: Mapping[str, Sequence[Header]]) -> list[str]:
    """The channels that a station lacks, each calibration that cannot be read, and the readers' warnings."""
    lines = []
    for name, runs in recorded.items():
        held = {channel for run in runs for channel in run.sensors}
        absent = [channel for channel in ("hx", "hy", "ex", "ey") if channel not in held]
        if _is_electric(runs):
            lines.append(
                f"{name}: no {' '.join(absent)} was found. If the logger recorded that, copy its files too. If not, it "
                "borrows hx and hy from its first remote, which with `auto` is the nearest that recorded with it."
            )
        elif absent and runs[0].format != "iaga2002":  # an observatory has no E
            lines.append(f"{name}: no {' '.join(absent)} was found. If the logger recorded that, copy its files too.")
        sensors = {(run.rate, channel): each for run in runs for channel, each in run.sensors.items()}
        notes = [*filter(None, map(_unreadable, sensors.values())), *(note for run in runs for note in run.notes)]
        notes = list(dict.fromkeys(notes))
        lines += [f"{name}: {note}" for note in notes[:MOST_NOTES]]
        if len(notes) > MOST_NOTES:
            lines.append(f"{name}: {len(notes) - MOST_NOTES} more warnings, which the run will give.")
    return lines


def _is_electric(runs: Sequence[Header]) -> bool:
    held = {channel for run in runs for channel in run.sensors}
    return held.isdisjoint(("hx", "hy")) and not held.isdisjoint(("ex", "ey"))


def _unreadable(sensor: Sensor) -> str:
    try:
        if sensor.response and not sensor.refusal:
            sensor.response()
    except InputError as error:
        return str(error)
    return ""


def left_to_do(found: Found, unplaced: Sequence[str], overlapping: Collection[str]) -> list[str]:
    """The cells to fill in, each with its stations and with what stands in for it meanwhile.

    The `overlapping` stations have the remote `auto` already.
    """
    if not (found.recorded or found.imported):
        return [f"To fill in: a row a station in {paths.STATIONS}, and a row a recording in {paths.RUNS}."]
    needed: dict[str, list[str]] = defaultdict(list)  # the stations of each task
    optional: dict[str, list[str]] = defaultdict(list)
    reasons: dict[str, dict[str, None]] = defaultdict(dict)
    for name, group in found.recorded.items():
        for run in group:
            if lacks_rate(run):
                needed[f"{paths.RUNS}: rate, in Hz"].append(name)
            for column in dict.fromkeys(column for columns in run.needs.values() for column in columns):
                which = [channel for channel, columns in run.needs.items() if column in columns]
                needed[task := f"{paths.CHANNELS}: {column} of {' '.join(which)}"].append(name)
                why = (run.sensors[each].refusal or run.sensors[each].assumed[column] for each in which)
                reasons[task] |= dict.fromkeys(why)
            if run.format == "text":
                optional[f"{paths.CHANNELS}: scale, dipole_m or response, unless in nT and mV/km"].append(name)
                optional[f"{paths.RUNS}: columns, unless the file holds {' '.join(run.sensors)}"].append(name)
            if run.start is None and len(found.recorded) > 1:
                optional[f"{paths.RUNS}: start, to align a station with its remote"].append(name)
        if _is_electric(group):
            tasks = optional if name in overlapping else needed
            tasks[f"{paths.STATIONS}: remote, with first the neighbour that lends its hx and hy"].append(name)
        elif len(found.recorded) > 1 and any(run.start is None for run in group):
            optional[f"{paths.STATIONS}: remote, the stations that recorded at the same time, or auto"].append(name)
    if unplaced:
        optional[f"{paths.STATIONS}: latitude and longitude"] += unplaced
    lines = [] if needed else ["Nothing has to be filled in."]
    for title, tasks in (("To fill in:", needed), ("To fill in where it applies:", optional)):
        lines += [title] if tasks else []
        for task, names in tasks.items():
            why_all = list(reasons[task])
            lines += [f"  {task} ({shortly(dict.fromkeys(names))})", *(f"    {why}" for why in why_all[:MOST_NOTES])]
            lines += [f"    and {len(why_all) - MOST_NOTES} more reasons"] if len(why_all) > MOST_NOTES else []
    return lines
