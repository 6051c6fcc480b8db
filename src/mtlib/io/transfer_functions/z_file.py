"""EMTF's Z-files (.zss, .zrr, .zmm): transfer functions along the sensors, with the two factors of their covariance.

The layout is the one that EMTF-FCU reads (github.com/magnetotellurics/EMTF-FCU, f90/z_read.f90).
"""

import re
from dataclasses import replace
from pathlib import Path
from urllib.parse import quote, unquote

import numpy as np

from mtlib.errors import InputError
from mtlib.io.messages import RESTORE
from mtlib.io.transfer_functions.file_axes import in_orthogonal_axes
from mtlib.io.transfer_functions.file_site import site_of
from mtlib.io.transfer_functions.parsing import check_count, complex_of, number, numbers, with_notes
from mtlib.io.transfer_functions.station_names import word
from mtlib.sounding import Sounding
from mtlib.sounding.covariance import from_factors, to_factors
from mtlib.system.atomic import writing
from mtlib.system.wording import listed
from mtlib.timeseries.channels import channel_name

MAX_CHANNELS = 64
OUTPUTS = ("ex", "ey", "hz")
TITLES = (" Transfer Functions", " Inverse Coherent Signal Power Matrix", " Residual Covariance")
SIGNATURE = "Written by mtlib for "
CHANNEL = re.compile(r"\s*\d+\s+(\S+)\s+(\S+)\s.*?(?<!\S)([ehb][xyz])\w*\s*", re.I)

Lines = list[tuple[int, str]]
Band = tuple[float, np.ndarray, np.ndarray, np.ndarray]  # a period, its transfer functions, S and N


def recognises(text: str) -> bool:
    return bool(re.search(r"^[ \t]*number of channels\s+\d+\s+number of frequencies", text, re.I | re.M))


def parse(text: str) -> Sounding:
    """The sounding in orthogonal axes along hx. Azimuths in the file are from magnetic north: add its declination."""
    header: Lines = []
    bands: list[Lines] = []
    for index, line in enumerate(text.split("\n"), 1):
        if re.match(r"\s*period\s*:", line, re.I):
            bands.append([])
            check_count(len(bands), f"line {index}")
        if line.strip():
            (bands[-1] if bands else header).append((index, " ".join(line.split())[:4000]))
    place, counts = _find(header, r"number of channels\s+(\d{1,9})\s+number of frequencies\s*(\d{1,9})", "counts")
    check_count(int(counts[1]), place, "channels", MAX_CHANNELS)
    channels = _channels([line for line in header if line[0] > int(place.split()[1])], int(counts[1]), place)
    names = [name for name, _, _ in channels]

    notes = []
    if len(bands) != int(counts[2]):
        notes.append(f"The header promises {int(counts[2])} periods, and the file has {len(bands)}.")
    if len(set(names)) < len(names):
        notes.append("Some channels share a name; the first of each is used.")
    if any(abs(tilt) > 1 and name != "hz" for name, _, tilt in channels):
        notes.append("A horizontal channel has a tilt, which is not corrected.")
    where, position = _find(header, r"coordinates?\s(.{0,80})declination(.*)", "coordinates and the declination")
    declination = float(np.nan_to_num(number(position[2], where)))
    if declination:
        notes.append(f"The declination, {declination:g} degrees, was added to the channels' azimuths.")
    latitude, longitude = _coordinates(position[1])
    site = site_of(_name(header, int(where.split()[1])), latitude, longitude, "", notes)

    rows = np.array([row for row, name in enumerate(OUTPUTS) if name in names[2:]], int)
    source = [names[2:].index(OUTPUTS[row]) for row in rows]
    whole = _whole(bands, len(names) - 2, notes)
    period, signal = np.empty(len(whole)), np.empty((len(whole), 2, 2), complex)
    values, residual = np.full((len(whole), 3, 2), np.nan, complex), np.full((len(whole), 3, 3), np.nan, complex)
    for index, band in enumerate(whole):
        period[index], estimate, signal[index], noise = band
        values[index, rows] = estimate[source]
        residual[index][np.ix_(rows, rows)] = noise[np.ix_(source, source)]
    sounding = Sounding(period, values.reshape(-1, 6), from_factors(residual, signal))
    azimuths = {name: azimuth + declination for name, azimuth, _ in reversed(channels) if name != "hz"}
    return with_notes(replace(in_orthogonal_axes(sounding, azimuths, "the list of channels"), site=site), *notes)


def _find(header: Lines, pattern: str, what: str) -> tuple[str, re.Match[str]]:
    for index, line in header:
        if found := re.match(pattern, line.strip(), re.I):
            return f"line {index}", found
    raise InputError(f"the header: no line gives the {what}. {RESTORE}")


def _coordinates(text: str) -> list[str]:
    """Latitude and longitude, which fixed columns may have run together, each with its hemisphere if it has one."""
    text = re.sub(r"\b([NSEW]) " if text.strip()[:1].isalpha() else r" ([NSEW])\b", r"\1", text, flags=re.I)
    return [*re.sub(r"(?<=\d)-", " -", text).split(), "", ""][:2]


