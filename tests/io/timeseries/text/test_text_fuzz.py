"""Damaged text ends in a result or an InputError: never another exception, and never a warning."""

import contextlib
import gzip
import math
import os
import random
import re

import pytest

from mtlib.errors import InputError
from mtlib.io.timeseries.text import body, describe_text, read_text
from mtlib.survey.config.settings_file import load_settings
from mtlib.survey.tables.read import read_rows
from mtlib.survey.tables.rows import Channel, Run, Station

SCRAPS = [
    *"\n\r\t ,;|\"'#%.-+:/eD0159[]{}()&*!?<>=\\\0\x1a\x0c\x85\xa0\u2028²٣é",
    *["", "NaN", "inf", "1e999", "1e308", "-1e308", "1e-320", "9" * 40, "#N/A", "time", "hx", "year", "0000", "1,234"],
    *[
        "\n\n",
        "2024-02-30",
        "24:00",
        "<<: ",
        "&a ",
        "*a",
        "!!int ",
        "? ",
        "- ",
        "---\n",
        "null",
        '"\\U99999999"',
        "1/0",
    ],
]


def rows(form):
    return "".join(form.format(k=k, v=k * 37 % 11) + "\n" for k in range(10, 22))


RECORDINGS = [
    "# rate 2 Hz; start 2024-03-15T12:00:00\n# Bx_nT By_nT Ex_V/m Ey\n" + rows("{v} 2.5 3 4D1"),
    "Title\nDatum;Zeit;hx;hy;ex;ey\n;;nT;nT;mV;mV\n" + rows("15.03.2024;12:00:{k},5;{v},5;2;;4"),
    "time,hx,flag,ex\n" + rows('2024-03-15T12:00:{k}Z,{v},ok,"4"'),
    "t (ms)\thx\tey\n" + rows("{k}\t{v}\t4"),
    "year,doy,hour,min,sec,ex\n" + rows("2024,75,1,2,{k},{v}"),
    rows("2024 03 15 12 00 {k} {v} 2 3 4 5"),
    rows("0.{k} {v} 2 3 4 5"),
    rows("{v} 2 3 4 5"),
    rows("{v}"),
]
TABLES = [
    'sep=;\nstation;latitude;longitude;elevation;remote\n"São";-23,5;45,25°;1.250,5;B\nB;1;2;3;\n',
    "station,path,rate,start,columns\nA,a.txt,1/60,15/03/2024 12:00,hx hy\nB,b,4,2024-03-15T12:00:00+01:00,\n",
    "station\tchannel\tazimuth\tscale\tdipole_m\tresponse\nA\tex\t10\t-1e3\t50\tmfs06\n",
]
SETTINGS = [
    "preset: thesis\nlabel: 'a'\nperiods: {shortest: 1, longest: 1e3}\ngrid:\n  lengths: &a [128, 256]\n"
    "  orders: {128: *a}\n",
    "estimator: huber\ncompare: [default]\nexclude:\n- station: A\n  start: 2024-03-15T12:00:00Z\n  end: 2024-03-16\n"
    "- {start: 1, end: 2, channels: [ex]}\n",
]


def damaged(text, rng):
    parts = re.findall(r"\w+|\W", text)
    for _ in range(rng.choice([1, 1, 2, 4, 12])):
        at = rng.randrange(len(parts))
        action = rng.random()
        if action < 0.15:
            old, new = parts[at], rng.choice(SCRAPS)
            parts = [new if part == old else part for part in parts]
        elif action < 0.25:
            parts = parts[: at + 1] + parts[rng.randrange(len(parts) + 1) :]
        elif action < 0.3:
            parts = parts[: at + 1]
        else:
            parts[at] = rng.choice(["", parts[at]]) + rng.choice(SCRAPS)
    data = "".join(parts).encode(rng.choice(["utf-8"] * 5 + ["utf-16", "cp1252"]), "replace")
    data = bytearray(gzip.compress(data, mtime=0) if rng.random() < 0.05 else data)
    if data and rng.random() < 0.1:
        data[rng.randrange(len(data))] = rng.randrange(256)
    return data


def recording(path, rng):
    columns = rng.choice([None, None, None, ["ex"], ["time", "hx", "-", "ex"], ["hx", "hy", "hz", "ex", "ey"]])
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(body, "PIECE", rng.choice([40, 2**20]))
        patch.setattr(body, "KERNEL_FROM_BYTES", rng.choice([0, 2**20]))
        found = read_text(path, columns)
        (length,) = {len(values) for values in found.samples.values()}
        assert length and (math.isnan(found.rate) or 0 < found.rate < float("inf"))
        with contextlib.suppress(InputError):
            assert describe_text(path, columns).channels == tuple(found.samples)


def table(path, rng):
    mistakes = []
    found = [row for kind in (Station, Run, Channel) for row in read_rows(path, kind, mistakes)]
    assert all(str(path) in mistake for mistake in mistakes)
    if not found:
        raise InputError(str(path))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "rounds", [150, pytest.param(int(os.getenv("MTLIB_FUZZ_ROUNDS", "3000")), marks=pytest.mark.slow)]
)
@pytest.mark.parametrize(
    ("parse", "seeds"),
    [(recording, RECORDINGS), (table, TABLES), (lambda path, rng: load_settings(path), SETTINGS)],
    ids=["recording", "table", "settings"],
)
def test_damage_ends_in_a_result_or_a_clear_error(tmp_path, parse, seeds, rounds):
    path, refused = tmp_path / "damaged", 0
    for seed in range(rounds):
        rng = random.Random(seed)
        path.write_bytes(damaged(rng.choice(seeds), rng))
        try:
            parse(path, rng)
        except InputError as error:
            assert str(path) in str(error)
            refused += 1
    assert 0 < refused < rounds
