"""A logger's folder in place of a file. The recordings are synthetic ATSS runs over 100 ohm m."""

import json
import re
import shutil
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import mtlib
from mtlib.api import station as api
from mtlib.cli import main
from mtlib.errors import InputError
from mtlib.io.timeseries.binary import OnDisk
from mtlib.pipeline.station.reading import open_runs
from mtlib.survey.folder import load_survey
from mtlib.survey.new import write_survey
from mtlib.survey.tables.rows import Run

START = datetime(2026, 3, 1, tzinfo=UTC).timestamp()


def write_run(folder, rate=8, rows=4096, after=0, latitude=-6.0, coil=""):
    """A run that starts `after` s into the survey. Those of one start and rate share their field."""
    h = np.random.default_rng([rate, after]).standard_normal((2, rows))
    z = np.sqrt(5j * 100 * np.fft.rfftfreq(rows, 1 / rate))
    e = np.fft.irfft([z, -z] * np.fft.rfft(h[::-1]), rows)
    folder.mkdir(parents=True, exist_ok=True)
    for at, (name, values) in enumerate(zip(("Ex", "Ey", "Hx", "Hy"), (*e, *h), strict=True)):
        path = folder / f"001_ADU-08e_C00{at}_T{name}_{rate}Hz.atss"
        values.tofile(path)
        sensor = coil if name[0] == "H" else ""
        header = {
            "datetime": f"{datetime.fromtimestamp(START + after, UTC):%Y-%m-%dT%H:%M:%S}",
            **{"latitude": latitude, "longitude": -38.0 if latitude else 0, "elevation": 0, "tilt": 0},
            **{"azimuth": 90 * (name[1] == "y"), "units": "mV/km" if name[0] == "E" else "mV" if coil else "nT"},
            "sensor_calibration": {"sensor": sensor, "serial": 7, "chopper": 1, "f": [], "a": [], "p": []},
        }
        path.with_suffix(".json").write_text(json.dumps(header))
    return folder


def litter(card):
    """Tables of four and five columns, as a recording in plain text has."""
    noise, count = np.random.default_rng(0).standard_normal((1000, 4)), np.arange(1, 1001)
    (card / "LOG").mkdir()
    np.savetxt(card / "LOG/0001.txt", noise)
    np.savetxt(card / "volts.dat", np.column_stack([count, noise]))
    np.savetxt(card / "1234.txt", noise[:40])
    header = "period,zxy_re,zxy_im,zyx_re,zyx_im"
    np.savetxt(card / "truth.csv", np.column_stack([count, noise]), delimiter=",", header=header, comments="")
    (card / "job.json").write_text('{"rate": 8}')
    write_run(card / "$RECYCLE.BIN/old/run_001", rows=64)


def summary(runs):
    return [(run.rate, run.start - START, len(run)) for run in runs]


def notes(runs):
    return "\n".join(note for run in runs for note in run.notes)


@pytest.fixture
def card(tmp_path):
    write_run(tmp_path / "card/stations/A1/run_001")
    litter(tmp_path / "card")
    return tmp_path / "card"


@pytest.mark.parametrize("depth", ["", "stations", "stations/A1", "stations/A1/run_001"])
def test_a_folder_at_any_depth_is_its_station(card, monkeypatch, depth):
    monkeypatch.chdir(card / depth)
    for path in (".", card / depth):
        (run,) = mtlib.read_recording(path)
        assert (run.site.name, run.notes, len(run)) == ("A1", (), 4096)
        assert all(type(channel) is np.ndarray for channel in run.samples.values())


def test_results_inside_the_card_are_no_data_the_next_time(card, tmp_path, monkeypatch):
    far = write_run(tmp_path / "far/run_001", latitude=-7).parent
    before = {path: path.read_bytes() for path in card.rglob("*.*") if path.is_file()}
    monkeypatch.chdir(card)
    for out in ("out", "."):
        assert main(["process", ".", "--remote", str(far), "--threads=1", "--out", out]) == 0
    assert Path("out/impedance.csv").read_bytes() == Path("impedance.csv").read_bytes()
    assert pd.read_csv("impedance.csv").rho_xy.median() == pytest.approx(100, rel=0.02)
    assert {path: path.read_bytes() for path in before} == before
    told = "\n".join(write_survey(card / "survey", [card]))
    assert list(load_survey(card / "survey").stations) == ["A1"]
    assert "logs, tables or results" in told and "Nothing has to be filled in." in told
    write_survey(tmp_path / "again", [card / "out"])
    assert "A1" in load_survey(tmp_path / "again").stations


