"""The 2-D solver against exact answers and other people's."""

import numpy as np
import pytest

from mtlib.inversion.one_d.forward import layered_impedance
from mtlib.inversion.two_d.forward import Solver, respond
from mtlib.inversion.two_d.mesh import Mesh
from mtlib.sounding import apparent_resistivity


def mesh_of(half_width, cell, depth, pads=18, ground=np.zeros_like):
    pad = half_width + np.cumsum(cell * 1.4 ** np.arange(1, pads))
    y = np.concatenate([-pad[::-1], np.arange(-half_width, half_width + cell / 2, cell), pad])
    return Mesh(y, np.unique([0, *depth]), ground(y))


def test_layers_give_the_layered_answer():
    mesh = mesh_of(1000, 500, [500, 3000, *np.geomspace(10, 1e5, 100)], pads=4)
    depth, period = mesh.centres[0][:, None], np.geomspace(0.01, 1e4, 13)
    rho = np.select([depth < 500, depth < 3000], [100.0, 5.0], 1000.0) * np.ones(mesh.shape)
    te, tm, tipper = respond(mesh, rho, np.array([130.0]), period)[:, 0]
    exact = layered_impedance([100, 5, 1000], [500, 2500], period)
    assert np.abs((te / exact) ** 2 - 1).max() < 0.01
    assert np.abs((-tm / exact) ** 2 - 1).max() < 0.01
    assert np.abs(tipper).max() < 1e-6


def commemi():
    """Model 2D-1 of Zhdanov and others (1997)."""
    mesh = mesh_of(4500, 50, [*range(10, 250, 20), *range(250, 700, 15), *np.geomspace(700, 2250, 12), 3e3, 4e3, 6e3])
    depth, y = mesh.centres
    return mesh, np.where((abs(y) < 500) & ((depth > 250) & (depth < 2250))[:, None], 0.5, 100.0)


def test_commemi_2d_1():
    te, tm, _ = respond(*commemi(), np.array([0.0, 500, 1000, 2000, 4000]), np.array([0.1]))[..., 0]
    assert apparent_resistivity(0.1, te) == pytest.approx([8.06, 14.1, 50.1, 95.9, 103.9], rel=0.03)
    assert apparent_resistivity(0.1, tm) == pytest.approx([9.77, 45.2, 94.6, 98.4, 99.7], rel=0.03)


def test_the_real_tipper_points_away_from_a_conductor():
    west, east = respond(*commemi(), np.array([-1000.0, 1000]), np.array([0.1]))[2, :, 0]
    assert east.real > 0.1
    assert west == pytest.approx(-east, abs=1e-6)


@pytest.mark.parametrize("period", [0.001, 0.02, 10.0])
def test_gentle_hills_agree_with_the_first_order_in_their_height(period):
    """For ground at z = -a cos(l y), each field gains a term in exp(-n z) cos(l y), with n^2 = l^2 + k^2."""
    a, wave = 4.0, 2 * np.pi / 2000
    mesh = mesh_of(2000, 25, np.geomspace(2, 3e4, 90), pads=0, ground=lambda y: a * np.cos(wave * y))
    y = np.array([0.0, 500, 1000])
    rho = np.full(mesh.shape, 100.0)
    te, tm, tipper = respond(mesh, rho, y, np.array([period]))[..., 0]
    level = respond(Mesh(mesh.y, mesh.depth, 0 * mesh.y), rho, y, np.array([period]))[..., 0]
    k = np.sqrt(2j * np.pi * 4e-7 * np.pi / period / 100)
    n = np.sqrt(wave**2 + k**2)
    in_air = a * k**2 / (n + wave)  # the amplitude of Ex's term in exp(l z)
    size = a * abs(k - n)
    assert tm / level[1] - 1 == pytest.approx(a * (k - n) * np.cos(wave * y), abs=0.03 * size)
    expected = (a * k - in_air * (1 + wave / k)) * np.cos(wave * y)
    assert te / level[0] - 1 == pytest.approx(expected, abs=0.03 * size)
    assert tipper == pytest.approx(in_air * wave / k * np.sin(wave * y), abs=0.03 * size)


@pytest.mark.parametrize("relief", [0, 300])
def test_the_jacobian_agrees_with_differences(relief):
    rng = np.random.default_rng(1)
    mesh = mesh_of(2000, 500, np.geomspace(30, 8e3, 12), pads=6, ground=lambda y: relief * np.exp(-((y / 1500) ** 2)))
    model = rng.normal(4, 1, mesh.shape)
    solver, period = Solver(mesh, np.array([-1500, 120.0, 1000])), np.array([0.003, 1.0, 100])
    response, jacobian = solver.linearised(np.exp(model), period)
    assert np.array_equal(response, solver.response(np.exp(model), period, threads=2))
    for rows in (slice(0, 1), slice(1, -1), slice(-1, None)):
        step = np.zeros(mesh.shape)
        step[rows] = 1e-4 * rng.normal(size=step[rows].shape)
        more, less = (solver.response(np.exp(model + sign * step), period) for sign in (1, -1))
        for derived, differenced in zip(jacobian @ step.ravel(), (more - less) / 2, strict=True):
            assert np.abs(derived - differenced).max() < 1e-4 * np.abs(differenced).max()


def test_a_station_off_the_mesh_is_refused():
    with pytest.raises(ValueError, match="outside the mesh"):
        Solver(mesh_of(1000, 500, [10, 20], pads=0), np.array([1500.0]))
