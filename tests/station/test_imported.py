"""Stations that enter as transfer functions."""

import numpy as np

from mtlib.io import transfer_functions
from mtlib.station.imported import imported_sounding
from mtlib.survey.rows import Station
from mtlib.synthetic import Earth, Layers

TRUTH = Earth(Layers((100, 10), (1000,)), Layers(), strike=20).sounding(np.geomspace(0.1, 100, 8))


def imported(sounding, folder):
    transfer_functions.write(folder / "a.edi", sounding)
    return imported_sounding(folder / "a.edi", Station("A"))


def test_a_rotated_tensor_is_turned_north(tmp_path):
    found = imported(TRUTH.rotated(20), tmp_path)
    assert found.angle == 0
    np.testing.assert_allclose(found.z, TRUTH.z, atol=1e-4)


def test_one_with_no_diagonal_keeps_its_axes_and_its_data(tmp_path):
    principal = TRUTH.rotated(20)
    principal.values[:, [0, 3]] = np.nan
    found = imported(principal, tmp_path)
    assert found.angle == 20 and "stays at 20 degrees" in " ".join(found.notes)
    np.testing.assert_allclose(found.values[:, 1:3], principal.values[:, 1:3], rtol=1e-5)