def _name(header: Lines, position_line: int) -> str:
    """The name on the line above the position; or the whole name, where `write` had to simplify that one."""
    above = [line.strip() for index, line in header if index < position_line]
    name = re.sub(r"^station\s*:", "", above[-1], flags=re.I).strip() if above and "**" not in above[-1] else ""
    whole = [unquote(line.removeprefix(SIGNATURE)) for line in above if line.startswith(SIGNATURE)]
    return whole[0] if whole and word(whole[0]) == name else name


def _channels(lines: Lines, count: int, place: str) -> list[tuple[str, float, float]]:
    """Each channel's name, azimuth and tilt."""
    channels = [
        (channel_name(found[3]), number(found[1], f"line {index}"), number(found[2], f"line {index}"))
        for index, line in lines
        if (found := CHANNEL.fullmatch(line))
    ]
    if len(channels) != count or count < 3 or [name for name, _, _ in channels[:2]] != ["hx", "hy"]:
        raise InputError(f"{place}: {count} channels must be listed below it: Hx, Hy, then the outputs. {RESTORE}")
    return channels


def _whole(bands: list[Lines], outputs: int, notes: list[str]) -> list[Band]:
    """The periods that have the right count of numbers."""
    read = [_band(band, outputs) for band in bands]
    needs = (
        f"needs {4 * outputs} numbers of transfer functions, 6 of signal power and {outputs * (outputs + 1)} of "
        "residual covariance"
    )
    if bands and not any(read):
        raise InputError(f"line {bands[0][0][0]}: this period {needs}. Copy the file again if it was cut short.")
    if odd := [str(band[0][0]) for band, found in zip(bands, read, strict=True) if not found]:
        notes.append(f"A period {needs}; those of line {listed(odd)} are left out. {RESTORE}")
    return [band for band in read if band]


def _band(band: Lines, outputs: int) -> Band | None:
    place = f"line {band[0][0]}"
    period = number(re.split("[dD]ec|\\s", band[0][1].split(":", 1)[1].strip())[0], place)
    sizes = (4 * outputs, 6, outputs * (outputs + 1))
    parts: list[list[float]] = []
    for index, line in band[1:]:
        if line.lower().split()[0] in ("transfer", "inverse", "residual"):
            parts.append([])
        elif parts and not (len(parts) == 3 and len(parts[2]) == sizes[2]):  # Notes may follow the last period.
            parts[-1] += numbers(line, f"line {index}")
            check_count(len(parts[-1]), f"line {index}", "numbers")
    if tuple(map(len, parts)) != sizes:
        return None
    estimate, signal, noise = (complex_of(np.array(part[::2]), np.array(part[1::2])) for part in parts)
    return period, estimate.reshape(-1, 2), _hermitian(signal, 2), _hermitian(noise, outputs)


def _hermitian(lower: np.ndarray, size: int) -> np.ndarray:
    matrix = np.zeros((size, size), complex)
    matrix[np.tril_indices(size)] = lower
    return np.tril(matrix, -1) + np.tril(matrix, -1).conj().T + np.diag(np.diag(matrix).real)


def write(path: str | Path, sounding: Sounding) -> None:
    """Write in EMTF's columns, which leave five digits. The angle is in the azimuths, with no declination."""
    name = sounding.site.name or Path(path).stem
    rows = [0, 1] if np.isnan(sounding.tipper).all() else [2, 0, 1]
    channels = ["Hx", "Hy", *(OUTPUTS[row].title() for row in rows)]
    position = np.array([sounding.site.latitude, sounding.site.longitude])
    latitude, longitude = position if np.isfinite(position).all() else (0.0, 0.0)
    lines = [
        " TRANSFER FUNCTIONS IN MEASUREMENT COORDINATES",
        " ********** WITH FULL ERROR COVARIANCE*********",
        SIGNATURE + quote(name, safe="", errors="replace"),
        f"station    :{word(name)}",
        f"coordinate  {latitude:12.7f} {longitude:12.7f}  declination     0.00",
        f"number of channels {len(channels):3d}   number of frequencies {len(sounding.period):4d}",
        " orientations and tilts of each channel",
    ]
    for index, channel in enumerate(channels, 1):
        azimuth = 0.0 if channel == "Hz" else sounding.angle + 90 * channel.endswith("y")
        lines.append(f"{index:5d} {azimuth:9.4f}     0.00 {word(name)[:3]:3s}  {channel}")
    lines.append("")
    for period, values, residual, signal in zip(
        sounding.period, sounding.values, *to_factors(sounding.covariance), strict=True
    ):
        lines += [
            f"period : {period:14.8E}    decimation level   0    freq. band from    0 to    0",
            "number of data point      0 sampling freq.   0.000 Hz",
            TITLES[0],
            *(_row(values[2 * row : 2 * row + 2]) for row in rows),
            TITLES[1],
            *(_row(signal[row, : row + 1]) for row in range(2)),
            TITLES[2],
            *(_row(residual[row, rows[: index + 1]]) for index, row in enumerate(rows)),
        ]
    with writing(path) as scratch:
        scratch.write_bytes(("\n".join(lines) + "\n").encode())


def _row(values: np.ndarray) -> str:
    return "".join(f" {part + 0.0:11.4E}" for value in values for part in (value.real, value.imag))
