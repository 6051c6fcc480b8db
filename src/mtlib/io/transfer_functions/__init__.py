"""Transfer functions in any format: read by content, and written by extension."""

import logging
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from mtlib.errors import InputError
from mtlib.io.decode import open_text, read_small_text, stem_of
from mtlib.io.spelling import plain_spaces, spaced
from mtlib.io.transfer_functions import emtf_xml, impedance_csv, j_file, z_file, zonge_avg
from mtlib.io.transfer_functions.edi import reader as edi_read
from mtlib.io.transfer_functions.edi import writer as edi
from mtlib.io.transfer_functions.parsing import check_count, with_notes, without_placeholders
from mtlib.sounding import Sounding
from mtlib.sounding.covariance import correlation, scaled

logger = logging.getLogger(__name__)

HEAD = 16_000  # characters in which `recognise` looks
MAX_BYTES = 8_000_000
MAX_LINES = 500_000
LARGEST_CORRELATION = 1.01  # Rounding in a file can take one a little past 1.
PERIODS = (1e-9, 1e12)  # s


@dataclass(frozen=True)
class Format:
    """A format that is only read has no extensions and no `write`. With `blanks`, those separate its words."""

    extensions: tuple[str, ...]
    recognises: Callable[[str], bool]
    parse: Callable[[str], Sounding]
    write: Callable[[str | Path, Sounding], None] | None = None
    blanks: bool = False

    def as_written(self, text: str) -> str:
        return spaced(text) if self.blanks else text


FORMATS = {
    "EMTF XML": Format((".xml",), emtf_xml.recognises, emtf_xml.parse, emtf_xml.write),
    "EDI": Format((".edi",), edi_read.recognises, edi_read.parse, edi.write, blanks=True),
    "Z-file": Format((".zss", ".zrr", ".zmm"), z_file.recognises, z_file.parse, z_file.write, blanks=True),
    "Zonge AVG": Format((), zonge_avg.recognises, zonge_avg.parse),
    "CSV": Format((".csv",), impedance_csv.recognises, impedance_csv.parse, impedance_csv.write),
    "J-file": Format((".j", ".dat"), j_file.recognises, j_file.parse, j_file.write, blanks=True),
}


def recognise(path: str | Path) -> str | None:
    """The name in `FORMATS` of the file's format, from its opening; None for anything else, or if it is unreadable."""
    try:
        with open_text(path) as file:
            head = file.read(HEAD)
            if head.lstrip().startswith("#"):  # A merged J-file opens with the comments of all its sources.
                head += file.read(15 * HEAD)
    except InputError:
        return None
    return _format_of(plain_spaces(head))


def read(path: str | Path) -> Sounding:
    """The file's sounding, in the file's axes, with rising periods and any warnings in its notes."""
    text = read_small_text(path, MAX_BYTES)
    name = _format_of(text[: 16 * HEAD])
    if name is None:
        raise InputError(
            f"{path} has none of the headers of a transfer function in its first lines. "
            f"Give one of: {', '.join(FORMATS)} (an impedance.csv, with the columns period, zxy_re and so on)."
        )
    try:
        check_count(text.count("\n"), "the end", "lines", MAX_LINES)
        with np.errstate(all="ignore"):
            sounding = _tidied(FORMATS[name].parse(FORMATS[name].as_written(text)))
    except InputError as error:
        raise InputError(f"{path}, {error}") from None
    if not sounding.site.name:
        station = Path(path).absolute().parent.name if stem_of(path) == "impedance" else stem_of(path)
        sounding = replace(sounding, site=replace(sounding.site, name=station))
    return replace(sounding, notes=tuple(dict.fromkeys(sounding.notes)))


def write(path: str | Path, sounding: Sounding) -> None:
    """Write in the format of the extension, and log a warning for each thing that the format could not keep."""
    extension = Path(path).suffix.lower()
    chosen = next((each for each in FORMATS.values() if extension in each.extensions), None)
    if chosen is None or chosen.write is None:
        known = ", ".join(extension for each in FORMATS.values() for extension in each.extensions)
        raise InputError(f"{path}: its extension names no format that can be written. End it in one of {known}.")
    if np.isnan(sounding.values).all():
        raise InputError(f"{path} is not written, as the sounding has no values. Check what it was made from.")
    try:
        chosen.write(path, sounding)
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}. Choose another place.") from None
    with np.errstate(all="ignore"):
        for loss in _losses(sounding, chosen.parse(Path(path).read_text("utf-8"))):
            logger.warning("%s: %s", path, loss)


