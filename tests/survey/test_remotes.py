"""The cell `remote`, and what `auto` makes of who recorded when. All recordings are synthetic."""

import gzip
import math

import numpy as np
import pytest

from mtlib.errors import InputError
from mtlib.pipeline.jobs.resources import megabytes_and_minutes, recorded_values
from mtlib.pipeline.station.reading import open_runs
from mtlib.survey import paths
from mtlib.survey.folder import load_survey
from mtlib.survey.new import write_survey
from mtlib.survey.remotes import spans
from mtlib.survey.remotes.choice import MOST_AT_ONCE, MOST_IN_ALL, Array
from mtlib.survey.remotes.spans import Span, spans_of
from mtlib.survey.tables.rows import Run

DAY, ALL, ROW = 86400, ("hx", "hy", "hz", "ex", "ey"), "1 2 3 4 5\n"


@pytest.fixture
def load(tmp_path, write_files):
    """A survey in which A has this cell, and each of the others recorded with it."""

    def load(cell, others=("B", "C")):
        stations = f'station,remote\nA,"{cell}"\n' + "".join(f'"{name}"\n' for name in others)
        runs = "station,path,rate\n" + "".join(f'"{name}",a.txt,1\n' for name in ("A", *others))
        return load_survey(write_files(tmp_path, {paths.STATIONS: stations, paths.RUNS: runs, "a.txt": ROW * 100}))

    return load


@pytest.mark.parametrize(
    ("cell", "others", "names", "automatic"),
    [
        ("C;B", "BC", ["C", "B"], False),
        (" C ; B; ", "BC", ["C", "B"], False),
        ("auto", "BC", ["B", "C"], True),
        ("Auto", "BC", ["B", "C"], True),
        ("auto", "", [], True),
        ("auto", ["B", "auto"], ["auto"], False),
        ("B;C", ["B", "C", "B;C"], ["B;C"], False),
        (f"{'B' * 150};{'C' * 150}", ["B" * 150, "C" * 150], ["B" * 150, "C" * 150], False),
    ],
)
def test_a_cell_names_remotes_and_a_whole_name_comes_first(load, cell, others, names, automatic):
    survey = load(cell, others)
    assert (survey.remotes("A"), survey.is_auto("A")) == (names, automatic)


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        ("B;A", "'A' is its own remote"),
        ("B;D", "'D' is not a station"),
        ("B;B", "'B' is named twice"),
        ("B, C", "Put ; between several remotes: B;C"),
        ("B C", "Put ; between several remotes: B;C"),
        ("B;auto", "either auto alone, or names alone"),
        ("atuo", "Did you mean 'auto'"),
    ],
)
def test_a_mistake_in_the_cell_has_its_line_and_remedy(load, cell, message):
    with pytest.raises(InputError, match=f"stations.csv, line 2: .*{message}"):
        load(cell)


def test_names_that_spill_out_of_a_table_of_semicolons_are_told_so(load, tmp_path):
    load("B")
    (tmp_path / paths.STATIONS).write_text("station;remote;transfer_function\nA;B;C\nB\nC\n")
    with pytest.raises(InputError, match=r'line 2: .* put quotes round the cell: "B;C"'):
        load_survey(tmp_path)


def test_more_remotes_ask_for_more_where_they_are_all_at_hand(load):
    assert len(recorded_values(load("B;C"), "A")) == 3
    one, four = ([megabytes_and_minutes(rule, [1e9] * n, 5) for rule in ("detrend", "spectra")] for n in (2, 5))
    assert np.all(np.greater(four[0], one[0])) and four[1] == one[1]


def days(first, last, rate=1.0, channels=ALL):
    return [Span(first * DAY, (last - first) * DAY, rate, channels)]


def chosen(recorded, station="A", **east):
    places = {name: (0, east[name]) if name in east else (math.nan, math.nan) for name in recorded}
    return Array(recorded, places).remotes_of(station)


def test_only_those_that_recorded_h_at_the_same_time_are_chosen():
    recorded = {"A": days(0, 2), "later": days(2, 4), "part": days(1.5, 3), "E": days(0, 2, channels=("ex", "ey"))}
    recorded |= {"undated": [Span(None, 9 * DAY, 1, ALL)], "slow": days(0, 2, 1 / 60), "whole": days(-1, 3, 4.0)}
    assert chosen(recorded | {"unread": []}) == ["whole", "slow", "part"]
    assert chosen({"A": days(0, 1), "B": days(1, 2)}) == chosen({"A": [], "B": days(1, 2)}) == []


def test_a_relay_covers_the_whole_record_though_others_overlap_more():
    recorded = {"A": days(0, 10)} | {f"first {k}": days(0, 4) for k in range(9)}
    relay = {f"day {k}": days(k, k + 1) for k in range(4, 10)}
    found = chosen(recorded | relay)
    assert set(relay) < set(found) and len(found) == len(relay) + MOST_AT_ONCE
    assert len(chosen({"A": days(0, 30)} | {str(k): days(k, k + 1) for k in range(30)})) == MOST_IN_ALL


def test_the_remotes_of_a_large_array_grow_as_its_stations():
    array = Array({str(k): days(0, 1) for k in range(200)}, {str(k): (0, k / 100) for k in range(200)})
    assert {len(array.remotes_of(str(k))) for k in range(0, 200, 7)} == {MOST_AT_ONCE}
    # They lie apart from the station and from each other, so no one source of noise reaches them all.
    assert np.diff(sorted([0, *map(int, array.remotes_of("0"))])).min() >= 49


