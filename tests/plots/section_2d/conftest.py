"""Sections made up by hand: a half-space's data with known static shifts and noise, beside a model with one block."""

import numpy as np
import pytest

from mtlib.analysis.profile.line_data import LineData
from mtlib.inversion.two_d.mesh import Mesh
from mtlib.inversion.two_d.section import UNSEEN, Section2D
from mtlib.sounding import Site

PERIOD = np.geomspace(0.01, 100, 13)


def _section(y=None, names=None, gains=None, hills=0.0, noise=1.0):
    """100 ohm m, with errors of 4 % on Z and 0.02 on the tipper. It has faded away at a depth of 18 km."""
    y = np.linspace(0, 16e3, 9) if y is None else np.asarray(y, float)
    gains = np.ones((2, y.size)) if gains is None else gains
    z = np.sqrt(100 * gains[..., None] / (0.2 * PERIOD) * 1j)
    fitted = np.array([z[0], -z[1], np.full(z[0].shape, 0.1 - 0.05j)])
    errors = np.array([*(0.04 * np.abs(z)), np.full(z[0].shape, 0.02)])
    values = fitted + noise * errors * (np.random.default_rng(0).normal(size=(*fitted.shape, 2)) @ [1, 1j]) / np.sqrt(2)
    sites = tuple(Site(name) for name in names or [f"s{k}" for k in range(y.size)])
    data = LineData(sites, 30.0, (0.0, 0.0), 0 * y, y, PERIOD, values, errors, np.full(values.shape, ""))
    padding = y[-1] / 20 * np.cumsum(2.0 ** np.arange(9))
    edges = np.concatenate([-padding[::-1], np.linspace(0, y[-1], 33), y[-1] + padding])
    mesh = Mesh(edges, np.append(0, np.geomspace(20, 5e5, 40)), hills * (2 + np.cos(6 * edges / y[-1])))
    depth, across = np.meshgrid(*mesh.centres, indexing="ij")
    model = np.where((depth > 1e3) & (depth < 3e3) & (across > 0.5 * y[-1]) & (across < 0.75 * y[-1]), 1.0, 100.0)
    history = {"rms": np.array([9, 3, 1.0]), "roughness": np.arange(3.0), "trade_off": np.array([np.nan, 10, 1])}
    found = (fitted, gains, np.full(gains.shape, 0.05), history)
    sensitivity = UNSEEN * (18_257 / depth) ** 2
    return Section2D(data, mesh, model, sensitivity, *found, target=1, reached=True, norm="sharp", mesh_error=0)


@pytest.fixture(scope="session")
def make_section():
    return _section
