"""The line and the static shifts, on synthetic profiles."""

import numpy as np
import pytest
from pyproj import Geod

from mtlib.analysis.curve import Curve, curve_of
from mtlib.analysis.profile.geometry import fit_line
from mtlib.analysis.profile.static_shift import corrected, from_neighbours, from_shallow_resistivity
from mtlib.inversion.one_d.forward import layered_impedance
from mtlib.inversion.one_d.layered import invert_layered
from mtlib.synthetic import Earth, Layers, shifted_lines

PERIOD = 10 ** (np.arange(-14, 15) / 7)
N = 13
EARTH = Geod(ellps="WGS84")
LINE = fit_line(np.full(N, -23.0), -50 + 0.02 * np.arange(N))
U = np.linspace(0, 1, N)
EARTHS = {
    "basin": lambda u: ([80, 8, 500], [500 + 100 * np.sin(np.pi * u) ** 2, 200 + 1200 * np.sin(np.pi * u) ** 2]),
    "thinning cover": lambda u: ([100, 5, 300], [900 - 700 * u, 1000]),
    "trend": lambda u: ([20 * 8**u, 5, 300], [800, 1000]),
    "contact": lambda u: ([20 if u < 0.5 else 200, 5, 300], [1500, 1000]),
    "one real body": lambda u: ([100, 5, 300], [800 if u != 0.5 else 100, 1000]),
}


def curve(rho, thickness, shift, rng, period=PERIOD):
    z = layered_impedance(rho, thickness, period)
    errors = np.outer([0.03, 0.015], np.ones(period.size))
    return Curve(period, rng.normal([np.log(shift * 0.2 * period * np.abs(z) ** 2), np.angle(z)], errors), errors)


@pytest.mark.parametrize("name", EARTHS)
def test_real_lateral_change_is_not_flattened(name):
    rng = np.random.default_rng(0)
    shifts = from_neighbours([curve(*EARTHS[name](u), 1, rng) for u in U], LINE)
    np.testing.assert_allclose([shift.factor for shift in shifts], 1, atol=0.12)


def factors(name, true, rng):
    curves = [curve(*EARTHS[name](u), shift, rng) for u, shift in zip(U, true, strict=True)]
    return np.array([shift.factor for shift in from_neighbours(curves, LINE)])


@pytest.mark.parametrize("seed", range(20))
def test_shifts_at_any_three_stations_across_a_basin_are_found(seed):
    rng, true = np.random.default_rng(seed), np.ones(N)
    true[rng.choice(N, 3, replace=False)] = rng.choice([0.3, 0.5, 2, 3], 3, replace=False)
    np.testing.assert_allclose(factors("basin", true, rng), true, rtol=0.15)


@pytest.mark.parametrize("name", EARTHS)
def test_shifts_are_told_from_lateral_change(name):
    true = np.array([1, 3, 1, 1, 0.3, 1, 1, 1, 1, 2, 1, 1, 1])
    np.testing.assert_allclose(factors(name, true, np.random.default_rng(0)), true, rtol=0.15)


def test_the_layers_under_a_corrected_station_are_found():
    rng = np.random.default_rng(1)
    true = np.array([1, 1, 3, 1, 1, 1, 0.3, 1, 1, 2, 1, 1, 1])
    curves = [curve(*EARTHS["basin"](u), shift, rng) for u, shift in zip(U, true, strict=True)]
    shifts = from_neighbours(curves, LINE)
    for k in np.flatnonzero(true != 1):
        assert abs(np.log(shifts[k].factor / true[k])) < 3 * shifts[k].deviation < 0.3
        curves[k].values[0] -= np.log(shifts[k].factor)
        found, (rho, thickness) = invert_layered(curves[k], 3), EARTHS["basin"](U[k])
        np.testing.assert_allclose([*found.resistivity, *found.thickness], [*rho, *thickness], rtol=0.2)


def test_stations_with_different_periods_are_compared_where_they_overlap():
    rng = np.random.default_rng(2)
    periods = [PERIOD[12:] * 1.1 if k == 4 else PERIOD[k % 3 :] for k in range(N)]
    curves = [curve([80, 8], [500], 2.5 if k == 4 else 1, rng, period) for k, period in enumerate(periods)]
    np.testing.assert_allclose([s.factor for s in from_neighbours(curves, LINE)], 1 + 1.5 * (U[4] == U), rtol=0.06)


@pytest.mark.parametrize("count", [1, 2])
def test_one_or_two_stations_are_left_as_they_are(count):
    rng = np.random.default_rng(3)
    line = fit_line(np.zeros(count), 0.01 * np.arange(count))
    for shift in from_neighbours([curve([50], [], 3**k, rng) for k in range(count)], line):
        assert shift.factor == 1 and np.isnan(shift.deviation)


