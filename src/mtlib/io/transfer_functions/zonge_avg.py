"""Zonge's AVG files, as MTEdit writes them: `$Key=value` lines, and a table of frequencies for each `$Rx.Cmp`.

Z.mag is in (uV/m)/nT, which is mV/km/nT, and Z.phz and Z.perr are in milliradians (mt-metadata's zonge.py, and
pyCSAMT's zonge/schema.py). In real files sin(Z.perr) is ARes.%err / 200, so both are standard deviations.
"""

import re
from dataclasses import dataclass, field, replace

import numpy as np

from mtlib.errors import InputError
from mtlib.io.messages import RESTORE, shown
from mtlib.io.transfer_functions.conventions import in_field_units, scale_of
from mtlib.io.transfer_functions.file_axes import in_orthogonal_axes
from mtlib.io.transfer_functions.file_site import FOOT, site_of, start_of
from mtlib.io.transfer_functions.parsing import check_count, number, with_notes
from mtlib.sounding import ELEMENTS, Site, Sounding, diagonal_covariance
from mtlib.system.wording import listed

# The output and the input of each of ELEMENTS
CHANNELS = (("ex", "hx"), ("ex", "hy"), ("ey", "hx"), ("ey", "hy"), ("hz", "hx"), ("hz", "hy"))
NAMES = dict(zip(("zxx", "zxy", "zyx", "zyy", "tzx", "tzy"), range(6), strict=True))
NAMES |= {"".join(pair): index for index, pair in enumerate(CHANNELS)}
COLUMNS = ("freq", "z.mag", "z.phz", "z.perr", "ares.mag", "ares.%err", "skp", "z.mwgt", "z.pwgt")
RADIANS = {"mrad": 1e-3, "rad": 1.0, "deg": np.pi / 180}
MAX_COMPONENTS = 100


@dataclass
class Component:
    """The keys from a `$Rx.Cmp` to the next, in small letters, and its rows in the order of COLUMNS by frequency."""

    place: str
    keys: dict[str, str] = field(default_factory=dict)
    rows: dict[float, list[float]] = field(default_factory=dict)


def recognises(text: str) -> bool:
    return bool(re.search(r"^[ \t]*\"?\$?Rx\.Cmp[ \t]*=", text, re.I | re.M))


def parse(text: str) -> Sounding:
    notes: list[str] = []
    header, *components = _components(text, notes)
    found = _elements(components, notes)
    keys = next(iter(found.values())).keys | header.keys
    frequencies = sorted({frequency for each in found.values() for frequency in each.rows}, reverse=True)
    check_count(len(frequencies), "the end")
    table = np.full((len(frequencies), 6, len(COLUMNS)), np.nan)
    for index, component in found.items():
        for row, frequency in enumerate(frequencies):
            table[row, index] = component.rows.get(frequency, np.nan)
    sounding = _oriented(_sounding(1 / np.array(frequencies), table, keys), found, keys)

    if "cs" in keys.get("survey.type", "").lower():
        notes.append("The file is of a controlled-source survey. It holds an MT impedance only in the far field.")
    lean = np.nansum(np.cos(np.angle(sounding.values[:, 1:3] * [1, -1]) - np.pi / 4), axis=0)
    if (lean < 0).any():
        notes.append(
            f"The phases of {' and '.join(np.array(['Zxy', 'Zyx'])[lean < 0])} are 180 degrees from an earth's, and "
            "are read as they stand. Check the polarity of the channels in MTEdit."
        )
    acquired = start_of(f"{keys.get('gdp.date', '')} {keys.get('gdp.time', '')}")
    return with_notes(replace(sounding, site=_site(keys, notes), acquired=acquired), *notes)


def _components(text: str, notes: list[str]) -> list[Component]:
    """The header, then each component. A line of column names holds until the next."""
    components, names, odd = [Component("the header")], list[str](), []
    for index, line in enumerate(text.split("\n"), 1):
        place, line = f"line {index}", line.strip()
        check_count(len(line), place, "characters on a line")
        cells = [cell.strip('"') for cell in re.split(r"\s*[,;]\s*|\s+", line.rstrip(",; \t"))]
        if not line.strip(",;") or line[0] in "\\/!#":
            continue
        if "=" in line:
            key, value = (part.strip(' \t"$,;') for part in line.split("=", 1))
            if key.lower() == "rx.cmp":
                components.append(Component(place))
                check_count(len(components), place, "components", MAX_COMPONENTS)
            components[-1].keys[key.lower()] = value
        elif "freq" in line.lower():
            names = [cell.lower() for cell in cells]
            if not ({"freq", "z.phz"} <= set(names) and {"z.mag", "ares.mag"} & set(names)):
                raise InputError(f"{place}: the columns need Freq, Z.phz, and Z.mag or ARes.mag. {RESTORE}")
        elif len(components) > 1 and len(cells) != len(names):
            odd.append(str(index))
        elif len(components) > 1:
            row = [number(cells[names.index(name)], place) if name in names else np.nan for name in COLUMNS]
            if row[0] in components[-1].rows:
                raise InputError(f"{place}: a second row at {row[0]:g} Hz. Keep one, under its own $Rx.Cmp.")
            if row[0] > 0:
                components[-1].rows[row[0]] = row
            else:
                odd.append(str(index))
    if odd:
        notes.append(f"A row needs a frequency and a cell for each column; line {listed(odd)} is left out. {RESTORE}")
    return components


