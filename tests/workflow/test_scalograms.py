import pandas as pd
import pytest

LOCAL = "São <b>"
RESULTS = f"results/stations/{LOCAL}"

pytestmark = pytest.mark.slow


def test_the_target_builds_the_pictures_alone_and_the_audit_knows_them(survey):
    assert survey.plan("scalograms") == {LOCAL: {"scalogram"}, "001": {"scalogram"}}
    survey.run(picture := f"{RESULTS}/scalogram.png")
    assert survey.results()[picture].startswith(b"\x89PNG") and survey.audit(picture)[0] == 0
    survey.edit("config/config.yaml", "grid:", "exclude: [{start: 100, end: 200}]\ngrid:")
    assert survey.audit(picture)[0] == 1


def test_the_estimator_wavelet_runs_through_the_rules_and_asks_for_the_picture(survey):
    survey.edit("config/config.yaml", "grid:", "estimator: wavelet\ngrid:")
    survey.run(f"{RESULTS}/impedance.csv")
    assert pd.read_csv(survey.folder / RESULTS / "impedance.csv").rho_yx.median() == pytest.approx(100, rel=0.05)
    jobs = survey.plan()[LOCAL]
    assert "scalogram" in jobs and "select" not in jobs
