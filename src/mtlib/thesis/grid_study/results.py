"""The files of the target `grid_study`, from the studies of the stations."""

import logging
from collections.abc import Mapping, Sequence

import pandas as pd

from mtlib.errors import InputError
from mtlib.io.tables import write_table
from mtlib.plots.style import shortened
from mtlib.survey import failures, paths
from mtlib.system.atomic import writing
from mtlib.thesis.grid_study.figure import draw_study
from mtlib.thesis.grid_study.sentences import details, level_name, verdict
from mtlib.thesis.grid_study.station import Study, load_study

MOST_NAMED = 5  # stations, in a caption or a warning

logger = logging.getLogger(__name__)


def write_results(
    files: Sequence[str], stations: Sequence[str], failed: Mapping[str, failures.Failure], label: str
) -> None:
    """`files` hold the studies, or the failures, of those of the survey's `stations` that have recordings."""
    if not files:
        raise InputError(
            "grid_study needs time series, and every station of this survey is a transfer function. Add a station to "
            f"{paths.STATIONS}, with its recordings in {paths.RUNS}."
        )
    studies = {study.variance["station"].iloc[0]: study for study in map(load_study, failures.sound(files))}
    if not studies:
        raise InputError("grid_study has nothing to show, since every station with recordings failed.")
    skipped = [name for name in stations if name not in studies and name not in failed]
    if skipped:
        logger.warning("grid_study skips the stations that have no recordings: %s.", _some(skipped))
    left_out = {"Skipped, for want of recordings": skipped, "Failed": list(failed)}

    tables = zip(*(study[:2] for study in studies.values()), strict=True)
    variance, levels = (pd.concat(each, ignore_index=True) for each in tables)
    survey = Study(variance, levels)
    write_table(paths.GRID_STUDY, variance)
    write_table(paths.GRID_STUDY_LEVELS, levels)
    draw_study(survey, label, [f"{why}: {_some(who)}." for why, who in left_out.items() if who], paths.GRID_STUDY_PLOT)

    lines = [verdict(variance) + f" [{' '.join(label.split())}]" * bool(label), "", *details(survey), "", _grid(levels)]
    lines += [f"{why}: {', '.join(map(repr, who))}." for why, who in left_out.items() if who]
    for name, study in studies.items():
        if own := [verdict(study.variance)] * (len(studies) > 1) + [f"Warning: {note}" for note in study.notes]:
            lines += ["", f"Station {name!r}", *own]
    with writing(paths.GRID_STUDY_TEXT) as scratch:
        scratch.write_text("\n".join(lines) + "\n", "utf-8")


def _some(names: Sequence[str]) -> str:
    more = f" and {len(names) - MOST_NAMED} more" * (len(names) > MOST_NAMED)
    return ", ".join(repr(shortened(name, 30)) for name in names[:MOST_NAMED]) + more


def _grid(levels: pd.DataFrame) -> str:
    each = (
        f"{factor} = {', '.join(level_name(factor, level) for level in sorted(own.unique()))}"
        for factor, own in levels.groupby("factor", sort=False)["level"]
    )
    return f"The levels studied, by the thesis's method and with no screening: {'; '.join(each)}."
