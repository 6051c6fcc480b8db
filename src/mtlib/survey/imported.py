"""A station that enters the survey as a transfer function."""

from dataclasses import replace
from pathlib import Path

from mtlib.io import transfer_functions
from mtlib.plausibility import implausibilities
from mtlib.sounding import Sounding
from mtlib.survey import paths
from mtlib.survey.rows import Station
from mtlib.survey.sounding_files import located

REMEDY = "The file is used as it stands: check its signs and units in the program that made it."


def imported_sounding(path: str | Path, row: Station) -> Sounding:
    """The file's sounding in geographic axes, under the station's name, with a note for each implausibility."""
    sounding = transfer_functions.read(Path(path))
    if sounding.angle:
        sounding = sounding.rotated(-sounding.angle)
    # The remedy follows the first sentence, and names tables in which this station has no rows.
    signs = [f"{warning.partition('. ')[0]}. {REMEDY}" for warning in implausibilities(sounding)]
    notes = tuple(dict.fromkeys((*sounding.notes, *signs)))
    return located(replace(sounding, notes=notes), row)


def remove_recording_results(station: str) -> None:
    """Delete what the station has left from a time when it had recordings."""
    for pattern in paths.RECORDING_RESULTS:
        Path(pattern.format(station=station)).unlink(missing_ok=True)
