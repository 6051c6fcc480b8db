"""The 2-D inversion on synthetic lines whose earths are known."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from mtlib.analysis.profile.line_data import TE, TIPPER, TM
from mtlib.errors import InputError
from mtlib.inversion.one_d.forward import layered_impedance
from mtlib.inversion.two_d import size
from mtlib.inversion.two_d.design import design_mesh
from mtlib.inversion.two_d.forward import respond
from mtlib.inversion.two_d.invert import invert_line
from mtlib.inversion.two_d.mesh import quartered
from mtlib.inversion.two_d.roughness import Covariance, Quadratic
from mtlib.inversion.two_d.section import SEEN, UNSEEN
from mtlib.inversion.two_d.tables import model_table
from mtlib.settings.inversion import TwoD
from mtlib.synthetic.sections import blocks, line_over, model_error

PERIOD = np.geomspace(0.05, 5, 9)


@pytest.fixture(scope="module")
def line():
    """Beside the usual shifts, one station's TE and another's TM are shifted far."""
    data, shifts = line_over(blocks, 1, 7, PERIOD, cell=400)
    for curve, factor in (((TE, 2), 3.0), ((TM, 4), 1 / 3)):
        data.values[curve] *= np.sqrt(factor)
        data.errors[curve] *= np.sqrt(factor)
        shifts[curve] *= factor
    return data, shifts


@pytest.fixture(scope="module")
def section(line):
    return invert_line(line[0], TwoD())


def at(section, values, y, depth):
    return values[np.searchsorted(section.mesh.depth, depth) - 1, np.searchsorted(section.mesh.y, y) - 1]


def layered(data, resistivity, thickness):
    """The line over layers, with no noise and no shift."""
    z = layered_impedance(resistivity, thickness, data.period) * np.ones((data.y.size, 1))
    values = np.array([z, -z, 0 * z])
    return replace(data, values=values, errors=0.01 * np.abs(values))


def with_elevations(data, elevations):
    return replace(data, sites=tuple(replace(s, elevation=e) for s, e in zip(data.sites, elevations, strict=True)))


def test_the_bodies_and_the_shifts_are_found(line, section):
    assert section.reached
    assert section.data.used.all()
    assert section.rms == pytest.approx(1, abs=0.04)
    assert at(section, section.resistivity, 6300, 1600) < 15
    assert at(section, section.resistivity, 14_200, 2000) > 300
    assert model_error(section, blocks) < 0.4
    missed = np.log(section.gains / line[1])
    assert missed.std() < np.log(line[1]).std() / 3
    assert np.mean(np.abs(missed) < 2 * section.gain_deviation) > 0.8


def test_the_fit_is_the_response_of_the_model_on_the_refined_mesh(section):
    response = respond(section.mesh.refined(), quartered(section.resistivity), section.data.y, PERIOD)
    response[:TIPPER] *= np.sqrt(section.gains)[..., None]
    assert np.abs((response - section.fitted) / section.data.errors).max() < 0.1


def test_the_data_see_the_conductor_and_not_far_below_it(section):
    assert at(section, section.sensitivity, 6300, 1200) > SEEN
    assert at(section, section.sensitivity, 6300, 35e3) < UNSEEN


def test_threads_change_nothing(line):
    one, two = (invert_line(line[0], TwoD(iterations=1), threads) for threads in (1, 2))
    assert np.array_equal(one.resistivity, two.resistivity)
    assert not one.reached
    assert "Raise section_2d.iterations" in one.notes[0]


@pytest.mark.slow
def test_a_gain_that_all_share_is_not_traded_for_a_smoother_model(line):
    """Deeper and more resistive layers have the same phases, and are less rough."""
    section = invert_line(layered(line[0], [4, 200], [900]), TwoD(modes=("te", "tm")))
    assert np.abs(np.log(section.gains)).max() < 0.05
    assert at(section, section.resistivity, section.data.y, 250) == pytest.approx(4, rel=0.2)


@pytest.mark.slow
def test_a_fit_that_relies_on_ground_beyond_the_line_says_so(section):
    def beside_a_basin(y, depth):
        return np.where((y > 23_000) & (depth < 3000), 0.5, 300.0)

    found = invert_line(line_over(beside_a_basin, 1, 7, 4 * PERIOD, cell=400)[0], TwoD())
    assert ["beyond the ends" in " ".join(each.notes) for each in (section, found)] == [False, True]
    whole = pd.DataFrame(model_table(found, padding=True))
    assert len(whole) == found.resistivity.size
    assert whole.query("resistivity < 5").distance_m.min() > 21_000


@pytest.mark.slow
def test_gaps_outliers_and_what_is_left_out_do_no_harm(line, section):
    rng, data = np.random.default_rng(2), line[0]
    lot = rng.random(data.values.shape)
    values = np.where(lot < 0.1, np.nan, data.values * np.select([lot > 0.9, lot > 0.86], [50, 1.7], 1))
    found = invert_line(replace(data, values=values).leaving_out(lot > 0.9, "flagged"), TwoD())
    assert found.reached
    assert model_error(found, blocks) < model_error(section, blocks) + 0.05
    assert any("weighted down" in note for note in found.notes)


@pytest.mark.slow
def test_a_target_below_the_noise_is_said_to_be_out_of_reach(line):
    found = invert_line(line[0], TwoD(target=0.3))
    assert not found.reached
    assert any("out of reach" in note for note in found.notes)
    assert found.history["rms"].size < 40
    assert model_error(found, blocks) < 0.5


@pytest.mark.slow
@pytest.mark.parametrize("mode", ["te", "tm", "tipper"])
def test_one_mode_is_enough(line, mode):
    found = invert_line(line[0], TwoD(modes=(mode,), norm="smooth"))
    assert found.reached
    assert found.data.used.any(axis=(1, 2)).sum() == 1
    assert at(found, found.resistivity, 6300, 2000) < at(found, found.resistivity, 14_200, 2000) / 4


@pytest.mark.slow
@pytest.mark.parametrize("stations", [[1], list(range(7))])
def test_a_reversed_tipper_is_named_and_left_out(line, section, stations):
    values = line[0].values.copy()
    values[TIPPER, stations] *= -1
    found = invert_line(replace(line[0], values=values), TwoD())
    assert np.flatnonzero((found.data.left_out == "reversed tipper").any(axis=(0, 2))).tolist() == stations
    assert ("'syn02'" if stations == [1] else "every station") in found.notes[0]
    assert found.reached
    assert model_error(found, blocks) < model_error(section, blocks) + 0.05


def test_shifts_that_may_be_something_else_are_named(line):
    size = np.where(np.arange(7) == 3, 1 / 796, 1)[:, None]  # a station in ohm
    data = replace(line[0], values=line[0].values * size, errors=line[0].errors * size)
    *_, units, alone = invert_line(data, TwoD(modes=("tm",))).notes
    assert "of 'syn04' is over" in units
    assert "Without TE" in alone


@pytest.mark.slow
def test_a_hill_is_not_taken_for_structure():
    def uniform(y, depth):
        return 100 + 0 * (y + depth)

    data, _ = line_over(uniform, 3, 13, PERIOD / 10, 200, lambda y: 900 * np.exp(-(((y - 10e3) / 3500) ** 2)))
    draped, level = (invert_line(data, TwoD(topography=wanted, iterations=8)) for wanted in (None, False))
    assert draped.reached
    assert model_error(draped, uniform) < min(0.08, model_error(level, uniform))


def test_the_designed_mesh_gives_the_layered_answer(line):
    """Once refined, as the response of a section is."""
    data = replace(line[0], period=np.geomspace(0.001, 1000, 9))
    mesh, _ = design_mesh(layered(data, [100, 10, 1000], [500, 2500]))
    thickness = np.diff(mesh.depth)[:-1]
    rho = np.select([mesh.depth[:-1] < 500, mesh.depth[:-1] < 3000], [100.0, 10.0], 1000.0)
    found = respond(mesh.refined(), quartered(rho[:, None] * np.ones(mesh.shape)), data.y[:1], data.period)
    exact = layered_impedance(rho, thickness, data.period)
    assert np.abs((found[[TE, TM]] / exact) ** 2 - 1).max() < 0.01


def test_stations_at_one_place_or_far_apart_get_a_modest_mesh(line):
    y = np.array([0, 0, 3, 1000, 2000, 2100, 90e3])
    mesh, _ = design_mesh(replace(line[0], y=y))
    assert np.diff(mesh.y).min() > 10
    assert mesh.shape[1] < 150
    assert np.abs(y[:, None] - mesh.y).min(axis=1).max() <= 3


@pytest.mark.parametrize(
    ("elevations", "wanted", "relief"),
    [
        ([0, 2, 4, 3, 1, 0, 2], None, 0),
        ([0, 2, 4, 3, 1, 0, 2], True, 4),
        ([0, 200, np.nan, 500, 100, 0, 0], None, 500),
        ([0, 200, 300, 500, 100, 0, 0], False, 0),
        ([np.nan] * 7, None, 0),
        ([1200, 1203, 1198, 0, 1201, 1205, 1199], None, 0),
    ],
)
def test_topography_is_followed_where_it_matters(line, elevations, wanted, relief):
    mesh, notes = design_mesh(with_elevations(line[0], elevations), wanted)
    assert np.ptp(mesh.elevation) == pytest.approx(relief)
    assert not notes


def test_an_impossible_elevation_is_named(line):
    data = with_elevations(line[0], [0, 0, 0, 0, 0, 0, 99999])
    mesh, (note,) = design_mesh(data)
    assert "'syn07'" in note
    assert not np.ptp(mesh.elevation)
    with pytest.raises(InputError, match="'syn07'"):
        design_mesh(data, True)


def test_too_little_data_or_memory_is_refused_at_once(line, monkeypatch):
    with pytest.raises(InputError, match="period not chosen"):
        invert_line(line[0], TwoD(shortest=1000))
    monkeypatch.setattr(size, "memory_limit", lambda: 2**28)
    with pytest.raises(InputError, match=r"needs about .* GiB.*profile\.stations"):
        invert_line(line[0], TwoD())


def test_the_covariance_inverts_the_roughness():
    rng = np.random.default_rng(1)
    form, damping = Quadratic(rng.random((3, 5)), rng.random((4, 4))), rng.random((4, 5))
    covariance, jacobian = Covariance(form, damping), rng.normal(size=(4, 5, 1))
    model = covariance.times(jacobian[..., 0])
    product = np.sum(model * jacobian[..., 0])
    assert form.of(model) + np.sum(damping * model**2) == pytest.approx(product)
    assert sum(np.sum(part**2) for part in covariance.whitened(jacobian)) == pytest.approx(product)
