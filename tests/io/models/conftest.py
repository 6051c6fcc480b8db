"""A small synthetic line, and readers that split the files as the programs' own do."""

import importlib
from pathlib import Path

import numpy as np
import pytest

from mtlib.analysis.profile.line_data import LineData
from mtlib.inversion.two_d.mesh import Mesh
from mtlib.inversion.two_d.section import Section2D
from mtlib.io.models import line as line_inputs
from mtlib.io.models import occam2d
from mtlib.io.models.text import station_codes
from mtlib.settings.inversion import TwoD
from mtlib.sounding import Site


@pytest.fixture
def files(monkeypatch):
    """The readers of Occam2D's files, which tests/peers holds to that program's own."""
    monkeypatch.syspath_prepend(Path(__file__).parents[3] / "benchmarks")
    return importlib.import_module("two_d_files")


@pytest.fixture
def make_line():
    """A function of the stations' y. TE is of 100 ohm m and TM of 10, with errors of 2 %. The strike is 30."""

    def make(y=(0.0, 1000.0, 1700.0, 4000.0), period=(0.01, 0.1, 1.0, 10.0)):
        y, period = np.array(y), np.array(period)
        z = np.sqrt(5j / period) * np.ones((y.size, 1))
        values = np.array([10 * z, -np.sqrt(10) * z, np.full(z.shape, 0.2 - 0.1j)])
        sites = tuple(Site(f"s{k}", -30.0, 139.0 + 0.01 * k, 100.0 + 20 * k) for k in range(y.size))
        errors, left_out = 0.02 * np.abs(values), np.full(values.shape, "")
        return LineData(sites, 30.0, (-30.0, 139.0), np.zeros(y.size), y, period, values, errors, left_out)

    return make


@pytest.fixture
def section(make_line):
    """Not an inversion's: each cell has a resistivity of its own, under ground that rises by 1 in 20."""
    data, y = make_line(), np.array([-9000.0, -500, 0, 1000, 2500, 4000, 4500, 13000])
    mesh = Mesh(y, np.array([0.0, 100, 400, 1500, 5000]), 100 + y / 20)
    resistivity = 1.0 + np.arange(28).reshape(mesh.shape)
    gains = np.ones((2, 4))
    return Section2D(data, mesh, resistivity, 100 / resistivity, data.values, gains, gains, {}, 1.0, True, "sharp", 0.0)


@pytest.fixture
def write_occam(tmp_path):
    def write(data, label=""):
        data = line_inputs.to_write(data)
        paths = occam2d.Files(*(tmp_path / name for name in occam2d.Files._fields))
        mesh, start = line_inputs.flat_mesh(data), line_inputs.half_space(data)
        occam2d.write(paths, data, mesh, start, station_codes(data.stations), TwoD(), label)
        return paths

    return write


@pytest.fixture
def read_modem():
    """A function that gives each block's header and its table, by the block's name. It checks the header's counts."""
    import pandas as pd

    def read(path):
        blocks, lines = {}, Path(path).read_text("ascii").splitlines()
        starts = [k for k, line in enumerate(lines) if line.startswith("# Period")]
        for start, end in zip(starts, [*starts[1:], len(lines) + 1], strict=True):
            name, *header = (line[2:] for line in lines[start + 1 : start + 7])
            columns = ["period", "code", "lat", "lon", "x", "y", "z", "part", "re", "im", "error"]
            table = pd.DataFrame([line.split() for line in lines[start + 7 : end - 1]], columns=columns)
            table = table.astype(dict.fromkeys(set(columns) - {"code", "part"}, float))
            assert header[-1].split() == [str(table.period.nunique()), str(table.code.nunique())]
            assert not table.duplicated(["period", "code", "part"]).any()
            blocks[name] = header, table.assign(value=table.re + 1j * table.im)
        return blocks

    return read
