from dataclasses import replace

import matplotlib
import numpy as np
import pytest

import mtlib
from mtlib.plots.station.sounding import blank_figure, plot_sounding
from mtlib.plots.style import plain_number, save_figure
from mtlib.sounding import Site, diagonal_covariance
from mtlib.synthetic import Earth


@pytest.fixture
def sounding():
    exact = Earth(tipper=0.3).sounding([1.0, 10.0, 100.0])
    return replace(exact, covariance=diagonal_covariance(0.1 * np.abs(exact.values)))


def line(panel, name):
    (found,) = [line for line in panel.lines if line.get_gid() == name]
    return found


@pytest.mark.parametrize("diagonal", [False, True])
def test_panels_built_ahead_give_the_same_picture_or_are_passed_over(sounding, diagonal, tmp_path):
    """Without a tipper, the diagonal's panels are as many as the blank figure's, and are not the same ones."""
    if diagonal:
        sounding = replace(sounding, values=sounding.values * [1, 1, 1, 1, np.nan, np.nan])
    blank = blank_figure()
    figure = plot_sounding(sounding, "Synthetic data", diagonal, blank)
    assert (figure is blank, len(figure.axes)) == (not diagonal, 4)
    save_figure(figure, tmp_path / "ahead.png")
    save_figure(plot_sounding(sounding, "Synthetic data", diagonal), tmp_path / "plain.png")
    assert (tmp_path / "ahead.png").read_bytes() == (tmp_path / "plain.png").read_bytes()


def test_a_half_space_with_its_bars(sounding):
    rho, phase, real, _ = plot_sounding(sounding).axes
    assert (rho.get_xscale(), rho.get_yscale()) == ("log", "log")
    np.testing.assert_allclose(line(rho, "zyx").get_xydata(), [[1, 100], [10, 100], [100, 100]])
    np.testing.assert_allclose(line(rho, "zxy bars").get_ydata()[:2], [85.86, 114.14], atol=0.01)
    np.testing.assert_allclose(line(phase, "zyx").get_ydata(), 45)
    assert "yx + 180" in phase.get_ylabel()
    assert line(real, "ty").get_ydata()[1] == pytest.approx(0.3)


@pytest.mark.parametrize("name", ["zxy", "zyx"])
def test_a_reversed_phase_stays_in_view(sounding, name):
    phase = plot_sounding(replace(sounding, values=-sounding.values)).axes[1]
    np.testing.assert_allclose(line(phase, name).get_ydata(), -135)
    assert phase.get_ylim()[0] < -135


def test_flagged_periods_are_hollow_each_by_its_own_column(sounding):
    details = {"flag": np.array(["", "few", ""]), "flag_tipper": np.array(["few", "", ""])}
    expected = [([10], [1, 100])] * 2 + [([1], [10, 100])] * 2
    for panel, (hollow, full) in zip(plot_sounding(replace(sounding, details=details)).axes, expected, strict=True):
        points = [line for line in panel.lines if line.get_marker() != "None"]
        assert [line.get_xdata().tolist() for line in points if line.get_markerfacecolor() == "white"] == [hollow] * 2
        assert [line.get_xdata().tolist() for line in points if line.get_markerfacecolor() != "white"] == [full] * 2


@pytest.mark.parametrize("flag", ["wild", ""])
def test_a_wild_period_with_a_huge_bar_leaves_the_axes_alone_and_is_marked_at_the_edge(sounding, flag):
    values, errors = sounding.values.copy(), sounding.errors.copy()
    values[2, :4] *= -1e4
    errors[2] = 1e9
    details = {"flag": np.array(["", "", flag])}
    wild = plot_sounding(replace(sounding, values=values, covariance=diagonal_covariance(errors), details=details))
    assert [panel.get_ylim() for panel in wild.axes] == [panel.get_ylim() for panel in plot_sounding(sounding).axes]
    assert line(wild.axes[0], "zxy beyond").get_xydata().tolist() == [[100, wild.axes[0].get_ylim()[1]]]


def test_the_diagonal_elements_get_panels_of_their_own_when_asked_for(sounding):
    values = sounding.values.copy()
    values[:, 0], values[:, 3] = 0.1 * values[:, 1], -0.2j * values[:, 1]
    sounding = replace(sounding, values=values)
    plain, full = plot_sounding(sounding).axes, mtlib.plot(sounding, diagonal=True).axes
    assert (len(plain), len(full)) == (4, 6) and full[0].get_ylim() == plain[0].get_ylim()
    for name, rho, phase in (("zxx", 1, 45), ("zyy", 4, -45)):
        np.testing.assert_allclose(line(full[2], name).get_ydata(), rho)
        np.testing.assert_allclose(line(full[3], name).get_ydata(), phase)
    assert line(full[4], "ty").get_ydata()[1] == pytest.approx(0.3)


def test_an_empty_sounding_says_so_and_has_no_tipper_panels(sounding, tmp_path):
    figure = plot_sounding(replace(sounding, values=sounding.values * np.nan))
    save_figure(figure, tmp_path / "a.png")
    assert len(figure.axes) == 2
    assert figure.axes[0].texts[0].get_text() == "No period could be estimated"


def test_names_and_labels_stay_text(sounding, tmp_path):
    figure = plot_sounding(replace(sounding, site=Site(r"$\nonsense{$")), "Synthetic $^$")
    save_figure(figure, tmp_path / "a.png")  # as mathtext, either would raise
    assert {r"$\nonsense{$", "Synthetic $^$"} <= {text.get_text() for text in figure.texts}


@pytest.mark.parametrize("kind", ["png", "pdf", "svg"])
def test_bytes_depend_on_neither_the_day_nor_the_users_style(sounding, tmp_path, monkeypatch, kind):
    save_figure(plot_sounding(sounding), tmp_path / f"a.{kind}")
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "86400")
    with matplotlib.rc_context({"axes.facecolor": "red"}):
        save_figure(plot_sounding(sounding), tmp_path / f"b.{kind}")
        assert matplotlib.rcParams["axes.facecolor"] == "red"
    assert (tmp_path / f"a.{kind}").read_bytes() == (tmp_path / f"b.{kind}").read_bytes()


def test_tick_labels():
    assert [plain_number(value) for value in (1e-5, 0.01, 1e4, 2e6)] == ["10⁻⁵", "0.01", "10000", "2×10⁶"]


def test_a_reversed_dipole_is_marked_clear_of_the_longest_legend_and_of_the_heading(sounding):
    def marks(figure):
        return [text for text in (*figure.texts, *figure.axes[0].texts) if "implausible" in text.get_text().lower()]

    sounding = replace(sounding, angle=-112.5, details={"flag": np.array(["", "", "few segments"])})
    assert not marks(plot_sounding(sounding))
    figure = plot_sounding(replace(sounding, values=sounding.values * [-1, -1, 1, 1, 1, 1]), "Synthetic data", True)
    figure.draw_without_rendering()
    (mark,) = marks(figure)
    others = [artist for artist in (*figure.legends, *figure.texts) if artist is not mark]
    assert len(others) > 1
    assert not [artist for artist in others if artist.get_window_extent().overlaps(mark.get_window_extent())]