def test_a_result_does_not_overwrite_a_recording_in_the_folder(tmp_path, write_half_space, capsys):
    before = write_half_space(tmp_path / "impedance.csv").read_bytes()
    assert main(["process", str(tmp_path), "--rate=1", "--threads=1", "--out", str(tmp_path)]) == 1
    assert "would overwrite the recording" in capsys.readouterr().err
    assert (tmp_path / "impedance.csv").read_bytes() == before


def test_channels_stay_on_disk_if_asked_and_give_the_same_sounding(card, monkeypatch):
    on_disk = mtlib.read_recording(card, in_memory=False)
    assert isinstance(on_disk[0].samples["hx"], OnDisk)
    estimate, handed = api.estimate_station, []
    monkeypatch.setattr(api, "estimate_station", lambda runs, *rest: handed.extend(runs) or estimate(runs, *rest))
    assert mtlib.process(on_disk).z == pytest.approx(mtlib.process(mtlib.read_recording(card)).z, nan_ok=True)
    assert [isinstance(run.samples["hx"], np.ndarray) for run in handed] == [False, True]


def test_several_stations_are_refused_by_name_but_runs_csv_may_choose(card):
    write_run(card / "stations/B2/run_001", rows=2000)
    with pytest.raises(InputError, match=r"2 stations: 'A1', 'B2'.*mtlib new(.|\n)*B2: \S+stations/B2"):
        mtlib.read_recording(card)
    assert summary(open_runs([Run("B2", "card")], [], card.parent)) == [(8, 0, 2000)]
    with pytest.raises(InputError, match="None is named 'C'"):
        open_runs([Run("C", "card")], [], card.parent)


def test_a_folder_of_logs_alone_is_refused(card):
    shutil.rmtree(card / "stations")
    with pytest.raises(InputError, match="No recording was found"):
        mtlib.read_recording(card, rate=8)


def test_text_is_a_station_on_its_own_or_in_a_survey_but_no_part_of_a_loggers(card, tmp_path, write_half_space):
    write_half_space(tmp_path / "text/B.txt")
    litter(tmp_path / "text")
    assert [run.site.name for run in mtlib.read_recording(tmp_path / "text", rate=1)] == ["B"]
    shutil.copy(tmp_path / "text/B.txt", card)
    assert re.search(r"not used: \S+B.txt\. To", notes(mtlib.read_recording(card)))
    assert "Stations with recordings (2): B, A1." in write_survey(tmp_path / "survey", [card])


def test_false_starts_are_skipped_but_not_bursts_nor_the_end_of_a_run(tmp_path):
    runs = [(8, 80, 0), (256, 512, 50), (8, 4096, 100), (8, 40, 612), (256, 512, 700), (2, 20, 800), (256, 512, 3)]
    for at, run in enumerate(runs):
        write_run(tmp_path / f"A/run_00{at}", *run)
    read = mtlib.read_recording(tmp_path / "A")
    assert summary(read) == [(256, 50, 512), (256, 700, 512), (8, 100, 4136)]
    told = "\n".join(write_survey(tmp_path / "survey", [tmp_path / "A"]))
    skipped = [("run_000", "10"), ("run_006", "2"), ("run_005", "10")]
    for text in (told, notes(read)):
        assert re.findall(r"(run_\d+)\S+ was skipped as a false start: it lasts (\d+) s", text) == skipped
    assert "A: 2 runs at 256 Hz, 2 runs at 8 Hz; hx hy ex ey; at -6.00000, -38.00000" in told
    assert summary(open_runs(load_survey(tmp_path / "survey").runs["A"], [], tmp_path / "survey")) == summary(read)
    asked = open_runs([Run("A", "A"), Run("A", "A/run_000/001_ADU-08e_C000_TEx_8Hz.atss")], [], tmp_path)
    assert (8, 0, 80) in summary(asked) and "run_000" not in notes(asked)


def test_a_schedule_of_short_runs_is_kept(tmp_path):
    for at, rows in enumerate([4096, 200, 200, 200]):
        write_run(tmp_path / f"run_00{at}", rows=rows, after=1000 * at)
    assert len(mtlib.read_recording(tmp_path)) == 4


def test_a_damaged_run_costs_only_itself(card):
    for header in write_run(card / "stations/A1/run_002", after=1000).glob("*.json"):
        header.write_text("{")
    runs = mtlib.read_recording(card)
    assert summary(runs) == [(8, 0, 4096)] and re.search(r"Left out: \S+run_002", notes(runs))
    shutil.rmtree(card / "stations/A1/run_001")
    with pytest.raises(InputError, match="run_002"):
        mtlib.read_recording(card, rate=8)
    with pytest.raises(InputError, match="No recording or transfer function"):
        write_survey(card.parent / "survey", [card])


