"""Chapter 6, on a short synthetic record over a half-space of 100 ohm m."""

import numpy as np
import pytest

from mtlib.errors import InputError
from mtlib.plots.style import look
from mtlib.settings.processing import Periods
from mtlib.settings.schema import Thesis
from mtlib.survey.failures import Failure
from mtlib.survey.folder import load_survey
from mtlib.synthetic.simulation import simulate
from mtlib.thesis import paths
from mtlib.thesis.candidates import spread_at
from mtlib.thesis.chapter_6 import figures
from mtlib.thesis.stations import process_station


@pytest.fixture(scope="module")
def result():
    record = simulate(n=2048, rate=1.0).local
    return process_station("$A_1$", [record], [], Periods(longest=20), 0.02)


def test_the_histogram_counts_each_regression_of_section_6_2_once(result):
    spread = spread_at(result, 9.1429)
    assert spread.period == pytest.approx(10)
    # Nine NW and four m; two orders p for N = 128, and six for 256. No longer segment fits five times.
    assert dict(zip(*np.unique(spread.length, return_counts=True), strict=True)) == {128: 72, 256: 216}
    assert spread.counts(np.array([99.0, 100.0, 101.0])).sum() == 288


def test_the_marks_are_the_soundings_value_and_the_half_spaces(result):
    spread, sounding = spread_at(result, 5), result.soundings["rls"]
    assert spread.rho[spread.chosen] == pytest.approx(sounding.rho("zyx")[0][sounding.period == spread.period].item())
    assert [spread.rho[spread.chosen], np.median(spread.rho), spread.expected] == pytest.approx([100] * 3, rel=0.1)


def test_a_failed_station_costs_only_its_own_figures(result, caplog):
    failure = Failure("B", "Its file is empty.", "", True)
    with look():
        drawn = dict(figures([result, failure, failure], Thesis(stations=("$A_1$",)), "Field data"))
    words = {number: " ".join(text.get_text() for text in figure.texts) for number, figure in drawn.items()}
    assert tuple(words) == paths.CHAPTER_6
    assert [number for number in words if "Its file is empty." in words[number]] == ["6.4", "6.5", "6.6", "6.7"]
    assert all("$A_1$" in words[number] and "Field data" in words[number] for number in ("6.2", "6.3", "6.8", "6.11"))
    assert "no period near 0.14286 s" in caplog.text
    assert "no period near 9.1429 s" not in caplog.text


@pytest.mark.parametrize(
    ("stations", "message"),
    [("[A2]", "'A2' is not a station"), ("[A1]", "'A1' is a transfer function"), ("[a, b, c, d]", "at most 3")],
)
def test_stations_that_cannot_be_shown_are_refused(tmp_path, write_files, stations, message):
    files = {"config/stations.csv": "station,transfer_function\nA1,A1.edi\n", "A1.edi": ""}
    write_files(tmp_path, files | {"config/config.yaml": f"thesis: {{stations: {stations}}}\n"})
    with pytest.raises(InputError, match=f"thesis.stations.*{message}"):
        load_survey(tmp_path)
