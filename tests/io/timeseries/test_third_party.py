"""The formats that need mt-io. All files but the Orange Box's are synthetic, laid out as mt-io's source reads them."""

import gzip
import os
import re
import struct
import subprocess
import sys
import warnings
from datetime import UTC, datetime
from importlib.resources import files
from importlib.util import find_spec

import numpy as np
import pytest
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st
from scipy.signal import butter, freqs

import mtlib
from mtlib.errors import InputError
from mtlib.io.timeseries import describe, files_of, read, recognise

START = datetime(2020, 10, 4, tzinfo=UTC).timestamp()
NAMES = ("hx", "hy", "hz", "ex", "ey")
COUNTS = np.random.default_rng(0).integers(-(2**22), 2**22, (8000, 5))
HZ = np.geomspace(1e-4, 1, 9)


def with_mt_io(test):
    return pytest.mark.slow(pytest.mark.skipif(not find_spec("mt_io"), reason="needs mt-io")(test))


def at(second):
    return datetime.fromtimestamp(START + second, UTC)


def three_bytes(values, order):
    wide = np.ascontiguousarray(values, f"{order}i4").view(np.uint8).reshape(-1, 4)
    return (wide[:, :3] if order == "<" else wide[:, 1:]).tobytes()


def save(path, data):
    path.parent.mkdir(exist_ok=True)
    path.write_bytes(data)
    return path


def mtu5a(folder, seconds=range(20), saturated=(), **changes):
    """150 Hz, with the inputs in the order ex ey hx hy hz."""
    table = {"SNUM": 1690, "SITE": "A1", "LATG": "2230.000,S", "LNGG": "04515.000,W", "ELEV": 600, "FSCV": 6.4}
    table |= {"EGN": 40, "HGN": 12, "HATT": 0.233, "HNOM": 1000.0, "EXLN": 80.0, "EYLN": 50.0, "EAZM": 10.0}
    table |= {"HAZM": 20.0, "CHEX": 1, "CHEY": 2, "CHHX": 3, "CHHY": 4, "CHHZ": 5} | changes
    codes = {int: "<i", float: "<d"}
    cells = {k: v.encode() if isinstance(v, str) else struct.pack(codes[type(v)], v) for k, v in table.items()}
    save(folder / "1690A04A.TBL", b"".join(k.encode().ljust(12, b"\0") + v.ljust(13, b"\0") for k, v in cells.items()))
    data = b""
    for index, second in enumerate(seconds):
        time, flags = at(second), (3, 2) if second in saturated else (0, 0)
        data += bytes([time.second, time.minute, time.hour, time.day, time.month, 20, 0, 20])
        data += struct.pack("<2H6BH12x", 1690, 150, 5, 32, *flags, 0, 3, 150)
        data += three_bytes(COUNTS[150 * index : 150 * index + 150, [3, 4, 0, 1, 2]], "<")
    return save(folder / "1690A04A.TS4", data)


