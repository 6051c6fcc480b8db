"""One station: from its recording to its sounding, its checks and its 1-D models."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, cast

import numpy as np

from mtlib.analysis.profile.static_shift import corrected
from mtlib.analysis.rhoplus.check import ModeCheck, check_sounding
from mtlib.analysis.rhoplus.table import check_table
from mtlib.analysis.tensor.analysis import analyse
from mtlib.api.shared import settings_of, warn
from mtlib.errors import InputError
from mtlib.estimation.estimator import estimate_station
from mtlib.inversion.one_d import tables
from mtlib.inversion.one_d.station import Inverted, invert_station
from mtlib.io import transfer_functions
from mtlib.io.timeseries.nearby import listing_once
from mtlib.numerics.tables import Table
from mtlib.pipeline.station.imported import imported_sounding
from mtlib.pipeline.station.lone_file import gather_alone, read_alone, run_of, told_apart
from mtlib.sounding import Sounding
from mtlib.survey.tables import cells
from mtlib.system.process import all_cores
from mtlib.timeseries.channels import CHANNELS
from mtlib.timeseries.remote import Remote
from mtlib.timeseries.series import Samples, TimeSeries

Record = TimeSeries  # its public name
Runs = TimeSeries[Any] | Sequence[TimeSeries[Any]]  # of one station


@dataclass(frozen=True, eq=False)
class Checks:
    """What `check` gives: the columns of tensor.csv and of rhoplus.csv, and the sounding that they are of."""

    sounding: Sounding
    tensor: Table
    rhoplus: Table
    _modes: tuple[ModeCheck, ...] = field(repr=False)


@dataclass(frozen=True, eq=False)
class Models:
    """What `invert` gives: the columns of model_layered.csv, model_smooth.csv and model_fit.csv, and any warnings."""

    layered: Table
    smooth: Table
    fit: Table
    notes: tuple[str, ...]
    _drawn: tuple[Inverted, tuple[float, float], tables.Typed | None] = field(repr=False)


@listing_once()
def read_recording(
    path: str | Path,
    *,
    rate: float | None = None,
    start: str | None = None,
    columns: str | None = None,
    channels: str | Path | None = None,
    declination: float | None = None,
    in_memory: bool = True,
) -> list[TimeSeries[Any]]:
    """The runs in a file of any format that mtlib reads, or in the folder that a logger wrote.

    Parameters
    ----------
    path : the folder of one station, or a file. Of a logger that writes a file a channel, any one of them.
    rate : in Hz. By default the file's.
    start : of the first sample, in ISO 8601 UTC. By default the file's.
    columns : the names of a text file's columns, such as "ex,ey,hx,hy,hz".
    channels : a channels.csv with the calibration. By default the file's, or else nT and mV/km.
    declination : in degrees east of north, added to every azimuth.
    in_memory : if False, a channel is read only where it is sliced, so the record may be of any length.

    Returns
    -------
    A `Record` for each run, with (n,) arrays in the file's units, and its calibration.

    Examples
    --------
    >>> (run,) = mtlib.read_recording("A1.txt", rate=1)
    >>> sorted(run.samples)
    ['ex', 'ey', 'hx', 'hy', 'hz']
    """
    run = run_of(
        Path(path),
        _cell("rate", cells.rate, rate),
        _cell("start", cells.instant, start),
        _cell("columns", cells.column_names, columns),
    )
    table, turn = Path(channels) if channels else None, _cell("declination", cells.declination, declination)
    runs = read_alone(run, (), table, turn)[0]
    return [each.span() for each in runs] if in_memory else runs


def process(
    recording: Runs,
    remote: Runs = (),
    *,
    remotes: Sequence[Runs] | Mapping[str, Runs] = (),
    threads: int | None = None,
    **settings: Any,
) -> Sounding:
    """A station's impedance and tipper, by the robust method of Pádua (2014) and a last weighted fit.

    Parameters
    ----------
    recording : the station's runs. One that you build holds (n,) arrays in nT and mV/km.
    remote : the runs of one remote reference.
    remotes : several stations, each a `Record` or a list of its runs; or a dict of them by name. They follow `remote`.
        A recording with no hx and hy borrows those of the first.
    threads : by default, all cores.
    **settings : the keys of config.yaml.

    Returns
    -------
    A `Sounding` with x north: `period`, (n,), in s; `z`, (n, 2, 2), in mV/km/nT; `tipper`, (n, 2); `errors`, (n, 6).

    Examples
    --------
    >>> sounding = mtlib.process(mtlib.read_recording("A1.txt", rate=1), periods={"longest": 50})
    >>> rho, error = sounding.rho("zxy")  # over a synthetic half-space of 100 ohm m
    >>> round(rho[3], -1).item()
    100.0
    """
    given, runs, threads = settings_of(settings), _runs(recording), threads or all_cores()
    if not runs:
        raise InputError("There is no run to process. Give a Record, or what read_recording returns.")
    sounding = estimate_station(*gather_alone(runs, _remotes(remote, remotes), given)[:2], given, threads).sounding
    warn(sounding.notes)
    return replace(sounding, site=replace(sounding.site, name=runs[0].site.name))


def read_sounding(path: str | Path) -> Sounding:
    """A transfer function from a file, turned to geographic axes if it can be.

    Parameters
    ----------
    path : an EDI file, Z-file, J-file, EMTF XML, Zonge AVG or impedance.csv.

    Returns
    -------
    A `Sounding`, in s and mV/km/nT whatever the file's units. Its `angle` is 0 unless it could not be turned.

    Examples
    --------
    >>> mtlib.read_sounding("A1.edi").z.shape[1:]
    (2, 2)
    """
    sounding = imported_sounding(path)
    warn(sounding.notes)
    return replace(sounding, site=replace(sounding.site, name=sounding.site.name or Path(path).stem))


def write_sounding(path: str | Path, sounding: Sounding) -> None:
    """Write a transfer function.

    Parameters
    ----------
    path : its extension names the format: .edi, .zss, .j, .xml or .csv.
    sounding : written in its own axes.

    Examples
    --------
    >>> mtlib.write_sounding("A1.xml", mtlib.read_sounding("A1.edi"))
    """
    transfer_functions.write(path, sounding)


def check(sounding: Sounding, **settings: Any) -> Checks:
    """The tensor analysis, and the rho+ check of Parker and Booker (1996).

    Parameters
    ----------
    sounding : of n periods.
    **settings : the keys of config.yaml.

    Returns
    -------
    `Checks`, whose tables are dicts of columns: `tensor` has n rows, and `rhoplus` n for each of xy and yx. Periods are
    in s, resistivities in ohm m and angles in degrees.

    Examples
    --------
    >>> checks = mtlib.check(mtlib.read_sounding("A1.edi"))
    >>> sorted(set(checks.rhoplus["mode"].tolist()))
    ['xy', 'yx']
    """
    tensor = analyse(sounding)
    modes = check_sounding(sounding, tensor["dimension"] == 3, **settings_of(settings).rhoplus.model_dump())
    return Checks(sounding, tensor, check_table(modes), modes)


def invert(data: Sounding | Checks, *, factors: tuple[float, float] = (1.0, 1.0), **settings: Any) -> Models:
    """The layered model (Martinez 1986) and the smooth one (Constable et al. 1987), without the flagged periods.

    Parameters
    ----------
    data : a `Sounding`, which is checked first, or its `Checks`.
    factors : the static shifts of xy and yx, as measured over corrected rho.
    **settings : the keys of config.yaml.

    Returns
    -------
    `Models`, whose `layered` and `smooth` have a row a layer: `top_m` in m, and `resistivity` in ohm m.

    Examples
    --------
    >>> models = mtlib.invert(mtlib.read_sounding("A1.edi"), inversion={"layers": 1})
    >>> round(models.layered["resistivity"][0], -1).item()
    100.0
    """
    if np.shape(factors) != (2,) or not all(0 < factor < math.inf for factor in factors):
        raise InputError(f"factors cannot be {factors!r}: give two positive numbers, for xy and yx.")
    checks = data if isinstance(data, Checks) else check(data, **settings)
    given = settings_of(settings).inversion.model_dump()
    own, flags = given.pop("models").get(checks.sounding.site.name), {m.mode: m.flagged for m in checks._modes}
    inverted = invert_station(corrected(checks.sounding, *factors), flags, **given)
    warn(notes := (*inverted.notes, *inverted.shortfalls))
    found = tables.layered_table(inverted), tables.smooth_table(inverted), tables.fit_table(inverted, own)
    return Models(*found, notes, (inverted, factors, own))


def _cell(name: str, parse: Callable[[str], Any], value: Any) -> Any:
    try:
        return None if value is None else parse(" ".join(value) if isinstance(value, list | tuple) else str(value))
    except ValueError as error:
        raise InputError(f"{name} cannot be {value!r}: {error}.") from None


def _remotes(remote: Runs, remotes: Sequence[Runs] | Mapping[str, Runs]) -> list[Remote]:
    """A remote is named by its key, or else by its file or its place in the order."""
    stations = [("", first)] if (first := _runs(remote)) else []
    if isinstance(remotes, Mapping):
        stations += [(str(name), _runs(runs)) for name, runs in remotes.items()]
    else:
        stations += [("", _runs(runs)) for runs in ([remotes] if isinstance(remotes, TimeSeries) else remotes)]
    names = []
    for number, (name, runs) in enumerate(stations, 1):
        if not runs:
            raise InputError(f"The remote {repr(name) if name else number} has no run. Give it one, or leave it out.")
        names.append(name or runs[0].site.name or f"remote {number}")
    return [Remote(name, runs) for name, (_, runs) in zip(told_apart(names), stations, strict=True)]


def _runs(given: Runs) -> list[TimeSeries[Samples]]:
    return [_sound(run) for run in ([given] if isinstance(given, TimeSeries) else given)]


def _sound(run: TimeSeries[Any]) -> TimeSeries[Samples]:
    """A time series that the user may have built, with plain arrays or channels on disk."""
    if not isinstance(run, TimeSeries):
        raise TypeError(f"process takes a Record, or what read_recording returns, not {type(run).__name__}")
    if unknown := [name for name in run.samples if name not in CHANNELS]:
        raise InputError(f"{run.source} has a channel {unknown[0]!r}. Name each as one of {' '.join(CHANNELS)}.")
    samples = {name: _channel(row) for name, row in run.samples.items()}
    shapes = {row.shape if isinstance(row, np.ndarray) else (len(row),) for row in samples.values()}
    if len(shapes) != 1 or len(min(shapes)) != 1 or any(row.dtype.kind not in "iuf" for row in samples.values()):
        raise InputError(f"{run.source}: give each channel as a row of real numbers, all of one length.")
    if not 0 < run.rate < math.inf:
        raise InputError(f"{run.source}: the rate cannot be {run.rate!r}. Give the samples a second.")
    return replace(run, samples=samples, rate=float(run.rate))


def _channel(row: Any) -> Samples:
    """A masked sample is a missing one. One of mtlib's own channels stays unread; any other row becomes an array."""
    if type(row).__module__.startswith("mtlib."):
        return cast("Samples", row)
    return np.ma.filled(row.astype(float), np.nan) if np.ma.isMaskedArray(row) else np.asarray(row)
