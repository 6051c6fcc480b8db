"""Synthetic stations recorded in bursts: 1,200 samples of every 3,000."""

from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pytest

import mtlib
from mtlib.estimation.estimator import estimate_station
from mtlib.estimation.rejected import rejected_table
from mtlib.pipeline.station.preparing import gather
from mtlib.settings.processing import Exclusion
from mtlib.settings.schema import Settings
from mtlib.spectra.decimate import decimate
from mtlib.synthetic import simulate
from mtlib.timeseries.repeats import without_repeats

RATE, START, LENGTH, EVERY, COUNT = 600.0, 1.7e9, 1200, 3000, 48
STATION = simulate(n=EVERY * COUNT, rate=RATE, seed=1)


def bursts_of(run, shift=0, gain=1.0):
    """Each burst has an offset of its own, as it has hours after the last."""
    offsets, run = np.random.default_rng(shift).normal(0, 1e3, COUNT), replace(run, start=START)
    spans = [run.span(k * EVERY + shift, k * EVERY + shift + LENGTH) for k in range(COUNT)]
    return [
        replace(span, samples={name: gain * row + offset for name, row in span.samples.items()})
        for span, offset in zip(spans, offsets, strict=True)
    ]


def assert_true(sounding):
    truth = STATION.truth(sounding.period)
    deviations = np.abs(sounding.z - truth.z).reshape(-1, 4) / sounding.errors[:, :4]
    assert np.sqrt(np.mean(deviations**2)) < 1.5 and not any(sounding.details["flag"])
    np.testing.assert_allclose(sounding.z[:, 0, 1], truth.z[:, 0, 1], rtol=0.03)


def test_bursts_are_one_run_that_gives_no_period_longer_than_they_are():
    runs, _, schedule = gather("A", bursts_of(STATION.local)[::-1], [])
    assert [len(run) for run in runs] == [LENGTH * COUNT] and schedule.starts.tolist() == [START]
    sounding = estimate_station(runs, [], Settings()).sounding
    assert LENGTH / RATE / 16 < sounding.period[-1] <= LENGTH / RATE / 4
    assert_true(sounding)


@pytest.mark.parametrize("remote", ["in step", "late", "continuous", "slower"])
def test_a_remote_is_laid_on_each_burst_by_its_time(remote):
    whole = replace(STATION.remote, start=START)
    slower = replace(whole, rate=RATE / 4, samples={name: decimate(row) for name, row in whole.samples.items()})
    far = {"in step": bursts_of(whole), "late": bursts_of(whole, 300)[5:], "continuous": whole, "slower": slower}
    sounding = mtlib.process(bursts_of(STATION.local), far[remote], periods={"shortest": 0.03})
    assert sounding.details["remote_ex"].all() and "clock" not in " ".join(sounding.notes)
    assert_true(sounding)


def test_noisy_bursts_are_listed_and_excluded_by_the_clock():
    runs = bursts_of(STATION.local)
    for run in runs[20:26]:
        run.samples["ex"] += np.random.default_rng(0).normal(0, 30 * np.diff(run.samples["ex"]).std(), LENGTH)
    joined, _, schedule = gather("A", runs, [])
    table = rejected_table(estimate_station(joined, [], Settings()), schedule)
    first, last = table["start_s"].min(), table["end_s"].max()
    assert 19 * 5 + 1 < first < 20 * 5 + 1 and 25 * 5 + 1 < last < 26 * 5 + 1
    interval = Exclusion(start=datetime.fromtimestamp(START + 99, UTC), end=datetime.fromtimestamp(START + 126, UTC))
    (excluded,), _, _ = gather("A", runs, [interval])
    assert np.flatnonzero(np.isnan(excluded.samples["ex"][:]))[[0, -1]].tolist() == [20 * LENGTH, 25 * LENGTH + 599]


def test_a_copy_of_the_bursts_counts_once():
    (run,), _, _ = gather("A", bursts_of(STATION.local) + bursts_of(STATION.local, gain=2.0)[8:], [])
    assert len(run) == LENGTH * COUNT and "counted once" in run.notes[0]


def test_time_that_a_continuous_run_recorded_too_counts_once():
    slow = {name: decimate(row) for name, row in STATION.local.samples.items()}
    continuous = mtlib.Record(slow, RATE / 4, START)
    alone, both = mtlib.process(continuous), mtlib.process([*bursts_of(STATION.local), continuous])
    assert both.period[0] < alone.period[0] / 3
    np.testing.assert_allclose(both.errors[-alone.period.size :], alone.errors, rtol=0.05)


def test_runs_that_the_mains_fill_are_not_taken_for_copies():
    hum = 1e4 * np.sin(2 * np.pi * 50.3 / RATE * np.arange(LENGTH))
    runs = [replace(run, samples=run.samples | {"ex": run.samples["ex"] + hum}) for run in bursts_of(STATION.local)[:3]]
    assert [len(run) for run in without_repeats([*runs, replace(runs[0], start=0.0)])] == [LENGTH] * 3


def stamped(runs, late):
    return [replace(run, start=run.start + late) for run in runs]


@pytest.mark.parametrize(("late", "words"), [(2.2, "2.2 s after"), (-2.1, "2.1 s before")])
def test_bursts_that_miss_each_other_are_refused_with_the_offset(late, words):
    with pytest.raises(mtlib.InputError, match=f"bursts that miss each other.* last 2 s.* start {words} the station's"):
        mtlib.process(bursts_of(STATION.local), stamped(bursts_of(STATION.remote), late))


def test_bursts_of_another_day_do_not_overlap():
    with pytest.raises(mtlib.InputError, match="does not overlap the station in time"):
        mtlib.process(bursts_of(STATION.local), stamped(bursts_of(STATION.remote), 86400))


@pytest.mark.parametrize(("late", "words"), [(0.1, "0.1 s ahead of"), (-1, "1 s behind"), (1.7, "1.7 s ahead of")])
def test_bursts_that_overlap_in_part_by_a_wrong_stamp_are_shifted(late, words):
    remote = stamped(bursts_of(STATION.remote), late)
    sounding = mtlib.process(bursts_of(STATION.local), remote, periods={"shortest": 0.03})
    (note,) = sounding.notes
    assert f"clock is {words}" in note and sounding.details["remote_ex"].all()
    assert_true(sounding)
