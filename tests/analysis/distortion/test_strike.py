"""The strike, twist and shear of synthetic lines whose truth is known, and of two sets of real data."""

from dataclasses import replace

import numpy as np
import pytest

from mtlib.io.transfer_functions import read
from mtlib.numerics.angles import apart
from mtlib.sounding import Site
from mtlib.synthetic.anisotropic_line import PERIOD, anisotropic_line

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def angles(result):
    return np.array([(own.twist, own.shear) for own in result.fits]).T


def changed(soundings, change):
    return {name: change(own) for name, own in soundings.items()}


@pytest.mark.parametrize("strike", [-89.9, -45, 0, 67])
def test_strike_twist_and_shear_are_found_wherever_the_strike_lies(analysed, strike):
    line = anisotropic_line(1, strike=strike, bearing=strike + 70)
    result = analysed(line.soundings)
    assert apart(result.strike.angle, strike) < 0.6
    assert (result.strike.source, result.strike.settled_by, result.notes) == ("impedance", "tipper", "")
    np.testing.assert_allclose(angles(result), [line.twist, line.shear], atol=1)


def test_exact_data_give_the_exact_answer(analysed):
    line = anisotropic_line(noise=1e-9, strike=31.3)
    result = analysed(line.soundings)
    assert result.strike.angle == pytest.approx(31.3, abs=0.021)
    np.testing.assert_allclose(angles(result), [line.twist, line.shear], atol=0.03)
    np.testing.assert_allclose(result.data.values[:2], line.regional[:2], rtol=1e-3)


def test_the_axes_that_a_sounding_is_given_in_change_nothing(analysed):
    soundings = anisotropic_line().soundings
    north = analysed(soundings)
    turned = analysed({name: own.rotated(37.0 * k) for k, (name, own) in enumerate(soundings.items())})
    assert turned.strike.angle == pytest.approx(north.strike.angle, abs=0.021)
    np.testing.assert_allclose(turned.data.values, north.data.values, rtol=1e-3, atol=1e-3)
    np.testing.assert_allclose(turned.data.errors, north.data.errors, rtol=0.01)


def test_the_tipper_overrules_the_line_and_says_so(analysed):
    result = analysed(anisotropic_line(bearing=45).soundings)
    assert (round(result.strike.angle), result.strike.settled_by) == (25, "tipper")
    assert "The tippers and the line disagree" in result.notes
    assert "The line runs only 20° from the strike" in result.notes


@pytest.mark.parametrize("tipper", ["missing", "noise", "zeros"])
@pytest.mark.parametrize(("bearing", "strike"), [(100, 25), (40, -65)])
def test_with_no_tipper_the_strike_is_the_one_that_the_line_crosses(analysed, tipper, bearing, strike):
    soundings = anisotropic_line(bearing=bearing, tipper=np.nan if tipper == "missing" else 0).soundings
    if tipper == "zeros":
        soundings = changed(soundings, lambda own: replace(own, values=own.values * [1, 1, 1, 1, 0, 0]))
    result = analysed(soundings)
    assert (round(result.strike.angle), result.strike.settled_by) == (strike, "line")
    assert result.data.used[2].any() == (tipper == "noise")


def test_a_tipper_that_a_tilted_sensor_could_give_settles_nothing(analysed):
    soundings = anisotropic_line(tipper=0).soundings
    result = analysed(changed(soundings, lambda own: replace(own, values=own.values + 0.02 * np.eye(6)[4])))
    assert (round(result.strike.angle), result.strike.settled_by) == (25, "line")


def test_a_line_between_the_two_strikes_is_warned_of(analysed):
    assert "may be exchanged" in analysed(anisotropic_line(bearing=75, tipper=np.nan).soundings).notes


@pytest.mark.parametrize("stated", [1, 1e-4, np.nan])
def test_a_layered_earth_has_no_strike_of_its_own_whatever_its_errors_claim(analysed, stated):
    line = anisotropic_line(contrast=1, tipper=np.nan, noise=0.05)
    result = analysed(changed(line.soundings, lambda own: replace(own, covariance=own.covariance * stated)))
    assert (result.strike.source, round(result.strike.angle)) == ("line", 10)
    assert "nearly 1-D" in result.notes
    # Each mode is then the layered earth's own curve, times a real gain.
    ratio = result.data.values[:2] / line.regional[:2]
    assert np.abs(np.angle(ratio.mean(axis=2), deg=True)).max() < 2.5
    assert np.abs(ratio / ratio.mean(axis=2, keepdims=True) - 1).std() < 0.05


def test_a_layered_impedance_takes_the_tippers_strike(analysed):
    result = analysed(anisotropic_line(contrast=1).soundings)
    assert result.strike.source == "tipper"
    assert abs(result.strike.angle - 25) < 3 * result.strike.error < 3


