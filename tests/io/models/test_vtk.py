from dataclasses import replace

import numpy as np
import pytest
from pyproj import Geod, Transformer

from mtlib.io.models import vtk


def points_of(path):
    lines = path.read_text("ascii").splitlines()
    return np.loadtxt(lines[5 : 5 + int(lines[4].split()[1])])


def test_the_sheet_stands_across_the_strike_and_follows_the_ground(tmp_path, section):
    vtk.write(tmp_path / "section.vtk", section, "Synthetic\nline")
    assert "EPSG:32754" in (tmp_path / "section.vtk").read_text().splitlines()[1]
    east, north, up = points_of(tmp_path / "section.vtk").reshape(5, 6, 3).T
    longitude, latitude = Transformer.from_crs(32754, 4326, always_xy=True).transform(east[:, 0], north[:, 0])
    azimuth, _, distance = Geod(ellps="WGS84").inv(np.full(6, 139.0), np.full(6, -30.0), longitude, latitude)
    assert np.allclose(distance, [500, 0, 1000, 2500, 4000, 4500], atol=0.01)
    assert np.allclose(azimuth[2:], 120, atol=1e-3)
    assert np.allclose(up, np.array([75, 100, 150, 225, 300, 325])[:, None] - [0, 100, 400, 1500, 5000])


def test_a_flat_model_lies_at_the_stations_mean_elevation(tmp_path, section):
    vtk.write(tmp_path / "section.vtk", replace(section, mesh=replace(section.mesh, elevation=np.zeros(8))))
    assert points_of(tmp_path / "section.vtk")[:, 2].max() == 130


@pytest.mark.parametrize(("place", "code"), [((-7.5, -40), 32724), ((52, 180), 32601), ((-85, 10), 32761)])
def test_the_map(place, code):
    assert vtk.map_code(*place) == code
