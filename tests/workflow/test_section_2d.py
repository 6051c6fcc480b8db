"""A tiny synthetic line over a half-space, from its soundings to a 2-D section, and into the report and out again."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import mtlib
from mtlib.sounding import Site, diagonal_covariance
from mtlib.survey import paths
from mtlib.synthetic import Earth

pytestmark = pytest.mark.slow
SETTINGS = "label: Synthetic\nstrike: {angle: 0}\nsection_2d: {target: 1.1}\n"


@pytest.fixture
def line(tmp_path, write_files, survey_folder):
    rng, clean = np.random.default_rng(0), Earth().sounding(np.geomspace(0.1, 10, 4))
    errors = 0.02 * np.abs(clean.values[:, [1, 1, 2, 2, 0, 0]]) + [0, 0, 0, 0, 0.01, 0.01]
    rows = "".join(f"s{k},s{k}.edi\n" for k in range(3))
    write_files(tmp_path, {paths.SETTINGS: SETTINGS, paths.STATIONS: f"station,transfer_function\n{rows}"})
    for k in range(3):
        values = clean.values + errors * (rng.normal(size=(*errors.shape, 2)) @ [1, 1j]) / np.sqrt(2)
        noisy = replace(clean, values=values, covariance=diagonal_covariance(errors))
        mtlib.write_sounding(tmp_path / f"s{k}.edi", replace(noisy, site=Site(f"s{k}", -20, 30 + 0.02 * k)))
    return survey_folder(tmp_path)


def inverted_at(line):
    return json.loads((line.folder / paths.PROVENANCE / "survey/invert_2d.json").read_text())["finished"]


def reports_a_section(line):
    return 'id="section-2d"' in (line.folder / paths.REPORT).read_text("utf-8")


def test_the_target_builds_only_the_section_and_agrees_with_python(line):
    assert "The 2-D section: " in line.run("section_2d")
    made = line.results()
    assert set(paths.SECTION_2D_RESULTS) <= made.keys()
    assert not made.keys() & {paths.REPORT, paths.STATIC_SHIFT, paths.SMOOTH.format(station="s0")}
    model = pd.read_csv(line.folder / paths.MODEL_2D)
    assert model.query("sensitivity > 1").resistivity.to_numpy() == pytest.approx(100, rel=0.2)
    assert line.audit()[0] == 0

    soundings = [mtlib.read_sounding(line.folder / f"s{k}.edi") for k in range(3)]
    section = mtlib.invert_2d(soundings, strike={"angle": 0}, section_2d={"target": 1.1})
    assert section.on_target and section.model["resistivity"] == pytest.approx(model.resistivity, rel=1e-4)
    assert "Synthetic" in [text.get_text() for text in mtlib.plot(section, label="Synthetic").texts]

    first = inverted_at(line)
    line.edit(paths.SETTINGS, "Synthetic", "Synthetic again")
    line.run("section_2d")
    assert inverted_at(line) == first and line.results()[paths.SECTION_2D_PLOT] != made[paths.SECTION_2D_PLOT]
    assert line.audit()[0] == 0

    line.edit(paths.MODEL_2D, "1", "2")
    status, said = line.audit()
    assert status == 1 and "model_2d.csv was altered" in said


def test_the_report_has_the_section_only_while_it_stands(line):
    line.run("all", "section_2d")
    first = inverted_at(line)
    assert reports_a_section(line)

    planned = line.run(paths.REPORT, "--dry-run", "--config", "label=Another")
    assert "rule distortion:" in planned and "rule invert_2d:" not in planned

    line.edit(paths.SETTINGS, "target: 1.1", "shortest: 1000")
    assert "Traceback" not in line.run("section_2d", succeeds=False)
    assert "section_2d.png is out of date" in line.run()
    assert not reports_a_section(line) and line.audit()[0] == 1

    line.edit(paths.SETTINGS, "shortest: 1000", "target: 1.2")
    line.run("section_2d")
    assert reports_a_section(line) and inverted_at(line) != first and line.audit()[0] == 0


def test_a_survey_with_no_line_is_told_so(line):
    line.edit(paths.STATIONS, "s2,s2.edi\n", "")
    said = line.run("section_2d", succeeds=False)
    assert "needs 3 stations on a line" in said and "Traceback" not in said
