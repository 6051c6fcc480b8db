import csv

import numpy as np
import pytest

from mtlib.io import tables
from mtlib.io.tables import write_table


def cells(path):
    with open(path, encoding="utf-8", newline="") as file:
        return list(csv.reader(file))


def test_numbers(tmp_path, monkeypatch):
    monkeypatch.setattr(tables, "ROWS_A_WRITE", 2)
    columns = {"x": [-1 / 3, np.nan, -0.0], "y": np.float32([0.1, 2, 3]), "n": [2**53 + 1, -2, 0], "ok": [True] * 3}
    write_table(tmp_path / "t.csv", columns)
    assert (tmp_path / "t.csv").read_bytes() == b"x,y,n,ok\n-0.333333333,0.1,9007199254740993,1\n,2,-2,1\n0,3,0,1\n"


def test_text_is_kept(tmp_path):
    names = ["São João", "001", 'a,"b"', "two\nlines", "", "100%s", "<b>", "a;b"]
    write_table(tmp_path / "t.csv", {"station": names})
    assert cells(tmp_path / "t.csv") == [["station"], *([name] for name in names)]


@pytest.mark.parametrize("name", ["=1+1", "+1", "-x", "@A1", "\t=1", " =1"])
def test_text_is_never_a_formula(tmp_path, name):
    write_table(tmp_path / "t.csv", {name: [name]})
    assert cells(tmp_path / "t.csv") == [["'" + name]] * 2


def test_no_rows_leaves_the_header(tmp_path):
    write_table(tmp_path / "t.csv", {"a": [], "b": []})
    assert cells(tmp_path / "t.csv") == [["a", "b"]]


@pytest.mark.parametrize(("columns", "error"), [({"a": [1], "b": [1, 2]}, ValueError), ({"a": [1j]}, TypeError)])
def test_a_bad_table_leaves_no_file(tmp_path, columns, error):
    with pytest.raises(error):
        write_table(tmp_path / "t.csv", columns)
    assert not list(tmp_path.iterdir())
