"""Jones's J-format, as BIRRP and INPE write it: a block of rows for each element, with a period in each row."""

import re
from collections import Counter
from pathlib import Path
from urllib.parse import quote, unquote

import numpy as np

from mtlib.errors import InputError
from mtlib.io.atomic import writing
from mtlib.io.parsing import (
    OHM,
    RESTORE,
    check_count,
    complex_of,
    from_rho_and_phase,
    number,
    numbers,
    site_of,
)
from mtlib.io.station_names import word
from mtlib.sounding import Sounding, apparent_resistivity, diagonal_covariance

MISSING = -999.0
ELEMENTS = ("ZXX", "ZXY", "ZYX", "ZYY", "TZX", "TZY")
RESISTIVITIES = ("RXX", "RXY", "RYX", "RYY")
ALIASES = {"ZTE": "ZXY", "ZTM": "ZYX", "RTE": "RXY", "RTM": "RYX"}
TITLE = re.compile(r"^[ \t]*([ZRSQCT](?:[XYZ][XY]|T[EM]|AV|DE))\b(.{0,80})\n\s{0,200}(\d{1,9})[ \t]*$", re.I | re.M)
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
            blocks[kind], labels[kind] = _rows(body, line + title[0].count("\n"), int(title[3]), kind), title[2]
    period, tables = _aligned(blocks)

    header = text[: titles[0].start()]
    values, errors = _elements(tables)
    if blocks.keys() & ELEMENTS[:4] or not blocks.keys() & RESISTIVITIES:
        scale = _scale(period, values, tables, labels, "BIRRP" in header, notes)
        values[:, :4] *= scale
        errors[:, :4] *= scale
    else:
        made = _from_resistivities(period, np.stack([tables[kind] for kind in RESISTIVITIES], axis=1))
        values[:, :4], errors[:, :4] = made.values[:, :4], made.errors[:, :4]
        notes += made.notes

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
    return Sounding(period, values, diagonal_covariance(errors), float(np.nan_to_num(angle)), site, notes=tuple(notes))


def _rows(body: str, count_line: int, count: int, kind: str) -> np.ndarray:
    """A block's rows that have a period, padded with NaN. A negative period is a frequency."""
    place = f"line {count_line}"
    check_count(count, place)
    lines = [(index, line) for index, line in enumerate(body.split("\n"), count_line) if line.strip()[:1] not in "#>"]
    if len(lines) < count or (len(lines) > count and re.match(r"\s*[-+.\d]+\S*\s+[-+.\d]", lines[count][1])):
        raise InputError(f"{place}: the count of {kind} is {count}, but {len(lines)} rows follow. {RESTORE}")
    rows = np.full((count, WIDTH), np.nan)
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


def _from_resistivities(period: np.ndarray, rows: np.ndarray) -> Sounding:
    _, rho, phase, rho_high, rho_low, phase_high, phase_low, rho_weight, phase_weight = rows.transpose(2, 0, 1)
    rho = np.where((rho_weight < 0) | (phase_weight < 0), np.nan, rho)
    return from_rho_and_phase(period, rho, phase, np.abs(rho_high - rho_low) / 2, np.abs(phase_high - phase_low) / 2)


def _scale(
    period: np.ndarray,
    values: np.ndarray,
    tables: dict[str, np.ndarray],
    labels: dict[str, str],
    birrp: bool,
    notes: list[str],
) -> float:
    """The factor from the file's Z to mV/km/nT. BIRRP labels those units S.I., so the file's rho outranks a label."""
    said = {bool(re.search(r"\bS\.?I\b|ohm", labels[kind], re.I)) for kind in ELEMENTS[:4] if kind in labels}
    if len(said) > 1:
        raise InputError("the Z blocks: their titles give different units. Give all in ohms, or all in field units.")
    labelled = OHM if True in said else 1.0
    rho = np.column_stack([tables[kind][:, 1] for kind in RESISTIVITIES])
    ratios = np.sqrt(rho / apparent_resistivity(period[:, None], values[:, :4]))
    ratios = ratios[np.isfinite(ratios)]
    confirmed = [scale for scale in (1.0, OHM) if len(ratios) and 0.5 < np.median(ratios) / scale < 2]
    scale = confirmed[0] if confirmed else 1.0 if birrp else labelled
    if scale != labelled:
        why = "the file's apparent resistivities show" if confirmed else "BIRRP writes it"
        notes.append(f"Z is read in {'mV/km/nT' if scale == 1 else 'ohms'}, as {why}, and not as its title has it.")
    elif said and not confirmed and not any(labels.get(kind, "").strip() for kind in ELEMENTS[:4]):
        notes.append("Z has no units, and is taken to be in mV/km/nT. If it is in ohms, write SI after each Z title.")
    return scale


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
    for mode in ("xy", "yx"):
        (rho, rho_error), (phase, error) = sounding.rho(f"z{mode}"), sounding.phase(f"z{mode}")
        bounds = (rho + rho_error, np.maximum(rho - rho_error, 0), phase + error, phase - error)
        lines += block(f"R{mode.upper()}", rho, phase, *bounds, weights=2)
    with writing(path) as scratch:
        scratch.write_bytes(("\n".join(lines) + "\n").encode())
