"""Synthetic observatory files, all made from one field in geographic axes."""

import gzip

import numpy as np
import pytest

from mtlib import read_recording
from mtlib.errors import InputError
from mtlib.io.timeseries import recognise
from mtlib.pipeline.station.lone_file import read_alone, remote_run_of, run_of
from mtlib.pipeline.station.reading import open_runs
from mtlib.survey.folder import load_survey
from mtlib.survey.new import write_survey
from mtlib.survey.tables.rows import Run

X, Y, Z = FIELD = np.array([[20500], [-3400], [47000]]) + 40 * np.random.default_rng(0).standard_normal((3, 12))
DECBAS = "DECBAS               210300  (Baseline declination value in"  # 9.5 degrees west


def elements(names, baseline=0.0):
    h, f, d = np.hypot(X, Y), np.linalg.norm(FIELD, axis=0), np.arctan2(Y, X) - np.radians(baseline)
    known = {
        "X": X,
        "Y": Y,
        "Z": Z,
        "F": f,
        "G": 0 * f,
        "D": 60 * np.degrees(d),
        "I": 60 * np.degrees(np.arcsin(Z / f)),
    }
    known |= {"H": h * np.cos(d), "E": h * np.sin(d)} if "E" in names else {"H": h}
    return np.column_stack([known[name] for name in names])


def read(folder, text, **options):
    (folder / "a.sec").write_text(text)
    return read_recording(folder / "a.sec", **options)


def geographic(record):
    a, b = np.radians([record.azimuth("hx"), record.azimuth("hy")])
    hx, hy, hz = (record.samples[name] for name in ("hx", "hy", "hz"))
    return np.array([hx * np.cos(a) + hy * np.cos(b), hx * np.sin(a) + hy * np.sin(b), hz])


@pytest.mark.parametrize("names", ["XYZF", "XYZG", "FZYX", "HDZF", "DHZF", "HEZF", "EHZF", "DHIF", "DIFG"])
@pytest.mark.parametrize("baseline", [0, -9.5])
def test_any_elements_give_the_same_field(make, tmp_path, names, baseline):
    comments = [DECBAS if baseline else "DECBAS 000000", "Reported HDZF until 2019; D in degrees; sample rate 8 Hz"]
    comments.append("DECBAS 2019 was revised")
    (record,) = read(tmp_path, make.iaga(elements(names, baseline), names, 60, comments=comments))
    np.testing.assert_allclose(geographic(record), FIELD, atol=0.25)  # 0.005 minutes of I are 0.2 nT of Z
    assert (record.rate, record.start, record.notes) == (1 / 60, make.start, ())
    assert (record.site.latitude, record.site.longitude, record.site.elevation) == pytest.approx(
        (40.137, -105.236, 1682)
    )


def test_a_whole_declination_does_not_get_the_baseline_twice(make, tmp_path):
    (record,) = read(tmp_path, make.iaga(elements("HDZF"), "HDZF", comments=[DECBAS]))
    np.testing.assert_allclose(geographic(record), FIELD, atol=0.05)
    assert "taken to include it" in record.notes[0]


def test_unknown_axes_draw_a_warning(make, tmp_path):
    assert "no DECBAS" in read(tmp_path, make.iaga(elements("HEZF", 7), "HEZF"))[0].notes[0]


def test_missing_values_and_rows_keep_their_places(make, tmp_path):
    values = elements("HDZF")
    values[1, 0], values[2, 1], values[3, 2], values[:, 3] = 99999, 99999.99, 88888, 88888
    text = make.iaga(values, "HDZF", skip=[5, 6]).replace("\n2020-10-04 00:00:09", "\n # a remark\n2020-10-04 00:00:09")
    (record,) = read(tmp_path, text[:-2].replace("|\n", "| seen\n"))
    expected = FIELD[:, :11].copy()
    expected[:2, 1:3] = expected[2, 3] = expected[:, 5:7] = np.nan
    np.testing.assert_allclose(geographic(record), expected, atol=0.05)
    assert all(words in " ".join(record.notes) for words in ("lacks 2 rows", "last line is no whole row"))


