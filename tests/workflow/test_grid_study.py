"""The target `grid_study`, on a synthetic survey of awkward stations and on a field recording."""

import numpy as np
import pandas as pd
import pytest

from mtlib.survey import paths

pytestmark = pytest.mark.slow

ODD = "São <b>"
TABLES = {
    "config/config.yaml": "label: Synthetic\nperiods: {shortest: 10, longest: 30}\ngrid: {taper_widths: [1, 4]}\n",
    "config/stations.csv": "station,remote,transfer_function\nSão <b>,no ey,\nno ey,,\nshort,,\nfile,,z.csv\n",
    "config/runs.csv": "station,path,rate,columns\nSão <b>,a.txt,1,\nno ey,b.txt,1,hx hy hz ex\nshort,c.txt,1,\n",
    "z.csv": "period,zxy_re,zxy_im,zxy_err,zyx_re,zyx_im,zyx_err\n1,16,16,1,-16,-16,1\n10,5,5,1,-5,-5,1\n",
}


def test_awkward_stations_cost_the_others_nothing(tmp_path, survey_folder, write_files, write_half_space):
    survey = survey_folder(write_files(tmp_path, TABLES))
    write_half_space(tmp_path / "a.txt")
    np.savetxt(tmp_path / "b.txt", np.loadtxt(write_half_space(tmp_path / "b.txt", noise_seed=2))[:, :4])
    write_half_space(tmp_path / "c.txt", rows=500)
    printed = survey.run("grid_study", succeeds=False)
    assert "five unbroken segments of 128" in printed and "no recordings: 'file'" in printed
    table = pd.read_csv(tmp_path / paths.GRID_STUDY)
    assert set(zip(table["station"], table["mode"], strict=True)) == {(ODD, "xy"), (ODD, "yx"), ("no ey", "xy")}
    assert np.allclose(table.groupby(["station", "period", "mode", "response"])["share"].sum(), 1)
    text = (tmp_path / paths.GRID_STUDY_TEXT).read_text("utf-8")
    assert "[Synthetic]\n" in text and "N = 128, 256, 512; NW = 1, 4;" in text and "Failed: 'short'" in text
    assert set(survey.results()) == set(paths.GRID_STUDY_RESULTS)
    assert survey.plan("grid_study") == {"short": {"grid_anova"}}

    survey.edit("config/stations.csv", "short,,\n", "")
    survey.edit("config/runs.csv", "short,c.txt,1,\n", "")
    assert "Ran 2 jobs" in survey.run("grid_study")
    assert survey.audit(paths.GRID_STUDY)[0] == 0
    survey.edit("config/config.yaml", "[1, 4]}", "[1, 4], bandwidth: [0.1, 0.3]}\nselection: {refine: false}")
    assert "Nothing to be done" in survey.run("grid_study")
    survey.edit("config/config.yaml", "[1, 4]", "[1, 3]")
    assert survey.audit(paths.GRID_STUDY)[0] == 1
    assert survey.plan("grid_study") == {name: {"grid_anova"} for name in (ODD, "no ey")}


def test_a_survey_with_no_recordings_is_told_so(tmp_path, survey_folder, write_files):
    write_files(tmp_path, {"config/stations.csv": "station,transfer_function\nfile,z.csv\n", "z.csv": TABLES["z.csv"]})
    printed = survey_folder(tmp_path).run("grid_study", succeeds=False)
    assert "grid_study needs time series" in printed and "Traceback" not in printed


def test_doliani_needs_no_setting(tmp_path, survey_folder, write_files, field_data):
    folder = field_data / "doliani"
    responses = "".join(f"d05,{name},{folder}/response_{name}.csv\n" for name in ("hx", "hy", "hz", "ex", "ey"))
    tables = {
        "config/stations.csv": "station\nd05\n",
        "config/runs.csv": f"station,path,rate\nd05,{folder}/d05_counts.txt,2\n",
        "config/channels.csv": f"station,channel,response\n{responses}",
    }
    survey_folder(write_files(tmp_path, tables)).run("grid_study")
    table = pd.read_csv(tmp_path / paths.GRID_STUDY).query("response == 'error_bar' and term == 'N'")
    # Section 6.2 of the thesis, with the seven N that fit five times into ten hours: 36 NW and m for each N and p.
    assert table["candidates"].max() == 36 * (2 + 2 * 6 + 4 * 7)
    # Eq. 4.38 goes as one over the root of the segments, so N rules it where all its levels are narrow enough.
    assert (table.loc[table["period"] < 5, "share"] > 0.8).all()
    assert table.loc[table["period"] > 512, "share"].isna().all()  # only N = 8192 holds four cycles
