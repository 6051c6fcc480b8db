"""The targets `export` and `export_data`, on synthetic stations that enter as transfer functions."""

from dataclasses import replace

import numpy as np
import pytest

from mtlib.io import transfer_functions
from mtlib.sounding import Site, diagonal_covariance
from mtlib.survey import paths
from mtlib.synthetic.earth import Earth

pytestmark = pytest.mark.slow
STATIONS = "station,latitude,longitude,transfer_function\n" + "".join(
    f"{name},-20.0,30.0{k},half_space.edi\n" for k, name in enumerate(["São 1", "b", "c", "d"])
)


def exported(survey):
    return {name for name in survey.results() if name.startswith(paths.EXPORT)}


def test_a_line_gets_every_file_and_an_area_only_those_of_three_dimensions(tmp_path, write_files, survey_folder):
    tables = {"config/stations.csv": STATIONS, "config/config.yaml": "label: Synthetic\nstrike: {angle: 0}\n"}
    survey = survey_folder(write_files(tmp_path / "line", tables))
    sounding = Earth().sounding(np.geomspace(0.01, 1, 5))
    errors = np.outer(0.02 * np.abs(sounding.values[:, 1]), [1, 1, 1, 1, 0, 0]) + np.array([0, 0, 0, 0, 0.01, 0.01])
    sounding = replace(sounding, covariance=diagonal_covariance(errors), site=Site("half_space"))
    transfer_functions.write(survey.folder / "half_space.edi", sounding)
    always = {paths.EXPORT_CONTENTS, paths.MODEM_3D}

    survey.run("export_data")
    assert exported(survey) == always | set(paths.EXPORT_2D)
    assert not (survey.folder / paths.SECTION_2D_CACHE).exists()
    assert not (survey.folder / paths.RHOPLUS.format(station="b")).exists()
    for file in (paths.EXPORT_CONTENTS, paths.MODEM_3D, paths.MODEM_2D, paths.OCCAM_DATA):
        text = (survey.folder / file).read_text("utf-8")
        assert "Sao_1" in text and "Synthetic" in text

    survey.edit(paths.OCCAM_STARTUP, "Target Misfit:      1.0", "Target Misfit:      2.0")
    status, printed = survey.audit(paths.EXPORT)
    assert status == 1 and f"{paths.OCCAM_STARTUP} was altered" in printed
    survey.run("export")
    assert exported(survey) == always | {*paths.EXPORT_2D, paths.SECTION_VTK}
    assert survey.audit(paths.EXPORT)[0] == 0

    survey.edit("config/stations.csv", "c,-20.0", "c,-20.03")
    printed = survey.run("export")
    assert exported(survey) == always and survey.audit(paths.EXPORT)[0] == 0
    for text in (printed, (survey.folder / paths.EXPORT_CONTENTS).read_text("utf-8")):
        assert "There are no 2-D files" in text and "not on a line" in text
    assert "-20.030000" in (survey.folder / paths.MODEM_3D).read_text()
