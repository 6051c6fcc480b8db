"""Rows of runs.csv and channels.csv, to calibrated records."""

import logging
from collections.abc import Sequence
from pathlib import Path

from mtlib.io.calibration import read_response
from mtlib.io.text import read_text
from mtlib.record import Calibration, Record
from mtlib.survey.rows import Channel, Run

logger = logging.getLogger(__name__)


def read_records(runs: Sequence[Run], channels: Sequence[Channel], folder: Path = Path()) -> list[Record]:
    """One station's records, in the order of `runs`. Relative paths start from `folder`."""
    calibration: dict[str, Calibration] = {
        row.channel: Calibration(
            scale=row.scale,
            dipole_m=row.dipole_m,
            azimuth=row.azimuth,
            response=read_response(row.response, folder) if row.response else None,
        )
        for row in channels
    }
    records = []
    for run in runs:
        record = Record(read_text(folder / run.path, run.columns), run.rate, run.start, calibration, source=run.path)
        logger.info("%s: %d samples of %s at %g Hz", run.path, len(record), " ".join(record.samples), run.rate)
        records.append(record)
    return records
