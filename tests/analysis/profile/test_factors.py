"""Which stations make the profile, and where each one's factors come from."""

from dataclasses import replace

import numpy as np
import pytest

from mtlib.analysis.profile.factors import axes_notes, doubt_notes, factor_table, find_factors, flagged_periods
from mtlib.analysis.profile.layout import lay_out, line_table
from mtlib.sounding import Site

FIVE = {"C": 2, "A": 0, "E": 4, "B": 1, "D": 3}


def factors(survey, **settings):
    table = factor_table(find_factors(survey.soundings, survey.flagged, survey.layout, **settings))
    return {name: {key: column[k] for key, column in table.items()} for k, name in enumerate(table["station"])}


def pair(row):
    return row["factor_xy"], row["factor_yx"]


def test_an_exact_north_south_line_is_put_in_order(half_space):
    survey = half_space(FIVE | {"lost": np.nan})
    table = line_table(survey.layout.stations, survey.layout.line, survey.sites)
    assert table["station"] == list("ABCDE")
    np.testing.assert_allclose(table["distance_m"], 1000 * np.arange(5), atol=0.1)
    np.testing.assert_allclose(table["offset_m"], 0, atol=0.01)
    assert survey.layout.notes == ("Left off for lack of a position in stations.csv: 'lost'.",)


def test_an_area_names_the_setting_that_makes_a_line_of_it():
    grid = [Site(f"{row}{column}", row / 100, column / 100) for row in range(3) for column in range(3)]
    assert "profile.stations" in lay_out(grid).notes[0]
    chosen = lay_out(grid, ["12", "10", "11"])
    assert (chosen.stations, chosen.notes) == (("10", "11", "12"), ())


def test_the_median_corrects_only_the_stations_on_the_profile(half_space):
    shifts = {"C": (3, 0.5), "lost": (2, 2), "aside": (2, 2)}
    found = factors(half_space(FIVE | {"lost": np.nan, "aside": 9}, shifts, chosen=[*FIVE, "lost"]))
    assert pair(found["C"]) == pytest.approx((3, 0.5))
    assert found["C"]["source_xy"] == "median"
    for name in ("lost", "aside"):
        assert (pair(found[name]), found[name]["source_yx"]) == ((1, 1), "none: not on the profile")
        assert np.isnan(found[name]["factor_xy_err"])


def test_a_station_with_no_position_takes_shallow_and_given_factors(half_space):
    survey = half_space({"A": np.nan, "B": np.nan}, {"A": (3, 0.5)})
    found = factors(survey, method="shallow", shallow_resistivity=100, factors={"B": (2, 4)})
    assert pair(found["A"]) == pytest.approx((3, 0.5))
    assert (pair(found["B"]), found["B"]["source_xy"]) == ((2, 4), "given")
    assert pair(factors(survey, method="none")["A"]) == (1, 1)


def test_given_factors_are_removed_before_neighbours_are_compared(half_space):
    shifts = dict.fromkeys("ABDE", (3, 3))
    assert pair(factors(half_space(FIVE, shifts), factors=shifts)["C"]) == pytest.approx((1, 1))


@pytest.mark.parametrize("by", ["rho+", "processing"])
def test_flagged_periods_take_no_part(half_space, by):
    survey = half_space(FIVE)
    sounding = survey.soundings["C"]
    bad = sounding.period < 0.06
    sounding.values[bad] *= 2
    assert pair(factors(survey)["C"]) == pytest.approx((4, 4))
    if by == "processing":
        sounding = replace(sounding, details={"flag": np.where(bad, "noisy", "")})
    survey.flagged["C"] = flagged_periods(sounding, [bad & (by == "rho+"), np.zeros_like(bad)])
    assert pair(factors(survey)["C"]) == pytest.approx((1, 4 if by == "rho+" else 1))


def test_no_estimate_says_why(half_space):
    survey = half_space({"A": 0, "B": 1}, {"A": (3, 3)})
    survey.flagged["A"][1] = True
    row = factors(survey)["A"]
    assert (pair(row), row["source_xy"], row["source_yx"]) == (
        (1, 1),
        "none: too few neighbours",
        "none: no usable period",
    )


def test_periods_may_repeat(half_space):
    periods = dict.fromkeys("BC", np.repeat([0.01, 0.1, 1, 10], 2))
    assert pair(factors(half_space(FIVE, {"C": (3, 0.5)}, periods))["C"]) == pytest.approx((3, 0.5))


def test_only_stations_in_like_axes_are_compared(half_space):
    survey = half_space(FIVE, {"C": (3, 0.5)})
    assert not axes_notes(survey.soundings, survey.layout)
    survey.soundings["C"] = replace(survey.soundings["C"], angle=90.0)
    assert factors(survey)["C"]["source_xy"] == "none: too few neighbours"
    assert "not north, at 'C'" in axes_notes(survey.soundings, survey.layout)[0]
    survey.soundings = {name: replace(own, angle=-90.0 + FIVE[name]) for name, own in survey.soundings.items()}
    assert pair(factors(survey)["C"]) == pytest.approx((3, 0.5))


@pytest.mark.parametrize(("shifts", "warned"), [({"C": 3}, False), ({"A": 0.2, "B": 3, "D": 0.5, "E": 7}, True)])
def test_factors_that_the_neighbours_cannot_settle_draw_a_warning(half_space, shifts, warned):
    survey = half_space(FIVE, {name: (own, own) for name, own in shifts.items()})
    assert bool(doubt_notes(find_factors(survey.soundings, survey.flagged, survey.layout))) == warned
