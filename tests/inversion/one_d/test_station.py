"""From a synthetic sounding to its tables and figures, and from several to a section."""

from dataclasses import replace

import numpy as np
import pytest

from mtlib.analysis.profile.geometry import fit_line
from mtlib.inversion.one_d import tables
from mtlib.inversion.one_d.section import section_table, stitch
from mtlib.inversion.one_d.station import Inverted, invert_station
from mtlib.io.cache import load, save
from mtlib.plots.profile.section import plot_section
from mtlib.plots.station.models import plot_models
from mtlib.settings.inversion import Inversion
from mtlib.synthetic.earth import Earth, Layers

PERIOD = np.sort(np.append(np.geomspace(0.003, 100, 15), 100))  # the last repeats
TRUTH = {"resistivity": (100.0, 10.0, 400.0), "thickness": (500.0, 1500.0)}
CLEAN = Earth(Layers(**TRUTH)).sounding(PERIOD, "$a$")
NONE = np.zeros(PERIOD.size, bool)
BAND = np.isin(np.arange(PERIOD.size), [6, 7, 8])
TABLES = (tables.layered_table, tables.smooth_table, tables.fit_table, tables.appraisal_table)


def invert(sounding=CLEAN, xy=NONE, yx=NONE, **settings):
    chosen = Inversion(**{"layers": 3} | settings).model_dump(exclude={"models"})
    return invert_station(sounding, {"xy": xy, "yx": yx}, **chosen)


def scaled(element, factor):
    values = CLEAN.values.copy()
    values[:, element] *= factor
    return replace(CLEAN, values=values)


def words(figure):
    return " ".join(" ".join(text.get_text() for text in figure.texts).split())


def drawn(figure, gid):
    return figure.findobj(lambda artist: artist.get_gid() == gid)


@pytest.fixture(scope="module")
def good():
    return invert(scaled(1, np.where(BAND, 0.2, 1)), xy=BAND)


@pytest.fixture(scope="module")
def spoilt():
    return invert(scaled(1, np.where(BAND, 0.2, 1)), xy=BAND, keep_flagged=True)


def test_flagged_periods_are_left_out_and_the_tables_hold_the_earth(good):
    layered, fit = tables.layered_table(good), tables.fit_table(good, TRUTH)
    assert layered["top_m"] == pytest.approx([0, 500, 2000], rel=0.01)
    assert layered["resistivity"] == pytest.approx(TRUTH["resistivity"], rel=0.01)
    assert (layered["top_low"][1:] < [500, 2000]).all() and (layered["top_high"][1:] > [500, 2000]).all()
    # Where the problem is nearly linear, the equivalent range is two standard deviations to either side.
    assert layered["top_high"][1] - layered["top_low"][1] == pytest.approx(4 * layered["top_err"][1], rel=0.2)
    assert good.shortfalls == []
    assert (fit["used"] == ~BAND).all() and set(fit["left_out"][BAND]) == {"flagged by rho+"}
    assert fit["rho_user"] == pytest.approx(CLEAN.rho("zxy")[0])
    assert fit["rho_layered"] == pytest.approx(fit["rho_user"], rel=0.01)
    assert fit["phase_smooth"] == pytest.approx(CLEAN.phase("zxy")[0], abs=4)
    figure = plot_models(good, typed=TRUTH, label="Synthetic")
    assert drawn(figure, "left out")[0].get_xdata() == pytest.approx(PERIOD[BAND])
    assert "Synthetic" in words(figure)


def test_the_traces_of_resolution_and_information_density_both_count_the_resolved_parameters(good):
    table = tables.appraisal_table(good)
    resolved = np.sum(table["value"][table["quantity"] == "singular_value"] > 1)
    for quantity in ("resolution", "information_density"):
        diagonal = (table["quantity"] == quantity) & (table["row"] == table["column"])
        assert table["value"][diagonal].sum() == pytest.approx(resolved)


def test_only_the_flags_of_a_mode_that_enters_count_and_those_of_processing():
    flagged = replace(CLEAN, details={"flag": np.array(["noisy"] + [""] * (PERIOD.size - 1))})
    result = invert(flagged, xy=BAND, mode="yx", layers=1)
    assert result.left_out.tolist() == ["flagged by processing"] + [""] * (PERIOD.size - 1)


