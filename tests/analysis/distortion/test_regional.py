"""TE, TM and the tipper along a synthetic line, and what is left out of them."""

from dataclasses import replace

import numpy as np
import pytest
from pyproj import Geod

from mtlib.analysis.distortion.regional import require_section
from mtlib.analysis.distortion.tables import period_table, station_table
from mtlib.analysis.tensor.analysis import analyse
from mtlib.errors import InputError
from mtlib.io.cache import load, save
from mtlib.plots.profile.distortion import plot_distortion
from mtlib.sounding import Site
from mtlib.synthetic.anisotropic_line import PERIOD, SPACING, anisotropic_line

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def misses(data, line):
    """From the truth, in units of the errors: (mode, station, period)."""
    return np.abs(data.values - line.regional) / data.errors


def rms(values):
    return np.sqrt(np.mean(values**2))


@pytest.mark.parametrize("options", [{}, {"distortion": (30, -43)}, {"noise": 0.15}, {"contrast": 300}])
def test_a_2d_earth_comes_back_within_its_errors_and_nothing_is_lost(analysed, options):
    line = anisotropic_line(**options)
    data = analysed(line.soundings).data
    assert data.used.mean() > 0.995
    assert 0.7 < rms(misses(data, line)) < 1.1


def test_errors_that_are_too_small_are_widened_to_the_noise_and_cost_no_data(analysed):
    line = anisotropic_line(noise=0.1)
    result = analysed({name: replace(own, covariance=own.covariance / 1e4) for name, own in line.soundings.items()})
    assert result.data.used[:2].mean() > 0.98
    assert 0.8 < rms(misses(result.data, line)[:2]) < 1.2
    assert "scatter by more than their errors" in result.notes


@pytest.mark.parametrize("signs", [(-1, 1), (1, -1), (-1, -1)])
def test_a_reversed_dipole_changes_neither_mode(analysed, signs):
    line = anisotropic_line()
    result = analysed(line.soundings | {"S03": line.soundings["S03"].transformed(np.diag(signs), np.eye(2))})
    assert rms(misses(result.data, line)[:2, 3]) < 1.3
    assert "A channel seems reversed at 'S03'." in result.notes
    assert set(result.data.left_out[2, 3]) == {"reversed channel"}


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(("turn", "usable"), [(0, True), (90, True), (20, True), (40, False)])
def test_a_station_with_no_diagonal_serves_if_its_axes_are_near_the_strike(analysed, turn, usable, sign):
    line = anisotropic_line(distortion=(0, 0), noise=0.005)
    own = line.soundings["S03"].rotated(25 + turn)
    result = analysed(line.soundings | {"S03": replace(own, values=own.values * [np.nan, sign, 1, np.nan, 1, 1])})
    assert np.isnan(result.fits[3].twist)
    if usable:
        assert result.data.used[:, 3].all()
        np.testing.assert_allclose(result.data.values[:2, 3], line.regional[:2, 3], rtol=0.04)
    else:
        assert set(result.data.left_out[:2, 3].ravel()) <= {"no diagonal", ""}
        assert not result.data.used[:2, 3].any()


def test_a_gap_costs_only_what_it_must(analysed):
    line = anisotropic_line(strike=0, distortion=(0, 0))
    values = line.soundings["S02"].values
    values[3], values[4, 0], values[5, [0, 2, 3]], values[6, 4:], values[7, :2] = np.nan, np.nan, np.nan, np.nan, 0
    values[8, 3], line.soundings["S02"].covariance[8, 3, 3] = 1.0, 1e32
    data = analysed(line.soundings).data
    assert data.used[:, 2, 8].all()
    assert data.used[:, 2, 3:8].T.astype(int).tolist() == [[0, 0, 0], [1, 1, 1], [1, 0, 1], [1, 1, 0], [0, 1, 1]]
    assert np.nanmax(misses(data, line)[:, 2]) < 3


