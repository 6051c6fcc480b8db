"""A recorded station's tables and EDI file, written the same way by the workflow and by `mtlib process`."""

from collections.abc import Mapping
from pathlib import Path

from mtlib.estimation.products import Estimate
from mtlib.estimation.rejected import rejected_table
from mtlib.io.tables import write_table
from mtlib.pipeline.station.sounding_files import write_sounding
from mtlib.timeseries.schedule import Schedule


def write_results(estimate: Estimate, schedule: Schedule, files: Mapping[str, str | Path], label: str) -> None:
    """Write the `files` named impedance, edi, candidates, rejected and, if given, remotes; and warn of the notes."""
    write_sounding(estimate.sounding, files, label)
    write_table(files["candidates"], estimate.candidates)
    write_table(files["rejected"], rejected_table(estimate, schedule))
    if "remotes" in files:
        write_table(files["remotes"], estimate.remotes)
