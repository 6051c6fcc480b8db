from dataclasses import replace

import numpy as np
import pytest
from matplotlib.figure import Figure

from mtlib.cleaning.exclude import excluding, schedule_of
from mtlib.estimation.estimator import estimate_station
from mtlib.plots.station.diagnostics import plot_diagnostics
from mtlib.plots.station.quality import candidate_spread
from mtlib.plots.station.rejection import draw_envelope
from mtlib.plots.station.time_axis import time_axis
from mtlib.plots.style import save_figure
from mtlib.settings.estimators import ESTIMATORS
from mtlib.settings.processing import Exclusion
from mtlib.settings.schema import Settings
from mtlib.sounding import Site
from mtlib.synthetic import Earth, simulate
from mtlib.timeseries.schedule import Schedule
from mtlib.timeseries.timeline import BINS, Timeline

pytestmark = pytest.mark.filterwarnings("error")
NOON = 1709294400.0  # 2024-03-01T12:00:00Z


def drawn(figure, gid):
    return figure.findobj(lambda artist: artist.get_gid() == gid)


def words(figure):
    return [text.get_text() for holder in (figure, *figure.axes) for text in holder.texts]


@pytest.fixture(scope="module")
def station():
    """Two runs of 512 s, a day apart. A burst fills the third eighth of the first; ey is excluded from the second."""
    runs = [replace(simulate(n=2**13, seed=k).local, start=NOON + 86400 * k, source=f"$^{k}$") for k in range(2)]
    ex = runs[0].samples["ex"]
    ex[2048:3072] += 20 * ex.std() * np.random.default_rng(0).standard_normal(1024)
    intervals = [Exclusion(start=86400 + 128, end=86400 + 256, channels=["ey"])]
    return estimate_station(excluding(runs, intervals, "A"), [], Settings()), schedule_of(runs, intervals)


@pytest.fixture(scope="module")
def page(station):
    estimate, schedule = station
    details = {key: np.full(len(estimate.sounding.period), "", "U40") for key in ("flag", "flag_tipper")}
    details["flag"][[0, 1, 2, 4]] = "ex: too loud"
    details["flag_tipper"][[0, 6]] = "hz: too quiet"
    sounding = replace(estimate.sounding, site=Site(r"$\nonsense{$"), details=estimate.sounding.details | details)
    return plot_diagnostics(replace(estimate, sounding=sounding), schedule, "Synthetic $^$")


