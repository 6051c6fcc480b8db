"""Other people's readers, on our files."""

import numpy as np
import pytest

from mtlib.io.models import line, modem, vtk
from mtlib.io.models.text import station_codes
from mtlib.settings.inversion import Export
from mtlib.sounding import Site, Sounding, diagonal_covariance

pytestmark = pytest.mark.slow
PEERS = "install the extra `peers`"


def test_mtpy_reads_the_3d_data(tmp_path):
    reader = pytest.importorskip("mtpy.modeling.modem", reason=PEERS).Data()
    rng, period = np.random.default_rng(0), np.array([0.1, 1.0, 10.0])
    values = rng.normal(size=(2, 3, 6, 2)) @ [1, 1j]
    sites = [Site("São 1", -30.0, 139.0), Site("b", -30.1, 139.2)]
    errors = diagonal_covariance(np.full((3, 6), 0.5))
    soundings = [Sounding(period, own, errors, site=site) for own, site in zip(values, sites, strict=True)]
    codes = station_codes(site.name for site in sites)
    modem.write_3d(tmp_path / "3d.dat", soundings, codes, Export(), "Synthetic, 5 degrees of noise")

    table = reader.read_data_file(tmp_path / "3d.dat").dataframe
    assert table.station.tolist() == ["Sao_1"] * 3 + ["b"] * 3 and table.period.tolist() == [*period] * 2
    elements = ["z_xx", "z_xy", "z_yx", "z_yy", "t_zx", "t_zy"]
    assert np.allclose(table[elements].to_numpy(complex), values.reshape(6, 6), rtol=1e-5)
    assert np.allclose(table[[f"{name}_model_error" for name in elements]].to_numpy(float), 0.5 / np.sqrt(2))
    assert table.longitude.tolist() == [139.0] * 3 + [139.2] * 3
    assert (reader.wave_sign_impedance, reader.z_units, reader.rotation_angle) == ("+", "[mV/km]/[nT]", 0)
    assert reader.center_point.latitude == pytest.approx(-30.05, abs=1e-3)


def test_mtpy_reads_the_inputs_of_occam2d(write_occam, make_line):
    occam = pytest.importorskip("mtpy.modeling.occam2d", reason=PEERS)
    paths = write_occam(make_line(), "Synthetic")
    data = occam.Occam2DData()
    data.read_data_file(paths.data)
    table = data.dataframe
    assert (data.profile_angle, data.geoelectric_strike) == (120, 30)
    assert sorted(set(table.profile_offset)) == [0, 1000, 1700, 4000] and table.period.nunique() == 4
    for column, value in {"res_xy": 100, "phase_xy": 45, "res_yx": 10, "phase_yx": -135, "t_zy": 0.2 - 0.1j}.items():
        assert np.allclose(table.groupby(["station", "period"])[column].sum(), value)

    ours = line.flat_mesh(make_line())
    blocks = occam.Regularization()
    blocks.read_regularization_file(paths.model)
    assert {sum(columns) for columns in blocks.model_columns} == {ours.shape[1]}
    assert sum(rows for rows, _ in blocks.model_rows) == ours.shape[0]
    mesh = occam.Mesh()
    mesh.read_mesh_file(paths.mesh)
    assert np.allclose(mesh.x_nodes, np.diff(ours.y)) and np.allclose(mesh.z_nodes, np.diff(ours.depth))


def test_meshio_reads_the_section(tmp_path, section):
    meshio = pytest.importorskip("meshio", reason=PEERS)
    vtk.write(tmp_path / "section.vtk", section)
    sheet = meshio.read(tmp_path / "section.vtk")
    corners = sheet.points[sheet.cells_dict["quad"]]
    values = {name: own[0].ravel() for name, own in sheet.cell_data.items()}
    assert len(corners) == 4 * 5 and np.allclose(values["sensitivity"], 100 / values["resistivity"], rtol=1e-5)
    assert np.allclose(10 ** values["log10_resistivity"], values["resistivity"], rtol=1e-4)
    # The cell of 11 ohm m is from 1000 to 2500 m along the line, and from 100 to 400 m deep.
    (cell,) = corners[values["resistivity"] == 11]
    assert cell[:, 2].tolist() == [50, 125, -175, -250]
    assert np.linalg.norm(cell[1, :2] - cell[0, :2]) == pytest.approx(1500, rel=1e-3)