def test_a_receiver_that_was_moved_is_two_stations(tmp_path):
    """The first run has no fix yet, the second strays by 11 m, and a false start still holds the old position."""
    runs = [(2000, 0, 0), (2000, 1000, -6), (2000, 2000, -6.0001), (2000, 9000, -6.01), (16, 19990, -6.02)]
    for at, (rows, after, latitude) in enumerate([*runs, (2000, 20000, -6.03)]):
        write_run(tmp_path / f"A/run_00{at}", 8, rows, after, latitude)
    assert "is the station 'A_2', since it lies 1112 m from 'A'" in "".join(write_survey(tmp_path / "s", [tmp_path]))
    survey = load_survey(tmp_path / "s")
    found = {name: (row.latitude, len(survey.runs[name])) for name, row in survey.stations.items()}
    assert found == {"A": (-6, 3), "A_2": (-6.01, 1), "A_3": (-6.03, 1)}
    with pytest.raises(InputError, match="3 stations"):
        mtlib.read_recording(tmp_path / "A")
    assert "1112 m from" in notes(open_runs([Run("A", "A/run_001"), Run("A", "A/run_003")], [], tmp_path))


def test_folders_named_for_a_recording_or_a_rate_do_not_split_a_station(tmp_path):
    runs = {"000000": (16, 0, -6), "000100": (2000, 60, -6), "010000": (2000, 3600, -6), "020000": (2000, 7200, -7)}
    for time, run in runs.items():
        write_run(tmp_path / f"card/10128_2026-03-01-{time}", 8, *run)
    for rate in (8, 64):
        write_run(tmp_path / f"card/B/{rate}Hz", rate)
    write_survey(tmp_path / "s", [tmp_path / "card"])
    counts = {name: len(rows) for name, rows in load_survey(tmp_path / "s").runs.items()}
    assert counts == {"10128_2026-03-01-000100": 2, "10128_2026-03-01-020000": 1, "B": 2}


def test_new_lists_a_missing_calibration_and_a_missing_channel(tmp_path):
    for file in list(write_run(tmp_path / "A/run_001", coil="MFS-06e").glob("*TEy*")):
        file.unlink()
    told = "\n".join(write_survey(tmp_path / "survey", [tmp_path / "A"]))
    assert "A: no ey was found." in told
    assert re.search(r"To fill in:\n  config/channels.csv: response of hx hy \(A\)\n    .*theory", told)
    assert "responses of" not in told


def test_a_folder_in_runs_csv_gives_its_files_and_a_run_in_it_may_have_its_own_scale(card, write_files):
    write_run(card / "stations/A1/run_002", after=1000)
    tables = {"config/stations.csv": "station\nX\n", "config/runs.csv": "station,path\nX,.\n"}
    tables["config/channels.csv"] = "station,channel,scale,run\nX,ex,3,stations/A1/run_002\nX,ex,2,.\n"
    write_run(card / "results/copy/run_001")
    survey = load_survey(write_files(card, tables))
    assert sorted(survey.files("X")) == sorted(str(each.relative_to(card)) for each in card.glob("stations/*/*/*"))
    runs = open_runs(survey.runs["X"], survey.channels["X"], card)
    assert [(run.site.name, run.calibration["ex"].scale) for run in runs] == [("X", 2), ("X", 3)]
    with pytest.raises(InputError, match="LOG is not a run of 'X'"):
        load_survey(write_files(card, {"config/channels.csv": "station,channel,scale,run\nX,ex,3,LOG\n"}))


def test_links_to_runs_are_followed_and_a_loop_is_not(card, tmp_path):
    (card / "stations/A1/run_002").symlink_to(write_run(tmp_path / "elsewhere/run_002", after=1000))
    (card / "stations/up").symlink_to(tmp_path)
    assert summary(mtlib.read_recording(card)) == [(8, 0, 4096), (8, 1000, 4096)]


def test_a_real_phoenix_card_gives_its_run_and_its_bursts_and_names_the_wrong_coil(field_data, tmp_path):
    card = field_data / "loggers/phoenix-mtu5c"
    runs = mtlib.read_recording(card, in_memory=False)
    assert [(run.rate, len(run)) for run in runs] == [(150, 54750), *[(24000, 48000)] * 12]
    assert "is that of coil 53495" in "\n".join(write_survey(tmp_path, [card]))


def test_real_stations_in_one_folder_are_told_apart_without_their_false_starts(field_data, tmp_path):
    pytest.importorskip("pymseed")
    told = "\n".join(write_survey(tmp_path, [field_data / "adelaide"]))
    survey = load_survey(tmp_path)
    assert list(survey.stations) == ["BP02", "BP03"] and told.count("false start") == 2
    assert [len(open_runs(runs, [], tmp_path)) for runs in survey.runs.values()] == [1, 1]
    with pytest.raises(InputError, match="2 stations: 'BP02', 'BP03'"):
        mtlib.read_recording(field_data / "adelaide")
