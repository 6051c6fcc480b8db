"""The files of REBOCC and Occam2D, read for the tests and benchmarks. They trust their input.

An error becomes the root of the complex variance, so that a misfit by `Section2D.rms` is that of the program.
"""

from pathlib import Path

import numpy as np

from mtlib.analysis.profile.line_data import MODES, TE, TIPPER, TM, LineData
from mtlib.inversion.two_d.mesh import Mesh
from mtlib.sounding import Site

MISSING = complex(np.nan, np.nan)
REBOCC_DATA = {"te": "data.te", "tm": "data.tm", "tipper": "data.tp"}
# REBOCC's floor of 2 % is a standard deviation of rho, and so one of 1 % in |Z|. As `error_floor_te` and `_tm`:
REBOCC_FLOOR = 0.01 * np.sqrt(2)
# Occam2D's types of data: log10 rho and phase in degrees, or the real and imaginary parts of the tipper.
OCCAM_TYPES = {TE: (1, 2), TM: (5, 6), TIPPER: (3, 4)}


def impedance(mode, period, rho, phase):
    """In mV/km/nT. Both programs give the phase of TM, too, near 45 degrees."""
    return (-1 if mode == TM else 1) * np.sqrt(5 * rho / period) * np.exp(1j * np.radians(phase))


def rms(values, fitted, errors):
    """The misfit of impedances in ln rho and phase, as `Section2D.rms` has it."""
    return np.sqrt(np.mean(np.abs(np.log(values / fitted) * np.abs(values) / errors) ** 2))


def line_of(names, y, period, values, errors):
    """The files have no positions, so the line runs east along the equator, at sea level."""
    sites = tuple(Site(name, 0.0, place / 111319.49, 0.0) for name, place in zip(names, y, strict=True))
    return LineData(sites, 0.0, (0.0, 0.0), np.zeros(len(y)), y, period, values, errors, np.full(values.shape, ""))


def _rebocc_blocks(path):
    """By keyword: the words after it on its line, and the numbers below it."""
    blocks = {}
    for words in map(str.split, Path(path).read_text().splitlines()):
        if words and words[0][0].isalpha():
            numbers = []
            blocks[words[0]] = words[1:], numbers
        elif words and words[0][0] != "#":
            numbers += map(float, words)
    return {key: (words, np.array(numbers)) for key, (words, numbers) in blocks.items()}


def _rebocc_tables(blocks, kind):
    """The two responses, or their errors, as (station, period). A row starts with its period, which REBOCC ignores."""
    rows = blocks["NUMBER_OF_PERIOD"][1].size
    return [blocks[f"{kind}_RESPONSE_NO_{k}"][1].reshape(rows, -1)[:, 1:].T for k in (1, 2)]


def rebocc_data(folder, modes=MODES):
    """REBOCC's synthetic test data as `LineData`, with its floors in the errors. Other modes are NaN.

    REBOCC floors the standard deviation of rho at 2 %, and that of the phase at 0.01 radians. A few phases have
    larger errors of their own. One error must serve both here, so it is that of rho: REBOCC's own model, which has an
    RMS of 0.9895 by its errors, has 0.9994 by these. Invert with `error_floor_te` and `_tm` at `REBOCC_FLOOR` or less.
    """
    files = {MODES.index(mode): _rebocc_blocks(Path(folder, REBOCC_DATA[mode])) for mode in modes}
    period, y = (next(iter(files.values()))[f"NUMBER_OF_{what}"][1] for what in ("PERIOD", "STATION"))
    values, errors = np.full((3, y.size, period.size), MISSING), np.full((3, y.size, period.size), np.nan)
    for mode, blocks in files.items():
        (first, second), deviations = _rebocc_tables(blocks, "DATA"), _rebocc_tables(blocks, "ERROR")
        floors = [float(blocks[f"ERROR_RESPONSE_NO_{k}"][0][0]) for k in (1, 2)]
        if mode == TIPPER:
            values[mode] = first - 1j * second  # its tipper goes as exp(-iwt), though its phases are positive
            errors[mode] = np.hypot(*map(np.maximum, deviations, floors))
        else:
            values[mode] = impedance(mode, period, first, second)
            errors[mode] = np.abs(values[mode]) * np.maximum(deviations[0] / first, floors[0]) / np.sqrt(2)
    return line_of([f"R{k + 1:02}" for k in range(y.size)], y, period, values, errors)


