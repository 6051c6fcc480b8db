"""ModEM's data files in its list format, for 3-D and 2-D, and a model for the 2-D program to start from.

ModEM divides the real and the imaginary part each by the error in the file. So that is the standard deviation of one
part: our error, the root of the complex variance, over the root of 2.
"""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from mtlib.analysis.profile.geometry import project
from mtlib.analysis.profile.line_data import TE, TM, LineData
from mtlib.errors import InputError
from mtlib.inversion.two_d.mesh import Mesh
from mtlib.io.models.periods import shared_periods, unlike_periods
from mtlib.io.models.text import title, wrapped, write_lines
from mtlib.settings.inversion import Export
from mtlib.sounding import ELEMENTS, Site, Sounding
from mtlib.system.wording import listed

COLUMNS = "# Period(s) Code GG_Lat GG_Lon X(m) Y(m) Z(m) Component Real Imag Error"
Z_UNIT = "[mV/km]/[nT]"
# ModEM takes periods within a microsecond for one, and then has fewer than the header promised it.
LEAST_APART = 1.001e-6


class Block(NamedTuple):
    """One of ModEM's types of data. `components` has its name for each, and the index among the values."""

    name: str
    unit: str
    components: dict[str, int]


BLOCKS_3D = (
    Block("Full_Impedance", Z_UNIT, {"ZXX": 0, "ZXY": 1, "ZYX": 2, "ZYY": 3}),
    Block("Full_Vertical_Components", "[]", {"TX": 4, "TY": 5}),
)
# Its TM is Ey / Bx, as ours is, with a phase of -135 degrees over a half-space.
BLOCKS_2D = (Block("TE_Impedance", Z_UNIT, {"TE": TE}), Block("TM_Impedance", Z_UNIT, {"TM": TM}))


class Table(NamedTuple):
    """`places` are x + iy in m, a site each. `values` and our `errors` are (element, site, period), or NaN."""

    sites: Sequence[Site]
    places: np.ndarray
    origin: tuple[float, float]
    azimuth: float
    period: np.ndarray
    values: np.ndarray
    errors: np.ndarray


def write_3d(
    path: str | Path, soundings: Sequence[Sounding], codes: Mapping[str, str], settings: Export, label: str = ""
) -> list[str]:
    """The unflagged impedance and tipper of the stations with a position, with x north. It returns warnings."""
    placed = [own for own in soundings if np.isfinite(own.site.latitude + own.site.longitude)]
    tables = {own.site: table for own in placed if np.isfinite((table := _trusted(own, settings))[1]).any()}
    if not tables:
        raise InputError(
            f"{path}: no station has both a position and an unflagged value. "
            "Give latitudes and longitudes in config/stations.csv, and see the stations' flags."
        )
    period = np.unique(np.concatenate([own for own, _, _ in tables.values()]))
    values = np.full((len(ELEMENTS), len(tables), period.size), complex(np.nan, np.nan))
    errors = np.full(values.shape, np.nan)
    for k, (own, value, error) in enumerate(tables.values()):
        at = np.searchsorted(period, own)
        values[:, k, at], errors[:, k, at] = value.T, error.T
    shared = shared_periods(period, values, errors, np.char.startswith(ELEMENTS, "z"))
    origin, places = project(*np.array([(site.latitude, site.longitude) for site in tables]).T)
    notes = _write(path, Table(list(tables), places, origin, 0.0, *shared), BLOCKS_3D, codes, label)
    lacking = {
        "a position in stations.csv": [own for own in soundings if own not in placed],
        "an unflagged value in geographic axes": [own for own in placed if own.site not in tables],
    }
    for what, left in lacking.items():
        if left:
            notes.append(f"Left out for lack of {what}: {listed(repr(own.site.name) for own in left)}.")
    return notes + unlike_periods(shared[1])


