from pathlib import Path

import numpy as np
import pytest

from mtlib.errors import InputError
from mtlib.pipeline.station.reading import open_runs
from mtlib.settings.schema import Settings
from mtlib.survey import paths
from mtlib.survey.demo import config_files, write_demo, write_recording
from mtlib.survey.demo_origin import COMMENT, is_demo
from mtlib.survey.folder import load_survey
from mtlib.survey.tables.rows import Run, Station

LEAST = {
    paths.STATIONS: "station\nA\n",
    paths.RUNS: "station,path,rate\nA,a.txt,4\n",
    "a.txt": "1 2 3 4 5\n6 7 8 9 10\n",
}


@pytest.fixture
def load(tmp_path, write_files):
    def load(**tables):
        files = LEAST | {getattr(paths, name.upper()): text for name, text in tables.items()}
        return load_survey(write_files(tmp_path, files))

    return load


def test_the_least_survey_needs_no_settings_or_channels(load):
    survey = load()
    assert survey.settings == Settings()
    assert survey.stations == {"A": Station("A")}
    assert survey.runs == {"A": (Run("A", "a.txt", 4.0),)}
    assert survey.channels == {"A": ()}


def test_a_table_may_be_untidy(load, caplog):
    survey = load(stations="\ufeff Latitude , STATION,crew,\r\n\r\n-7.5, A ,north,\r\n,,,\r\n")
    assert survey.stations == {"A": Station("A", latitude=-7.5)}
    assert "not used: crew" in caplog.text


@pytest.mark.parametrize("start", ["1970-01-02", "1970-01-02T00:00:00Z", "1970-01-01 21:00:00-03:00"])
def test_times_are_in_utc_and_rates_may_be_fractions(load, start):
    (run,) = load(runs=f"station,path,rate,start\nA,a.txt,1/60,{start}\n").runs["A"]
    assert (run.start, run.rate) == (86400, 1 / 60)


@pytest.mark.parametrize("name", ["A 1", "001", "1e3", "NA", "a_b", "São João", "=1+1", "<b>", "a,b"])
def test_a_name_stays_text(load, name):
    survey = load(stations=f'station\n"{name}"\n', runs=f'station,path,rate\n"{name}",a.txt,1\n')
    assert list(survey.stations) == list(survey.runs) == [name]


@pytest.mark.parametrize("name", ["../x", "..", ".", "a/b", "a\\b", "{x}", "a\nb", "é" * 101])
def test_a_name_that_cannot_be_a_folder_is_refused_by_name(load, name):
    with pytest.raises(InputError) as error:
        load(stations=f'station\n"{name}"\n')
    assert f"station cannot be {name!r}: it names a folder" in str(error.value)


@pytest.mark.parametrize(
    ("table", "text", "expected"),
    [
        ("stations", "", "is empty"),
        ("stations", "station,lattitude\nA,1\n", "line 1: there is no such column as 'lattitude'. Did you mean 'lat"),
        ("stations", "station,station\nA,A\n", "line 1: the column 'station' is there twice"),
        ("stations", "station,latitude\n\nA,91\n", "line 3: latitude cannot be '91': it should be less than or"),
        ("stations", "station,latitude\nA,1,5\n", "line 2: 3 cells under 2 columns"),
        ("stations", "station,elevation\nA,inf\n", "line 2: elevation cannot be 'inf'"),
        ("stations", "station\nA\nA\n", "line 3: 'A' would share a folder with 'A'"),
        ("stations", "station,remote\nA,A\n", "line 2: 'A' is its own remote"),
        ("stations", "station,remote\nA,R\n", "line 2: 'R' is not a station"),
        ("stations", "station\nA\nB\n", "line 3: 'B' has no recording"),
        ("stations", "station,transfer_function\nA,\nB,a.edi\n", "line 3: there is no file a.edi"),
        ("runs", "station,path\nA,a.txt\n", "line 2: rate is empty, and a.txt does not give it"),
        ("runs", "station,rate\nA,1\n", "line 1: the header lacks path"),
        ("runs", "station,path,rate\nA,a.txt\n", "line 2: rate is empty"),
        ("runs", "station,path,rate\nA,a.txt,1/0\n", "line 2: rate cannot be '1/0'"),
        ("runs", "station,path,rate\nA,b.txt,1\n", "line 2: there is no file b.txt"),
        ("runs", "station,path,rate\nA,{b}.txt,1\n", "line 2: path cannot be '{b}.txt'"),
        ("runs", "station,path,rate\nA,a.txt,1\nA,./a.txt,1\n", "line 3: ./a.txt is already a run"),
        ("runs", "station,path,rate,start\nA,a.txt,1,3/4/2020\n", "line 2: start cannot be '3/4/2020'"),
        ("channels", "station,channel\na,ex\n", "line 2: 'a' is not a station of config/stations.csv. Did you mean"),
        ("channels", "station,channel\nA,ez\n", "line 2: channel cannot be 'ez'"),
        ("channels", "station,channel\nA,ex\nA,Ex\n", "line 3: ex has an earlier row"),
        ("channels", "station,channel,scale\nA,ex,0\n", "line 2: scale cannot be '0'"),
        ("channels", "station,channel,dipole\nA,ex,50\n", "Did you mean 'dipole_m'?"),
        ("channels", "station,channel,dipole_m\nA,ex,-50\n", "line 2: dipole_m cannot be '-50'"),
        ("channels", "station,channel,dipole_m\nA,hx,50\n", "line 2: hx is magnetic"),
        ("channels", "station,channel,response\nA,hx,coil.txt\n", "line 2: The response 'coil.txt'"),
    ],
)
def test_a_mistake_is_named_once_with_its_place(load, table, text, expected):
    with pytest.raises(InputError) as error:
        load(**{table: text})
    (message,) = str(error.value).splitlines()
    assert f"{table}.csv" in message
    assert expected in message


