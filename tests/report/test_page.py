import pytest

from mtlib.report.chart import FRAMES, chart


def test_the_same_results_give_the_same_page_wherever_they_lie(make_report):
    first, second = (make_report({"A": {"latitude": 1, "longitude": 2}}) for _ in range(2))
    assert first != second and first.read_bytes() == second.read_bytes()


def test_a_survey_in_which_every_station_failed_has_a_page(make_report):
    page = make_report({"A": {"status": "failed", "failure": "The file is empty."}}).read_text("utf-8")
    assert "The file is empty." in page and "There is no map." in page


def test_a_static_shift_that_may_be_out_twofold_is_among_its_stations_warnings(make_report):
    pages = (make_report({"A": {"shift_error": error}}).read_text("utf-8") for error in (0.3, 0.4))
    assert ["static shift may be out" in page for page in pages] == [False, True]


def test_a_2d_section_leads_the_page_with_its_warnings_as_text(make_report):
    page, without = (
        make_report({"A": {}}, notes_2d=cell).read_text("utf-8") for cell in ("Strike. | <b> is off.", None)
    )
    places = [page.index(part) for part in ('id="section-2d"', "<span>&lt;b&gt; is off.</span>", 'id="map"')]
    assert places == sorted(places) and 'id="misfit-2d"' in page and "no 2-D section" not in page
    assert "no 2-D section" in without and 'id="distortion"' in without and '"#section-2d"' not in without


@pytest.mark.parametrize("west", [-50.0, 179.95])
def test_the_map_has_north_up_and_one_scale_even_across_the_date_line(west):
    """At 60° N a tenth of a degree is 5.58 km eastwards and 11.14 km northwards."""
    east = (west + 0.1 + 180) % 360 - 180
    drawn = chart({"corner": (60.0, west), "east": (60.0, east), "north": (60.1, west)})
    (x, y), metres = drawn.places["corner"], drawn.bar_metres / drawn.bar
    assert (drawn.places["east"][0] - x) * metres == pytest.approx(5580, rel=0.005)
    assert (y - drawn.places["north"][1]) * metres / FRAMES[drawn.frame] == pytest.approx(11140, rel=0.005)
