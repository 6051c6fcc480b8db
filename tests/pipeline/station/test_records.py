"""The cache of a station's runs. The Metronix and text files are synthetic."""

import os
import shutil
import struct

import numpy as np
import pytest

from mtlib.errors import InputError
from mtlib.pipeline.station import records
from mtlib.pipeline.station.records import open_records, save_records
from mtlib.survey.tables.rows import Channel, Run

START = 1_600_000_000
COUNTS = {name: np.arange(20_000, dtype=np.int32) * k for k, name in enumerate(("hx", "hy", "ex", "ey"), 1)}
FILES = [f"card/a_{name}.ats" for name in COUNTS]
BINARY = Run("A", FILES[0])


def write_ats(name, counts, start=START):
    head = bytearray(1024)
    struct.pack_into("<HHIfId", head, 0, 1024, 80, len(counts), 128.0, start, 1e-4)
    struct.pack_into("<B2s6s", head, 0x25, 1, name.title().encode(), b"MFS06")
    with open(f"card/a_{name}.ats", "wb") as file:
        file.write(head + counts.astype("<i4").tobytes())


def save(*rows):
    save_records("records", rows or [BINARY], [Channel("A", "ex", dipole_m=50.0)], None, FILES)
    with open("records", "rb") as file:
        return file.read()


def loaded():
    with open_records("records") as runs:
        return [run.span() for run in runs]


@pytest.fixture(autouse=True)
def survey(tmp_path, monkeypatch):
    (tmp_path / "survey/card").mkdir(parents=True)
    monkeypatch.chdir(tmp_path / "survey")
    monkeypatch.setattr(records, "MOST_COPIED", 1000)
    for name, counts in COUNTS.items():
        write_ats(name, counts)


def test_long_binary_samples_are_not_copied_and_the_survey_may_move(tmp_path):
    first = save()
    assert len(first) < 4000
    os.chdir(shutil.copytree(tmp_path / "survey", tmp_path / "moved", copy_function=shutil.copy))
    shutil.rmtree(tmp_path / "survey")
    (run,) = loaded()
    np.testing.assert_equal(run.samples, COUNTS)
    assert (run.rate, run.start, run.calibration["ex"].dipole_m, save()) == (128, START, 50, first)


def test_short_ones_are_copied(monkeypatch):
    monkeypatch.setattr(records, "MOST_COPIED", 10**6)
    save()
    shutil.rmtree("card")
    np.testing.assert_equal(loaded()[0].samples, COUNTS)


def test_text_beside_binary_files_is_parsed_once():
    np.savetxt("hz.txt", np.arange(20_000), "%d", header="hz")
    np.savetxt("slow.txt", np.ones((10, 4)), "%d")
    assert 40_000 < len(save(Run("A", "slow.txt", 1.0), BINARY, Run("A", "hz.txt", 128.0, START))) < 46_000
    for file in ("hz.txt", "slow.txt"):
        os.remove(file)
    slow, fast = loaded()
    np.testing.assert_equal(fast.samples, COUNTS | {"hz": np.arange(20_000)})
    assert slow.samples["ey"].tolist() == [1] * 10


@pytest.mark.parametrize("counts", [COUNTS["ey"] + (np.arange(20_000) == 19_999), COUNTS["ey"][:10_000]])
def test_a_changed_sample_is_refused_and_changes_the_cache(counts):
    before = save()
    write_ats("ey", counts)
    with pytest.raises(InputError, match=r"ey of card/a_hx.ats has changed .* Run again"):
        loaded()
    assert save() != before


def test_a_file_that_changes_during_the_work_is_refused():
    save()
    with pytest.raises(InputError, match=r"card/a_hy.ats has changed"), open_records("records"):
        write_ats("hy", -COUNTS["hy"])
        os.utime("card/a_hy.ats", (START, START))  # whatever the resolution of the file system's clock
