"""The synthetic demo survey, as files."""

from pathlib import Path

from mtlib.errors import InputError
from mtlib.io.timeseries.text import write_text
from mtlib.survey import paths
from mtlib.survey.demo_origin import COMMENT
from mtlib.survey.tables.write import number_cell, table_text
from mtlib.synthetic.demo import RATE, START, STATIONS, station_samples
from mtlib.system.atomic import writing

RECORDING = "recordings/{station}.txt"

SETTINGS = """\
# Every key is optional, and an unknown key is an error.

# Shown on every figure and in every EDI file.
# Change or remove it when the tables describe recordings of your own.
label: Synthetic data

preset: default
"""


def write_demo(folder: Path) -> None:
    """Write the survey, with its recordings, into a folder that is new or empty."""
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError(f"{folder} exists and is not an empty folder. Give a new one, so that nothing is overwritten.")
    for station in STATIONS:
        write_recording(folder / RECORDING.format(station=station.name), station.name)
    for name, text in config_files(RECORDING).items():
        with writing(folder / name) as scratch:
            scratch.write_text(text, "utf-8")


def write_recording(path: str | Path, station: str) -> None:
    """Generate one demo station's recording."""
    if station not in {known.name for known in STATIONS}:
        raise InputError(f"'{station}' is not a demo station, so {path} cannot be generated. Correct {paths.RUNS}.")
    write_text(path, station_samples(station), f"{COMMENT.format(station=station)}, at {RATE:g} Hz")


def config_files(recording: str) -> dict[str, str]:
    """The text of each file under config/, where `recording` is the pattern of the recordings' paths."""
    stations = ((s.name, *map(number_cell, (s.latitude, s.longitude, s.elevation)), s.remote) for s in STATIONS)
    runs = ((s.name, recording.format(station=s.name), number_cell(RATE), START, "hx hy hz ex ey") for s in STATIONS)
    return {
        paths.SETTINGS: SETTINGS,
        paths.STATIONS: table_text(("station", "latitude", "longitude", "elevation", "remote"), stations),
        paths.RUNS: table_text(("station", "path", "rate", "start", "columns"), runs),
    }
