import pytest

from mtlib.report.chart import FRAMES, chart


def test_the_same_results_give_the_same_page_wherever_they_lie(make_report):
    first, second = (make_report({"A": {"latitude": 1, "longitude": 2}}) for _ in range(2))
    assert first != second and first.read_bytes() == second.read_bytes()


def test_a_survey_in_which_every_station_failed_has_a_page(make_report):
    page = make_report({"A": {"status": "failed", "failure": "The file is empty."}}).read_text("utf-8")
    assert "The file is empty." in page and "There is no map." in page


@pytest.mark.parametrize("west", [-50.0, 179.95])
def test_the_map_has_north_up_and_one_scale_even_across_the_date_line(west):
    """At 60° N a tenth of a degree is 5.58 km eastwards and 11.14 km northwards."""
    east = (west + 0.1 + 180) % 360 - 180
    drawn = chart({"corner": (60.0, west), "east": (60.0, east), "north": (60.1, west)})
    (x, y), metres = drawn.places["corner"], drawn.bar_metres / drawn.bar
    assert (drawn.places["east"][0] - x) * metres == pytest.approx(5580, rel=0.005)
    assert (y - drawn.places["north"][1]) * metres / FRAMES[drawn.frame] == pytest.approx(11140, rel=0.005)
