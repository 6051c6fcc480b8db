"""The four inputs of Occam2DMT 3.0 (deGroot-Hedlin and Constable 1990): data, mesh, model and startup.

Its axes and time convention are ours, with x along the strike. A header's value starts in column 19.
"""

from collections.abc import Mapping
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from mtlib.analysis.profile.line_data import TE, TIPPER, TM, LineData
from mtlib.inversion.two_d.mesh import Mesh
from mtlib.inversion.two_d.tables import rho_and_phase
from mtlib.io.models.text import title, wrapped, write_lines
from mtlib.settings.inversion import TwoD

# The types of the two data of a mode: log10 rho and phase in degrees, or the real and imaginary parts of Hz / Hy.
TYPES = {TE: (1, 2), TIPPER: (3, 4), TM: (5, 6)}
SIDE_COLUMNS = 4  # of the outermost blocks, since the solver takes the earth at each side for layered
TOP_ROWS = 2  # of the first layer. With fewer, Occam2D warns at every station and takes a cruder derivative there
BOTTOM_ROWS = 3  # of the deepest layer, which the data do not resolve
WIDEST_BLOCK = 0.5  # of its depth. Occam2D's matrices are dense, so deep blocks are joined


class Files(NamedTuple):
    """They must lie in one folder, in which Occam2D is run."""

    data: str | Path
    mesh: str | Path
    model: str | Path
    startup: str | Path


def write(
    files: Files, data: LineData, mesh: Mesh, start: float, codes: Mapping[str, str], settings: TwoD, label: str = ""
) -> None:
    """For data from `line.to_write`, its `line.flat_mesh`, and a half-space of `start` ohm m."""
    layers = _layers(mesh)
    write_lines(files.data, _data(data, codes, label))
    write_lines(files.mesh, _mesh(mesh, label))
    write_lines(files.model, _model(files, mesh, layers, label))
    write_lines(files.startup, _startup(files, sum(len(blocks) for _, blocks in layers), start, settings, label))


def _header(entries: Mapping[str, object]) -> list[str]:
    return [f"{key + ':':<18}{value}" for key, value in entries.items()]


def _data(data: LineData, codes: Mapping[str, str], label: str) -> list[str]:
    rho, phase = rho_and_phase(data.period, data.values)
    deviation = data.errors / np.sqrt(2)
    rows = []
    for k, at, mode in zip(*np.nonzero(data.used.transpose(1, 2, 0)), strict=True):
        value, error = data.values[mode, k, at], deviation[mode, k, at]
        if mode == TIPPER:
            pair = (value.real, error), (value.imag, error)
        else:
            share = error / abs(value)
            pair = (np.log10(rho[mode, k, at]), 2 * share / np.log(10)), (phase[mode, k, at], np.degrees(share))
        for code, (datum, spread) in zip(TYPES[mode], pair, strict=True):
            rows.append(f"{k + 1:4} {at + 1:5} {code:5} {datum:13.6e} {spread:13.6e}")
    heading = f"{title(label)}, Profile={data.strike + 90:.1f} deg, Strike={data.strike:.1f} deg"
    return [
        *_header({"FORMAT": "OCCAM2MTDATA_1.0", "TITLE": heading, "SITES": len(data.sites)}),
        *(codes[name] for name in data.stations),
        "OFFSETS (M):",
        *wrapped(data.y, ".2f", 1),
        *_header({"FREQUENCIES": data.period.size}),
        *wrapped(1 / data.period, ".6e", 1),
        *_header({"DATA BLOCKS": len(rows)}),
        "SITE  FREQ  TYPE         DATUM         ERROR",
        *rows,
    ]


def _mesh(mesh: Mesh, label: str) -> list[str]:
    """The counts are of nodes. Each row of elements has four lines, one for each triangle, and `?` is a free one."""
    rows, columns = mesh.shape
    sizes = [*wrapped(np.diff(mesh.y), ".2f"), *wrapped(np.diff(mesh.depth), ".2f")]
    return [title(label), f"0 {columns + 1} {rows + 1} 0 0 2", *sizes, "0", *["?" * columns] * (4 * rows)]


def _layers(mesh: Mesh) -> list[tuple[int, list[int]]]:
    """The blocks that are solved for: each layer's number of rows, and the number of columns in each of its blocks.

    At the top a block is a pair of columns. No more than two are joined from one layer to the next, since Occam2D
    smooths between a block and the one below it only if they share a side.
    """
    rows, columns = mesh.shape
    edges = [0, *range(SIDE_COLUMNS, columns - SIDE_COLUMNS + 1, 2), columns]
    layers = []
    for top, bottom in pairwise([0, *range(TOP_ROWS, rows - BOTTOM_ROWS + 1), rows]):
        k = 2
        while k < len(edges) - 2:
            if mesh.y[edges[k + 1]] - mesh.y[edges[k - 1]] <= WIDEST_BLOCK * mesh.depth[top]:
                del edges[k]
            k += 1
        layers.append((bottom - top, np.diff(edges).tolist()))
    return layers


def _model(files: Files, mesh: Mesh, layers: list[tuple[int, list[int]]], label: str) -> list[str]:
    header = {
        "Format": "OCCAM2MTMOD_1.0",
        "Model Name": title(label),
        "Description": "A flat earth, with every block free",
        "Mesh File": Path(files.mesh).name,
        "Mesh Type": "PW2D",
        "Statics File": "none",
        "Prejudice File": "none",
        "Binding Offset": f"{mesh.y[SIDE_COLUMNS]:.2f}",  # the right edge of the top layer's first block
        "Num Layers": len(layers),
    }
    lines = [line for rows, blocks in layers for line in (f"{rows} {len(blocks)}", " ".join(map(str, blocks)))]
    return [*_header(header), *lines, *_header({"No. Exceptions": 0})]


def _startup(files: Files, parameters: int, start: float, settings: TwoD, label: str) -> list[str]:
    """It has no date, so that the same survey gives the same bytes."""
    header = {
        "Format": "OCCAMITER_FLEX",
        "Description": title(label),
        "Model File": Path(files.model).name,
        "Data File": Path(files.data).name,
        "Date/Time": "none",
        "Iterations to run": settings.iterations,
        "Target Misfit": settings.target,
        "Roughness Type": 1,
        "Diagonal Penalties": 0,
        "Stepsize Cut Count": 8,
        "Debug Level": 1,
        "Iteration": 0,
        "Lagrange Value": 5.0,
        "Roughness Value": 1e10,
        "Misfit Value": 1000.0,
        "Misfit Reached": 0,
        "Param Count": parameters,
    }
    lines = [f"{key + ':':<20}{value}" for key, value in header.items()]
    return lines + wrapped([np.log10(start)] * parameters, ".4f", 4)
