"""Files among recordings that could pass for more of them: logs, tables, and results that mtlib wrote there."""

import os
import re
from collections.abc import Sequence
from itertools import islice, pairwise
from pathlib import Path

from mtlib.errors import InputError
from mtlib.io import limits, timeseries
from mtlib.io.comments import content
from mtlib.io.decode import open_text
from mtlib.io.timeseries.header import Header
from mtlib.survey import paths

HOUSEKEEPING = re.compile(
    r"(?<![a-z])((sys|data|event)?logs?|cal|calib[a-z]*|sensors?|responses?|config|gps|temps?|temperatures?|batt[a-z]*|status|"
    r"health|housekeeping|self-?tests?|system|notes?|readme|truth)(?![a-z])"
)
FEWEST_ROWS = 1000  # of bare numbers. Fewer give hardly a period, and are likelier a table
RESULT_NAMES = {Path(path).name for path in (*paths.STATION_RESULTS, *paths.RECORDING_RESULTS, *paths.OPTIONAL_RESULTS)}


def results_among(files: Sequence[Path], top: Path) -> set[Path]:
    """The files under `top` that `mtlib process` wrote, and the tables and results of any survey folder there."""
    held = set(files)
    outs = {file.parent for file in files if file.name == Path(paths.CANDIDATES).name}
    outs = {folder for folder in outs if folder / Path(paths.IMPEDANCE).name in held}
    outs |= {file.parent for file in files if file.name == Path(paths.COMPARISON_PLOT).name}
    found = {file for file in files if file.parent in outs and (file.name in RESULT_NAMES or file.suffix == ".edi")}
    surveys = [file.parent.parent for file in files if file.match(paths.STATIONS) and file.parent != top]
    made = {survey / name for survey in surveys for name in (paths.RESULTS, Path(paths.STATIONS).parent)}
    return found | {file for file in files if made and not made.isdisjoint(file.parents)}


def is_housekeeping(text: Header, top: Path, beside_logger: bool) -> bool:
    """Whether plain text in the folder `top` is a log or a table, by its name or its first column.

    Columns that are named as E or H speak for it. So do time stamps, unless it lies among a logger's own files.
    """
    if HOUSEKEEPING.search(os.path.relpath(text.path, top).lower()):
        return True
    if timeseries.stated(text.path, None)[1] or (text.rate and not beside_logger):
        return False
    try:
        first = _first_column(text.path)
    except InputError:
        return True
    # Time, frequency and period run one way, as no field does.
    rises = {later > earlier for earlier, later in pairwise(first) if later != earlier}
    return len(first) < FEWEST_ROWS or len(rises) < 2


def _first_column(path: Path) -> list[float]:
    """The number that each of the first rows starts with. Of a date, that is the year or the day."""
    with open_text(path) as file:
        lines = islice(file, limits.MOST_HEADER_LINES + FEWEST_ROWS)
        found = [re.match(r"""[\s"']*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)""", content(line)) for line in lines]
    return [float(match[1]) for match in found if match][:FEWEST_ROWS]