def test_a_fit_that_falls_short_says_so_in_the_table_and_the_figure(good, spoilt):
    assert spoilt.used.all()
    assert not tables.smooth_table(spoilt)["on_target"].any() and not tables.layered_table(spoilt)["on_target"].any()
    assert "The smooth fit missed its target" in words(plot_models(spoilt))
    cut_short = good._replace(layered=replace(good.layered, converged=False))
    assert cut_short.shortfalls == ["The layered fit did not converge."]
    assert not tables.layered_table(cut_short)["converged"].any()


def test_a_station_with_one_mode_is_inverted_in_that_one():
    result = invert(scaled(1, np.nan), xy=BAND)
    assert result.mode == "yx" and result.used.all() and "so yx is inverted" in result.notes[0]
    assert result.layered.resistivity == pytest.approx(TRUTH["resistivity"], rel=0.01)


@pytest.mark.parametrize(
    ("given", "why"),
    [
        ({"yx": ~BAND}, "flags leave 3 of 16 periods"),
        ({"sounding": scaled(1, np.nan), "mode": "xy"}, "has a value at 0 of the periods"),
        ({"sounding": scaled(slice(4), 0)}, "has a value at 0 of the periods"),
    ],
)
def test_too_few_periods_give_headers_and_a_reason(good, given, why):
    result = invert(**given)
    for table in TABLES:
        assert list(table(result)) == list(table(good))
        assert all(column.size == 0 for column in table(result).values())
    assert why in words(plot_models(result, typed=TRUTH))


def test_the_section_marks_doubtful_stations_and_fades_where_the_data_do_not_see(good, spoilt, tmp_path):
    save(tmp_path / "models.cache", good._asdict())
    results = {"a": Inverted(**load(tmp_path / "models.cache")), "b": spoilt, "c": good}
    # The 3-D periods of c were not inverted, and so do not count.
    dimension = {"a": np.where(PERIOD > 1, 2.0, 1), "b": np.full(PERIOD.size, np.nan), "c": np.where(BAND, 3.0, 1)}
    line = fit_line(np.zeros(4), np.arange(4) / 111.3195)
    columns = stitch("abcd", line.distance, results, dimension)
    assert [column.share_not_1d for column in columns] == pytest.approx([7 / 13, np.nan, 0, np.nan], nan_ok=True)
    table = section_table(columns)
    assert table["top_m"][(table["station"] == "c") & (table["model"] == "layered")] == pytest.approx(good.layered.top)
    figure = plot_section(columns, line)
    assert "Blank, with no model: d." in words(figure)
    assert drawn(figure, "not 1-D at a third or more of its periods")[0].get_xdata() == pytest.approx([0], abs=1e-3)
    assert drawn(figure, "missed its target or did not converge")[0].get_xdata() == pytest.approx([1], abs=1e-3)
    (cells,) = drawn(figure, "layered")
    left, top = np.array([path.vertices[0] for path in cells.get_paths()]).T
    basement = (left < 0) & (top > 1.99)
    colours, seen = cells.get_facecolor()[basement, :3], top[basement] < good.smooth.depth / 1000
    assert cells.axes.get_ylabel().endswith("depth (km)") and cells.axes.get_xlabel().endswith("(km)")
    assert colours[~seen].sum(axis=1).min() > colours[seen].sum(axis=1).max()


def test_a_section_of_one_station_is_drawn_and_one_of_none_says_why(good):
    line = fit_line(np.zeros(1), np.zeros(1))
    assert drawn(plot_section(stitch("a", [0], {"a": good}, {"a": np.ones(PERIOD.size)}), line), "smooth")
    assert "no station on the line could be inverted" in words(plot_section(stitch("a", [0], {}, {}), line))
    assert "no station with a position" in words(plot_section([], None))
    assert section_table([])["top_m"].size == 0


def test_a_single_mode_that_is_not_in_geographic_axes_says_so():
    assert "x at 30 degrees from north" in invert(replace(CLEAN, angle=30.0), mode="xy").notes[0]
