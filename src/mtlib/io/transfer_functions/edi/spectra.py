"""Transfer functions from the cross-spectra of an EDI's >=SPECTRASECT."""

import numpy as np

from mtlib.errors import InputError
from mtlib.io.messages import RESTORE, shown
from mtlib.io.transfer_functions.edi.blocks import Block
from mtlib.io.transfer_functions.edi.layout import Layout
from mtlib.io.transfer_functions.file_axes import in_common_axes
from mtlib.io.transfer_functions.parsing import check_count
from mtlib.sounding import Sounding
from mtlib.sounding.covariance import from_factors
from mtlib.system.wording import listed

MAX_CHANNELS = 32
STEADY = 0.02  # Robust weights move the count of windows this much from one band to the next.
FEWEST_STEADY = 3  # steps between bands; fewer may be chance
REMOTE = {"RX": "HX", "RY": "HY", "RHX": "HX", "RHY": "HY", "RRHX": "HX", "RRHY": "HY", "HXR": "HX", "HYR": "HY"}


def parse(section: Block, blocks: list[Block], empty: float, layout: Layout) -> Sounding:
    """The estimate from each >SPECTRA block, at its ROTSPEC, or else along the sensors."""
    kinds = _kinds(section, blocks)
    local = {kind: kinds.index(kind) for kind in ("HX", "HY", "EX", "EY", "HZ") if kind in kinds}
    if not {"HX", "HY"} < local.keys():
        raise InputError(f"{section.place}: the channels need HX, HY and an output. Correct CHTYPE in >=DEFINEMEAS.")
    inputs = [local["HX"], local["HY"]]
    spare = {REMOTE.get(kind, kind): index for index, kind in enumerate(kinds) if index not in local.values()}
    pairs = [[spare[x], spare[y]] for x, y in (("HX", "HY"), ("EX", "EY")) if x in spare and y in spare]
    reference = pairs[0] if pairs else inputs
    rows = np.array([row for row, kind in enumerate(("EX", "EY", "HZ")) if kind in local])
    outputs = [local[kind] for kind in ("EX", "EY", "HZ") if kind in local]

    against = "the remote channels" if pairs else "the local hx and hy"
    notes = [f"Z is estimated from the file's spectra, with {against} as the reference."]
    spectra = _whole([block for block in blocks if block.keyword == "SPECTRA"], len(kinds) ** 2, notes)
    averages = _averages(spectra, notes)
    values = np.full((len(spectra), 3, 2), complex(np.nan, np.nan))
    residual, signal = np.full((len(spectra), 3, 3), np.nan, complex), np.full((len(spectra), 2, 2), np.nan, complex)
    for index, block in enumerate(spectra):
        power = _hermitian(block.values(empty).reshape(len(kinds), -1))
        values[index, rows], noise, signal[index] = _regress(power, inputs, reference, outputs)
        residual[index][np.ix_(rows, rows)] = noise / averages[index]
    if len(spectra) < section.option("NFREQ"):
        notes.append(f"The file has {len(spectra)} of its {section.option('NFREQ'):g} spectra; it may be cut short.")
    period = 1 / np.array([block.option("FREQ") for block in spectra])
    sounding = Sounding(period, values.reshape(-1, 6), from_factors(residual, signal), notes=tuple(notes))
    if not any("ROTSPEC" in block.options for block in spectra):
        sounding = layout.orthogonal(sounding, slice(6), stated=False)
    return in_common_axes(sounding, np.array([block.option("ROTSPEC", layout.angle) for block in spectra]))


def _whole(spectra: list[Block], size: int, notes: list[str]) -> list[Block]:
    """The blocks that hold a whole matrix."""
    counts = [len(block.values(np.nan)) for block in spectra]
    if spectra and size not in counts:
        raise InputError(f"{spectra[0].place}: {counts[0]} numbers where {size} are needed. {RESTORE}")
    if odd := [str(block.start) for block, count in zip(spectra, counts, strict=True) if count != size]:
        notes.append(f"A >SPECTRA block needs {size} numbers; those of line {listed(odd)} are left out. {RESTORE}")
    return [block for block, count in zip(spectra, counts, strict=True) if count == size]


def _averages(spectra: list[Block], notes: list[str]) -> np.ndarray:
    """How many estimates each block averages: AVGT in time, times AVGF in frequency, each 1 if it is not given.

    Quantec's files give the whole count as AVGT, which shows in its being a steady multiple of AVGF as that changes
    from one band to the next. EMTF-FCU and mt-metadata use AVGT alone in every file.
    """
    time, frequency = (np.array([block.option(key) for block in spectra]) for key in ("AVGT", "AVGF"))
    if unknown := (~(time > 0)).sum():
        notes.append(f"{unknown} spectra have no AVGT, so it is taken as 1, and their errors are upper bounds.")
    time, frequency = np.where(time > 0, time, 1.0), np.where(frequency > 0, frequency, 1.0)
    if (frequency == 1).all():
        return time
    steady = np.abs(np.diff(np.log(time / frequency)))[np.diff(frequency) != 0] < STEADY
    if steady.sum() >= FEWEST_STEADY or (steady.any() and (time == frequency).all()):
        notes.append(
            "The file's AVGT already counts the frequencies of each band, so AVGF is not applied to the errors."
        )
        return time
    notes.append("The errors take each spectrum to be the average of AVGT times AVGF estimates.")
    return time * frequency


def _kinds(section: Block, blocks: list[Block]) -> list[str]:
    """The type of each channel, in the order of the matrices."""
    defined = {
        _key(block.options.get("ID", "")): block.options.get("CHTYPE", "").upper()
        for block in blocks
        if block.keyword in ("HMEAS", "EMEAS")
    }
    keys = [word for _, line in section.data() if "=" not in line for word in line.split()]
    check_count(len(keys), section.place, "channels", MAX_CHANNELS)
    if unknown := [key for key in keys if _key(key) not in defined]:
        raise InputError(f"{section.place}: no >HMEAS or >EMEAS has the ID {shown(unknown[0])}. {RESTORE}")
    return [defined[_key(key)] for key in keys]


def _key(text: str) -> str:
    """An ID without the zeros that pad it."""
    return (text.rstrip("0") if "." in text else text).lstrip("0")


def _hermitian(packed: np.ndarray) -> np.ndarray:
    """<a_i conj(a_j)>, whose lower triangle has its real parts in place and its imaginary parts in the upper."""
    lower = np.tril(packed, -1) + 1j * np.triu(packed, 1).T
    return lower + lower.conj().T + np.diag(np.diag(packed))


def _regress(
    power: np.ndarray, inputs: list[int], reference: list[int], outputs: list[int]
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Z = <E R*> <H R*>^-1, the power of E - Z H, and the inverse signal power. NaN if <H R*> is singular."""

    def part(rows: list[int], columns: list[int]) -> np.ndarray:
        return power[np.ix_(rows, columns)]

    (a, b), (c, d) = part(inputs, reference)
    determinant = a * d - b * c
    inverse = np.array([[d, -b], [-c, a]]) / (determinant if abs(determinant) > 1e-12 * abs(a * d) else np.nan)
    z = part(outputs, reference) @ inverse
    cross = z @ part(inputs, outputs)
    residual = part(outputs, outputs) - cross - cross.conj().T + z @ part(inputs, inputs) @ z.conj().T
    return z, residual, (inverse.conj().T @ part(reference, reference) @ inverse).conj()