def test_flags_leave_out_the_impedance_and_the_tipper_apart(analysed):
    soundings, index = anisotropic_line().soundings, np.arange(PERIOD.size)
    flags = {"flag": np.where(index == 2, "noisy", ""), "flag_tipper": np.where(index == 5, "noisy", "")}
    data = analysed(soundings | {"S01": replace(soundings["S01"], details=flags)}).data
    assert np.argwhere(data.left_out == "flagged").tolist() == [[0, 1, 2], [1, 1, 2], [2, 1, 5]]


def test_a_3d_band_is_left_out_by_its_skew_and_a_milder_one_is_weighted_down(analysed):
    line, band = anisotropic_line(noise=0.01), PERIOD > 30
    for name, size in (("S02", 0.5), ("S05", 0.03)):  # the second has skews of 3 to 6 degrees
        z = line.soundings[name].z
        line.soundings[name].values[band, :4] = (np.array([[1, 1j * size], [-1j * size, 1]]) @ z[band]).reshape(-1, 4)
    result = analysed(line.soundings, misfit_limit=100)
    assert (result.data.left_out[0, 2] == "skew").tolist() == band.tolist()
    assert result.data.used[:2, 5].all()
    assert result.fits[5].widened[:2, band].min() > 2
    assert np.median(result.fits[5].widened[:2, ~band]) < 1.5


def test_the_skew_and_its_error_are_those_that_random_draws_give(analysed):
    soundings = anisotropic_line(stations=1).soundings
    own, drawn = analysed(soundings, error_floor=1e-4).fits[0], analyse(soundings["S00"])
    np.testing.assert_allclose(own.skew, drawn["pt_skew"], atol=1e-9)
    np.testing.assert_allclose(own.skew_error, drawn["pt_skew_err"], rtol=0.2)


def test_a_tipper_along_the_strike_is_left_out_or_weighted_down(analysed):
    line, along = anisotropic_line(), np.array([np.cos(np.radians(25)), np.sin(np.radians(25))])
    line.soundings["S02"].values[:, 4:] += 0.5 * along
    line.soundings["S04"].values[:, 4:] += 0.08 * along
    data = analysed(line.soundings).data
    assert set(data.left_out[2, 2]) == {"tipper along strike"}
    assert data.used[2, 4].all()
    np.testing.assert_allclose(data.errors[2, 4], 0.08, atol=0.025)


def test_periods_are_merged_to_within_rounding_and_a_repeat_is_averaged(analysed):
    soundings = anisotropic_line().soundings
    whole = analysed(soundings, angle=25).data
    soundings["S01"] = replace(soundings["S01"], period=np.array([float(f"{t:.3g}") for t in PERIOD]))
    soundings["S02"] = soundings["S02"].at(np.sort([*range(PERIOD.size), 4]))
    soundings["S03"] = replace(soundings["S03"], period=PERIOD * 1.1).at(np.arange(5))
    data = analysed(soundings, angle=25).data
    np.testing.assert_allclose(data.period, np.sort([*PERIOD, *PERIOD[:5] * 1.1]), rtol=1e-12)
    assert data.used[0].sum(axis=1).tolist() == [21, 21, 21, 5, 21, 21, 21, 21]
    np.testing.assert_allclose(data.values[:, 2, 8], whole.values[:, 2, 4], rtol=0.01)
    np.testing.assert_allclose(data.errors[:, 2, 8], whole.errors[:, 2, 4], rtol=0.01)


