"""The survey, and what the rules ask of it.

Snakemake reruns a job when its params change, and sees only built-in types there. So settings go in as dicts and
rows inside tuples: a change to a bare object would pass unnoticed.
"""

import math
import re
import sys
import time
from pathlib import Path

import snakemake.pathvars

from mtlib.errors import InputError
from mtlib.survey import compare_settings, paths
from mtlib.survey.digest import code_digest
from mtlib.survey.exclusions import exclusions_of
from mtlib.survey.folder import load_survey
from mtlib.survey.job import errors_since
from mtlib.survey.settle import settle

ROOT = Path(workflow.current_basedir.get_path_or_uri(secret_free=True)).parents[1]
ENVIRONMENT = str(ROOT / "environment.yml")
MOST_THREADS = 16
STARTED = time.time()

# Snakemake takes <name> in a path for a variable, and has no escape. No rule uses one, and a station may be named so.
snakemake.pathvars.PATHVAR_REGEX = re.compile("(?!)")

try:
    survey = load_survey(Path(), overrides=config)
    compared = compare_settings.compared_settings(Path(paths.SETTINGS) if Path(paths.SETTINGS).exists() else None, config)
except InputError as error:
    sys.exit(f"ERROR: {error}")
settings = survey.settings

# Two rules write a station's sounding. These constraints on its name say which.
IMPORTED = "|".join(re.escape(name) for name, row in survey.stations.items() if row.transfer_function) or "(?!)"
RECORDED = f"(?!(?:{IMPORTED})[/])[^/]+"


wildcard_constraints:
    station=r"[^/]+",
    length=r"\d+",


onstart:
    # As --keep-going does: a job that is killed outright, and so leaves no stand-in, must not stop the other stations.
    workflow.scheduler.keepgoing = True


onsuccess:
    if conclude([]):
        sys.exit(1)


onerror:
    conclude(errors_since(STARTED))


def conclude(errors):
    """Clear away the stand-ins of failed stations, and print and return all that went wrong."""
    outputs = [str(file) for job in workflow.dag.jobs for file in job.output]
    patterns = [*paths.STATION_RESULTS, *paths.RECORDING_RESULTS, compare_settings.TABLE, compare_settings.PLOT]
    if lines := settle(survey.stations, outputs, patterns, errors):
        print("", *lines, "", sep="\n", file=sys.stderr)
    return lines


def code(script):
    return code_digest(ROOT / "workflow" / "scripts" / script)


def station(wildcards):
    """The station's name. It is checked, since a target typed on the command line may hold any name."""
    if wildcards.station not in survey.stations:
        sys.exit(f"ERROR: '{wildcards.station}' is not a station of {paths.STATIONS}. Correct the target's path.")
    return wildcards.station


def every_station(*patterns):
    """The inputs of a rule of the whole survey, in the order of stations.csv."""
    return [pattern.format(station=name) for name in survey.stations for pattern in patterns]


def recorded_stations(*patterns):
    return [pattern.format(station=name) for name in survey.recorded for pattern in patterns]


def station_results():
    return every_station(*paths.STATION_RESULTS) + recorded_stations(*paths.RECORDING_RESULTS)


def station_row(wildcards):
    """What of stations.csv goes into the results."""
    row = survey.stations[station(wildcards)]
    return {key: getattr(row, key) for key in ("station", "latitude", "longitude", "elevation")}


def label(wildcards):
    """A function, since Snakemake would take braces in a plain string for wildcards."""
    return settings.label


def remote_records(wildcards):
    remote = survey.stations[station(wildcards)].remote
    return [paths.RECORDS.format(station=remote)] if remote else []


def exclusions(wildcards):
    """The station's own spells, so that those of another do not rerun it."""
    return [spell.model_dump(mode="json") for spell in exclusions_of(settings.exclude, station(wildcards))]


def remote_exclusions(wildcards):
    """The spells of the remote's hx and hy, under its name; empty if there is no remote."""
    remote = survey.stations[station(wildcards)].remote
    spells = exclusions_of(settings.exclude, remote, as_remote=True)
    return {remote: [spell.model_dump(mode="json") for spell in spells]} if remote else {}


def grid_of_length(wildcards):
    """The grid as one length sees it, so that adding or editing another length leaves this one's spectra alone."""
    length = int(wildcards.length)
    orders = {n: p for n, p in settings.grid.orders.items() if n == length}
    return {**settings.grid.model_dump(), "lengths": (length,), "orders": orders}


def sections_of(chosen):
    return chosen.model_dump(include=compare_settings.SECTIONS)


def compared_soundings(wildcards):
    """An estimator that the survey itself uses is not run again."""
    patterns = {
        name: paths.SOUNDING if sections_of(chosen) == sections_of(settings) else compare_settings.SOUNDING
        for name, chosen in compared.items()
    }
    return [pattern.format(station=station(wildcards), estimator=name) for name, pattern in patterns.items()]


def threads_among(jobs):
    """Jobs side by side use cores better than threads do, since a job starts on one. Threads take up what is left."""
    cores = workflow.resource_settings.cores or 1
    return min(math.ceil(cores / max(jobs, 1)), MOST_THREADS)