def test_daily_files_join_and_fill_a_new_survey(make, tmp_path):
    values, data = elements("XYZF"), tmp_path / "data"
    data.mkdir()
    days = [make.iaga(values[:6], step=60, first=-360), make.iaga(values[6:], step=60)]
    (data / "abc20201003vmin.min").write_text(days[0])
    (data / "abc20201004vmin.min.gz").write_bytes(gzip.compress(days[1].encode()))
    write_survey(tmp_path / "survey", [data])
    survey = load_survey(tmp_path / "survey")
    assert survey.stations["ABC"].latitude == 40.137
    for (record,) in (
        [run.span() for run in open_runs(survey.runs["ABC"], [], tmp_path / "survey")],
        read(tmp_path, "".join(days)),
    ):
        np.testing.assert_allclose(geographic(record), FIELD, atol=0.01)
        assert (record.start, record.notes) == (make.start - 360, ())


def test_a_year_between_rows_costs_no_memory(make, tmp_path):
    text = make.iaga(elements("XYZF")).replace("2020-10-04 00:00:1", "2021-10-04 00:00:1")
    assert [len(record) for record in read(tmp_path, text)] == [10, 2]


def test_an_observatory_is_the_magnetic_field_of_a_telluric_station(make, tmp_path):
    fields = make.voltages(1, [0, 90, 0, 90], lambda hz: 100 + 0 * hz, 1e5)
    h, d = np.hypot(20000 + fields["hx"], fields["hy"]), np.degrees(np.arctan2(fields["hy"], 20000 + fields["hx"]))
    (tmp_path / "h.sec").write_text(make.iaga(np.column_stack([h, 60 * d, 0 * h + 88888, h]), "HDZF"))
    np.savetxt(tmp_path / "e.txt", np.column_stack([fields["ex"], fields["ey"]]), header="ex ey")
    assert make.misfit(open_runs([Run("A", "h.sec"), Run("A", "e.txt", 1, make.start)], [], tmp_path)) < 0.03


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("00:00:05.000", "00:00:03.000", "line 14: the time is before"),
        ("00:00:05.000", "00:00:04.000", "line 14: the time is that of the row above"),
        ("00:00:05.000", "00:00:05.300", "line 14: the time is off the grid of 1 s"),
        ("00:00:05.000 278", "00:00:05.000 278 x", "line 14: found"),
        ("ABCD", "ABCV", "line 8: the columns ABCH ABCV ABCZ ABCF do not give"),
        ("  20", "    ", "line 8: the horizontal field is about"),
        ("DATE", "# DATE", "no line DATE TIME DOY"),
    ],
)
def test_a_fault_is_named(make, tmp_path, old, new, message):
    values = elements("HDZF") - [700, 0, 0, 0]
    with pytest.raises(InputError, match=rf"a\.sec.*{message}"):
        read(tmp_path, make.iaga(values, "HDZF").replace(old, new))


@pytest.mark.parametrize("title", ["# Format IAGA-2002", "Converted from IAGA-2002", " Format   IAGA-2002  |"])
def test_a_mention_of_the_format_leaves_text_as_text(tmp_path, title):
    rows = "".join(f"2020-10-04 00:00:{k:02d}.000 278 {k % 3} 2 3 4\n" for k in range(20))
    (tmp_path / "a.txt").write_text(f"{title}\nDATE TIME DOY Bx By Ex Ey\n{rows}")
    assert recognise(tmp_path / "a.txt") == "text"


@pytest.mark.parametrize("kind", ["iaga", "lemi", "named text", "counted text", "bare text"])
def test_the_local_rate_and_columns_serve_only_a_remote_that_lacks_its_own(make, tmp_path, kind):
    rows = "1 2 3 4\n5 6 7 9\n"
    text, rate, hx = {
        "iaga": (make.iaga(elements("XYZF"), step=60), 1 / 60, round(X[0], 2)),
        "lemi": (make.lemi(range(3)), 1, 50000),
        "named text": (f"# sample rate: 2 Hz\nhy hx hz ex\n{rows}", 2, 2),
        "counted text": ("t hx hy\n0 7 1\n1 8 1\n2 6 1\n", 16, 7),
        "bare text": (rows, 16, 3),
    }[kind]
    (tmp_path / "local.txt").write_text(rows)
    (tmp_path / "far.txt").write_text(text)
    local = run_of(tmp_path / "local.txt", 16, None, ("ex", "ey", "hx", "hy"))
    _, (far,) = read_alone(local, [remote_run_of(tmp_path / "far.txt", None, None, None, local)], None)
    (remote,) = far.runs
    assert (remote.rate, remote.span().samples["hx"][0]) == (rate, hx)
    assert remote_run_of(tmp_path / "far.txt", 4, None, None, local).rate == 4
