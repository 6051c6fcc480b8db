"""Damaged copies of sound files end in a result, or in an error that names the file."""

import os
import random
import re

import numpy as np
import pytest

from mtlib.errors import InputError
from mtlib.io.calibration import read_response
from mtlib.io.recordings import describe, files_of
from mtlib.station.records import read_records
from mtlib.survey.rows import Run

ROUNDS = int(os.environ.get("MTLIB_FUZZ_ROUNDS", "1000"))
TOKENS = [
    b"",
    b"0",
    b"-1",
    b"nan",
    b"inf",
    b"1e308",
    b"1e-320",
    b"9" * 30,
    b"99999",
    b"1,5",
    b"#",
    b"\n",
    b"\0",
    b"\xff",
]
TOKENS += [
    b"MS",
    b"L2",
    b"AP",
    b"Ex",
    b"off",
    b"ttf",
    b"Chopper Off",
    b'"',
    b";",
    "²".encode(),
    b"../x",
    b"1e29",
    b"1e-29",
]


def damaged(data, rng, binary):
    data = bytearray(data)
    for _ in range(rng.randint(1, 3)):
        at, kind = rng.randrange(min(len(data), binary or len(data)) + 1), rng.random()
        words = [] if binary else list(re.finditer(rb"[^\s,]+", bytes(data)))
        if kind < 0.05:
            del data[at:]
        elif kind < 0.3 or not words:
            data[at : at + 4] = rng.choice([rng.randbytes(4), bytes(4), b"\xff" * 4])
        elif kind < 0.85:
            data[slice(*rng.choice(words).span())] = rng.choice(TOKENS)
        else:
            lines = bytes(data).split(b"\n")
            lines.insert(rng.randrange(len(lines)), lines.pop(rng.randrange(len(lines))))
            data = bytearray(b"\n".join(lines))
    return bytes(data)


def write_mth5(path):
    with pytest.importorskip("h5py").File(path, "w") as file:
        stage = file.create_group("Survey/Filters/zpk/coil")
        stage["poles"], stage["zeros"], stage.attrs["units_in"] = [-1 + 0j], [0j], np.bytes_("nT")
        channel = file.create_dataset("Survey/Stations/A/1/hx", data=np.arange(8))
        channel.attrs.update(sample_rate=1, filters=np.bytes_('[{"name": "coil", "applied": true}]'))


@pytest.mark.slow
@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize(
    ("target", "named"),
    [
        ("x.sp", "x.asc"),
        ("x.clk", "x.asc"),
        ("sensors/MFS06042.TXT", "x.asc"),
        ("sensors/t.rsp", "x.asc"),
        ("a_Ex.ats", "a_Ex.ats"),
        ("a_Hx.ats", "a_Ex.ats"),
        ("202010040000.txt", "202010040000.txt"),
        ("S_201004000000.BX", "S_201004000000.BX"),
        ("recorder.ini", "S_201004000000.BX"),
        ("a.h5", "a.h5"),
        ("r.csv", None),
    ],
)
def test_a_damaged_file_gives_a_result_or_a_clear_error(make, tmp_path, write_files, target, named):
    filters = [("MS", "MFS06042.TXT on 0.8 4 8192"), ("L2", "1 2 1.4"), ("BC", "1 1 0"), ("RI", "t.rsp")]
    files = {
        "x.asc": "1 2 3 4\n" * 3,
        "x.clk": "1.\n20 10 4 0 0 0\n20 10 3 0 0 0\n",
        "x.sp": make.sp(clock="1 1e-6", hx_filters=filters),
        "sensors/MFS06042.TXT": "\n".join(make.table().splitlines()[:10]),
        "sensors/t.rsp": "% f re im\n0.1 1 2\n1 3 4\n",
        "202010040000.txt": make.lemi(range(4)),
        "202010040001.txt": make.lemi(range(4, 6)),
        "S_201004000000.BX": "1\n2\n3\n4\n",
        "S_201004000002.BX": "5\n6\n",
        "recorder.ini": "channel_0_samplerate=2\n",
        "r.csv": "frequency_hz,amplitude,phase_deg\n0.1,2,90\n1,2,45\n10,1,0\n",
    }
    write_files(tmp_path, files)
    for channel in ("Ex", "Hx"):
        make.ats(tmp_path / f"a_{channel}.ats", channel, range(9), sensor="MFS06", ends=(-9, 0, 0, 9, 0, 0))
    if target == "a.h5":
        write_mth5(tmp_path / target)
    sound, rng, outcomes = (tmp_path / target).read_bytes(), random.Random(target), set()
    for _ in range(ROUNDS):
        (tmp_path / target).write_bytes(damaged(sound, rng, {"ats": 0xB0, "h5": len(sound)}.get(target.split(".")[1])))
        try:
            if named:
                assert files_of(tmp_path / named)[0] == tmp_path / named
                describe([tmp_path / named], [])
                for record in read_records([Run("A", named)], [], tmp_path):
                    assert 0 < record.rate < np.inf
                    assert len({len(values) for values in record.samples.values()}) == 1
            else:
                assert np.isfinite(read_response(target, tmp_path).values).all()
            outcomes.add("result")
        except InputError as error:
            assert any(name in str(error) for name in (os.path.basename(target), named or target, "MFS06042", "t.rsp"))
            assert re.search(r"[.:] [A-Za-z].*\.$", str(error)), "no remedy follows"
            outcomes.add("error")
    assert "result" in outcomes
    assert "error" in outcomes or target == "a_Hx.ats"  # a damaged sibling is left out, with a note
