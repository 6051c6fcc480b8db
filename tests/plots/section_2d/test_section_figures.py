from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from mtlib.inversion.two_d.tables import response_table, static_shift_table
from mtlib.plots.section_2d.curves import plot_curves_2d
from mtlib.plots.section_2d.misfit import misfit_by_period, plot_misfit_2d
from mtlib.plots.section_2d.model import draw_model, frame
from mtlib.plots.section_2d.response import plot_response_2d
from mtlib.plots.section_2d.section import panel_depths, plot_section_2d
from mtlib.plots.section_2d.static_shift import plot_static_shift_2d
from mtlib.settings.inversion import SectionFigure


def words(figure):
    return " ".join(text.get_text() for owner in (figure, *figure.axes) for text in owner.texts)


def panels(figure):
    return [axes for axes in figure.axes if axes.get_ylabel() == "Depth (km)"]


def only(section, mode):
    return replace(section, data=section.data.leaving_out((np.arange(3) != mode)[:, None, None], "mode not chosen"))


def test_the_block_is_red_where_it_lies_under_the_hills_and_the_depths_fade(make_section):
    """Over the block's middle the ground is 0.59 km above the sea, so it lies from 0.41 to 2.41 km below that."""
    section, canvas = make_section(hills=500), FigureCanvasAgg(Figure(figsize=(3, 8)))
    axes = canvas.figure.add_subplot()
    draw_model(axes, section.mesh, section.resistivity, section.sensitivity)
    frame(axes, section.mesh, 0, 16e3, 30e3)
    canvas.draw()
    image = np.asarray(canvas.buffer_rgba())[::-1, :, :3].astype(int)
    places = axes.transData.transform([(10, 0.8), (10, 2.9), (4, 1.5), (10, 25), (10, -0.9)]).astype(int)
    block, below, beside, unseen, air = image[places[:, 1], places[:, 0]]
    assert block[0] > 2 * block[2] and below[2] > 2 * below[0] and (below == beside).all()
    assert unseen.min() > 190 and np.ptp(unseen) < 15 and unseen.max() < 225 and air.min() == 255


def test_the_panels_reach_from_the_shallow_ground_to_where_the_data_stop_seeing(make_section):
    section = make_section()
    shallow, *_, deep = panel_depths(section)
    assert shallow < 5e3 and 18e3 < deep < 30e3
    assert 35e3 < panel_depths(replace(section, sensitivity=4 * section.sensitivity))[-1] < 55e3
    far = replace(section, sensitivity=1000 * section.sensitivity)
    assert panel_depths(far)[-1] < 5 * 16e3
    assert ["deeper than is shown" in words(plot_section_2d(each)) for each in (section, far)] == [False, True]


@pytest.mark.parametrize("sensitivity", [0.0, np.nan, 1e3])
def test_a_model_that_is_seen_nowhere_or_to_its_bottom_is_drawn_within_its_mesh(make_section, sensitivity):
    section = make_section([0, 2e5, 4e5])
    figure = plot_section_2d(replace(section, sensitivity=np.full(section.mesh.shape, sensitivity)))
    assert 300 < panels(figure)[-1].get_ylim()[0] <= 500


def test_the_section_is_drawn_as_its_settings_say(make_section):
    given = SectionFigure(depths=(9000, 1500), resistivity=(2000, 0.5), fade=False, heading=False)
    figure = plot_section_2d(make_section(), "Synthetic", given)
    assert [panel.get_ylim()[0] for panel in panels(figure)] == [1.5, 9]
    assert figure.axes[-1].get_ylim() == pytest.approx((0.5, 2000))
    assert "Synthetic" in words(figure) and "Strike" not in words(figure) and "seen" not in words(figure)


def test_each_station_has_its_inverted_values_and_their_fit(make_section):
    section = make_section([0, 2e3, 4e3])
    section = replace(section, data=section.data.leaving_out(section.data.period > 60, "3-D"))
    table = pd.DataFrame(response_table(section)).query("station == 's1' and mode == 'tm'")
    (panel,) = [axes for axes in plot_curves_2d(section).axes if axes.get_gid() == "rho s1"]
    drawn = {line.get_gid(): line.get_xydata() for line in panel.lines}
    assert drawn["TM"] == pytest.approx(table[["period", "rho"]].to_numpy())
    assert drawn["TM fit"] == pytest.approx(table[["period", "rho_fit"]].to_numpy())


def test_the_section_says_its_ends_and_that_it_missed_its_target(make_section):
    said = words(plot_section_2d(replace(make_section(noise=2), reached=False), "Synthetic"))
    assert all(
        part in said for part in ("Synthetic", "Strike 30.0°", "not reached", "does not fit", "WNW", "ESE", "s8")
    )


def test_a_target_that_only_the_weighted_misfit_reached_is_said_to_be_so(make_section):
    said = [" ".join(words(plot_section_2d(make_section(noise=noise))).split()) for noise in (0.9, 1.3)]
    assert ["outliers weighted down" in each for each in said] == [False, True]


def test_pseudo_sections_show_only_inverted_modes_and_mark_what_was_left_out(make_section):
    section = only(make_section(), 1)
    section.data.values[:, 0, ::2] = np.nan
    section = replace(section, data=section.data.leaving_out(section.data.period > 60, "3-D"))
    figure = plot_response_2d(section)
    panels = {panel.get_gid(): panel for panel in figure.axes if panel.get_gid()}
    assert len(panels) == 6 and "Not inverted: TE and tipper." in words(figure)
    cells, dots = panels["Observed TM phase (°)"].collections
    assert len(cells.get_paths()) == 9 * 13 - 7 and dots.get_offsets()[:, 1].tolist() == pytest.approx([100] * 8)
    assert [len(own.get_paths()) for own in panels["Residual TM phase (°)"].collections] == [9 * 13 - 7 - 8, 8]


def test_a_bad_station_and_a_bad_period_stand_out_in_the_misfit(make_section):
    section = make_section()
    section.data.values[0, 6] *= 1.3
    section.data.values[1, :, 3] *= 1.3
    (panel,) = (panel for panel in plot_misfit_2d(section).axes if panel.get_gid() == "by station")
    (te,) = (line for line in panel.lines if line.get_gid() == "TE")
    assert te.get_xdata()[te.get_ydata() > 3].tolist() == [12]
    period, rms = misfit_by_period(section)
    assert period[rms[1] > 3] == pytest.approx([0.1])


@pytest.mark.parametrize(("count", "mode"), [(3, 2), (150, 0)])
def test_no_text_leaves_the_page_for_any_line(make_section, count, mode):
    y = np.append([0, 0], np.geomspace(50, 90e3, count - 2))
    section = only(make_section(y, [f"$a very long name of station {k}$" for k in range(count)], hills=300), mode)
    figures = [plot(section) for plot in (plot_section_2d, plot_misfit_2d, plot_response_2d)]
    for figure in (*figures, plot_static_shift_2d(section.data, static_shift_table(section))):
        renderer = FigureCanvasAgg(figure).get_renderer()
        boxes = [text.get_window_extent(renderer) for owner in (figure, *figure.axes) for text in owner.texts]
        assert boxes and all(figure.bbox.contains(*corner) for box in boxes for corner in box.get_points())