def test_stations_with_a_strike_of_their_own_and_outliers_do_not_pull(analysed):
    soundings, strays = anisotropic_line(stations=10).soundings, anisotropic_line(stations=10, strike=45).soundings
    soundings |= {name: strays[name] for name in ("S07", "S08", "S09")}
    soundings["S00"].values[::5, 0] += 2 * soundings["S00"].values[::5, 1]
    result = analysed(soundings)
    assert abs(result.strike.angle - 25) < 0.6
    assert (result.fits[0].left_out[0] != "").tolist() == [k % 5 == 0 for k in range(PERIOD.size)]
    assert min(own.rms for own in result.fits[7:]) > 1.5 > max(own.rms for own in result.fits[1:7])


@pytest.mark.parametrize("by", ["stations", "periods", "flags", "profile"])
def test_only_what_counts_has_a_say(analysed, by):
    ours, other = (anisotropic_line(strike=strike).soundings for strike in (25, 50))
    short = PERIOD < 3
    if by in ("stations", "profile"):
        soundings, settings = other | {name: ours[name] for name in ("S00", "S01")}, {by: ("S00", "S01")}
    else:
        soundings = {
            name: replace(own, values=np.where(short[:, None], own.values, other[name].values), details=details)
            for name, own in ours.items()
            for details in [{"flag": np.where(short, "", "noisy")} if by == "flags" else {}]
        }
        settings = {"longest": 3} if by == "periods" else {}
    assert abs(analysed(soundings, **settings).strike.angle - 25) < 1.5
    assert abs(analysed(changed(soundings, lambda own: replace(own, details={}))).strike.angle - 25) > 10


def test_the_users_strike_is_taken_as_it_is_and_checked(analysed):
    soundings = anisotropic_line().soundings
    right, turned, wrong = (analysed(soundings, angle=angle) for angle in (205, 115, 40))
    assert (right.strike.angle, right.strike.source, right.notes) == (25, "setting", "")
    assert "may be 90° out" in turned.notes
    assert "The impedances prefer a strike of 2" in wrong.notes
    # A quarter turn exchanges the modes, keeps the twist and negates the shear.
    np.testing.assert_allclose(angles(turned), angles(right) * [[1], [-1]], atol=1e-3)
    np.testing.assert_allclose(turned.fits[0].values[0], -right.fits[0].values[1], rtol=1e-4)


def test_settings_that_leave_nothing_to_count_are_told_of(analysed):
    result = analysed(anisotropic_line().soundings, shortest=1e5)
    assert result.strike.source == "line"
    assert "No whole impedance is among" in result.notes


def test_one_station_with_no_position_or_tipper_leaves_the_ambiguity_open(analysed):
    lone = changed(anisotropic_line(stations=1, tipper=np.nan).soundings, lambda own: replace(own, site=Site("S00")))
    result = analysed(lone)
    assert (result.strike.settled_by, result.data) == ("none", None)
    assert abs(result.strike.angle - 25) < 1.5


@pytest.mark.slow
@pytest.mark.parametrize("options", [{}, {"contrast": 1.5}])
def test_the_errors_hold(analysed, options):
    """In units of their errors, the misses have an RMS near 1. For 60 strikes chance moves that by 0.09."""
    strikes, others, modes = [], [], []
    for seed in range(60):
        line = anisotropic_line(seed, stations=4, **options)
        result = analysed(line.soundings)
        strikes.append((result.strike.angle - 25) / result.strike.error)
        errors = np.array([(own.twist_error, own.shear_error) for own in result.fits]).T
        others.append((angles(result) - [line.twist, line.shear]) / errors)
        modes.append(np.abs(result.data.values - line.regional) / result.data.errors)
    for misses, within in ((strikes, 0.27), (others, 0.15), (modes, 0.1)):
        assert np.sqrt(np.mean(np.square(misses))) == pytest.approx(1, abs=within)


def test_the_example_of_mcneice_and_jones(analysed, field_data):
    """Their program STRIKE gives these angles for the band."""
    sounding = read(field_data / "transfer-functions/strike_example.dat")
    result = analysed({sounding.site.name: sounding}, shortest=4, longest=6827)
    assert [result.strike.angle, *angles(result)[:, 0]] == pytest.approx([72.0, -24.1, 40.5], abs=2)


def test_paralana_strikes_as_its_published_inversion_took_it_to(analysed, field_data):
    soundings = map(read, sorted((field_data / "paralana").glob("*.edi")))
    result = analysed({own.site.name: own for own in soundings})
    assert result.strike.angle == pytest.approx(7, abs=5)
    assert result.data.used[:2].mean() > 0.9
