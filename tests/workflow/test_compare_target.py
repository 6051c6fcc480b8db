import pandas as pd
import pytest

LOCAL = "São <b>"
TABLE = f"results/stations/{LOCAL}/compare.csv"


def test_the_target_runs_only_the_estimators_that_the_survey_has_not(survey):
    jobs = {"estimate_least_squares", "estimate_huber", "estimate_classical", "side_by_side"}
    assert survey.plan("compare") == {LOCAL: jobs, "001": jobs}


@pytest.mark.slow
def test_a_further_estimator_repeats_no_other(survey):
    survey.edit("config/config.yaml", "grid:", "compare: [default, classical]\ngrid:")
    assert "classical: This estimator has no form with a remote" in survey.run(TABLE)
    table = pd.read_csv(survey.folder / TABLE)
    assert dict(table.groupby("estimator").rho_yx.median()) == pytest.approx(
        {"default": 100, "classical": 100}, rel=0.05
    )
    assert survey.plan(TABLE) == {}
    survey.edit("config/config.yaml", "classical]", "classical, huber]")
    assert survey.plan(TABLE) == {LOCAL: {"estimate_huber", "side_by_side"}}


@pytest.mark.slow
def test_another_method_on_the_same_spectra_repeats_only_the_regression(survey):
    survey.edit("config/config.yaml", "grid:", "estimator: huber\ngrid:")
    survey.run(f"results/stations/{LOCAL}/impedance.csv")
    survey.edit("config/config.yaml", "huber", "stack_weighted")
    assert survey.plan(f"results/stations/{LOCAL}/impedance.csv") == {LOCAL: {"regress_128", "regress_256", "select"}}
