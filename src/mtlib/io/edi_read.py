"""Reading EDI: an impedance section, or else spectra, or else apparent resistivity and phase."""

import re
from dataclasses import replace
from urllib.parse import unquote

import numpy as np

from mtlib.covariance import scaled
from mtlib.errors import InputError
from mtlib.io import edi, edi_spectra
from mtlib.io.edi_blocks import Block, only, split
from mtlib.io.parsing import (
    RESTORE,
    complex_of,
    conjugated,
    from_rho_and_phase,
    in_common_axes,
    shown,
    site_of,
    with_notes,
)
from mtlib.io.station_names import plain
from mtlib.sounding import ELEMENTS, Site, Sounding

FOOT = 0.3048
MODES = ("XX", "XY", "YX", "YY")


def recognises(text: str) -> bool:
    return bool(re.search(r"^[ \t]*>[ \t]*(HEAD|=DEFINEMEAS|=MTSECT|=SPECTRASECT)\b", text, re.I | re.M))


def parse(text: str) -> Sounding:
    blocks = split(text)
    head, info, layout = (only(blocks, keyword) or Block(keyword, 1) for keyword in ("HEAD", "INFO", "=DEFINEMEAS"))
    keywords = {block.keyword for block in blocks}
    notes = [] if "END" in keywords else ["The file has no >END, and may have been cut short."]
    empty, azimuths = head.option("EMPTY"), _azimuths(blocks)
    laid = azimuths.get("HX", 0.0)

    has_impedance = any(f"Z{mode}R" in keywords for mode in MODES)
    if not has_impedance and (section := only(blocks, "=SPECTRASECT")):
        sounding = edi_spectra.parse(section, blocks, empty, laid)
    else:
        sounding = _Section(blocks, empty, laid).sounding(has_impedance)
    notes += _layout_notes(azimuths, sounding.angle)
    if re.search(r"sign_?convention\W{1,6}(exp\W{0,2})?-", "\n".join(info.lines), re.I):
        sounding = conjugated(sounding)
    sounding = _with_declination(sounding, head)
    if head.options.get("FILEBY") == "mtlib":
        sounding = _with_own_info(sounding, info)
    site = _site(head, layout, blocks, notes)
    return with_notes(replace(sounding, site=site), *notes)


class _Section:
    """The blocks of an >=MTSECT, each with a number for every frequency."""

    def __init__(self, blocks: list[Block], empty: float, laid: float) -> None:
        self.blocks, self.empty, self.laid = blocks, empty, laid
        frequencies = only(blocks, "FREQ")
        if frequencies is None:
            raise InputError(f"the end: no >FREQ block and no spectra, so no transfer function. {RESTORE}")
        # EMPTY does not apply: 999 Hz is a frequency, and an impossible one is dropped later.
        self.period = 1 / frequencies.values(np.nan)

    def column(self, *keywords: str) -> np.ndarray:
        block = only(self.blocks, *keywords)
        return block.values(self.empty, len(self.period)) if block else np.full(len(self.period), np.nan)

    def element(self, name: str) -> tuple[np.ndarray, np.ndarray]:
        """An element and its complex variance."""
        parts = [(f"{name}{part}", f"{name}{part}.EXP") for part in "RI"]
        found = [block for keywords in parts if (block := only(self.blocks, *keywords))]
        if len(found) == 1:
            raise InputError(f"{found[0].place}: {name} needs a real and an imaginary block, and has one. {RESTORE}")
        variance = self.column(f"{name}.VAR", f"{name}VAR.EXP", f"{name}VAR", f"{name}.VAR.EXP")
        variance = np.where(np.isnan(variance), self.column(f"{name}R.VAR") + self.column(f"{name}I.VAR"), variance)
        return complex_of(self.column(*parts[0]), self.column(*parts[1])), variance

    def angle(self, pattern: str, *usual: str) -> np.ndarray:
        """The azimuth of x for the blocks that match: by their ROT, or else a usual rotation block, or else hx."""
        users = [block for block in self.blocks if re.fullmatch(pattern, block.keyword)]
        named = {block.options["ROT"].upper() for block in users if block.options.get("ROT")}
        if len(named) > 1:
            raise InputError(f"{users[0].place}: the elements have different ROT options. Export them in one frame.")
        if named & {"NORTH", "NONE"}:
            return np.full(len(self.period), 0.0 if "NORTH" in named else self.laid)
        if named and re.fullmatch(r"[-+]?\d+(\.\d*)?", stated := next(iter(named))):
            return np.full(len(self.period), float(stated[:20]))
        for name in (*named, *usual):
            if only(self.blocks, name, f"{name}.EXP"):
                return self.column(name, f"{name}.EXP")
        if named and users[0].keyword[0] != "T":
            raise InputError(
                f"{users[0].place}: ROT names the block {shown(named.pop())}, which the file lacks. Add it, or write "
                "ROT=NORTH if the axes are north and east."
            )
        return np.full(len(self.period), self.laid)

    def sounding(self, has_impedance: bool) -> Sounding:
        values, variances = map(np.column_stack, zip(*(self.element(name.upper()) for name in ELEMENTS), strict=True))
        notes: tuple[str, ...] = ()
        angle, usual = self.angle("Z[XY][XY][RI]", "ZROT"), "ZROT"
        if not has_impedance and any(re.fullmatch("RHO[XY][XY]", block.keyword) for block in self.blocks):
            forms = ("RHO{}", "PHS{}", "RHO{}.ERR", "PHS{}.ERR")
            columns = [np.column_stack([self.column(form.format(mode)) for mode in MODES]) for form in forms]
            made = from_rho_and_phase(self.period, *columns)
            values[:, :4], variances[:, :4], notes = made.values[:, :4], made.errors[:, :4] ** 2, made.notes
            angle, usual = self.angle("(RHO|PHS)[XY][XY]", "RHOROT", "ZROT"), "RHOROT"
        sounding = Sounding(self.period, values, scaled(np.eye(6), variances), notes=notes)
        return in_common_axes(sounding, angle, self.angle(r"T[XY][RI](\.EXP)?", "TROT", usual))


