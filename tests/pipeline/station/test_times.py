"""recording_times.csv, of synthetic runs."""

import numpy as np

from mtlib.pipeline.station.times import stretches_recorded, times_table
from mtlib.timeseries.series import TimeSeries


def run(samples, start=None, rate=2.0):
    return TimeSeries({"ex": np.array(samples, float), "hx": np.array(samples, float)}, rate, start)


def test_a_long_gap_parts_a_run_to_the_sample_and_a_short_one_or_one_channels_does_not():
    whole = run(np.ones(10_000), start=86400.0)
    for first, stop in ((0, 1002), (4000, 4010), (6004, 7006), (9500, 10_000)):
        whole.samples["ex"][first:stop] = whole.samples["hx"][first:stop] = np.nan
    whole.samples["ex"][2000:3000] = np.nan
    table = times_table({"A": stretches_recorded([whole])})
    assert (table["offset_s"].tolist(), table["duration_s"].tolist()) == ([501, 3503], [2501, 1247])
    assert (table["start"][0], table["end"][0]) == ("1970-01-02T00:08:21Z", "1970-01-02T00:50:02Z")
    assert set(table["channels"]) == {"hx ex"}


def test_undated_runs_follow_on_and_bursts_are_one_row():
    bursts = [run(np.ones(64), 60.0 * k, 64.0) for k in range(40)]
    table = times_table({"A": stretches_recorded([run(np.ones(20))] * 2), "B": stretches_recorded(bursts)})
    assert table["start"].tolist() == ["", "", "1970-01-01T00:00:00Z"] and table["bursts"].tolist() == [0, 0, 40]
    assert (table["offset_s"].tolist(), table["duration_s"].tolist()) == ([0, 10, 0], [10, 10, 39 * 60 + 1])
