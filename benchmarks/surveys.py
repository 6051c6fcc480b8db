"""The synthetic recordings and surveys that `speed.py` times."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
from programs import CACHE

from mtlib.pipeline.jobs.params import param_value
from mtlib.pipeline.provenance.record import as_stored, read_records
from mtlib.survey import paths
from mtlib.survey.folder import load_survey
from mtlib.synthetic.arrays import ARRAYS
from mtlib.synthetic.scenarios import SCENARIOS
from mtlib.timeseries.channels import CHANNELS, NOMINAL_AZIMUTH

SCENARIO = SCENARIOS["fence"]


def recording(rows: int, seed: int = 1) -> Path:
    """Five columns of nine digits, written once."""
    path = CACHE / "recordings" / f"{rows}-{seed}.txt"
    if not path.exists():
        _write(path, replace(SCENARIO, n=rows).simulate(seed).local.samples)
    return path


def array_recordings(rows: int) -> list[Path]:
    """The same of a station and its four neighbours."""
    paths = [CACHE / "recordings" / f"array-{rows}-{k}.txt" for k in range(5)]
    if not paths[-1].exists():
        for path, station in zip(paths, replace(ARRAYS["weak"], n=rows).stations(1), strict=True):
            _write(path, station.samples)
    return paths


def _write(path: Path, samples: dict[str, np.ndarray]) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    np.savetxt(path.with_suffix(".part"), np.column_stack([samples[name] for name in CHANNELS]), fmt="%.8e")
    path.with_suffix(".part").rename(path)


def write_card(folder: Path, hours: float) -> tuple[Path, int]:
    """An ATSS run at 512 Hz with mains and a fence, and its rows. A stretch repeats, so it serves only for timing."""
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    stretch = replace(SCENARIO, noise={"mains": 1, "fence": 1}, rate=512, n=10**6).simulate(1).local
    rows = round(hours * 3600 * stretch.rate)
    for k, (name, samples) in enumerate(stretch.samples.items()):
        path = folder / f"001_ADU-08e_C{k:03}_T{name.title()}_512Hz.atss"
        header = {"datetime": "2026-01-01T00:00:00", "azimuth": NOMINAL_AZIMUTH[name], "tilt": 90 * (name == "hz")}
        path.with_suffix(".json").write_text(json.dumps(header | {"units": "mV/km" if name[0] == "e" else "nT"}))
        closed = samples - np.linspace(0, samples[-1] - samples[0], samples.size)
        with path.open("wb") as file:
            for first in range(0, rows, closed.size):
                closed[: rows - first].astype("<f8").tofile(file)
    return folder, rows


def station_name(index: int) -> str:
    return f"S{index:04}"


def write_survey(folder: Path, recordings: list[Path]) -> Path:
    """A station for each recording, along a line."""
    (folder / "config").mkdir(parents=True, exist_ok=True)
    stations = [f"{station_name(k)},-23,{-50 + k / 100:.2f}\n" for k in range(len(recordings))]
    runs = [f'{station_name(k)},"{path}",{SCENARIO.rate}\n' for k, path in enumerate(recordings)]
    (folder / paths.STATIONS).write_text("station,latitude,longitude\n" + "".join(stations))
    (folder / paths.RUNS).write_text("station,path,rate\n" + "".join(runs))
    (folder / paths.SETTINGS).write_text("label: Synthetic data\n")
    return folder


def multiply_results(finished: Path, folder: Path) -> None:
    """Make the survey in `folder` look finished, with copies of the files and records of a survey of one station.

    That saves hours of processing. It serves only to time the decision that there is nothing to do.
    """
    survey, first = load_survey(folder), station_name(0)
    for record in read_records(finished):
        for name in survey.stations if record.wildcards else [first]:
            owners = [name] if record.wildcards else survey.stations
            wildcards = {key: value.replace(first, name) for key, value in record.wildcards.items()}
            sources = {path.replace(first, each): path for path in record.outputs for each in owners}
            copy = replace(
                record,
                wildcards=wildcards,
                inputs={path.replace(first, each): seen for path, seen in record.inputs.items() for each in owners},
                outputs={target: record.outputs[source] for target, source in sources.items()},
                settings={key: as_stored(param_value(survey, key, wildcards)) for key in record.settings},
            )
            for path in (*copy.outputs, copy.path):
                (folder / path).parent.mkdir(parents=True, exist_ok=True)
            for target, source in sources.items():
                shutil.copy(finished / source, folder / target)
            (folder / copy.path).write_text(json.dumps(copy.as_json()))
