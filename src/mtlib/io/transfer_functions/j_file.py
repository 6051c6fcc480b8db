"""Jones's J-format, as BIRRP and INPE write it: a block of rows for each element, with a period in each row.

A negative period is a frequency, -999 is missing, and a negative weight or rho rejects its row: the rules of Jones
(1994), "Magnetotelluric data file J-format", version 2.0, as pyCSAMT sets them out (pycsamt/jones/blocks.py).
"""

import re
from collections import Counter
from dataclasses import replace
from pathlib import Path
from urllib.parse import quote, unquote

import numpy as np

from mtlib.errors import InputError
from mtlib.io.messages import RESTORE
from mtlib.io.spelling import SIGN
from mtlib.io.transfer_functions.conventions import OHM, in_field_units, scale_of, with_complex_variances
from mtlib.io.transfer_functions.file_site import site_of
from mtlib.io.transfer_functions.parsing import check_count, complex_of, from_rho_and_phase, number, numbers, with_notes
from mtlib.io.transfer_functions.station_names import word
from mtlib.sounding import MODES, Sounding, diagonal_covariance
from mtlib.system.atomic import writing

MISSING = -999.0
ELEMENTS = ("ZXX", "ZXY", "ZYX", "ZYY", "TZX", "TZY")
RESISTIVITIES = ("RXX", "RXY", "RYX", "RYY")
ALIASES = {"ZTE": "ZXY", "ZTM": "ZYX", "RTE": "RXY", "RTM": "RYX"}
TITLE = re.compile(r"^[ \t]*([ZRSQCT](?:[XYZ][XY]|T[EM]|AV|DE))\b(.{0,80})\n\s{0,200}(\d{1,9})[ \t]*$", re.I | re.M)
ROW = re.compile(rf"\s*({SIGN}|[.\d])\S*\s+({SIGN}|[.\d*]|nan)", re.I)
OHMS = re.compile(r"\bS\.?I\b|ohm", re.I)
SIGNATURE = "# Written by mtlib for station="
NO_INTERVAL = "#deltat= NaN"  # mt-metadata cannot open a file without this comment of BIRRP's
WIDTH = 9  # of a resistivity row: period, rho, phase, their upper and lower bounds, and their weights


def recognises(text: str) -> bool:
    return bool(TITLE.search(text))


def parse(text: str) -> Sounding:
    titles = list(TITLE.finditer(text))
    if not titles:
        raise InputError(f"the end: no block such as ZXY or RXY, with a count on the next line. {RESTORE}")
    check_count(len(titles), "the end", "blocks", 100)
    blocks, labels, notes = {}, {}, list[str]()
    for title, following in zip(titles, [*titles[1:], None], strict=True):
        line = text.count("\n", 0, title.start()) + 1
        kind = ALIASES.get(title[1].upper(), title[1].upper())
        if kind in blocks:
            raise InputError(f"line {line}: a second {kind} block. Keep one station, in one frame, to a file.")
        if kind in ELEMENTS + RESISTIVITIES:
            body = text[title.end() : following.start() if following else None]
            blocks[kind] = _rows(body, line + title[0].count("\n"), int(title[3]), kind, notes)
            labels[kind] = title[2]
    period, tables = _aligned(blocks)

    header = text[: titles[0].start()]
    values, errors = _elements(tables)
    rho, phase, rho_error, phase_error = _resistivities(tables)
    if blocks.keys() & ELEMENTS[:4] or not blocks.keys() & RESISTIVITIES:
        stated = _stated_scale(labels, "BIRRP" in header, bool((rho > 0).any()), notes)
        sounding, _ = in_field_units(Sounding(period, values, diagonal_covariance(errors)), stated, rho)
        sounding = with_complex_variances(sounding, rho, rho_error, phase_error)
    else:
        made = from_rho_and_phase(period, rho, phase, rho_error, phase_error)
        values[:, :4], errors[:, :4] = made.values[:, :4], made.errors[:, :4]
        sounding = Sounding(period, values, diagonal_covariance(errors), notes=made.notes)

    lines = [line.strip() for line in header.split("\n") if line.strip()]
    found = (re.match(r">\s*(\w+)\s*[=:](.*)", line) for line in lines)
    keys = {
        each[1].upper(): "" if re.fullmatch(r"\s*-999\.?0*", each[2]) else each[2].strip() for each in found if each
    }
    name = keys.get("STATION") or next((line for line in reversed(lines) if line[0] not in "#>"), "")
    whole = [unquote(line.removeprefix(SIGNATURE)) for line in lines if line.startswith(SIGNATURE)]
    name = whole[0] if whole and word(whole[0]) == name else name
    site = site_of(name, keys.get("LATITUDE", ""), keys.get("LONGITUDE", ""), keys.get("ELEVATION", ""), notes)
    angle = number(keys.get("AZIMUTH", ""), "the header, >AZIMUTH")
    if np.isnan(angle):
        notes.append("The file has no >AZIMUTH, so x is taken to be north.")
    return with_notes(replace(sounding, angle=float(np.nan_to_num(angle)), site=site), *notes)