def _format_of(head: str) -> str | None:
    return next((name for name, each in FORMATS.items() if each.recognises(each.as_written(head))), None)


def _tidied(sounding: Sounding) -> Sounding:
    """Rising periods, and NaN for the zeros that programs write where they have nothing."""
    if abs(sounding.angle) > 720:
        raise InputError(f"the rotation: {sounding.angle:g} degrees is not an azimuth. Give one from -360 to 360.")
    notes = []
    possible = (sounding.period >= PERIODS[0]) & (sounding.period <= PERIODS[1])
    if not possible.all():
        notes.append(f"{(~possible).sum()} rows have a missing or impossible period, and are left out.")
    sounding = without_placeholders(sounding.at(possible))
    values, variances = sounding.values, np.einsum("nii->ni", sounding.covariance).real
    if np.isnan(values).all():
        cause = next((f" {note}" for note in sounding.notes if "left out" in note), "")
        remedy = cause or " Export the file again, with its values."
        raise InputError(f"the data: no period has an impedance or a tipper.{remedy}")
    if unknown := (np.isnan(variances) & ~np.isnan(values)).sum():
        notes.append(f"{unknown} of {(~np.isnan(values)).sum()} values have no error.")
    between = correlation(sounding.covariance)
    if (impossible := (np.abs(between) > LARGEST_CORRELATION).any(axis=(1, 2))).any():
        between[impossible] = np.eye(6)
        notes.append(
            f"At {impossible.sum()} periods the covariance has a correlation above 1; only variances are kept."
        )
    sounding = replace(sounding, values=values, covariance=scaled(between, variances))

    order = np.argsort(sounding.period, kind="stable")
    if len(repeated := sounding.period[order][1:][np.diff(sounding.period[order]) == 0]):
        notes.append(f"The file repeats some periods, first {repeated[0]:g} s. Every estimate is kept.")
    lean = np.nansum(np.exp(1j * np.angle(values[:, 1:3] * [1, -1])), axis=0)
    if ((lean.real > 0) & (lean.imag < 0)).all():
        notes.append(
            "Phases are negative for xy and above 90 degrees for yx, as under exp(-iwt). They are read as they stand; "
            "if that is the file's convention, change the sign of every imaginary part."
        )
    return with_notes(sounding.at(order), *notes)


def _losses(given: Sounding, kept: Sounding) -> tuple[str, ...]:
    """What differs between a sounding and what was read back from its file."""
    if len(given.period) != len(kept.period):
        return ("The file does not keep every period.",)
    losses = []
    ratios = kept.errors / given.errors
    ratios = ratios[np.isfinite(ratios)]
    if not np.allclose(ratios, 1, atol=0.01):
        losses.append(
            "The format cannot hold these errors as they are: those of Zxy and Zyx are kept, and the others are "
            f"{ratios.min():.2f} to {ratios.max():.2f} times what they were."
        )
    if made_up := (np.isnan(given.errors) & ~np.isnan(given.values) & ~np.isnan(kept.errors)).sum():
        losses.append(f"{made_up} values with no error now share that of their row, as the format has one a row.")
    if np.abs(correlation(given.covariance) - correlation(kept.covariance)).max() > 0.01:
        losses.append("The format does not keep every correlation between elements, which errors need when rotated.")
    if any(any(given.details.get(column, ())) and column not in kept.details for column in edi.FLAGS):
        losses.append("The format does not keep the flags of doubtful periods.")
    lost = [
        name
        for name in ("latitude", "longitude", "elevation")
        if np.isfinite(getattr(given.site, name)) and np.isnan(getattr(kept.site, name))
    ]
    return (*losses, f"The format does not keep the station's {', '.join(lost)}.") if lost else tuple(losses)
