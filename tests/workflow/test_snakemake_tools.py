"""Snakemake's own commands work on the workflow."""

import zipfile

import pytest

pytestmark = pytest.mark.slow


def test_the_lint_is_clean(survey):
    assert "in a good condition" in survey.run("--lint")


def test_snakemakes_report_has_the_figures_with_their_captions(survey):
    survey.run("--report", "report.zip")
    with zipfile.ZipFile(next(survey.folder.parent.rglob("report.zip"))) as archive:
        names, page = archive.namelist(), archive.read("report/report.html").decode()
    assert sum(name.endswith("/sounding.png") for name in names) == 2
    assert "Static shift does not change them." in page