def test_a_burst_is_dark_on_its_own_map_and_wide_in_the_series_below(page, station):
    burst, calm = slice(BINS // 8 + 1, 3 * BINS // 16 - 1), slice(BINS // 4, 3 * BINS // 8)
    (ex,), (ey,), (envelope,) = (drawn(page, gid) for gid in ("ex robust_weight", "ey robust_weight", "ex envelope"))
    assert ex.get_array()[:, burst].mean() < 0.1
    assert ex.get_array()[:, calm].mean() > 0.9
    np.testing.assert_array_equal(ey.get_array().filled(np.nan), station[0].diagnostics.robust_weight[:, 1])
    x, y = np.concatenate([path.vertices for path in envelope.get_paths()]).T
    assert 1 / 8 - 1 / BINS <= x[y.argmax()] <= 3 / 16 + 1 / BINS
    assert ex.axes.get_xlim() == envelope.axes.get_xlim()
    assert ex.axes.get_position().y0 > envelope.axes.get_position().y1


def test_an_excluded_interval_is_hatched_on_its_channel_alone(page):
    hatched = {marks.axes.get_ylabel(): marks.get_paths() for marks in drawn(page, "excluded") if marks.get_paths()}
    assert set(hatched) == {"ey", "ey\nperiod (s)"}
    np.testing.assert_allclose(hatched["ey"][0].get_extents().intervalx, [0.625, 0.75])


def test_flags_are_given_with_their_periods_and_names_stay_text(page, tmp_path):
    save_figure(page, tmp_path / "a.png")  # as mathtext, the name, the label or a run's name would raise
    expected = {"ex at 0.268 to 0.518, 1 s: too loud.", "hz at 0.268, 1.93 s: too quiet.", "Synthetic $^$", "$^1$"}
    assert expected <= set(words(page))
    counts = [len(drawn(page, kind)[0].get_paths()) for kind in ("impedance flagged", "only the tipper flagged")]
    assert counts == [4, 1]


def test_kept_residuals_follow_rayleigh_and_the_burst_does_not(page):
    (kept,), (everything,) = drawn(page, "ex kept"), drawn(page, "ex all")
    body = (kept.get_xdata() > 0.5) & (kept.get_xdata() < 2)
    np.testing.assert_allclose(kept.get_ydata()[body], kept.get_xdata()[body], rtol=0.15)
    assert everything.get_ydata()[body][-1] > 10


@pytest.mark.parametrize(
    ("dated", "labels"),
    [(True, {0: "12:00\n2024-03-01", 0.25: "12:30", 0.5: "12:00\n2024-03-02"}), (False, {0: "0", 5000 / 7200: "5000"})],
)
def test_the_time_axis_skips_the_pause_between_runs_and_marks_it(dated, labels):
    offsets = np.array([0, 86400 if dated else 3600])
    schedule = Schedule(("a", "b"), offsets, offsets + (NOON if dated else np.nan), np.zeros((0, 4)))
    panel = Figure().add_subplot()
    time_axis([panel], Timeline(offsets, np.array([3600.0, 3600.0]), dated, np.zeros(0)), schedule)
    assert labels.items() <= {tick.get_position()[0]: tick.get_text() for tick in panel.get_xticklabels()}.items()
    assert [segment[0, 0] for segment in drawn(panel, "runs")[0].get_segments()] == [0.5]
    assert ("UTC" in panel.get_xlabel()) == dated


def test_the_spread_of_many_candidates_is_that_which_they_were_given():
    sounding = Earth().sounding([1.0, 10.0])
    share = np.linspace(-1, 1, 25_000)
    z = sounding.element("zyx")[0][1] * np.sqrt(1 + 0.2 * share) * np.exp(1j * np.radians(60 * share))
    spread = candidate_spread(sounding, {"period": np.full(z.size, 10.0), "zyx_re": z.real, "zyx_im": z.imag}, "zyx")
    assert np.isnan(spread[:, 0]).all()
    np.testing.assert_allclose(spread[:, 1], [[-18, -10, 0, 10, 18], [-54, -30, 0, 30, 54]], atol=0.01)


def test_a_short_record_with_one_e_and_no_hz_has_only_those_panels(tmp_path):
    run = simulate(n=3000).local
    runs = [replace(run, samples={name: run.samples[name] for name in ("hx", "hy", "ey")})]
    figure = plot_diagnostics(estimate_station(runs, [], Settings()), schedule_of(runs, []))
    save_figure(figure, tmp_path / "a.png")
    assert [len(drawn(figure, f"{name} robust_weight")) for name in ("ex", "ey", "hz")] == [0, 1, 0]
    assert [len(drawn(figure, f"{name} envelope")) for name in ("hx", "hz", "ex", "ey")] == [1, 0, 0, 1]


@pytest.mark.slow
@pytest.mark.parametrize("choice", [{"preset": "thesis"}, *({"estimator": name} for name in ESTIMATORS)], ids=str)
def test_every_estimator_has_a_page(choice, tmp_path):
    runs = [simulate(n=2**13).local]
    figure = plot_diagnostics(estimate_station(runs, [], Settings(**choice)), schedule_of(runs, []))
    save_figure(figure, tmp_path / "a.png")
    assert drawn(figure, "ex robust_weight")[0].get_array().mean() > 0.5
    assert drawn(figure, "ex all")


def test_an_estimator_with_no_details_candidates_or_residuals_says_so(station, tmp_path):
    estimate, schedule = station
    blank = {name: getattr(estimate.diagnostics, name) * np.nan for name in ("robust_weight", "residuals")}
    bare = replace(estimate, sounding=replace(estimate.sounding, details={}), candidates={})
    figure = plot_diagnostics(replace(bare, diagnostics=replace(estimate.diagnostics, **blank)), schedule)
    save_figure(figure, tmp_path / "a.png")
    assert {"not given by this estimator", "no candidates", "ex: no residuals"} <= set(words(figure))


def test_bursts_have_room_by_the_clock_with_a_name_ticks_and_their_range_in_view():
    """An hour of continuous recording, and 300 bursts of 0.4 s in the same hour that are 20 times as large."""
    clock = np.array([[0.4 * (k + end), 12 * k + 0.4 * end] for k in range(300) for end in (0, 1)])
    extremes = np.ones((5, 2, BINS)) * [[-1], [1]] * np.where(np.arange(BINS) < BINS * 30 // 31, 1, 20)
    clocks = (np.outer([0, 3600.0], [1, 1]), clock)
    timeline = Timeline(np.full(2, NOON), np.array([3600.0, 120.0]), True, extremes, clocks)
    runs = [replace(simulate(n=1024).local, start=NOON, source=name) for name in ("slow", "fast")]
    panel = Figure().add_subplot()
    draw_envelope(panel, "ex", timeline)
    time_axis([panel], timeline, schedule_of(runs, []))
    across = (panel.transData - panel.transAxes).transform([(x, 0) for x in (30 / 31, *panel.get_xticks())])[:, 0]
    assert across[0] == pytest.approx(0.5, abs=0.01) and np.sum(across[1:] > 0.49) >= 3
    assert "fast, 300 bursts" in words(panel.figure) and panel.get_ylim()[1] > 20
