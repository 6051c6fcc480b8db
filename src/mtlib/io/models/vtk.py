"""A 2-D section as a legacy VTK file: an upright sheet of cells, in UTM metres and elevation."""

from pathlib import Path

import numpy as np
from pyproj import Transformer

from mtlib.inversion.two_d.section import Section2D
from mtlib.inversion.two_d.tables import extent
from mtlib.io.models.text import title, wrapped, write_lines

QUADRILATERAL = 9  # VTK's type of cell


def map_code(latitude: float, longitude: float) -> int:
    """The EPSG code of the place's UTM zone on WGS 84, or near a pole that of the polar stereographic map."""
    zone = int((longitude + 180) % 360 // 6) + 1 if -80 <= latitude <= 84 else 61
    return (32600 if latitude >= 0 else 32700) + zone


def write(path: str | Path, section: Section2D, label: str = "") -> None:
    """The cells of model_2d.csv. A flat model's surface lies at the stations' mean elevation, or else at 0."""
    data, mesh = section.data, section.mesh
    rows, columns = map(np.flatnonzero, extent(section))
    across, down = np.append(columns, columns[-1] + 1), np.append(rows, rows[-1] + 1)
    known = [site.elevation for site in data.sites if np.isfinite(site.elevation)]
    ground = mesh.elevation if np.ptp(mesh.elevation) else np.full(mesh.y.size, np.mean(known or [0.0]))
    (latitude,), (longitude,) = data.position(np.array([(data.y.min() + data.y.max()) / 2]))
    code = map_code(latitude, longitude)
    east, north = Transformer.from_crs(4326, code, always_xy=True).transform(*data.position(mesh.y[across])[::-1])
    points = np.stack(np.broadcast_arrays(east, north, ground[across] - mesh.depth[down, None]), axis=-1)
    first = np.arange(down.size * across.size).reshape(down.size, across.size)[:-1, :-1].ravel()
    corners = first[:, None] + [0, 1, across.size + 1, across.size]
    resistivity, sensitivity = (
        own[np.ix_(rows, columns)].ravel() for own in (section.resistivity, section.sensitivity)
    )
    lines = [
        "# vtk DataFile Version 3.0",
        f"{title(label)}: a 2-D section. x and y are in EPSG:{code}, z is elevation, all in m. Resistivity is in ohm m",
        "ASCII",
        "DATASET UNSTRUCTURED_GRID",
        f"POINTS {down.size * across.size} double",
        *wrapped(points.ravel(), ".3f", 3),
        f"CELLS {first.size} {5 * first.size}",
        *(f"4 {a} {b} {c} {d}" for a, b, c, d in corners),
        f"CELL_TYPES {first.size}",
        *wrapped([QUADRILATERAL] * first.size, "d", 40),
        f"CELL_DATA {first.size}",
        "SCALARS log10_resistivity double 1",
        "LOOKUP_TABLE default",
        *wrapped(np.log10(resistivity), ".6g"),
        # As a field, since VTK's reader takes only the first of several scalars unless it is told otherwise.
        "FIELD FieldData 2",
    ]
    for name, values in {"resistivity": resistivity, "sensitivity": sensitivity}.items():
        lines += [f"{name} 1 {first.size} double", *wrapped(values, ".6g")]
    write_lines(path, lines)
