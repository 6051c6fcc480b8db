"""The user's own intervals: which samples they take, and what is said of those that take none."""

import logging
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from mtlib.cleaning.exclude import excluding, schedule_of
from mtlib.cli.one_recording import Task, process_file
from mtlib.cli.painter import Painter
from mtlib.errors import InputError
from mtlib.pipeline.station.lone_file import gather_alone, read_alone
from mtlib.settings.processing import Exclusion
from mtlib.settings.schema import Settings
from mtlib.survey.folder import load_survey
from mtlib.survey.tables.rows import Run
from mtlib.timeseries.channels import CHANNELS
from mtlib.timeseries.series import TimeSeries

NOON = 1709294400.0  # 2024-03-01T12:00:00Z


def run(start=None, rate=10.0, n=1000, names=CHANNELS, source="a.txt"):
    return TimeSeries({name: np.arange(n) + 2**24 for name in names}, rate, start, source=source)


def missing(record, name="ex"):
    return np.flatnonzero(np.isnan(record.samples[name][:])).tolist()


def test_a_interval_takes_its_start_and_not_its_end_and_spoils_nothing_else(caplog):
    caplog.set_level(logging.INFO)
    given = run(NOON + 0.1)
    intervals = [
        Exclusion(start="2024-03-01T09:00:00.4-03:00", end="2024-03-01T12:00:00.7Z", channels=["ex"]),
        Exclusion(start=0.5, end=0.8, channels=["ex"]),
    ]
    (result,) = excluding([given], intervals, "A")
    assert missing(result) == [3, 4, 5, 6, 7]
    assert missing(result, "ey") == missing(given) == []
    np.testing.assert_array_equal(result.samples["ex"][8:], given.samples["ex"][8:])
    assert "a.txt: samples excluded by the settings: 5 of ex (0.5%)" in caplog.text


@pytest.mark.parametrize(
    ("starts", "expected"),
    [
        ((None, None), [[998, 999], [0, 1]]),
        ((NOON + 500, None), [[998, 999], [0, 1]]),
        ((NOON, NOON + 101), [[998, 999], [0]]),
        ((NOON + 100, NOON), [list(range(20)), [100, 101]]),
    ],
)
def test_seconds_follow_the_clock_if_all_runs_are_dated_and_the_table_if_not(starts, expected):
    runs = excluding([run(starts[0]), run(starts[1], rate=1.0)], [Exclusion(start=99.8, end=102)], "A")
    assert [missing(record) for record in runs] == expected


@pytest.mark.parametrize(
    ("start", "interval", "message"),
    [
        (None, {"start": 100, "end": 200}, r"100 s to 200 s holds no sample of 'A' \(a.txt: 0 to 100 s\)"),
        (None, {"start": "2024-03-01", "end": "2024-03-02"}, "is dated, but there is no start for a.txt.*in seconds"),
        (NOON, {"start": "2023-03-01", "end": "2023-03-02"}, "no sample of 'A' .a.txt: 2024-03-01T12:00:00 to"),
        (NOON, {"start": 1, "end": 2, "channels": ["hz"]}, "is for hz, which 'A' did not record"),
    ],
)
def test_a_interval_that_takes_nothing_is_an_error_or_for_all_stations_a_warning(start, interval, message, caplog):
    runs = [run(start, names=("hx", "hy", "ex"))]
    with pytest.raises(InputError, match=message) as error:
        excluding(runs, [Exclusion(station="A", **interval)], "A")
    assert missing(excluding(runs, [Exclusion(**interval)], "A")[0]) == []
    assert caplog.messages[0].startswith(str(error.value)[:-1])


def test_a_dated_interval_applies_to_the_dated_runs_and_names_the_others(caplog):
    interval = Exclusion(station="A", start="2024-03-01T12:00:00", end="2024-03-01T12:00:00.2")
    assert [missing(record) for record in excluding([run(NOON), run(source="b.txt")], [interval], "A")] == [[0, 1], []]
    assert "no start for b.txt" in caplog.text


def test_a_run_too_short_to_use_is_off_the_schedule_but_its_seconds_count():
    schedule = schedule_of([run(n=50), run(source="b.txt")], [Exclusion(start=1, end=7, channels=["hz"])])
    assert (schedule.sources, schedule.offsets.tolist()) == (("b.txt",), [5])
    assert schedule.excluded.tolist() == [[0, CHANNELS.index("hz"), 0, 2]]


def test_a_survey_refuses_an_unknown_station(tmp_path, write_files):
    files = {"config/stations.csv": "station\nnorth1\n", "config/runs.csv": "station,path,rate\nnorth1,a.txt,1\n"}
    write_files(tmp_path, files | {"a.txt": "", "config/config.yaml": "exclude: [{station: nort1, start: 0, end: 1}]"})
    with pytest.raises(InputError, match=r"exclude: 'nort1' is not a station .* Did you mean 'north1'"):
        load_survey(tmp_path)


def test_one_recording_and_its_remote_each_take_their_own_intervals(tmp_path, write_half_space, caplog):
    here, far = (Run(name, str(write_half_space(tmp_path / name, rows=200)), 1.0) for name in ("here", "far"))
    intervals = [{"station": name, "start": k, "end": k + 1} for k, name in enumerate(("here", "far", None, "other"))]
    (local,), (remote,), _ = gather_alone(*read_alone(here, [far], None), Settings(exclude=intervals))
    assert (missing(local, "hx"), missing(remote.runs[0], "hx")) == ([0, 2], [1, 2])
    assert "the intervals of 'other' were not applied" in caplog.text


def test_excluding_a_fault_that_fills_most_of_the_record_recovers_the_earth(tmp_path, write_half_space):
    path = write_half_space(tmp_path / "site.txt", rows=8192)
    fields = np.loadtxt(path)
    fields[:6000, 3] *= 3  # a wrong gain is perfectly coherent, so no estimator can tell
    np.savetxt(path, fields)
    before = path.read_bytes()

    def rho(*intervals, diagnostics):
        out = tmp_path / str(len(intervals))
        task = Task(Run("site", str(path), 1.0), out)
        files = process_file(task, Settings(exclude=intervals), Painter(aside=False), **diagnostics)
        assert (out / "rejected.csv" in files, out / "diagnostics.png" in files) == (True, bool(diagnostics))
        assert set(files) == set(Path(out).iterdir())
        return pd.read_csv(out / "impedance.csv").rho_xy.median()

    assert rho(diagnostics={}) == pytest.approx(900, rel=0.1)
    interval = Exclusion(start=0, end=6000, channels=["ex"])
    assert rho(interval, diagnostics={"diagnostics": True}) == pytest.approx(100, rel=0.05)
    assert path.read_bytes() == before
