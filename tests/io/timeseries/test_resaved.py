"""Synthetic recordings and calibration tables, saved again as editors, pages and spreadsheets leave them."""

import re

import numpy as np
import pytest

from mtlib.errors import InputError
from mtlib.io.calibration import read_table
from mtlib.io.timeseries import read, recognise
from mtlib.io.timeseries.phoenix.recmeta import number, recmeta_of

HZ = np.array([0.5, 1.0])
VALUES = np.arange(-40, 40).reshape(-1, 4) * 1.25
ROWS = "".join(" ".join(f"{value:.2f}" for value in row) + "\n" for row in VALUES)


def sheet(text, separator, cell=str):
    rows = [line.split() for line in text.splitlines()]
    width = max(map(len, rows)) + 1
    return "".join(separator.join([*map(cell, row), *[""] * (width - len(row))]) + "\n" for row in rows)


EDITS = {
    "a mark on every line": lambda text: "".join("\ufeff\ufeff" + line for line in text.splitlines(True)),
    "a mark saved as Windows-1252": lambda text: "ï»¿" + text,
    "copied from a page": lambda text: text.replace(" ", "\xa0").replace("\n", "\u200b\n"),
    "dashes": lambda text: re.sub(r"(?<!\w)-", "–", text),
    "zeros at the end": lambda text: text + "\0" * 9,
    "commas": lambda text: sheet(text, ",", lambda cell: f'"{cell}"' if "," in cell else cell),
    "quoted cells": lambda text: sheet(text, ",", '"{}"'.format),
    "semicolons": lambda text: sheet(text, ";", lambda cell: re.sub(r"(?<=\d)\.(?=\d)", ",", cell)),
}


def summary(path):
    (run,) = read(path)
    sensors = [(each.scale, each.azimuth, each.dipole_m) for each in run.metadata.sensors.values()]
    responses = [
        each(HZ) for sensor in run.metadata.sensors.values() if sensor.response and (each := sensor.response())
    ]
    samples = {name: values[:] for name, values in run.samples.items()}
    return recognise(path), run.rate, run.start, repr(run.site), run.metadata.declination, sensors, responses, samples


@pytest.mark.parametrize("edit", EDITS)
@pytest.mark.parametrize("kind", ["text", "lemi424", "iaga2002", "emtf"])
def test_a_recording_is_the_same_however_it_is_saved(make, tmp_path, write_files, kind, edit):
    files = {
        "text": {"x.txt": "hx hy ex ey\n" + ROWS},
        "lemi424": {"x.txt": make.lemi(range(9)).replace("238.148", "-238.148")},
        "iaga2002": {"x.sec": make.iaga(VALUES, "HEZF", comments=["DECBAS -5700 (Baseline"])},
        "emtf": {
            "x.asc": ROWS,
            "x.clk": "0.25\n20 10 04 00 00 00\n",
            "x.sp": make.sp(0.25, -20.5, hx_filters=[("AP", "table")]),
            "table": "0.1 1.5 -10.5\n0.7 2.5 -20.5\n2 3.5 -30.5\n",
        },
    }[kind]
    write_files(tmp_path, files)
    expected = summary(path := tmp_path / next(iter(files)))
    assert expected[0] == kind
    for name, text in files.items():
        (tmp_path / name).write_bytes(EDITS[edit](text).encode())
    np.testing.assert_equal(summary(path), expected)


TABLES = {
    "Metronix": ("Chopper On\n0.5 0.002 80.5\n1 0.002 -70.5\n", [1, 2], [80.5, -70.5]),
    "antenna.cal": ("AMT antenna 0.125\n2254 1.5 1500.5 2.5 -140.5\n", [1.5, 2.5], np.degrees([1.5005, -0.1405])),
    "Zonge": ("frequency real imaginary\n0.5 0 1.5\n1 0 -2.5\n", [1.5, 2.5], [90, -90]),
    "CSV": ("frequency_hz amplitude phase_deg\n0.5 1.5 80.5\n1 2.5 -70.5\n", [1.5, 2.5], [80.5, -70.5]),
}


@pytest.mark.parametrize("edit", EDITS)
@pytest.mark.parametrize("kind", TABLES)
def test_a_calibration_is_the_same_however_it_is_saved(tmp_path, kind, edit):
    text, amplitude, phase = TABLES[kind]
    (tmp_path / "table").write_bytes(EDITS[edit](text).encode())
    np.testing.assert_allclose(read_table(tmp_path / "table").values, amplitude * np.exp(1j * np.radians(phase)))


@pytest.mark.parametrize("heading", ["Chopper On", "frequency real imaginary"])
@pytest.mark.parametrize("row", ["1,000\t0.5\t8.5", "1.000;0,5;8,5", '"1,000",0.5,8.5'])
def test_a_thousand_hertz_is_not_read_as_one(tmp_path, heading, row):
    (tmp_path / "table").write_text(f"{heading}\n10 2 80\n{row}\n")
    with pytest.raises(InputError, match=r"table, line 3: found '1[.,]000"):
        read_table(tmp_path / "table")


@pytest.mark.parametrize("row", ["2020-10-04 12:00:0{}\u202fAM,1,2,3,4", "2020-10-04\xa000:00:0{},1,2,3,4\t\t"])
def test_stamps_may_hold_any_space_and_tabs_may_trail(make, tmp_path, row):
    (tmp_path / "x.csv").write_bytes("\n".join(["time,hx,hy,ex,ey", *map(row.format, range(9)), ""]).encode())
    (run,) = read(tmp_path / "x.csv")
    assert (run.rate, run.start, run.samples["ey"][:].tolist()) == (1, make.start, [4] * 9)


def test_phoenix_json_may_be_named_in_capitals_and_spell_its_numbers(tmp_path):
    text = '{"layout": {"a": "−20.5", "b": true, "c": [1], "d": 1e999}}'
    (tmp_path / "RECMETA.JSON").write_bytes(text.replace(" ", "\xa0").encode())
    assert [number(recmeta_of(tmp_path).layout, key) for key in "abcd"] == [-20.5, 1, None, None]


def test_a_rate_in_recorder_ini_may_be_quoted(tmp_path, write_files):
    write_files(tmp_path, {"S201004000000.BX": "1\n2\n", "recorder.ini": 'channel_0_samplerate = "10"\n'})
    assert read(tmp_path / "S201004000000.BX")[0].rate == 10
