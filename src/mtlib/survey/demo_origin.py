"""Whether a survey is the demo, whose true earth is known."""

from pathlib import Path

from mtlib.survey import paths
from mtlib.survey.folder import Survey
from mtlib.survey.tables.rows import Run

# How a demo recording begins. It names the earth, so that recordings over any other are not set beside this one.
COMMENT = "Synthetic data: station {station} of mtlib's demo over a 2-D rift"


def is_demo(survey: Survey) -> bool:
    """True if every station is one of the demo's, at its place there, and has only the demo's recording."""
    if not all(runs and all(_is_generated(run, survey.folder) for run in runs) for runs in survey.runs.values()):
        return False
    from mtlib.synthetic.demo import REMOTE, STATIONS  # it loads NumPy

    places = {own.name: (own.latitude, own.longitude) for own in STATIONS if own.name != REMOTE}
    return all(places.get(name, (None, None)) == (row.latitude, row.longitude) for name, row in survey.stations.items())


def _is_generated(run: Run, folder: Path) -> bool:
    if run.path == paths.SYNTHETIC_RECORDING.format(station=run.station):
        return True
    expected = f"# {COMMENT.format(station=run.station)}".encode()
    try:
        with open(folder / run.path, "rb") as file:
            return file.read(len(expected)) == expected
    except OSError:  # a logger's folder, or a file whose own job will report it
        return False