def lemi423(folder, rows=range(4000), rate=2000):
    lines = ["%LEMI423 #0036", "%FIRMWARE Ver.2.1", "%MADE in UKRAINE", " ", "%Date 2020/10/04", "%Time 00:00:00"]
    lines += ["%Ubat 12.5V", "%Current 100mA", "%Free 30000MB", "%Lat 2230.000,S", "%Lon 04515.000,W", "%Alt 600,m 12"]
    lines += [" ", *(f"%Km{axis} = 3e-06" for axis in "xyz"), "%Ke1 = 2e-04", "%Ke2 = 4e-04", ""]
    body = (struct.pack("<IH5i4x", int(START) + row // rate, row % rate, *COUNTS[row]) for row in rows)
    return save(
        folder / f"{int(START) + rows[0] // rate}.B423", "\r\n".join(lines).encode().ljust(1024) + b"".join(body)
    )


def lemi417(folder, blocks=range(20)):
    data = b""
    for block in blocks:
        data += b"L417\x12" + bytes.fromhex(f"{at(16 * block):%y%m%d%H%M%S} 22300600 53 0045150000 57 00 0060")
        data += bytes([4, 125, 30, 80, 50, 0, 0])
        for row in COUNTS[16 * block : 16 * block + 16]:
            data += three_bytes(row[:3], "<") + struct.pack("<4i5x", *row[3:], 0, 0)
    return save(folder / "A1.B01", data)


def nims(folder, counts=COUNTS[:1600], damaged=()):
    """E is stored negated. A stamp starts two blocks after the one that it dates, whose status is 0."""
    lines = [">" * 20, "SITE NAME: Synthetic", '"A1b"  <-- CODE + RUN LETTER', "1-3; 1-3  <-- SYSTEM BOX I.D."]
    lines += ["80  10 <-- N-S Ex WIRE LENGTH (m)", "80  100 <-- E-W Ey WIRE LENGTH (m)", "COMMENTS: none", " "]
    data, letters = "\r".join(lines).encode(), " " * 12
    letters += "$GPRMC,000010,A,2230.0000,S,04515.0000,W,000.0,000.0,041020,021.0,W*00"
    letters += "$GPGGA,000010,2230.0000,S,04515.0000,W,1,08,1.0,600.0,M,0.0,M,,*00"
    for second, rows in enumerate(counts.reshape(-1, 8, 5)):
        data += bytes(
            [second not in damaged, 131, second != 10, ord(letters[second : second + 1] or " "), second % 256]
        )
        data += bytes(4) + three_bytes(rows[:, :3], ">") + b"\0" + three_bytes(-rows[:, 3:], ">") + b"\0"
    return save(folder / "DATA.BIN", data)


def usgs(folder):
    lines = ["SurveyID: Synthetic", "SiteID: A1", "RunID: A1a", "SiteLatitude: -22.5", "SiteLongitude: -45.25"]
    lines += ["SiteElevation: 600", "AcqStartTime: 2020-10-04T00:00:00 UTC", "AcqStopTime: 2020-10-04T00:00:25 UTC"]
    lines += ["AcqSmpFreq: 4.000", "AcqNumSmp: 100", "Nchan: 5", "Channel coordinates relative to geographic north"]
    lines += ["ChnSettings:", "ChnNum ChnID InstrumentID Azimuth Dipole_Length", "1 Hx 7 9.0 0.0", "2 Ex 7 12.0 80.0"]
    lines += ["3 Hy 7 99.0 0.0", "4 Ey 7 102.0 50.0", "5 Hz 7 0.0 0.0", "MissingDataFlag: 1.000e+09", "DataSet:"]
    values = COUNTS[:100, [0, 3, 1, 4, 2]] / 100
    values[5, 1] = 1e9
    lines += ["Hx Ex Hy Ey Hz", *(" ".join(f"{value:15.7e}" for value in row) for row in values), ""]
    return save(folder / "A1.asc", "\n".join(lines).encode())


def orange_box(folder, number=0, second=0, claimed=100):
    data = f" {claimed:08X} \n{at(second).ctime()}\n 7A1".encode()
    for row in COUNTS[100 * number : 100 * number + 100] + 2**23:
        data += three_bytes(row[[0, 2, 1]], ">") + bytes(5) + three_bytes(row[[4, 3]], ">") + b" "
    return save(folder / f"A1-{number:03}.BIN", data + f" {at(second + 10).ctime()}\n".encode())


WRITERS = {"Phoenix MTU-5A": mtu5a, "LEMI-423": lemi423, "LEMI-417": lemi417, "NIMS": nims, "USGS ASCII": usgs}
WRITERS["Orange Box"] = orange_box


def table_of(run):
    return np.column_stack([run.samples[name] for name in NAMES])


def gains(run, hz=1.0):
    return [run.calibration_of(name).gain(np.array(hz)) for name in NAMES]


def place_of(run):
    return run.site.latitude, run.site.longitude


def told(runs):
    return " ".join(note for run in runs for note in run.notes)


@pytest.mark.parametrize("name", WRITERS)
def test_without_mt_io_the_message_names_the_format_and_the_command(tmp_path, monkeypatch, name):
    monkeypatch.setitem(sys.modules, "mt_io", None)
    path = WRITERS[name](tmp_path)
    assert recognise(path) == "mt-io"
    for attempt in (read, lambda path: describe([path])):
        with pytest.raises(InputError, match=f"{name} format.*pip install 'mt-io"):
            attempt(path)


def test_listing_finds_a_runs_files_with_no_library(tmp_path):
    for write in WRITERS.values():
        write(tmp_path)
    named = [orange_box(tmp_path, 1, 10), lemi423(tmp_path, range(4000, 8000)), mtu5a(tmp_path)]
    save(tmp_path / "B2-000.BIN", named[0].read_bytes())
    assert [[file.name for file in files_of(path)[1:]] for path in named] == [
        ["A1-000.BIN"],
        [f"{START:.0f}.B423"],
        ["1690A04A.TBL"],
    ]
    code = "import sys, mtlib.io.timeseries as t; [t.files_of(path) for path in sys.argv[1:]]; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code, *tmp_path.iterdir()], text=True).split()
    assert not {"numpy", "mt_io", "loguru"} & set(loaded)


@with_mt_io
def test_reading_prints_nothing_writes_nothing_and_asks_no_server(tmp_path):
    paths = [write(tmp_path) for write in WRITERS.values()]
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    code = (
        "import os, sys, mtlib\n"
        "sys.addaudithook(lambda event, _: event in ('urllib.Request', 'socket.connect') and os._exit(3))\n"
        "assert all(mtlib.read_recording(path) for path in sys.argv[1:])"
    )
    done = subprocess.run([sys.executable, "-c", code, *paths], capture_output=True, cwd=tmp_path)
    assert (done.returncode, done.stdout, done.stderr) == (0, b"", b"")
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


@with_mt_io
@pytest.mark.parametrize("name", WRITERS)
def test_a_header_has_the_start_and_rate_of_the_samples(tmp_path, name):
    (run,) = mtlib.read_recording(WRITERS[name](tmp_path / "A1"))
    (header,) = describe([tmp_path])
    assert (header.station, header.start, header.rate, run.start) == ("A1", START, run.rate, START)


@with_mt_io
@pytest.mark.parametrize("name", WRITERS)
def test_a_cut_file_gives_what_is_whole(tmp_path, name):
    path = WRITERS[name](tmp_path)
    (whole,) = mtlib.read_recording(path)
    path.write_bytes(path.read_bytes()[: int(0.91 * path.stat().st_size)])
    (cut,) = mtlib.read_recording(path)
    assert 0.8 * len(whole) < len(cut) < len(whole) and set(cut.notes) - set(whole.notes)
    np.testing.assert_array_equal(table_of(cut)[:-1], table_of(whole)[: len(cut) - 1])


@with_mt_io
@pytest.mark.parametrize("name", WRITERS)
def test_only_a_default_that_cannot_be_right_is_a_placeholder(tmp_path, name):
    coils, dipoles = dict.fromkeys(("hx", "hy", "hz"), "response"), dict.fromkeys(("ex", "ey"), "dipole_m")
    expected = {"Phoenix MTU-5A": coils, "LEMI-423": coils | dipoles, "Orange Box": dipoles}.get(name, {})
    run = mtlib.read_recording(WRITERS[name](tmp_path))[0]
    assert {channel: each.lacks for channel, each in run.calibration.items() if each.lacks} == expected


@with_mt_io
def test_mtu5a_has_mt_ios_counts_and_scales(tmp_path):
    from mt_io.phoenix.readers.mtu import MTUTSN, MTUTable

    (run,) = mtlib.read_recording(path := mtu5a(tmp_path))
    theirs, table = MTUTSN(path), MTUTable(path.with_suffix(".TBL"))
    theirs.read()
    assert np.array_equal(table_of(run), COUNTS[:3000]) and np.array_equal(table_of(run), theirs.ts[[2, 3, 4, 0, 1]].T)
    assert gains(run) == pytest.approx([table.magnetic_calibration] * 3 + [table.ex_calibration, table.ey_calibration])
    assert [run.azimuth(name) for name in NAMES] == [20, 110, 0, 10, 100] and place_of(run) == (-22.5, -45.25)
    assert "flat 1000 mV/nT" in told([run])


@with_mt_io
def test_mtu5a_bursts_are_runs_and_saturation_is_a_gap(tmp_path):
    runs = mtlib.read_recording(mtu5a(tmp_path, [0, 1, 120, 121, 240], saturated=[121]))
    assert [(run.start - START, len(run)) for run in runs] == [(0, 300), (120, 300), (240, 150)]
    assert np.isnan(table_of(runs[1])).sum(axis=0).tolist() == [0, 0, 0, 0, 150] and "saturated" in told(runs)


@with_mt_io
def test_mtu5a_needs_its_own_table(tmp_path):
    with pytest.raises(InputError, match=r"is of receiver 7, and 1690A04A\.TS4 of 1690"):
        read(path := mtu5a(tmp_path, SNUM=7))
    path.with_suffix(".TBL").unlink()
    with pytest.raises(InputError, match=r"no 1690A04A\.TBL"):
        read(path)


@with_mt_io
def test_lemi423_files_join_in_order_at_2000_hz(tmp_path):
    lemi423(tmp_path)
    (run,) = mtlib.read_recording(lemi423(tmp_path, [*range(4000, 5000), *range(5100, 8000)]))
    np.testing.assert_array_equal(table_of(run), np.where(np.arange(8000)[:, None] // 100 == 50, np.nan, COUNTS))
    assert (run.rate, place_of(run)) == (2000, (-22.5, -45.25))
    assert gains(run) == pytest.approx([3e-6] * 3 + [2e-7, 4e-7])
    assert all(words in told([run]) for words in ("skip 100 samples", "Give `response`", "Give `dipole_m`"))


@with_mt_io
def test_lemi417_is_in_field_units_and_loses_only_a_damaged_block(tmp_path):
    data = bytearray((path := lemi417(tmp_path)).read_bytes())
    data[512 * 10 + 6] = 0x77
    (run,) = mtlib.read_recording(save(path, data))
    expected = np.where(np.arange(320)[:, None] // 16 == 10, np.nan, COUNTS[:320] / 100)
    np.testing.assert_allclose(table_of(run) * gains(run), expected)
    assert (run.rate, run.calibration_of("ey").dipole_m) == (1, 50) and "512 bytes" in told([run])
    assert place_of(run) == pytest.approx((-22.501, -45.25))


@with_mt_io
def test_nims_has_butterworth_filters_and_magnetic_azimuths(tmp_path):
    from mt_io.nims import Response

    (run,) = mtlib.read_recording(nims(tmp_path, damaged=[190]))
    np.testing.assert_array_equal(table_of(run), np.where(np.arange(1600)[:, None] // 8 == 190, np.nan, COUNTS[:1600]))
    assert [run.azimuth(name) for name in NAMES] == [-21, 69, 0, -11, 79] and place_of(run) == (-22.5, -45.25)
    s, at_1_hz = 2j * np.pi * HZ, Response().time_delays_dict[1]
    for name, gain in zip(NAMES, gains(run, HZ), strict=True):
        counts = 100 if name[0] == "h" else 80e-6 * 4.096e8 * s / (s + 1 / 30000)
        low_pass = freqs(*butter(3 if name[0] == "h" else 5, 4 * np.pi, analog=True), 2 * np.pi * HZ)[1]
        assert 1 / gain == pytest.approx(counts * low_pass * np.exp(-s * (at_1_hz[name] + 3.5 / 8)), rel=1e-4)


@with_mt_io
def test_the_delays_of_a_nims_are_those_of_its_stationxml(tmp_path):
    (header,) = describe([nims(tmp_path)])
    for name, sensor in (("hx", "magnetometer"), ("ex", "electrode")):
        text = (files("mt_metadata") / f"data/stationxml/mtml_{sensor}_example.xml").read_text("utf-8")
        assert header.sensors[name].logger.delay == sum(map(float, re.findall("<Delay>(.*)</Delay>", text))) > 0


@with_mt_io
def test_usgs_ascii_keeps_all_figures_and_knows_a_missing_value(tmp_path):
    expected = COUNTS[:100] / 100
    expected[5, 3] = np.nan
    for path in (usgs(tmp_path), save(tmp_path / "A1.asc.gz", gzip.compress(usgs(tmp_path).read_bytes()))):
        (run,) = mtlib.read_recording(path)
        np.testing.assert_allclose(table_of(run) * gains(run), expected, rtol=1e-12)
        assert [run.azimuth(name) for name in NAMES] == [9, 99, 0, 12, 102]
        assert (*place_of(run), run.site.elevation, run.rate) == (-22.5, -45.25, 600, 4)


@with_mt_io
@pytest.mark.parametrize(
    "edit",
    [
        lambda text: text.replace("\n", "\r").encode("utf-16"),
        lambda text: text.replace("\n", "\r\r\n  ").encode() + b"\x1a",
        lambda text: text.replace(" -", " −").replace("2020-10-04T", "04.10.2020 ").encode(),
        lambda text: "".join(";".join(line.split()) + ";;\n" for line in text.splitlines()).encode(),
    ],
    ids=["UTF-16", "blank lines", "typed", "semicolons"],
)
def test_usgs_ascii_is_the_same_however_it_is_saved(tmp_path, edit):
    (expected,) = mtlib.read_recording(path := usgs(tmp_path))
    (run,) = mtlib.read_recording(save(path, edit(path.read_text())))
    np.testing.assert_array_equal(table_of(run), table_of(expected))
    assert (run.start, *place_of(run), run.notes) == (START, -22.5, -45.25, expected.notes)


@with_mt_io
@pytest.mark.parametrize(
    ("write", "old", "new", "message"),
    [
        (usgs, b"2020-10-04T", b"04/10/2020 ", "line 7: AcqStartTime .* ambiguous"),
        (usgs, b"-22.5", b"-22,5", "line 4: SiteLatitude .* a point for decimals"),
        (nims, b"80  10 ", b"80 m 10 ", "line 5: .* no units"),
        (nims, b"Synthetic", b"S\xe3o", "line 2: .* accented"),
        (nims, b"\r", b"\n", "line 1: .* an editor"),
    ],
)
def test_a_typed_header_that_mt_io_would_misread_is_named(tmp_path, write, old, new, message):
    path = write(tmp_path)
    with pytest.raises(InputError, match=f"{path.name}, {message}"):
        read(save(path, path.read_bytes().replace(old, new)))


@with_mt_io
def test_orange_box_files_join_and_a_header_may_claim_too_much(tmp_path):
    orange_box(tmp_path, 1, 10, claimed=0xFFFFFFFF)
    orange_box(tmp_path, 2, 3600)
    first, second = mtlib.read_recording(orange_box(tmp_path))
    assert np.array_equal(table_of(first), COUNTS[:200]) and second.start == START + 3600
    assert "holds 100 whole samples" in told([first])


@with_mt_io
def test_the_real_orange_box_is_stuart_shelfs_st62(field_data, tmp_path):
    """The means of ten samples there have a full scale of 25 mV on 20 m, and begin ten files earlier."""
    (tmp_path / "channels.csv").write_text("station,channel,scale,dipole_m\nA,ex,0.25,20\nA,ey,0.25,20\n")
    means = np.loadtxt(field_data / "stuart-shelf/ST62_1Hz.txt.gz", skiprows=2 + 36000, max_rows=7200)
    for path in sorted((field_data / "loggers/orange-box").glob("*.BIN")):
        (run,) = mtlib.read_recording(path, channels=tmp_path / "channels.csv")
        assert run.start == datetime(2009, 6, 16, 13, 28, 4, tzinfo=UTC).timestamp()
        assert (table_of(run) * np.real(gains(run))).reshape(-1, 10, 5).mean(axis=1) == pytest.approx(means, abs=1e-3)


SCRAPS = st.sampled_from([b"", b"0", b"-1", b"nan", b"\0\0", b"\xff" * 4, b"\n", b"1e999"]) | st.binary(max_size=3)


@with_mt_io
@pytest.mark.parametrize("name", WRITERS)
def test_damage_ends_in_a_result_or_a_message(tmp_path, name):
    path = WRITERS[name](tmp_path)
    sound = {file: file.read_bytes() for file in sorted(tmp_path.iterdir())}
    quiet = {"deadline": None, "database": None, "suppress_health_check": list(HealthCheck)}

    @settings(
        max_examples=int(os.getenv("MTLIB_FUZZ_ROUNDS", "60")), derandomize=True, phases=[Phase.generate], **quiet
    )
    @given(st.lists(st.tuples(st.sampled_from(list(sound)), st.floats(0, 1), SCRAPS), min_size=1, max_size=3))
    def attempt(edits):
        data = dict(sound)
        for file, where, scrap in edits:
            first = int(where**3 * len(data[file]))
            data[file] = data[file][:first] + (scrap and scrap + data[file][first + len(scrap) :])
        for file, each in data.items():
            file.write_bytes(each)
        with warnings.catch_warnings(action="error"):
            try:
                describe([tmp_path], [])
                for run in mtlib.read_recording(path):
                    assert 0 < len(run) < 10**5 and 0 < run.rate < np.inf
                    assert all(np.isfinite(run.calibration_of(each).gain(HZ)).all() for each in run.samples)
            except InputError as error:
                assert str(tmp_path) in str(error)

    attempt()
