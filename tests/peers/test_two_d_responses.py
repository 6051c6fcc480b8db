"""Our 2-D solver against other people's: REBOCC and Occam2D by their files, and SimPEG by running it."""

import numpy as np
import pytest

from mtlib.analysis.profile.line_data import TE, TIPPER, TM
from mtlib.inversion.two_d.forward import respond
from mtlib.inversion.two_d.mesh import quartered


def apart(ours, theirs):
    """By what share the apparent resistivities differ, and by how many degrees the phases."""
    return np.abs(np.abs(ours / theirs) ** 2 - 1), np.abs(np.angle(ours / theirs, deg=True))


def test_by_our_errors_rebocc_has_the_misfit_that_it_reports(files, field_data):
    data = files.rebocc_data(field_data / "two-d/rebocc", ["tm"])
    fitted = files.rebocc_response(field_data / "two-d/rebocc/tms6_resp_tm.004")
    assert data.used.sum(axis=(1, 2)).tolist() == [0, 36 * 31, 0]
    assert files.rms(data.values[TM], fitted, data.errors[TM]) == pytest.approx(0.9895, abs=0.011)


def test_and_so_has_occam2d(files, field_data):
    folder = field_data / "two-d/occam2d"
    data = files.occam_data(folder / "OccamDataFile.dat")
    fitted = files.occam_response(folder / "RESP12.resp", folder / "OccamDataFile.dat")
    assert files.rms(data.values[:TIPPER], fitted[:TIPPER], data.errors[:TIPPER]) == pytest.approx(1.0, abs=0.002)


def test_our_solver_gives_the_response_of_reboccs_model(files, field_data):
    folder = field_data / "two-d/rebocc"
    data, (mesh, resistivity) = files.rebocc_data(folder, ["tm"]), files.rebocc_model(folder / "tms6_model.004")
    ours = respond(mesh, resistivity, data.y, data.period[::6])[TM]
    rho, phase = apart(ours, files.rebocc_response(folder / "tms6_resp_tm.004")[:, ::6])
    assert rho.max() < 0.002 and phase.max() < 0.057  # a tenth of REBOCC's error floors


def test_and_that_of_occam2ds(files, field_data):
    """Its mesh is too coarse for its model at four stations, where a finer one moves its own rho by up to a fifth."""
    folder = field_data / "two-d/occam2d"
    data = files.occam_data(folder / "OccamDataFile.dat")
    mesh, resistivity = files.occam_model(folder / "ITER12.iter")
    # Occam2D moves a station to the nearest node. Ey may jump there, and it takes that on the right, not the mean.
    nodes = np.abs(mesh.y[:, None] - data.y).argmin(axis=0)
    ours = respond(mesh, resistivity, mesh.y[nodes], data.period[::6])[:TIPPER]
    sides = np.array([nodes - 1, nodes])
    ours[TM] *= (resistivity[0, nodes] / np.average(resistivity[0, sides], 0, np.diff(mesh.y)[sides]))[:, None]
    theirs = files.occam_response(folder / "RESP12.resp", folder / "OccamDataFile.dat")
    rho, phase = apart(ours, theirs[:TIPPER, :, ::6])
    assert np.median(rho, axis=(1, 2)).max() < 0.02 and np.sum(rho.max(axis=(0, 2)) > 0.04) <= 4
    assert np.median(phase) < 0.3 and phase.max() < 2


@pytest.mark.slow
def test_our_solver_agrees_with_simpeg_over_a_conductor_and_a_resistor(from_benchmarks):
    pytest.importorskip("simpeg", reason="install the extra `peers`")
    benchmark = from_benchmarks("forward_2d")
    mesh, resistivity = benchmark.two_bodies()
    # On the benchmark's own mesh each is 5 % out in TM over the conductor, on opposite sides of their common limit.
    problem = mesh.refined(), quartered(resistivity), benchmark.STATIONS, np.array([0.03, 1.0, 30.0])
    ours, theirs = respond(*problem)[:TIPPER], benchmark.simpeg_response(*problem)
    rho, phase = apart(ours, theirs)
    assert rho.max() < 0.03 and phase.max() < 0.86  # 3 % of rho is 1.5 % of Z, or 0.86 degrees
    # The bodies show, and differently in each mode, so a half-space or swapped modes would not pass.
    assert apart(theirs, theirs[:, :1])[0].max() > 0.5 and apart(theirs[0], -theirs[1])[0].max() > 0.5


def test_reboccs_tipper_is_read_in_our_time_convention(files, field_data):
    """Hz is dEx/dy over i w mu. So, as far as Hy is the same everywhere, TE foretells both parts of the tipper."""
    data = files.rebocc_data(field_data / "two-d/rebocc")
    expected = np.gradient(data.values[TE], data.y, axis=0) * 1000 * data.period / (2j * np.pi)
    for part in (np.real, np.imag):
        assert np.corrcoef(part(expected).ravel(), part(data.values[TIPPER]).ravel())[0, 1] > 0.7