def test_a_known_shallow_resistivity_gives_the_shift_and_correction_leaves_the_phases():
    layers = Layers((40, 400), (3000,))
    shifted = Earth(layers, shift=(2.0, 0.4)).sounding(PERIOD)
    factors = [from_shallow_resistivity(curve_of(shifted, mode, 0.01), 40).factor for mode in ("xy", "yx")]
    np.testing.assert_allclose(factors, [2.0, 0.4], rtol=0.005)
    np.testing.assert_allclose(corrected(shifted, 2.0, 0.4).values, Earth(layers).sounding(PERIOD).values, atol=1e-12)


@pytest.mark.parametrize(("longitude", "latitude", "azimuth"), [(-50, -23, 0), (179.9, 60, 70), (10, 0, 135)])
def test_distances_along_a_geodesic_are_true(longitude, latitude, azimuth):
    distance = np.array([0, 500, 500, 9000, 30_000.0])
    east, north, _ = EARTH.fwd([longitude] * 5, [latitude] * 5, [azimuth] * 5, distance.tolist())
    line = fit_line(np.array(north)[::-1], np.array(east)[::-1])
    np.testing.assert_allclose(line.distance[::-1], distance, atol=0.5)
    assert line.is_straight and line.azimuth == pytest.approx(azimuth, abs=0.2) and np.abs(line.offset).max() < 1


def test_a_grid_is_not_a_line():
    assert not fit_line(*(0.01 * np.indices((3, 5)).reshape(2, -1))).is_straight


def test_a_slope_among_close_stations_is_not_carried_out_to_a_far_one():
    rng, east = np.random.default_rng(0), np.array([0, 8, 9, 10, 11, 12, 13])
    line = fit_line(np.zeros(7), east / 100)
    top = [100, *(100 * np.exp(-0.15 * np.arange(6)))]
    far = from_neighbours([curve([rho], [], 1, rng) for rho in top], line)[0]
    assert far.factor == pytest.approx(1, abs=0.2)  # the slope, carried all the way, would give 0.3
    assert far.deviation > 0.5


def test_a_neighbour_is_not_interpolated_across_a_gap():
    # The phases are alike throughout, so that only the choice of periods can keep the comparison right.
    values = np.array([np.log(PERIOD / 0.05) ** 2 / 8, np.full(PERIOD.size, np.pi / 4)])
    whole = Curve(PERIOD, values, np.full(values.shape, 0.02))
    gapped = whole.only((PERIOD < 0.011) | (PERIOD > 0.5))
    shifts = from_neighbours([gapped, whole, gapped], fit_line(np.zeros(3), np.arange(3) / 100))
    np.testing.assert_allclose([shift.factor for shift in shifts], 1, atol=0.01)


def test_shifts_are_found_on_curved_ground():
    true = np.array([1, 1, 2.5, 1, 1, 1, 0.4, 1, 1, 0.5, 1, 1, 1])
    soundings = [
        Earth(Layers(*EARTHS["basin"](u)), shift=(own, 1)).sounding(PERIOD[4:]) for u, own in zip(U, true, strict=True)
    ]
    shifts = from_neighbours([curve_of(sounding, "xy", 0.01) for sounding in soundings], LINE)
    np.testing.assert_allclose([shift.factor for shift in shifts], true, rtol=0.06)


@pytest.mark.parametrize(
    ("count", "share", "size", "widest"),
    [(4, 1, 0.45, 0.6), (20, 1, 0.2, 0.2), (20, 0.5, 0.8, 0.3), (20, 0.1, 0.8, 0.08)],
)
def test_the_truth_lies_within_two_errors_that_are_no_wider_than_need_be(count, share, size, widest):
    rng, earths = np.random.default_rng(7), [*shifted_lines.EARTHS] * (20 // count)
    miss, deviation = np.hstack([shifted_lines.misses(earth, count, share, size, rng) for earth in earths])
    assert np.mean(np.abs(miss) < 2 * deviation) > 0.88  # of 80 stations, which are not independent
    assert np.median(deviation) < widest


def test_a_shift_that_stays_on_a_short_line_of_unlike_stations_has_an_error_to_match():
    rng, true = np.random.default_rng(0), np.array([1, 3, 1])
    curves = [curve([100, 5], [cover], shift, rng) for cover, shift in zip((1500, 400, 100), true, strict=True)]
    factor, deviation = np.array(from_neighbours(curves, LINE.at(np.arange(3)))).T
    assert (np.abs(np.log(factor / true)) < 2 * deviation).all()
