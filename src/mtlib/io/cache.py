"""The files between the workflow's rules: a stream of mtlib's own dataclasses, with no pickle.

A file is the line `mtlib-cache VERSION`, then for each item a line of JSON followed by its arrays in .npy format,
then the line `end`. The same items always give the same bytes. A calibration is written once, then named by number.
"""

import dataclasses
import importlib
import json
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from mtlib.errors import InputError
from mtlib.io.cache_arrays import DAMAGED, InCache, OpenCache, is_unread, write_array
from mtlib.system.atomic import writing

HEADER = b"mtlib-cache 6\n"
END = b"end\n"
SMALL_FILE = 16 * 2**20  # bytes. The channels of a larger file stay in it until they are sliced ...
SHORT_CHANNEL = 128  # ... unless they have so few samples that a reference to them is as large

# The fields that hold `Samples`, alone or in a tuple or dict. Every other array is loaded whole.
CHANNEL_FIELDS = {("TimeSeries", "samples"), ("DecimationLevel", "increments")}

# The only classes that a file may name, and their modules.
CLASSES = {
    "Calibration": "mtlib.timeseries.series",
    "TimeSeries": "mtlib.timeseries.series",
    "Metadata": "mtlib.timeseries.metadata",
    "Coil": "mtlib.timeseries.response",
    "ResponseTable": "mtlib.timeseries.response",
    "PolesZeros": "mtlib.timeseries.response",
    "Average": "mtlib.timeseries.response",
    "Cascade": "mtlib.timeseries.response",
    "Site": "mtlib.sounding",
    "Sounding": "mtlib.sounding",
    "Timeline": "mtlib.timeseries.timeline",
    "Noise": "mtlib.cleaning.prepared",
    "Diagnostics": "mtlib.estimation.products",
    "DecimationLevel": "mtlib.cleaning.prepared",
    "Prepared": "mtlib.cleaning.prepared",
    "Spectra": "mtlib.estimation.products",
    "ModelSpectra": "mtlib.estimation.grid.autoregressive.products",
    "RowSpectra": "mtlib.estimation.grid.autoregressive.products",
    "Estimate": "mtlib.estimation.products",
    "ModeCheck": "mtlib.analysis.rhoplus.check",
    "Line": "mtlib.analysis.profile.geometry",
    "LineData": "mtlib.analysis.profile.line_data",
    "Mesh": "mtlib.inversion.two_d.mesh",
    "Section2D": "mtlib.inversion.two_d.section",
    "Curve": "mtlib.analysis.curve",
    "Appraisal": "mtlib.inversion.one_d.appraisal",
    "LayeredModel": "mtlib.inversion.one_d.layered",
    "SmoothModel": "mtlib.inversion.one_d.occam",
}


def _encode(value: Any, arrays: list[Any], calibrations: dict[Any, int]) -> Any:
    if isinstance(value, np.ndarray) or is_unread(value):
        arrays.append(value)
        return {"array": len(arrays) - 1}
    if dataclasses.is_dataclass(value):
        if (name := type(value).__name__) == "Calibration":
            if value in calibrations:
                return {"calibration": calibrations[value]}
            calibrations[value] = len(calibrations)
        fields = {f.name: _encode(getattr(value, f.name), arrays, calibrations) for f in dataclasses.fields(value)}
        return {"class": name, "fields": fields}
    if isinstance(value, dict):
        return {"fields": {key: _encode(item, arrays, calibrations) for key, item in value.items()}}
    if isinstance(value, list | tuple):
        return [_encode(item, arrays, calibrations) for item in value]
    return value.item() if isinstance(value, np.generic) else value


def _decode(value: Any, arrays: list[InCache], calibrations: list[Any], channels: bool = False) -> Any:
    if isinstance(value, list):
        return tuple(_decode(item, arrays, calibrations, channels) for item in value)
    if not isinstance(value, dict):
        return value
    if "array" in value:
        array = arrays[value["array"]]
        stays = channels and array.file.size > SMALL_FILE and len(array.shape) == 1 and len(array) > SHORT_CHANNEL
        return array if stays else array.whole()
    if "calibration" in value:
        return calibrations[value["calibration"]]
    if (name := value.get("class")) is None:
        return {key: _decode(item, arrays, calibrations, channels) for key, item in value["fields"].items()}
    fields = {
        key: _decode(item, arrays, calibrations, (name, key) in CHANNEL_FIELDS) for key, item in value["fields"].items()
    }
    built = getattr(importlib.import_module(CLASSES[name]), name)(**fields)
    if name == "Calibration":
        calibrations.append(built)
    return built


def save_each(path: str | Path, items: Iterable[Any]) -> None:
    """Write the items one by one, and channels that are not in memory block by block."""
    calibrations: dict[Any, int] = {}
    with writing(path) as scratch, open(scratch, "wb") as file:
        file.write(HEADER)
        for item in items:
            arrays: list[Any] = []
            tree = _encode(item, arrays, calibrations)
            file.write(json.dumps([len(arrays), tree]).encode() + b"\n")
            for array in arrays:
                write_array(file, array)
        file.write(END)


def load_each(path: str | Path) -> Iterator[Any]:
    """The items of a file, one by one. Lists come back as tuples. The channels of a large file stay in it."""
    file = OpenCache(path)
    if file.line(0, len(HEADER)) != HEADER:
        raise InputError(f"{path} is not a cache file of this version of mtlib. Delete it and run again.")
    calibrations: list[Any] = []
    at = len(HEADER)
    while (line := file.line(at)) != END:
        try:
            count, tree = json.loads(line)
            arrays, at = file.arrays(at + len(line), count)
            item = _decode(tree, arrays, calibrations)
        except (OSError, MemoryError):
            raise
        except Exception as error:  # NumPy's parser and each class have errors of their own
            raise InputError(DAMAGED.format(path)) from error
        yield item


def save(path: str | Path, item: Any) -> None:
    save_each(path, [item])


def load(path: str | Path) -> Any:
    if len(items := list(load_each(path))) != 1:
        raise InputError(DAMAGED.format(path))
    return items[0]
