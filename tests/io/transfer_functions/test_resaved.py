"""Synthetic soundings, saved again as editors, pages and spreadsheets leave them."""

import csv
import io
import re

import numpy as np
import pytest

from mtlib.errors import InputError


def sheet(text, separator, split=str.split):
    rows, out = [split(line) for line in text.splitlines()], io.StringIO()
    width = max(map(len, rows))
    csv.writer(out, delimiter=separator).writerows(row + [""] * (width - len(row)) for row in rows)
    return out.getvalue()


EDITS = {
    "a mark on every line": lambda text: "".join("\ufeff\ufeff" + line for line in text.splitlines(True)),
    "copied from a page": lambda text: text.replace(" ", "\xa0").replace("\n", "\u200b\n"),
    "from a word processor": lambda text: re.sub('"(.*?)"', r"“\1”", re.sub(r"(?<= )-(?=\d)", "–", text)),
    "one column": lambda text: sheet(text, ",", lambda line: [line]),
    "tabs": lambda text: sheet(text, "\t"),
    "commas": lambda text: sheet(text, ","),
    "semicolons": lambda text: sheet(re.sub(r"(?<=\d)\.(?=\d+E)", ",", text), ";"),
}


@pytest.mark.parametrize("extension", ["edi", "zmm", "j"])
def test_a_sounding_is_the_same_however_it_is_saved(written, read_text, random_sounding, extension):
    text = written(given := random_sounding(1), extension).read_text()
    for name, edit in EDITS.items():
        found = read_text(edit(text))
        assert (found.site.name, found.site.latitude) == ("AB01", pytest.approx(given.site.latitude, abs=1e-4)), name
        np.testing.assert_allclose([*found.period, found.angle], [*given.period, given.angle], 1e-6, err_msg=name)
        np.testing.assert_allclose([found.values, found.errors], [given.values, given.errors], 1e-3, err_msg=name)


@pytest.mark.parametrize("row", ["2,5 3,5 4,5 -999. 1", "1,024.0 3.5 4.5 0.1 1"])
def test_a_comma_within_a_number_does_not_split_it(read_text, row):
    with pytest.raises(InputError, match=r"input, line 4: .* has a comma"):
        read_text(f"A\nZXY\n1\n{row}\n")


def test_an_emptied_cell_does_not_shift_its_row(read_text):
    with pytest.raises(InputError):
        read_text("A;;;;\nZXY;;;;\n1;;;;\n2.5;;4.5;0.1;1\n")


def test_a_count_among_commas_is_not_a_value(read_text):
    found = read_text(">HEAD\n>FREQ,//,2\n4.0,0.5\n>ZXYR,//2,\n1.0,1.0\n>ZXYI //2,\n1.0,1.0\n>END\n")
    assert found.period.tolist() == [0.25, 2]
