"""The time of our 2-D forward solver over SimPEG's, on one synthetic model, mesh and list of periods, on one thread."""

import argparse
import os
import sys
import time
import warnings

import numpy as np

from mtlib.inversion.two_d.forward import respond
from mtlib.inversion.two_d.mesh import Mesh
from mtlib.system.process import ONE_THREAD

OHMS = 4e-4 * np.pi  # in one mV/km/nT
AIR = 1e-8  # S/m
STATIONS = np.arange(-7000.0, 7001, 1000)


def two_bodies():
    """A `Mesh` of 109 x 48 cells, and on it 10 and 1000 ohm m side by side in 100. The stations are in mid-cell."""
    padding = 200 * 1.5 ** np.arange(1, 16)
    widths = np.concatenate([padding[::-1], np.full(79, 200.0), padding])
    y = np.append(0, widths.cumsum()) - widths.sum() / 2
    heights = np.concatenate([10 * 1.2 ** np.arange(13), np.full(15, 120.0), 120 * 1.35 ** np.arange(1, 21)])
    mesh = Mesh(y, np.append(0, heights.cumsum()), np.zeros(y.size))
    depth, middle = mesh.centres
    resistivity = np.full(mesh.shape, 100.0)
    rows = (depth > 600) & (depth < 2200)
    resistivity[np.ix_(rows, (middle > -4500) & (middle < -1500))] = 10
    resistivity[np.ix_(rows, (middle > 1500) & (middle < 4500))] = 1000
    return mesh, resistivity


def simpeg_response(mesh, resistivity, y, period):
    """Zxy and Zyx in our axes and units, (mode, station, period), over flat ground.

    SimPEG's x is our y, its y is along the strike, and its z is up. So its Zyx is our Zxy, which is TE, and its Zxy
    our Zyx. It solves TE on a mesh with air, and TM on the earth alone.
    """
    from discretize import TensorMesh
    from simpeg.electromagnetics import natural_source as nsem
    from simpeg.utils import get_default_solver

    heights, places, found = np.diff(mesh.depth), np.column_stack([y, np.zeros(len(y))]), []
    air = heights[0] * 2.0 ** np.arange(np.ceil(np.log2(mesh.depth[-1] / heights[0])))
    modes = (nsem.Simulation2DMagneticField, "yx", air), (nsem.Simulation2DElectricField, "xy", air[:0])
    for simulation, element, above in modes:
        grid = TensorMesh([np.diff(mesh.y), np.append(heights[::-1], above)], origin=(mesh.y[0], -mesh.depth[-1]))
        sigma = np.append(1 / resistivity[::-1], np.full(above.size * mesh.shape[1], AIR))
        receivers = [nsem.receivers.Impedance(places, orientation=element, component=part) for part in ("real", "imag")]
        survey = nsem.Survey([nsem.sources.Planewave(receivers, 1 / own) for own in period])
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # it advises another solver, which is not installed with it
            solved = simulation(grid, survey=survey, sigma=sigma, solver=get_default_solver(), forward_only=True)
            parts = solved.dpred().reshape(len(period), 2, -1)
        found.append((parts[:, 0] + 1j * parts[:, 1]).T / OHMS)
    return np.array(found)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=3, help="the least time of so many counts")
    repeats = parser.parse_args().repeats
    if any(os.environ.get(name) != "1" for name in ONE_THREAD):  # the libraries read these only as they load
        os.execve(sys.executable, [sys.executable, *sys.argv], os.environ | dict.fromkeys(ONE_THREAD, "1"))
    import simpeg

    (mesh, resistivity), period = two_bodies(), np.geomspace(0.01, 100, 25)
    seconds, responses = {}, {}
    for name, solve in {"mtlib": respond, f"SimPEG {simpeg.__version__}": simpeg_response}.items():
        solve(mesh, resistivity, STATIONS, period[:1])  # imports are not timed
        for _ in range(repeats):
            start = time.perf_counter()
            responses[name] = solve(mesh, resistivity, STATIONS, period)[:2]
            seconds[name] = min(seconds.get(name, np.inf), time.perf_counter() - start)
    ours, theirs = responses.values()
    print(f"A synthetic model of {mesh.shape[1]} x {mesh.shape[0]} cells, {period.size} periods, TE and TM, one thread")
    for name, taken in seconds.items():
        print(f"{name}: {taken:.2f} s")
    print(f"mtlib over SimPEG: {np.divide(*seconds.values()):.3f}")
    print(f"SimPEG's solver: {simpeg.utils.get_default_solver().__name__}")
    print(f"Greatest difference of rho: {100 * np.abs(np.abs(ours / theirs) ** 2 - 1).max():.1f} %")
    print(f"Greatest difference of phase: {np.abs(np.angle(ours / theirs, deg=True)).max():.2f} degrees")


if __name__ == "__main__":
    main()