def _trusted(sounding: Sounding, settings: Export) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The periods, and the values and floored errors, (period, element), with x north. A flagged value is NaN."""
    own = sounding.rotated(-sounding.angle)
    sizes = np.abs(own.values[:, :4])
    sizes[~(sizes > 0)] = np.nan
    xy, yx = sizes[:, 1], sizes[:, 2]
    scale = np.where(np.isnan(xy * yx), np.fmax.reduce(sizes, axis=1), np.sqrt(xy * yx))
    floors = np.full(own.values.shape, settings.error_floor_tipper)
    floors[:, :4] = settings.error_floor * scale[:, None]
    errors = np.fmax(own.errors, np.sqrt(2) * floors)
    flagged = np.repeat(np.column_stack([own.flagged(), own.flagged("flag_tipper")]), [4, 2], axis=1)
    kept = ~flagged & np.isfinite(floors) & np.isfinite(errors) & np.isfinite(own.values)
    return own.period, np.where(kept, own.values, np.nan), errors


def write_2d(path: str | Path, data: LineData, mesh: Mesh, codes: Mapping[str, str], label: str = "") -> list[str]:
    """TE and TM, from data that has been through `line.to_write`. It returns warnings.

    ModEM measures y from the left edge of its mesh, so the file goes with `write_model` of the same one.
    """
    (latitude,), (longitude,) = data.position(mesh.y[:1])
    places = 1j * (data.y - mesh.y[0])
    table = Table(data.sites, places, (latitude, longitude), data.strike, data.period, data.values, data.errors)
    return _write(path, table, BLOCKS_2D, codes, label)


def write_model(path: str | Path, mesh: Mesh, resistivity: np.ndarray) -> None:
    """A flat 2-D model, (row, column) in ohm m, in Mackie's format: the sizes of the cells, and then ln rho."""
    rows, columns = mesh.shape
    lines = [f"{columns} {rows} LOGE", *wrapped(np.diff(mesh.y), ".2f"), *wrapped(np.diff(mesh.depth), ".2f"), "0"]
    write_lines(path, lines + [line for row in np.log(resistivity) for line in wrapped(row, ".5f")])


def _write(path: str | Path, table: Table, blocks: Sequence[Block], codes: Mapping[str, str], label: str) -> list[str]:
    apart = np.ones(table.period.size, bool)
    for k in np.flatnonzero(np.diff(table.period) < LEAST_APART) + 1:
        apart[k] = table.period[k] - table.period[:k][apart[:k]][-1] >= LEAST_APART
    table = table._replace(values=np.where(apart, table.values, np.nan))
    write_lines(path, [line for block in blocks for line in _block(table, block, codes, label)])
    if apart.all():
        return []
    return [f"Left out, since ModEM cannot tell periods within a microsecond apart: {np.sum(~apart)} periods."]


def _block(table: Table, block: Block, codes: Mapping[str, str], label: str) -> list[str]:
    """No lines, if it has no values. The header counts the periods and the sites that have any."""
    names, elements = list(block.components), list(block.components.values())
    has = np.isfinite(table.values[elements])
    if not has.any():
        return []
    lines = [
        f"# written by: {title(label)}, errors: standard deviations of each part",
        COLUMNS,
        f"> {block.name}",
        r"> exp(+i\omega t)",
        f"> {block.unit}",
        f"> {table.azimuth:.2f}",
        f"> {table.origin[0]:.6f} {table.origin[1]:.6f}",
        f"> {has.any(axis=(0, 1)).sum()} {has.any(axis=(0, 2)).sum()}",
    ]
    for k, at, part in zip(*np.nonzero(has.transpose(1, 2, 0)), strict=True):
        site, place = table.sites[k], table.places[k]
        value, error = table.values[elements[part], k, at], table.errors[elements[part], k, at] / np.sqrt(2)
        lines.append(
            f"{table.period[at]:.6e} {codes[site.name]:<12} {site.latitude:10.6f} {site.longitude:11.6f} "
            f"{place.real:12.2f} {place.imag:12.2f} 0.00 {names[part]} "
            f"{value.real:13.6e} {value.imag:13.6e} {error:.6e}"
        )
    return lines
