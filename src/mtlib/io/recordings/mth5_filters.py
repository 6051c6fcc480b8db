"""An MTH5 channel's filters and units, as a scale and a response."""

import json
import re
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from mtlib.errors import InputError
from mtlib.io.recordings.hdf5 import Node, members, number, text, values
from mtlib.io.recordings.model import Sensor
from mtlib.response import PolesZeros, Response, ResponseTable, cascade

MOST_ROOTS, MOST_ROWS = 100, 100_000
PREFIXES = {"": 1.0, "m": 1e-3, "milli": 1e-3, "u": 1e-6, "µ": 1e-6, "micro": 1e-6, "n": 1e-9, "nano": 1e-9}
PREFIXES |= {"p": 1e-12, "pico": 1e-12}
UNIT = re.compile(rf"({'|'.join(PREFIXES)})(t|tesla|v|volt)s?(?:(?:/|per)(k|kilo)?(m|meter|metre)s?)?")


def sensors_of(path: Path, survey: Node, data: dict[str, Node]) -> tuple[dict[str, Sensor], list[str]]:
    """The sensors of a run's channels, and notes on them."""
    filters = {
        _key(name): (kind, group)
        for kind in members(survey, "Filters")
        for name, group in members(survey, "Filters", kind).items()
    }
    notes: list[str] = []
    sensors = {name: _sensor(path, name, dataset, filters, notes) for name, dataset in data.items()}
    # An azimuth that was never set is stored as 0.
    for pair in (("hx", "hy"), ("ex", "ey")):
        if not any(sensors[name].azimuth for name in pair if name in sensors):
            sensors |= {name: replace(sensors[name], azimuth=None) for name in pair if name in sensors}
    return sensors, notes


def _key(name: str) -> str:
    return name.replace("/", " per ").strip().lower()


def _applied(dataset: Node) -> list[str]:
    """The filters that are in the samples. Older files mark them as not applied, and the samples as counts."""
    if "filters" in dataset.attrs:
        entries = [dict(entry) for entry in json.loads(text(dataset, "filters"))]
        entries = [dict(entry.get("applied_filter", entry)) for entry in entries]
        listed = [(str(entry["name"]), bool(entry.get("applied", True))) for entry in entries]
    else:
        names, flags = (_listed(dataset, f"filter.{key}") for key in ("name", "applied"))
        flags = flags if len(flags) == len(names) else (flags[:1] or ["true"]) * len(names)
        listed = [(name, flag.lower() in ("true", "1")) for name, flag in zip(names, flags, strict=True)]
    raw = "count" in text(dataset, "units").lower() and not any(applied for _, applied in listed)
    return [name for name, applied in listed if (applied or raw) and name.lower() != "none"]


def _listed(dataset: Node, key: str) -> list[str]:
    items = np.atleast_1d(dataset.attrs.get(key, [])).tolist()
    joined = ",".join(item.decode("utf-8", "replace") if isinstance(item, bytes) else str(item) for item in items)
    return [name for item in joined.split(",") if (name := item.strip("[]'\" "))]


def _sensor(path: Path, name: str, dataset: Node, filters: dict[str, tuple[str, Node]], notes: list[str]) -> Sensor:
    gain, units = 1.0, []
    stages: list[Response] = []
    for label in _applied(dataset):
        if _key(label) not in filters:
            raise InputError(f"{path}, {dataset.name}: its filter {label!r} is not among the survey's. Add it there.")
        kind, group = filters[_key(label)]
        gain *= number(group, "gain", 1.0)
        units.append(text(group, "units_in"))
        if kind == "fir":
            notes.append(f"{path}: the FIR filter {label!r} is taken as flat over the periods used.")
        elif kind != "coefficient":
            stages.append(_stage(path, kind, group))
    if not 1e-100 < abs(gain) < 1e100:
        raise InputError(f"{path}, {dataset.name}: its filters have a gain of {gain:g}. Correct them.")
    sensor = Sensor(1 / gain, None, number(dataset, "measurement_azimuth"), partial(cascade, stages))
    return _in_field_units(sensor, name, units or [text(dataset, "units")], abs(number(dataset, "dipole_length")))


def _in_field_units(sensor: Sensor, name: str, units: list[str], dipole_m: float) -> Sensor:
    """`units` are those that the filters take in, the first filter's first."""
    found = [unit for each in units if (unit := UNIT.fullmatch(re.sub(r"[\s_]", "", each.lower())))]
    if name[0] == "h":
        if unit := next((unit for unit in found if unit[2][0] == "t"), None):
            return replace(sensor, scale=sensor.scale * PREFIXES[unit[1]] * 1e9)
    elif unit := next((unit for unit in found if unit[2][0] == "v" and unit[4]), None):
        # The dipole is taken back out of the scale, so that `dipole_m` in channels.csv replaces it.
        scale = sensor.scale * PREFIXES[unit[1]] * (1e3 if unit[3] else 1e6) * (dipole_m / 1000 or 1)
        return replace(sensor, scale=scale, dipole_m=dipole_m or None)
    elif unit := next((unit for unit in found if unit[2][0] == "v"), None):
        assumed = {} if dipole_m else {"dipole_m": "the file has no dipole length, so it is taken as 1000 m"}
        return replace(sensor, scale=sensor.scale * PREFIXES[unit[1]] * 1e3, dipole_m=dipole_m or None, assumed=assumed)
    field = "nT" if name[0] == "h" else "mV/km"
    return replace(sensor, assumed={"scale": f"the unit {units[0][:40]!r} is not a field's, and is taken as {field}"})


def _stage(path: Path, kind: str, group: Node) -> Response:
    held = members(group)
    if kind == "time_delay":
        return PolesZeros(delay=number(group, "delay"))
    if kind == "zpk":
        zeros, poles = (
            _roots(values(path, held[key], MOST_ROOTS)) if key in held else [] for key in ("zeros", "poles")
        )
        return PolesZeros.of(number(group, "normalization_factor", 1.0), zeros, poles)
    if kind == "fap":
        table = values(path, held["fap_table"], MOST_ROWS)
        hz, first = np.unique(table["frequency"], return_index=True)
        table, hz = table[first][hz > 0], hz[hz > 0]
        if len(hz) > 1 and (table["amplitude"] > 0).all() and np.isfinite(table.tolist()).all():
            return ResponseTable(hz, table["amplitude"] * np.exp(1j * table["phase"]))
    raise InputError(f"{path}, {group.name}: this is not a filter with a usable response. Correct it, or unlist it.")


def _roots(stored: np.ndarray) -> list[complex]:
    """Older files store a root as two fields."""
    return list(stored["real"] + 1j * stored["imag"] if stored.dtype.names else stored.astype(complex))
