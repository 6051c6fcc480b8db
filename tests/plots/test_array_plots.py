"""The figure of a station's remotes, and the chart of who recorded when, from made-up tables."""

import numpy as np
import pytest

from mtlib.cleaning.remote.table import LENDS, USED
from mtlib.io.tables import write_table
from mtlib.plots.recording_times import plot_recording_times
from mtlib.plots.station.remotes import plot_remotes
from mtlib.report.files import Results
from mtlib.report.remotes import services
from mtlib.survey import paths

TABLE = {
    "period": np.tile([1.0, 10.0], 3),
    "remote": np.repeat(["$near$", "=far", "001"], 2),
    "share": np.array([0, 0, 0.25, 1, 0.75, 0]),
    "covers": np.repeat([1, 0.5, 1], 2),
    "clock_offset_s": np.repeat([np.nan, -2, 0], 2),
    "clock_drift_s": np.zeros(6),
    "state": np.array([LENDS, LENDS, USED, USED, USED, "it is noisy"]),
}


def test_a_bar_is_a_remotes_share_and_a_reason_is_in_the_key():
    figure = plot_remotes(TABLE, "A")
    last, far, _ = figure.axes
    assert [bar.get_height() for bar in far.patches] == [0.25, 1]
    assert [bar.get_gid() for bar in last.patches] == [USED, "it is noisy"]
    assert far.texts[1].get_text() == "Covers 50 % of the record\nClock offset -2 s"
    keys = [text.get_text() for text in figure.legends[0].texts]
    assert keys == ["Its share of the reference", "It lends its H", "Left out: it is noisy"]


def test_the_report_reads_the_same_table(tmp_path):
    write_table(file := tmp_path / paths.REMOTES.format(station="A"), TABLE)
    near, far, last = services(Results([file]), "A")
    assert near.lends and (far.name, far.periods, far.share, far.clock_offset) == ("=far", [1, 10], 0.625, -2)
    assert (last.name, last.periods, last.reasons) == ("001", [1], ["it is noisy"])


def test_campaigns_a_year_apart_and_undated_runs_each_have_a_panel():
    def day(start):
        return [{"start": start, "offset_s": 0, "duration_s": 86400, "rate": 1, "channels": "hx hy", "bursts": 0}]

    stations = {"undated": day(None), "next year": day(3e7), "second": day(43200), "first": day(0), "unread": []}
    figure = plot_recording_times(stations)
    assert [len(panel.collections[0].get_paths()) for panel in figure.axes] == [2, 1, 1]
    first, second = sorted(
        (path.get_extents() for path in figure.axes[0].collections[0].get_paths()), key=lambda b: b.y0
    )
    assert (second.x0 - first.x0, first.width) == pytest.approx((0.5, 1))
    assert [text.get_text() for text in figure.texts if text.get_text() in stations] == list(stations)[3::-1]