def rebocc_model(path):
    """The `Mesh` and the resistivity, (row, column). y is 0 at the first station, as in `rebocc_data`.

    The file does not say where the stations are. The responses beside it do, such as tms6_resp_tm.004 for
    tms6_model.004.
    """
    path = Path(path)
    blocks = _rebocc_blocks(path)
    response = next(path.parent.glob(path.name.replace("_model", "_resp_*")))
    y, depth = (np.append(0, blocks[key][1].cumsum()) for key in ("NY", "NZB"))
    mesh = Mesh(y - _rebocc_blocks(response)["NUMBER_OF_STATION"][1][0], depth, np.zeros(y.size))
    return mesh, blocks["RESISTIVITY_MODEL"][1].reshape(mesh.shape)


def rebocc_response(path):
    """The impedance of one mode, (station, period)."""
    blocks = _rebocc_blocks(path)
    mode = MODES.index(blocks["MODE_TYPE"][0][0].lower())
    return impedance(mode, blocks["NUMBER_OF_PERIOD"][1], *_rebocc_tables(blocks, "DATA"))


def _after(lines, keyword):
    """What follows the colon of the line that starts with this keyword, and the lines below it."""
    at = next(k for k, line in enumerate(lines) if line.upper().startswith(keyword))
    return lines[at].partition(":")[2].strip(), lines[at + 1 :]


def _numbers(lines, count=None):
    return np.array(" ".join(lines).split()[:count], float)


def _occam_values(period, stations, site, frequency, kind, datum):
    """(mode, first or second type, station, period), from rows. `period` is in the file's order."""
    found = np.full((3, 2, stations, period.size), np.nan)
    for mode, types in OCCAM_TYPES.items():
        for part, code in enumerate(types):
            rows = kind == code
            found[mode, part, site[rows].astype(int) - 1, frequency[rows].astype(int) - 1] = datum[rows]
    return found[..., np.argsort(period)]


def _occam_complex(period, parts):
    z = [impedance(mode, np.sort(period), 10 ** parts[mode, 0], parts[mode, 1]) for mode in (TE, TM)]
    return np.array([*z, parts[TIPPER, 0] + 1j * parts[TIPPER, 1]])


def _occam_rows(path):
    lines = Path(path).read_text().splitlines()
    count, below = _after(lines, "SITES")
    names = [line.strip() for line in below[: int(count)]]
    y = _numbers(_after(lines, "OFFSETS")[1], len(names))
    count, below = _after(lines, "FREQUENCIES")
    period = 1 / _numbers(below, int(count))
    count, below = _after(lines, "DATA BLOCKS")
    return names, y, period, _numbers(below[1:], 5 * int(count)).reshape(-1, 5)


def occam_data(path):
    """A data file as `LineData`. The error of Z is that of rho, and that of the tipper is that of its real part."""
    names, y, period, rows = _occam_rows(path)
    values = _occam_complex(period, _occam_values(period, y.size, *rows.T[:4]))
    errors = _occam_values(period, y.size, *rows.T[[0, 1, 2, 4]])[:, 0] * np.sqrt(2)
    errors[:TIPPER] *= np.abs(values[:TIPPER]) * np.log(10) / 2
    return line_of(names, y, np.sort(period), values, errors)


def occam_response(path, data_file):
    """A response file, (mode, station, period), as the values of `occam_data(data_file)` are."""
    _, y, period, _ = _occam_rows(data_file)
    return _occam_complex(period, _occam_values(period, y.size, *np.loadtxt(path, usecols=(0, 1, 2, 5)).T))


def occam_model(path):
    """The `Mesh` and the resistivity, (row, column), of an iteration or startup file whose every element is free.

    As in Occam2D, the right edge of the first block of the top layer lies at the binding offset.
    """
    path = Path(path)
    iteration = path.read_text().splitlines()
    count, below = _after(iteration, "PARAM COUNT")
    parameters = iter(10 ** _numbers(below, int(count)))
    model = (path.parent / _after(iteration, "MODEL FILE")[0]).read_text().splitlines()
    count, below = _after(model, "NUM LAYERS")
    numbers, rows, first_blocks = map(int, " ".join(below).split()), [], []
    for _ in range(int(count)):
        height, blocks = next(numbers), next(numbers)
        widths = [next(numbers) for _ in range(blocks)]
        rows += [np.repeat([next(parameters) for _ in widths], widths)] * height
        first_blocks.append(widths[0])
    elements = (path.parent / _after(model, "MESH FILE")[0]).read_text().splitlines()
    columns, layers = (int(nodes) - 1 for nodes in elements[1].split()[1:3])
    sizes = _numbers(elements[2:], columns + layers)
    y, depth = np.append(0, sizes[:columns].cumsum()), np.append(0, sizes[columns:].cumsum())
    y += float(_after(model, "BINDING OFFSET")[0]) - y[first_blocks[0]]
    return Mesh(y, depth, np.zeros(y.size)), np.array(rows)
