"""A station's tables and EDI file, written the same way by the workflow and by `mtlib process`."""

import logging
import math
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from mtlib.io import edi, impedance_csv
from mtlib.io.tables import write_table
from mtlib.processing.products import Estimate
from mtlib.processing.rejected import rejected_table
from mtlib.processing.schedule import Schedule
from mtlib.sounding import Site, Sounding
from mtlib.survey.rows import Station

logger = logging.getLogger(__name__)


def located(sounding: Sounding, row: Station) -> Sounding:
    """The sounding with its station's name and position."""
    position = (math.nan if value is None else value for value in (row.latitude, row.longitude, row.elevation))
    return replace(sounding, site=Site(row.station, *position))


def write_results(estimate: Estimate, schedule: Schedule, files: Mapping[str, str | Path], label: str) -> None:
    """Write the `files` named impedance, edi, candidates and rejected, and warn of the sounding's notes."""
    sounding = estimate.sounding
    for note in sounding.notes:
        logger.warning("%s", note)
    impedance_csv.write(files["impedance"], sounding)
    edi.write(files["edi"], replace(sounding, notes=(label, *sounding.notes)) if label else sounding)
    write_table(files["candidates"], estimate.candidates)
    write_table(files["rejected"], rejected_table(estimate, schedule))
