"""The survey, and what the rules ask of it."""

import functools
import inspect
import re
import sys
import time
from pathlib import Path

from mtlib.errors import InputError
from mtlib.system.process import ONE_THREAD, reduce_garbage_collection, require_posix
from mtlib.pipeline.jobs import snakemake_internals
from mtlib.pipeline.jobs.job import errors_since, explain
from mtlib.pipeline.jobs.lock import lock_survey
from mtlib.pipeline.jobs.conclude import clear_failures
from mtlib.survey.config import compare_settings
from mtlib.survey import paths
from mtlib.survey.demo_origin import is_demo
from mtlib.survey.folder import load_survey

ROOT = Path(workflow.basedir)
if set("{}") & set(str(ROOT)):
    sys.exit(f"ERROR: mtlib lies in {ROOT}, and Snakemake takes braces for a wildcard. Install it elsewhere.")
ENVIRONMENT = str(ROOT / "environment.yml")
STARTED = time.time()
reduce_garbage_collection()
snakemake_internals.keep_paths_literal()
shell.prefix(f"set -euo pipefail; export {' '.join(f'{name}=1' for name in ONE_THREAD)}; ")

try:
    require_posix()
    survey = load_survey(Path(), overrides=config, remembers=True)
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
    try:
        lock_survey()
    except InputError as error:
        sys.exit(f"ERROR: {error}")


onsuccess:
    if conclude([]):
        sys.exit(1)


onerror:
    conclude(errors_since(STARTED))


def conclude(errors):
    """Clear away the stand-ins of failed stations, and print and return all that went wrong."""
    if lines := clear_failures(survey, rerun_plan().markers_by_job, errors):
        print("", *lines, "", sep="\n", file=sys.stderr)
    return lines


def with_signature(function):
    """Snakemake works out a function's signature for every job, unless the function holds it."""
    function.__signature__ = inspect.signature(function)
    return function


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


def remote_records(wildcards):
    return [paths.RECORDS.format(station=name) for name in survey.remotes(station(wildcards))]


def compared_soundings(wildcards):
    patterns = compare_settings.sounding_patterns(settings, survey.compared)
    return [pattern.format(station=station(wildcards), estimator=name) for name, pattern in patterns]


def exported(*files):
    """Those of `files` that the survey can have. Stations that cover an area have no 2-D files."""

    def listed(wildcards):
        from mtlib.pipeline.jobs.export import listed_in  # here, so that other targets do not pay for it

        return listed_in(checkpoints.export_contents.get().output.contents, files)

    return listed


@functools.cache
def truth_results():
    """The figure of the section and the true earth, if this survey is the demo."""
    return [paths.SECTION_2D_TRUTH] if is_demo(survey) else []


def section_of_demo(wildcards):
    if not truth_results():
        sys.exit(f"ERROR: only the demo survey has a true earth for {paths.SECTION_2D_TRUTH}. Ask for section_2d.")
    return paths.SECTION_2D_CACHE


def shown(path, caption):
    """An output that `snakemake --report` shows, with workflow/captions/<caption>.rst."""
    own = {"station": "{station}"} if "{station}" in path else {}
    return report(
        path,
        caption=f"../captions/{caption}.rst",
        category="Stations" if own else "Survey",
        labels={**own, "result": caption.replace("_", " ")},
    )
