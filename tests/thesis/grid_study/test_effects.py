"""Candidates with planted effects: the tables must measure them, and the sentences name them."""

import itertools

import numpy as np
import pandas as pd
import pytest

from mtlib.errors import InputError
from mtlib.settings.schema import Settings
from mtlib.thesis.grid_study import figure
from mtlib.thesis.grid_study.candidates import FACTORS, comparable
from mtlib.thesis.grid_study.effects import level_table, variance_table
from mtlib.thesis.grid_study.grid import studied_grid
from mtlib.thesis.grid_study.sentences import details, level_name, verdict
from mtlib.thesis.grid_study.station import Study, study_candidates, study_settings

LEVELS = {"N": (128, 256, 512, 1024), "NW": (1, 2, 4), "m": (1 / 8, 1 / 2), "p": (1 / 128, 1 / 64)}


def planted(change, **levels):
    """`change` gives ln Z from the levels. Z lies at 180 degrees, where phases wrap, and its error is 2 %."""
    x = pd.DataFrame(itertools.product(*(LEVELS | levels).values()), columns=FACTORS)
    x = x.assign(period=10.0, rate=1.0, mode="xy", remote=0, time=1.0, bandwidth=(x.NW + 1 / x.m) / x.N, error=0.02)
    return x.assign(z=-30 * np.exp(change(x) + 0j), error_bar=0.001 * np.sqrt(x.N))


def sign(column):
    return np.where(column > column.mean(), 1, -1)


def table_of(candidates):
    return variance_table(candidates).set_index(["response", "term"])


def test_planted_effects_come_back_in_percent_of_z():
    x = planted(lambda x: 0.03 * sign(x.N) + 0.04j * sign(x.m) + 0.01 * sign(x.m) * sign(x.p))
    table = table_of(x)
    found = table["size"][table["size"] > 1e-4].drop("error_bar", level=0).round(6).to_dict()
    assert found == {
        ("z", "N"): 3,
        ("z", "m"): 4,
        ("z", "m:p"): 1,
        ("rho", "N"): 3,
        ("rho", "m:p"): 1,
        ("phase", "m"): 4,
    }
    assert table.loc[("z", "m"), "share"] == pytest.approx(16 / 26)
    assert table.loc[("error_bar", "N"), "share"] == pytest.approx(1)
    assert list(table.groupby("response", sort=False)["error"].first()[:3]) == pytest.approx([2, 2**0.5, 2**0.5])
    levels = level_table(x).set_index(["factor", "level"])
    assert levels.loc[("N", 1024), "rho_ratio"] == pytest.approx(np.exp(0.06), rel=1e-3)
    assert levels.loc[("m", 1 / 8), "phase_shift"] == pytest.approx(-np.degrees(0.04))
    assert list(levels.loc["N", "selected"]) == [True, False, False, False]


def test_one_wild_candidate_does_not_hide_an_effect():
    table = table_of(planted(lambda x: 0.03 * sign(x.m) + 5 * (x.index == 7))).loc["z"]
    assert table.loc["m", "share"] > 0.4 and table.loc["m", "size"] == pytest.approx(3, abs=0.6)
    assert table.loc["residual", "size_with_outliers"] > 30
    assert table.loc["m", "outliers"] == 1 / 48


def test_nor_is_one_bad_level_in_nine_taken_for_outliers():
    table = table_of(planted(lambda x: 0.5 * (x.NW == 9), NW=range(1, 10))).loc["z"]
    assert table.loc["NW", "size"] > table.loc["NW", "error"]


@pytest.mark.parametrize(
    ("change", "low", "high"),
    [(lambda x: 0.01 * np.log(x.bandwidth) ** 2, 0.999, 1.001), (lambda x: 0.03 * (x.NW == 2), 0, 0.3)],
)
def test_the_bandwidth_explains_only_what_follows_it(change, low, high):
    assert low < table_of(planted(change)).loc[("z", "N"), "by_bandwidth"] < high