def _elements(components: list[Component], notes: list[str]) -> dict[int, Component]:
    """The components by their index in ELEMENTS. A last `r` marks an estimate with a remote reference."""
    found: dict[int, Component] = {}
    others = []
    for component in components:
        index = NAMES.get(component.keys["rx.cmp"].lower().removesuffix("r"))
        if index is None:
            others.append(shown(component.keys["rx.cmp"]))
        elif found.setdefault(index, component) is not component:
            raise InputError(
                f"{component.place}: a second {ELEMENTS[index].title()}, after that of {found[index].place}. "
                "Keep one station to a file."
            )
    if not found:
        raise InputError(f"the end: no $Rx.Cmp is an element such as Zxy or Tzx. {RESTORE}")
    if others:
        notes.append(
            f"These components are neither impedance nor tipper, and are not read: {listed(sorted({*others}))}."
        )
    return found


def _sounding(period: np.ndarray, table: np.ndarray, keys: dict[str, str]) -> Sounding:
    """From the table, (n, 6, COLUMNS). Skp is 2 for a row that was kept, 1 for one skipped and 0 for one dropped."""
    _, size, phase, phase_error, rho, percent, skip, size_weight, phase_weight = table.transpose(2, 0, 1)
    units = keys.get("unit.phase", "mrad")
    if units.lower() not in RADIANS:
        raise InputError(f"the header, $Unit.Phase: unknown units {shown(units)}. Use mrad, rad or deg.")
    radians = RADIANS[units.lower()]
    stated = scale_of(f"{keys.get('unit.e', 'uV/m')}/{keys.get('unit.b', 'nT')}") or 1.0
    if np.isnan(size[:, :4]).all():
        size[:, :4], stated = np.sqrt(5 * rho[:, :4] / period[:, None]), 1.0
    values = np.where((skip == 0) | (size < 0), np.nan, size) * np.exp(1j * radians * phase)
    relative = np.where(phase_error > 0, np.sin(np.minimum(radians * phase_error, np.pi / 2)), percent / 200)
    covariance = diagonal_covariance(np.sqrt(2) * np.abs(values) * np.where(relative > 0, relative, np.nan))
    skipped = ((skip == 1) | (size_weight == 0) | (phase_weight == 0)) & np.isfinite(values)
    details = {
        column: np.where(marked.any(axis=1), "skipped in the AVG file", "")
        for column, marked in (("flag", skipped[:, :4]), ("flag_tipper", skipped[:, 4:]))
        if marked.any()
    }
    notes = [f"The file marks {skipped.sum()} values as skipped; their periods are flagged."] if skipped.any() else []
    if dropped := (skip == 0).sum():
        notes.append(f"The file marks {dropped} values as dropped, with Skp 0; they are left out.")
    return in_field_units(
        Sounding(period, values, covariance, details=details, notes=tuple(notes)), stated, rho[:, :4]
    )[0]


def _oriented(sounding: Sounding, found: dict[int, Component], keys: dict[str, str]) -> Sounding:
    """By each channel's azimuth, or else by $Rx.HPR: the heading of x, a pitch, and a roll of 180 for z down."""
    heading, pitch, roll = _numbers(keys.get("rx.hpr", "0,0,180"), 3, "the header, $Rx.HPR")
    if pitch != 0 or roll % 180 != 0:
        raise InputError(
            "the header, $Rx.HPR: the axes are not level. Export them with a pitch of 0 and a roll of 180."
        )
    down = roll % 360 == 180
    notes = [] if "rx.hpr" in keys else ["The file has no $Rx.HPR, so x is taken to be north, and z down."]
    if not down:
        notes.append("The roll in $Rx.HPR is 0, so z is taken to point up, and y to the left of x; both were reversed.")
    azimuths = {name: heading + (90 if down else -90) * name.endswith("y") for name in ("hx", "hy", "ex", "ey")}
    for index, component in found.items():
        if "ch.azimuth" in component.keys:
            given = _numbers(component.keys["ch.azimuth"], 2, f"{component.place}, $Ch.Azimuth")
            azimuths |= {name: azimuth for name, azimuth in zip(CHANNELS[index], given, strict=True) if name != "hz"}
    sign = np.repeat([1, 1 if down else -1], [4, 2])
    sounding = replace(sounding, values=sounding.values * sign)
    return with_notes(in_orthogonal_axes(sounding, azimuths, "the channels' azimuths"), *notes)


def _numbers(text: str, count: int, place: str) -> list[float]:
    """The first numbers of a key's value."""
    words = re.split(r"\s*[,;]\s*|\s+", text)
    if len(words) < count:
        raise InputError(f"{place}: {shown(text)} is not {count} numbers. {RESTORE}")
    return [number(word, place) for word in words[:count]]


def _site(keys: dict[str, str], notes: list[str]) -> Site:
    """The elevation is the last of $Rx.Center's east:north:elevation, where a zero stands for none."""
    name = keys.get("stn.name") or keys.get("rx.stn") or keys.get("rx.gdpstn", "")
    centre = re.fullmatch(r"[^:]*:[^:]*:\s*(\S+)\s*(\w*)", keys.get("rx.center", ""))
    height = centre[1] if centre and centre[1].strip("0.") else ""
    feet = ((centre and centre[2]) or keys.get("unit.length", "")).lower() in ("ft", "feet")
    return site_of(name, keys.get("gps.lat", ""), keys.get("gps.lon", ""), height, notes, FOOT if feet else 1.0)
