"""Transfer functions from the cross-spectra of an EDI's >=SPECTRASECT."""

import numpy as np

from mtlib.covariance import from_factors
from mtlib.errors import InputError
from mtlib.io.edi_blocks import Block
from mtlib.io.parsing import RESTORE, check_count, in_common_axes, shown
from mtlib.sounding import Sounding

MAX_CHANNELS = 32
REMOTE = {"RX": "HX", "RY": "HY", "RHX": "HX", "RHY": "HY", "RRHX": "HX", "RRHY": "HY", "HXR": "HX", "HYR": "HY"}


def parse(section: Block, blocks: list[Block], empty: float, laid: float) -> Sounding:
    """The estimate from each >SPECTRA block, at its ROTSPEC, or else at `laid`, the azimuth of hx."""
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

    spectra = [block for block in blocks if block.keyword == "SPECTRA"]
    values = np.full((len(spectra), 3, 2), complex(np.nan, np.nan))
    residual, signal = np.full((len(spectra), 3, 3), np.nan, complex), np.full((len(spectra), 2, 2), np.nan, complex)
    for index, block in enumerate(spectra):
        power = _hermitian(block.values(empty, len(kinds) ** 2).reshape(len(kinds), -1))
        values[index, rows], noise, signal[index] = _regress(power, inputs, reference, outputs)
        residual[index][np.ix_(rows, rows)] = noise / block.option("AVGT")
    against = "the remote channels" if pairs else "the local hx and hy"
    notes = [f"Z is estimated from the file's spectra, with {against} as the reference."]
    if len(spectra) < section.option("NFREQ"):
        notes.append(f"The file has {len(spectra)} of its {section.option('NFREQ'):g} spectra; it may be cut short.")
    period = 1 / np.array([block.option("FREQ") for block in spectra])
    sounding = Sounding(period, values.reshape(-1, 6), from_factors(residual, signal), notes=tuple(notes))
    return in_common_axes(sounding, np.array([block.option("ROTSPEC", laid) for block in spectra]))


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