def _azimuths(blocks: list[Block]) -> dict[str, float]:
    """The azimuth of each local horizontal channel that states one."""
    azimuths: dict[str, float] = {}
    for block in blocks:
        if block.keyword not in ("HMEAS", "EMEAS"):
            continue
        azimuth = block.option("AZM")
        if np.isnan(azimuth) and block.keyword == "EMEAS":
            north, east = (block.option(f"{axis}2") - block.option(axis) for axis in "XY")
            azimuth = float(np.degrees(np.arctan2(east, north))) if north or east else np.nan
        azimuths.setdefault(block.options.get("CHTYPE", "").upper(), azimuth)
    return {kind: azimuths[kind] for kind in ("HX", "HY", "EX", "EY") if np.isfinite(azimuths.get(kind, np.nan))}


def _layout_notes(azimuths: dict[str, float], angle: float) -> list[str]:
    """Sensors along neither north and east nor the data's axes: whether the writer allowed for them is not recorded."""
    offsets = np.array([azimuth - 90 * kind.endswith("Y") for kind, azimuth in azimuths.items()])
    if len(set(azimuths.values())) < 2 or any((np.abs((offsets - x + 180) % 360 - 180) < 1).all() for x in (0, angle)):
        return []
    laid = ", ".join(f"{kind.lower()} at {azimuth:.0f}" for kind, azimuth in azimuths.items())
    return [f"The file has {laid} degrees; its values are taken to be in orthogonal axes with x at {angle:g} degrees."]


def _with_declination(sounding: Sounding, head: Block) -> Sounding:
    """The standard counts angles from true north, but some programs add a declination and a frame to >HEAD."""
    declination = np.nan_to_num(head.option("DECLINATION", head.option("DECLINATION.VALUE", 0.0)))
    if "magnetic" in head.options.get("COORDINATE_SYSTEM", "").lower():
        note = f"The file's angles are from magnetic north; its declination, {declination:g} degrees, was added."
        return with_notes(replace(sounding, angle=sounding.angle + float(declination)), note)
    if declination:
        note = f"The file's declination, {declination:g} degrees, was not added: EDI angles are from true north."
        return with_notes(sounding, note)
    return sounding


def _with_own_info(sounding: Sounding, info: Block) -> Sounding:
    """The notes and flags that `edi.write` put in >INFO."""
    text = "\n".join(info.lines).replace("\n" + edi.CONTINUED, " ")
    notes, flags = [], {column: [""] * len(sounding.period) for column in edi.FLAGS}
    for sentence in filter(None, (unquote(line.strip()) for line in text.split("\n"))):
        for column, opening in edi.FLAGS.items():
            if found := re.fullmatch(rf"{opening} (\d+(?:\.\d+)?(?:e[-+]\d+)?) s: (.{{1,1000}})", sentence, re.S):
                for row in np.flatnonzero(np.isclose(sounding.period, float(found[1]), rtol=1e-5, atol=0))[:1]:
                    flags[column][row] = found[2]
                break
        else:
            if sentence not in edi.CONVENTIONS and not sentence.startswith("MAXINFO="):
                notes.append(sentence)
    details = {column: np.array(texts) for column, texts in flags.items() if any(texts)}
    return with_notes(replace(sounding, details=details), *notes)


def _site(head: Block, layout: Block, blocks: list[Block], notes: list[str]) -> Site:
    def option(*names: str) -> str:
        given = [head.options.get(name) for name in names] + [layout.options.get(f"REF{name}") for name in names]
        return next(filter(None, given), "")

    sections = [block.options.get("SECTID", "") for block in blocks if block.keyword.endswith("SECT")]
    name = head.options.get("DATAID") or next(iter(sections), "")
    if plain(whole := unquote(head.options.get("LOC", ""))) == name:
        name = whole
    units = (head if head.options.get("ELEV") else layout).options.get("UNITS", "")
    metres = FOOT if units.upper() in ("FT", "FEET") else 1.0
    return site_of(name, option("LAT"), option("LONG", "LON"), option("ELEV"), notes, metres)