def test_names_that_are_one_folder_on_macos_are_refused(load):
    with pytest.raises(InputError, match="'a' would share a folder with 'A'"):
        load(stations="station\nA\na\n")


def test_the_tables_need_not_share_an_encoding_or_a_separator(tmp_path, write_files):
    write_files(tmp_path, LEAST | {paths.RUNS: "station,path,rate\nSão,a.txt,4\n"})
    (tmp_path / paths.STATIONS).write_bytes("station;declination\nSão;-20,5\n".encode("latin-1"))
    assert load_survey(tmp_path).stations == {"São": Station("São", declination=-20.5)}


def test_the_mistakes_of_all_files_come_together(load):
    with pytest.raises(InputError) as error:
        load(settings="presset: x", stations="station,latitude\nA,north\n", runs="station,path,rate\nA,b.txt,1\n")
    assert all(name in str(error.value) for name in ("config.yaml", "stations.csv, line 2", "runs.csv, line 2"))


def test_rows_become_calibrated_records(load, tmp_path):
    (tmp_path / "flat.csv").write_text("frequency_hz,amplitude,phase_deg\n0.1,2,90\n10,2,90\n")
    survey = load(
        runs="station,path,rate,columns\nA,a.txt,4,ex ey Hx Hy Hz\n",
        channels="station,channel,azimuth,scale,dipole_m,response\nA,ex,10,-2,50,\nA,hx,,,,flat.csv\nA,hy,,,,MFS-06\n",
    )
    (record,) = [run.span() for run in open_runs(survey.runs["A"], survey.channels["A"], tmp_path)]
    gain = {name: record.calibration_of(name).gain(np.array([4.0]))[0] for name in record.samples}
    assert survey.files("A") == ["a.txt", "flat.csv"]
    assert record.samples["hx"].tolist() == [3, 8]
    assert (record.rate, record.azimuth("ex"), record.azimuth("ey")) == (4, 10, 90)
    assert (gain["ex"], gain["ey"], gain["hx"]) == pytest.approx((-40, 1, -0.5j))
    assert abs(gain["hy"]) == pytest.approx(np.sqrt(2) / 800, rel=1e-4)  # the coil's corner is at 4 Hz


def test_the_checkout_holds_the_demo_survey():
    root = Path(__file__).parents[2]
    for name, text in config_files(paths.SYNTHETIC_RECORDING).items():
        assert (root / name).read_text("utf-8") == text
    assert "synthetic" in load_survey(root).settings.label.lower()
    assert is_demo(load_survey(root))


@pytest.mark.parametrize(
    ("first_line", "longitude", "expected"),
    [
        (COMMENT.format(station="syn01"), -50, True),
        (COMMENT.format(station="syn01"), -51, False),
        (COMMENT.format(station="syn02"), -50, False),
        ("Synthetic data: station syn01 of mtlib's demo, at 128 Hz", -50, False),  # over release 18e1079's layers
        ("my own recording", -50, False),
    ],
)
def test_only_the_demos_own_recordings_have_a_known_truth(tmp_path, write_files, first_line, longitude, expected):
    files = {
        paths.STATIONS: f"station,latitude,longitude\nsyn01,-23,{longitude}\n",
        paths.RUNS: "station,path,rate\nsyn01,recordings/syn01.txt,128\n",
        "recordings/syn01.txt": f"# {first_line}\n{LEAST['a.txt']}",
    }
    assert is_demo(load_survey(write_files(tmp_path, files))) == expected


def test_the_demo_overwrites_nothing(tmp_path, write_files):
    with pytest.raises(InputError, match="not an empty folder"):
        write_demo(write_files(tmp_path, LEAST))
    assert (tmp_path / paths.STATIONS).read_text() == LEAST[paths.STATIONS]


def test_only_demo_stations_are_generated(tmp_path):
    with pytest.raises(InputError, match="'mine' is not a demo station"):
        write_recording(tmp_path / "mine.txt", "mine")


def test_stations_that_the_settings_name_are_checked_with_the_other_mistakes(load):
    settings = (
        "profile: {stations: [A, a]}\nstatic_shift: {factors: {B: [1, 2]}}\n"
        "inversion: {models: {C: {resistivity: [10]}}}\n"
    )
    with pytest.raises(InputError) as caught:
        load(settings=settings, runs="station,path,rate\nA,missing.txt,4\n")
    missing, profile, factors, models = str(caught.value).splitlines()
    assert "missing.txt" in missing
    assert profile == "The setting profile.stations: 'a' is not a station of config/stations.csv. Did you mean 'A'?"
    assert factors.startswith("The setting static_shift.factors: 'B' is not a station")
    assert models.startswith("The setting inversion.models: 'C' is not a station")