@pytest.mark.parametrize("centre", [(0.0, 0.0), (-68.0, 179.9)])
def test_stations_are_projected_along_the_strike(analysed, centre):
    earth, soundings = Geod(ellps="WGS84"), anisotropic_line().soundings
    for k, (name, own) in enumerate(soundings.items()):
        longitude, latitude, _ = earth.fwd(centre[1], centre[0], 265, k * SPACING)
        soundings[name] = replace(own, site=Site(name, latitude, longitude))
    data = analysed(soundings, angle=25).data
    assert data.stations == tuple(soundings)[::-1]
    np.testing.assert_allclose(data.y, np.arange(8) * SPACING * np.cos(np.radians(30)), rtol=0.005)
    assert abs(data.x.mean()) < 0.01
    # From its foot on the section, each station lies x along the strike.
    latitude, longitude = data.position(data.y)
    places = [site.longitude for site in data.sites], [site.latitude for site in data.sites]
    np.testing.assert_allclose(earth.inv(list(longitude), list(latitude), *places)[2], np.abs(data.x), atol=0.1)


def moved(soundings, place):
    return {name: replace(own, site=Site(name, *place(k))) for k, (name, own) in enumerate(soundings.items())}


def all_flagged(soundings):
    flags = {"flag": np.full(PERIOD.size, "noisy")}
    return {name: replace(own, details=flags) if name > "S01" else own for name, own in soundings.items()}


WITHOUT_A_SECTION = {
    "no station": (lambda _: {}, "the profile has 0"),
    "no position": (lambda own: moved(own, lambda _: (np.nan, np.nan)), "the profile has 0"),
    "two stations": (lambda own: dict(list(own.items())[:2]), "the profile has 2"),
    "an area": (lambda own: moved(own, lambda k: (k // 3 / 100, k % 3 / 100)), "not on a line"),
    "one spot": (lambda own: moved(own, lambda _: (1.0, 1.0)), "one spot"),
    "two spots": (lambda own: moved(own, lambda k: (0.0, k % 2 / 100)), "they stand at 2"),
    "along the strike": (lambda _: anisotropic_line(bearing=30).soundings, "runs 5° from the strike"),
    "flagged": (all_flagged, r"the line has 2\. Left out: 252 values \(flagged\)"),
    "no periods": (lambda own: {name: one.at(np.arange(0)) for name, one in own.items()}, "the line has 0"),
    "no values": (lambda own: {n: replace(one, values=one.values * np.nan) for n, one in own.items()}, "has 0"),
}


@pytest.mark.parametrize("case", WITHOUT_A_SECTION)
def test_a_survey_without_a_section_is_told_why_and_still_gets_its_tables(analysed, case):
    change, message = WITHOUT_A_SECTION[case]
    soundings = change(anisotropic_line().soundings)
    result = analysed(soundings)
    with pytest.raises(InputError, match=message):
        require_section(result.data, result.layout)
    assert list(station_table(result.found)["station"]) == list(soundings)
    assert {len(own) for own in period_table(result.found).values()} == {sum(s.period.size for s in soundings.values())}


@pytest.mark.slow
@pytest.mark.parametrize("case", WITHOUT_A_SECTION)
def test_and_its_figure(analysed, case):
    result = analysed(WITHOUT_A_SECTION[case][0](anisotropic_line().soundings))
    assert "Strike and distortion" in [text.get_text() for text in plot_distortion(result.layout, result.found).texts]


def test_a_line_passes_and_survives_the_cache(analysed, tmp_path):
    result = analysed(anisotropic_line().soundings)
    save(tmp_path / "line.cache", (result.layout, require_section(result.data, result.layout)))
    _, data = load(tmp_path / "line.cache")
    assert (data.stations, data.origin) == (result.data.stations, result.data.origin)
    np.testing.assert_array_equal(data.values[data.used], result.data.values.ravel())


def test_the_figure_marks_what_is_left_out_where_it_lies(analysed):
    soundings = anisotropic_line().soundings
    soundings["S04"].values[10, 0] += 3 * soundings["S04"].values[10, 1]
    result = analysed(soundings)
    panel = next(own for own in plot_distortion(result.layout, result.found).axes if own.get_gid() == "misfit")
    crosses = next(own for own in panel.collections if own.get_gid() == "marks x")
    np.testing.assert_allclose(crosses.get_offsets(), [[4 * SPACING / 1000, PERIOD[10]]], rtol=1e-3)