@pytest.mark.parametrize(
    ("change", "start"),
    [
        (lambda x: 0.01 * sign(x.p), "No parameter matters beside the statistical error (typically 2.0 % of |Z|): p "),
        (lambda x: 0.03 * sign(x.N) + 0.05j * sign(x.m), "m and N matter beside"),
        (lambda x: 0.05 * sign(x.m) * sign(x.p), "At most periods no one parameter matters"),
    ],
)
def test_the_sentence_follows_the_numbers(change, start):
    assert verdict(study_candidates("A", planted(change)).variance).startswith(start)


def test_a_factor_with_one_level_is_not_tested_and_one_period_is_not_forgotten():
    sizes = {1.0: 0.01, 10.0: 0.01, 100.0: 0.06}
    each = [planted(lambda x, s=s: s * sign(x.m), NW=[1]).assign(period=period) for period, s in sizes.items()]
    study = study_candidates("A", pd.concat(each, ignore_index=True))
    assert study.variance.loc[study.variance["term"].str.contains("NW"), ["share", "size"]].isna().all().all()
    sentence, rest = verdict(study.variance), " ".join(details(study))
    assert sentence.startswith("At most periods no parameter") and "m moves Z by a median of 0.50" in sentence
    assert "NW" not in sentence and "NW did not vary" in rest and "m in 1 of 3" in rest


def test_an_order_that_follows_from_the_length_takes_none_of_its_effect():
    table = table_of(planted(lambda x: 0.03 * sign(x.N), p=[0]).assign(p=lambda x: 4 / x.N)).loc["z"]
    assert table.loc["N", "size"] == pytest.approx(3) and np.isnan(table.loc["p", "size"])


def test_a_level_of_p_is_not_blamed_for_the_length_that_has_no_other():
    x = planted(lambda x: 0.1 * (x.N == 128), N=(128, 256)).query("N > 128 or p > 0.01")
    assert list(level_table(x).query("factor == 'p'")["rho_ratio"]) == pytest.approx([1, 1])


def test_only_candidates_of_one_recording_and_reference_are_compared():
    x = planted(lambda x: 0 * x.N).assign(remote=2)
    mixed = pd.concat([x[:20].assign(rate=8.0), x, x.assign(remote=0), x.assign(rate=4.0, time=0.1)], ignore_index=True)
    [(_, _, group)] = comparable(mixed)
    assert list(group.index) == list(range(20, 68))
    with pytest.raises(InputError, match="nothing to compare"):
        study_candidates("A", x[:1])


def test_the_grid_is_the_thesis_s_but_for_levels_that_the_survey_lists():
    def grid(**given):
        return study_settings(studied_grid(Settings(**given).grid), {}).grid

    thesis = Settings(preset="thesis").grid
    assert grid() == grid(estimator="classical") == grid(grid={"bandwidth": (0.1, 0.3)}) == thesis
    assert grid(grid={"taper_widths": [1.5]}) == thesis.model_copy(update={"taper_widths": (1.5,)})
    assert grid(grid={"order_fractions": [0.01]}).orders == {}
    assert [level_name("p", level) for level in (0, 1, 3 / 128, 0.013)] == ["0", "N", "3N/128", "0.013N"]


@pytest.mark.slow
def test_the_figure_of_200_stations_names_the_worst_and_keeps_its_text_on_the_page(monkeypatch, tmp_path):
    calm, moved = (study_candidates("A", planted(lambda x, s=s: s * sign(x.N))) for s in (0.01, 0.09))
    named = {f"S{k}": calm for k in range(199)} | {"$x^ <b>": moved}
    study = Study(*(pd.concat([each[k].assign(station=name) for name, each in named.items()]) for k in (0, 1)))
    drawn = []
    monkeypatch.setattr(figure, "save_figure", lambda page, _: (page.draw_without_rendering(), drawn.append(page)))
    figure.draw_study(study, "Synthetic data", [], tmp_path / "figure.png")
    [page] = drawn
    assert page.axes[-1].texts[0].get_text() == "$x^ <b>"
    for text in page.texts:
        assert all(page.bbox.contains(*corner) for corner in text.get_window_extent().corners())