def test_each_rate_of_a_station_gets_a_remote_that_is_fast_enough():
    recorded = {"A": days(0, 9) + days(1, 1.01, 4096.0)} | {str(k): days(0, 9) for k in range(6)}
    assert "fast" in chosen(recorded | {"fast": days(1, 1.01, 4096.0)})


def test_a_station_with_no_h_gets_first_the_nearest_that_covers_it():
    recorded = {"A": days(0, 1, channels=("ex", "ey")), "brief": days(0, 0.1)}
    recorded |= dict.fromkeys(("far", "near", "nowhere"), days(0, 1))
    assert chosen(recorded, A=0, brief=0.001, near=0.01, far=1)[0] == "near"


def test_undated_runs_meet_only_each_other_and_those_of_one_length_first():
    recorded = {"A": [Span(None, 900, 1, ALL)], "longer": [Span(None, 1000, 1, ALL)], "dated": days(0, 1)}
    recorded |= {"two runs": [Span(None, 900, 1, ALL)] * 2, "same": [Span(None, 900, 1, ALL)]}
    assert chosen(recorded) == ["same", "longer"] and chosen(recorded, "two runs") == []


def stamped(first, rows, columns="hx,hy,hz,ex,ey"):
    times = np.datetime64("2024-03-01T00:00:00") + first + np.arange(rows)
    return f"# Synthetic\ntime,{columns}\n" + "".join(f"{time}Z{',1' * len(columns.split(','))}\n" for time in times)


@pytest.mark.parametrize(
    ("name", "text", "cells"),
    [
        ("a.txt", "Synthetic\n" + ROW * 300, {"rate": 4, "start": 100}),
        ("a.txt.gz", ROW * 300, {"rate": 4, "columns": ("ex", "ey", "-", "hx", "hy")}),
        ("a.csv", stamped(50, 300), {}),
        ("a.csv", stamped(50, 300), {"rate": 2, "start": 7}),
    ],
    ids=["title", "gzip", "stamps", "overruled"],
)
def test_a_span_is_what_reading_the_file_finds(tmp_path, name, text, cells):
    (tmp_path / name).write_bytes(gzip.compress(text.encode()) if name.endswith("gz") else text.encode())
    (span,), (run,) = spans_of(row := Run("A", name, **cells), tmp_path), open_runs([row], [], tmp_path)
    assert (*span[:3], set(span.channels)) == (run.start, len(run) / run.rate, run.rate, set(run.samples))


def test_the_length_of_a_large_text_file_is_judged_from_pieces(tmp_path):
    (tmp_path / "a.txt").write_text(ROW * 250_000 + "1000 2000 3000 4000 5000\n" * 100_000)
    assert spans_of(Run("A", "a.txt", 1), tmp_path)[0].seconds == pytest.approx(350_000, rel=0.02)


def test_spans_are_remembered_until_a_file_changes_and_a_damaged_one_is_no_remote(load, tmp_path, monkeypatch):
    assert load("auto", "B").remotes("A") == ["B"] and not (tmp_path / ".snakemake").exists()
    assert load_survey(tmp_path, remembers=True).remotes("A") == ["B"]
    with monkeypatch.context() as patch:
        patch.setattr(spans, "spans_of", None)
        assert load_survey(tmp_path).remotes("A") == ["B"]
    (tmp_path / "a.txt").write_text("no samples\n")
    assert load_survey(tmp_path).remotes("A") == []


def test_new_writes_auto_where_stations_overlap_and_tells_of_a_station_with_no_h(tmp_path, write_files):
    files = {
        "A.csv": stamped(0, 600),
        "B.csv": stamped(300, 600),
        "later.csv": stamped(900, 600),
        "undated.txt": ROW * 600,
    }
    files |= {"E.csv": stamped(0, 200, "ex,ey"), "lone.csv": stamped(5000, 200, "ex,ey")}
    told = "\n".join(write_survey(tmp_path / "survey", [write_files(tmp_path / "data", files)]))
    rows = [line.split(",") for line in (tmp_path / "survey" / paths.STATIONS).read_text().splitlines()]
    assert {row[0] for row in rows if row[4] == "auto"} == {"A", "B", "E"}
    needed, optional = told.split("To fill in:")[1].split("To fill in where it applies:")
    assert "lends its hx and hy (lone)" in needed and "lends its hx and hy (E)" in optional
    assert "or auto (undated)" in optional


def test_new_writes_auto_where_an_overlap_hangs_on_a_rate_still_to_be_filled_in(tmp_path, write_files):
    files = {f"{name}.txt": f"# start: 2024-03-01T00:0{k}:00Z\n" + ROW * 300 for k, name in enumerate("AB")}
    write_survey(folder := tmp_path / "survey", [write_files(tmp_path / "data", files)])
    for rate, remotes in ((1, ["B"]), (8, [])):
        rows = (folder / paths.RUNS).read_text()
        (folder / paths.RUNS).write_text(rows.replace(".txt,", f".txt,{rate}"))
        assert load_survey(folder).remotes("A") == remotes
        (folder / paths.RUNS).write_text(rows)
