"""A folder that is given in place of a recording."""

import os
import shlex
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from mtlib.errors import InputError
from mtlib.io import timeseries
from mtlib.io.timeseries.header import Header
from mtlib.io.timeseries.nearby import listing_once, once_a_listing, walk
from mtlib.survey.cards.naming import folder_key
from mtlib.survey.cards.stations import Deployment, deployments
from mtlib.survey.cards.strays import is_housekeeping, results_among
from mtlib.system.wording import listed

MOST_SHOWN = 8


@dataclass(frozen=True)
class Contents:
    """The runs in a folder; why each damaged one is not among them; and text that may be one, but is not used."""

    runs: list[Header]
    problems: list[str]
    spare_text: list[Path]


@once_a_listing
def contents_of(folder: Path) -> Contents:
    """Only headers are read. Plain text counts only where there is no other format, and never a log or a table."""
    problems: list[str] = []
    files = list(walk([folder], problems=problems))
    results = results_among(files, folder)
    runs = timeseries.describe([file for file in files if file not in results], problems)
    logged = [run for run in runs if run.format != "text"]
    texts = [run for run in runs if run.format == "text" and not is_housekeeping(run, folder, bool(logged or problems))]
    return Contents(logged or texts, list(dict.fromkeys(problems)), [run.path for run in texts if logged])


def files_in(path: Path) -> list[Path]:
    """Every file that reading a file or a folder depends on."""
    if not os.path.isdir(path):
        return timeseries.files_of(path)
    return list(dict.fromkeys(file for run in contents_of(path).runs for file in run.files))


def station_in(folder: Path, wanted: str = "") -> tuple[Deployment, list[str]]:
    """The folder's only station, or else the one named `wanted`; and a warning on each damaged or doubtful file."""
    with listing_once():
        contents, stations = contents_of(folder), _stations(folder)
    if not stations:
        remedy = "Give the folder that the logger wrote, or a file: `mtlib process FILE` says what is wrong with it."
        raise InputError("\n".join([*contents.problems[:MOST_SHOWN], f"No recording was found in {folder}. {remedy}"]))
    chosen = [each for each in stations if len(stations) == 1 or folder_key(each.name) == folder_key(wanted)]
    if not chosen:
        raise InputError(_several(folder, stations, wanted))
    notes = [f"Left out: {problem}" for problem in contents.problems]
    if contents.spare_text:
        notes.append(
            f"Plain text among a logger's files is not used: {listed(contents.spare_text)}. To use one, give its path."
        )
    return chosen[0], notes


@once_a_listing
def _stations(folder: Path) -> list[Deployment]:
    return deployments(contents_of(folder).runs, set())


def _several(folder: Path, stations: Sequence[Deployment], wanted: str) -> str:
    homes = [{parent for run in each.runs for parent in run.path.parents} for each in stations]
    uses = Counter(parent for home in homes for parent in home)
    lines = []
    for each in stations[:MOST_SHOWN]:
        home = Path(os.path.commonpath([run.path.parent for run in each.runs]))
        parts = dict.fromkeys(run.path.parent if uses[run.path.parent] == 1 else run.path for run in each.runs)
        lines.append(f"  {each.name}: {home if uses[home] == 1 else listed(parts, 3)}")
    remedy = (
        f"None is named {wanted!r}. Give the station one of those names, or the path of its own folder or files:"
        if wanted
        else f"For them all, make a survey: mtlib new SURVEY {shlex.quote(str(folder))}\nOr give the path of one:"
    )
    names = listed((repr(each.name) for each in stations), 30)
    remarks = [each.remark for each in stations[:MOST_SHOWN] if each.remark]
    return "\n".join([f"{folder} holds {len(stations)} stations: {names}. {remedy}", *lines, *remarks])
