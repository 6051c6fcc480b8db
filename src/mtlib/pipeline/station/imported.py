"""A station that enters the survey as a transfer function."""

from dataclasses import replace
from pathlib import Path

from mtlib.io import transfer_functions
from mtlib.io.transfer_functions.file_axes import facing_north
from mtlib.pipeline.station.sounding_files import located
from mtlib.sounding import Sounding
from mtlib.sounding.plausibility import implausibilities
from mtlib.survey import paths
from mtlib.survey.tables.rows import Station

REMEDY = "The file is used as it stands: check its signs and units in the program that made it."


def imported_sounding(path: str | Path, row: Station | None = None) -> Sounding:
    """The file's sounding in geographic axes if it can be, under the station's name, with its implausibilities."""
    sounding = facing_north(transfer_functions.read(Path(path)))
    # The remedy follows the first sentence, and names tables in which this station has no rows.
    signs = [f"{warning.partition('. ')[0]}. {REMEDY}" for warning in implausibilities(sounding)]
    notes = tuple(dict.fromkeys((*sounding.notes, *signs)))
    sounding = replace(sounding, notes=notes)
    return located(sounding, row) if row else sounding


def remove_recording_results(station: str) -> None:
    """Delete what the station has left from a time when it had recordings."""
    for pattern in (*paths.RECORDING_RESULTS, paths.SCALOGRAM_PLOT):
        Path(pattern.format(station=station)).unlink(missing_ok=True)
