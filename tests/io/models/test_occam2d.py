from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from mtlib.analysis.distortion.decompose import decompose
from mtlib.analysis.distortion.regional import line_data
from mtlib.analysis.profile.layout import lay_out
from mtlib.analysis.profile.line_data import TE, TIPPER, TM
from mtlib.errors import InputError
from mtlib.inversion.two_d.selection import select
from mtlib.io import transfer_functions
from mtlib.settings.analysis import Strike
from mtlib.settings.inversion import TwoD


def test_the_data_has_occams_types_units_and_errors(write_occam, make_line):
    data = make_line()
    data = data.leaving_out((np.arange(3) == TM)[:, None, None] & (data.period == 10), "noise")
    lines = write_occam(data, label="Synthetic: São, João").data.read_text("ascii").splitlines()
    assert lines[0][18:] == "OCCAM2MTDATA_1.0" and lines[2][18:] == "4" and lines[3:7] == ["s0", "s1", "s2", "s3"]
    assert np.loadtxt(lines[8:12]).tolist() == [0, 1000, 1700, 4000]
    assert np.loadtxt(lines[13:17]).tolist() == [100, 10, 1, 0.1]
    rows = np.loadtxt(lines[19:])
    assert len(rows) == int(lines[17][18:]) == 4 * (6 * 4 - 2)
    # 2 % of |Z| is 1.414 % in each part: 2.83 % of rho and 0.81 degrees.
    log_rho, phase, tipper = 0.028284 / np.log(10), 0.81028, 0.02 * np.sqrt(0.05 / 2)
    expected = [(2, log_rho), (45, phase), (0.2, tipper), (-0.1, tipper), (1, log_rho), (45, phase)]
    for code, pair in enumerate(expected, 1):
        own = rows[rows[:, 2] == code]
        assert np.allclose(own[:, 3:], pair, rtol=1e-4) and own[:, 1].max() == (3 if code > 4 else 4)


@pytest.mark.parametrize("y", [[0.0], [0, 1000, 1700, 4000], [0, 0, 3, 500, 1000, 90000], 100.0 * np.arange(300)])
def test_the_stations_are_on_nodes_and_the_blocks_fill_the_mesh(write_occam, make_line, files, y):
    paths = write_occam(make_line(y))
    mesh, start = files.occam_model(paths.startup)
    assert start.shape == mesh.shape and mesh.shape[1] <= 1000 and 10 < start.min() == start.max() < 100
    assert np.abs(mesh.y[:, None] - y).min(axis=0).max() <= 3.01
    skin = 503 * np.sqrt(np.array([10 * 0.01, 100 * 10]))
    assert mesh.depth[1] < skin[0] / 4 and min(mesh.depth[-1], -mesh.y[0], mesh.y[-1] - y[-1]) > 1.5 * skin[1]
    assert paths.mesh.read_text().splitlines()[-4 * mesh.shape[0] - 1 :] == ["0"] + 4 * mesh.shape[0] * [
        "?" * mesh.shape[1]
    ]
    assert paths.model.read_text().splitlines()[9].split()[0] == "2", "Occam2D wants two rows under a station"
    layers = [np.cumsum([0, *map(int, row.split())]) for row in paths.model.read_text().splitlines()[10:-1:2]]
    assert f"Param Count:        {sum(len(edges) - 1 for edges in layers)}\n" in paths.startup.read_text()
    assert np.abs(mesh.y[layers[0], None] - y).min() > 20, "a station is on the edge of a block"
    for upper, lower in pairwise(layers):  # or else Occam2D would not smooth between them
        assert all(left in lower or right in lower for left, right in pairwise(upper))


def test_a_line_too_long_for_occam_is_refused(write_occam, make_line):
    with pytest.raises(InputError, match=r"600 stations .* profile\.stations"):
        write_occam(make_line(100.0 * np.arange(600)))


def test_a_period_or_a_station_with_nothing_to_invert_is_not_listed(write_occam, make_line, files):
    data = make_line()
    values = data.values.copy()
    values[:, 0], values[..., 2], values[TIPPER] = np.nan, np.nan, np.nan
    back = files.occam_data(write_occam(replace(data, values=values)).data)
    assert back.stations == ("s1", "s2", "s3") and back.y.tolist() == [1000, 1700, 4000]
    assert np.allclose(back.values[TE], np.sqrt(500j / np.array([0.01, 0.1, 10]))) and not back.used[TIPPER].any()


def test_paralana_agrees_with_the_file_that_occam2d_inverted(write_occam, files, field_data):
    """That one is only turned to a strike of 7 degrees. Ours has twist and shear out too, which leaves a gain."""
    soundings = {own.site.name: own for own in map(transfer_functions.read, field_data.glob("paralana/*.edi"))}
    layout = lay_out([own.site for own in soundings.values()])
    data = line_data(soundings, layout, decompose(soundings, layout, Strike(angle=7)))
    ours = files.occam_data(write_occam(select(data, TwoD())).data)
    theirs = files.occam_data(field_data / "two-d/occam2d/OccamDataFile.dat")
    assert ours.stations == theirs.stations and np.allclose(ours.y, theirs.y, atol=10)
    assert np.allclose(ours.period[:19], theirs.period, rtol=1e-5) and not ours.used[TIPPER].any()
    used = ours.used[:TIPPER, :, :19]
    apart = np.log(ours.values[:TIPPER, :, :19][used] / theirs.values[:TIPPER][used])
    assert used.mean() > 0.9
    assert np.percentile(abs(2 * apart.real), 95) < 0.05 and np.percentile(abs(np.degrees(apart.imag)), 95) < 0.5
