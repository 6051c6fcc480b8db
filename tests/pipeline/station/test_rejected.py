"""The table of rejected intervals and the log of screening, against faults put in at known places."""

import logging
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from mtlib.cleaning.exclude import excluding, schedule_of
from mtlib.cleaning.prepare import prepare
from mtlib.estimation.estimator import estimate_station
from mtlib.estimation.rejected import rejected_intervals
from mtlib.pipeline.station.outputs import write_results
from mtlib.settings.processing import Exclusion
from mtlib.settings.schema import Settings
from mtlib.synthetic import simulate
from mtlib.timeseries.timeline import BINS

NOON = 1709294400.0  # 2024-03-01T12:00:00Z
PERIODS = 10 ** (np.arange(21) / 7)


def table_of(runs, folder):
    files = {name: folder / f"{name}.csv" for name in ("impedance", "edi", "candidates", "rejected")}
    write_results(estimate_station(runs, [], Settings()), schedule_of(runs, []), files, "Synthetic data")
    return pd.read_csv(files["rejected"])


def test_a_clean_record_has_a_header_and_no_interval(tmp_path):
    table = table_of([simulate().local], tmp_path)
    assert table.empty
    assert " ".join(table) == "run start end start_s end_s channels shortest_period longest_period"


@pytest.mark.parametrize(("starts", "offset"), [((NOON, NOON + 7200), 7200), ((None, None), 1024)])
def test_a_burst_is_one_row_whose_times_exclude_it(tmp_path, starts, offset):
    runs = [replace(simulate(n=2**14, seed=k).local, start=start, source=f"{k}.txt") for k, start in enumerate(starts)]
    ey, burst = runs[1].samples["ey"], slice(400 * 16, 600 * 16)
    ey[burst] += 20 * ey.std() * np.random.default_rng(0).standard_normal(200 * 16)
    (row,) = table_of(runs, tmp_path).itertuples()
    assert row.run == "1.txt"
    assert "ey" in row.channels.split()  # screening marks an interval for all outputs, so others may lose it too
    assert (row.start_s, row.end_s) == pytest.approx((offset + 400, offset + 600), abs=25)
    assert row.shortest_period < 0.3 < 10 < row.longest_period
    assert pd.isna(row.start) == (starts[0] is None)
    blanked = []
    for start, end in [(row.start_s, row.end_s), *([(row.start, row.end)] if starts[0] else [])]:
        interval = Exclusion(station="A", start=start, end=end, channels=row.channels.split())
        blanked.append(np.isnan(excluding(runs, [interval], "A")[1].samples["ey"][:]))
    assert blanked[0][burst].mean() > 0.97
    np.testing.assert_array_equal(blanked[0], blanked[-1])


def test_the_blur_of_long_periods_joins_no_intervals_and_channels_share_a_row():
    robust_weight = np.ones((21, 3, BINS))
    robust_weight[:, 0, 100:110] = robust_weight[:, 1, 101:111] = robust_weight[:, 0, 130:140] = 0
    robust_weight[15:, 0, 80:160] = 0
    intervals = rejected_intervals(robust_weight, PERIODS, 100.0)
    assert [(interval.first, interval.stop, interval.rows) for interval in intervals] == [
        (100, 111, {0, 1}),
        (130, 140, {0}),
    ]


def test_narrow_noise_is_listed_only_if_it_lasts_and_a_gap_never():
    robust_weight = np.ones((21, 3, BINS))
    robust_weight[3:5, 2, 10:60] = robust_weight[3:5, 2, 200] = robust_weight[10, 2, 250:300] = 0
    robust_weight[:, :, 320:] = np.nan
    assert rejected_intervals(robust_weight, PERIODS, 100.0) == [(10, 60, {2}, {3, 4})]


def test_the_log_gives_a_line_in_hertz_and_counts_the_spikes(caplog):
    caplog.set_level(logging.INFO)
    run, settings = simulate().local, Settings()
    ex, ey = run.samples["ex"], run.samples["ey"]
    ex += 3 * ex.std() * np.sin(2 * np.pi * 2.0 * np.arange(len(run)) / run.rate)  # 50 Hz, as 16 Hz samples show it
    ey[[5000, 15000, 25000]] += 50 * ey.std()
    prepare([replace(run, source="a.txt")], [], settings.periods, settings.preparation)
    ((low, high),) = re.findall(r"([\d.]+) to ([\d.]+) Hz", caplog.text)
    assert 1.9 < float(low) < 2 < float(high) < 2.1
    assert "a.txt: spikes and steps removed in ey: 3, lasting" in caplog.text
