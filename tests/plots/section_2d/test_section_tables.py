"""The tables behind the figures, read as a user would read them."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from mtlib.inversion.two_d import tables


def test_both_modes_of_a_half_space_read_its_resistivity_times_the_gain_and_45_degrees(make_section):
    gains = np.ones((2, 9))
    gains[1, 4] = 3
    table = pd.DataFrame(tables.response_table(make_section(gains=gains, noise=0)))
    shifted = (table.station == "s4") & (table["mode"] == "tm")
    assert set(table["mode"]) == {"te", "tm"} and shifted.sum() == 13
    assert table.rho_fit.to_numpy() == pytest.approx(np.where(shifted, 300, 100))
    assert table[["phase", "phase_fit"]].to_numpy() == pytest.approx(45)


def test_the_errors_are_the_standard_deviations_of_the_noise(make_section):
    section = make_section(np.arange(100) * 1e3)
    z, t = pd.DataFrame(tables.response_table(section)), pd.DataFrame(tables.tipper_table(section))
    misses = [(z.rho - z.rho_fit) / z.rho_err, (z.phase - z.phase_fit) / z.phase_err]
    misses += [(t[part] - t[f"{part}_fit"]) / (t.ty_err / np.sqrt(2)) for part in ("ty_re", "ty_im")]
    assert [miss.std() for miss in misses] == pytest.approx([1] * 4, abs=0.06)
    assert np.sqrt(np.mean(np.concatenate(misses) ** 2)) == pytest.approx(
        tables.summary_table(section)["rms"], abs=0.01
    )


def test_what_was_left_out_is_listed_apart_and_what_is_missing_nowhere(make_section):
    section = make_section()
    section.data.values[0, 2, 5] *= 50
    section.data.values[:, 3, :4] = np.nan
    section = replace(section, data=section.data.leaving_out(np.abs(section.residuals) > 20, "3-D"))
    left_out, response = pd.DataFrame(tables.left_out_table(section)), pd.DataFrame(tables.response_table(section))
    assert left_out.to_numpy().tolist() == [["s2", section.data.period[5], "te", "3-D"]]
    assert len(response) == 2 * 9 * 13 - 1 - 8 and response.rho.max() < 150 and response.notna().all(axis=None)


def test_the_cells_lie_across_the_strike_and_go_past_what_is_seen_but_not_into_the_padding(make_section):
    """At the equator a degree is 110.574 km northwards and 111.319 km eastwards. The strike is 30 degrees."""
    table = pd.DataFrame(tables.model_table(make_section(hills=100)))
    assert table.latitude.to_numpy() == pytest.approx(-0.5 * table.distance_m / 110574, abs=1e-5)
    assert table.longitude.to_numpy() == pytest.approx(0.866025 * table.distance_m / 111319, abs=1e-5)
    assert -4e3 < table.distance_m.min() < 0 and 16e3 < table.distance_m.max() < 20e3
    assert 30e3 < table.depth_m.max() < 60e3
    block = table[table.resistivity == 1]
    assert block.distance_m.between(8e3, 12e3).all() and (block.width_m * block.height_m).sum() == pytest.approx(
        8e6, 0.2
    )
    ground = 100 * (2 + np.cos(6 * block.distance_m / 16e3))
    assert (block.elevation_m + block.depth_m).to_numpy() == pytest.approx(ground, abs=1)


def test_the_one_d_method_is_given_the_same_te_and_tm_curves(make_section):
    gains = np.ones((2, 9))
    gains[0, 2], gains[1, 6] = 3, 0.4
    table = tables.static_shift_table(make_section(gains=gains))
    assert np.array([table["median_te"], table["median_tm"]]) == pytest.approx(gains, rel=0.12)
    assert np.array([table["factor_te"], table["factor_tm"]]) == pytest.approx(gains)