def _rows(body: str, count_line: int, count: int, kind: str, notes: list[str]) -> np.ndarray:
    """A block's rows that have a period, padded with NaN. Each names its period, so a wrong count loses nothing."""
    place = f"line {count_line}"
    check_count(count, place)
    lines = [(index, line) for index, line in enumerate(body.split("\n"), count_line) if line.strip()[:1] not in "#>"]
    found_count = next((row for row, (_, line) in enumerate(lines) if not ROW.match(line)), len(lines))
    if any(ROW.match(line) for _, line in lines[found_count:count]):
        found_count = min(count, len(lines))  # A damaged row, which is named below
    elif lines and found_count == len(lines) and not body.endswith("\n"):
        # A file that was cut short may end within a number.
        found_count -= found_count < count or len(lines[-1][1].split()) < len(lines[0][1].split())
    check_count(found_count, place)
    if found_count != count:
        fault = f"the count of {kind} is {count}, but {found_count} rows follow"
        periods = [line.split()[0] for _, line in lines[:found_count]]
        if not found_count or (found_count > count and len(set(periods)) < found_count):
            raise InputError(f"{place}: {fault}. {RESTORE}")
        notes.append(f"At {place} {fault}; those are read.")
    rows = np.full((found_count, WIDTH), np.nan)
    for row, (index, line) in zip(rows, lines, strict=False):
        found = numbers(line, f"line {index}")[:WIDTH]
        if len(found) < 3:
            raise InputError(f"line {index}: a row of {kind} needs a period and at least two values. {RESTORE}")
        row[: len(found)] = found
    rows[rows == MISSING] = np.nan
    rows[:, 0] = np.where(rows[:, 0] < 0, -1 / rows[:, 0], rows[:, 0])
    return rows[rows[:, 0] > 0]


def _aligned(blocks: dict[str, np.ndarray]) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """All the periods, and every kind of block with a row for each. A repeated period keeps its own rows."""
    index: dict[tuple[float, int], int] = {}
    places = {}
    for kind, rows in blocks.items():
        seen: Counter[float] = Counter()
        places[kind] = np.zeros(len(rows), int)
        for row, period in enumerate(rows[:, 0]):
            seen[period] += 1
            places[kind][row] = index.setdefault((period, seen[period]), len(index))
    check_count(len(index), "the end")
    tables = {kind: np.full((len(index), WIDTH), np.nan) for kind in ELEMENTS + RESISTIVITIES}
    for kind, rows in blocks.items():
        tables[kind][places[kind]] = rows
    return np.array([period for period, _ in index]), tables


def _elements(tables: dict[str, np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """Values and errors, each (n, 6), without those that a negative weight rejects."""
    _, real, imaginary, error, weight = np.stack([tables[kind] for kind in ELEMENTS], axis=1).transpose(2, 0, 1)[:5]
    return complex_of(np.where(weight < 0, np.nan, real), imaginary), np.where(error >= 0, error, np.nan)


def _resistivities(tables: dict[str, np.ndarray]) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Rho, phase and their errors, each (n, 4), without those that a negative weight rejects."""
    rows = np.stack([tables[kind] for kind in RESISTIVITIES], axis=1)
    _, rho, phase, rho_high, rho_low, phase_high, phase_low, rho_weight, phase_weight = rows.transpose(2, 0, 1)
    rho = np.where((rho_weight < 0) | (phase_weight < 0), np.nan, rho)
    return rho, phase, np.abs(rho_high - rho_low) / 2, np.abs(phase_high - phase_low) / 2


def _stated_scale(labels: dict[str, str], birrp: bool, has_rho: bool, notes: list[str]) -> float:
    """The factor to mV/km/nT that the titles of Z give. SI means ohms, but BIRRP puts it on mV/km/nT."""
    titles = [labels[kind].strip() for kind in ELEMENTS[:4] if kind in labels]
    said = {
        scale_of(title) or scale_of(title.partition("(")[2]) or (OHM if OHMS.search(title) else 1.0) for title in titles
    }
    if len(said) > 1:
        raise InputError("the Z blocks: their titles give different units. Give all in ohms, or all in field units.")
    stated = next(iter(said), 1.0)
    if has_rho:
        return stated
    if birrp and stated != 1:
        notes.append("Z is read in mV/km/nT, as BIRRP writes it, and not as its title has it.")
        return 1.0
    if titles and not any(titles):
        notes.append("Z has no units, and is taken to be in mV/km/nT. If it is in ohms, write SI after each Z title.")
    return stated


def write(path: str | Path, sounding: Sounding) -> None:
    """Write Z in field units, the tipper where there is one, and rho and phase of xy and yx."""
    site, name = sounding.site, sounding.site.name or Path(path).stem
    keys = {"AZIMUTH": sounding.angle, "LATITUDE": site.latitude, "LONGITUDE": site.longitude}
    lines = [SIGNATURE + quote(name, safe="", errors="replace"), NO_INTERVAL]
    for key, value in (keys | {"ELEVATION": site.elevation}).items():
        lines.append(f">{key:9s} =" + (f" {value:.7f}" if np.isfinite(value) else ""))
    lines.append(word(name))

    def block(title: str, *columns: np.ndarray, weights: int) -> list[str]:
        table = np.column_stack([sounding.period, *columns, *[np.isfinite(columns[0])] * weights])
        rows = ("".join(f" {cell:15.8E}" for cell in row) for row in np.where(np.isfinite(table), table, MISSING))
        return [title, str(len(table)), *rows]

    for index, kind in enumerate(ELEMENTS[: 4 if np.isnan(sounding.tipper).all() else 6]):
        v, error = sounding.values[:, index], sounding.errors[:, index]
        parts = (np.where(np.isnan(v), np.nan, part) for part in (v.real, v.imag, error))
        lines += block(kind + " field units (mV/km/nT)" * (index < 4), *parts, weights=1)
    for mode in MODES:
        (rho, rho_error), (phase, error) = sounding.rho(f"z{mode}"), sounding.phase(f"z{mode}")
        bounds = (rho + rho_error, np.maximum(rho - rho_error, 0), phase + error, phase - error)
        lines += block(f"R{mode.upper()}", rho, phase, *bounds, weights=2)
    with writing(path) as scratch:
        scratch.write_bytes(("\n".join(lines) + "\n").encode())
