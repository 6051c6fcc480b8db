"""The estimators side by side. Only the target `compare` asks for these."""


rule compare:
    """Every recorded station's table and figure of the estimators that the setting `compare` names."""
    input:
        recorded_stations(paths.COMPARISON, paths.COMPARISON_PLOT),


rule estimate:
    """One station by one estimator, from its records to its sounding in one job."""
    input:
        **inputs_of("estimate", records=paths.RECORDS, remotes=remote_records),
    output:
        sounding=paths.COMPARED_SOUNDING,
    wildcard_constraints:
        estimator="|".join(survey.compared),
    params:
        **params_of("estimate", "exclude", "remotes", "estimator_sections"),
    threads: threads_among(len(survey.recorded) * len(survey.compared))
    resources:
        **resources_of("estimate"),
    log:
        paths.log("estimate_{estimator}"),
    conda:
        ENVIRONMENT
    script:
        "../scripts/estimate.py"


rule side_by_side:
    """One station's table and figure."""
    input:
        **inputs_of("side_by_side", soundings=compared_soundings),
    output:
        table=paths.COMPARISON,
        plot=paths.COMPARISON_PLOT,
    params:
        **params_of("side_by_side", "compared", "label"),
    resources:
        **resources_of("side_by_side"),
    log:
        paths.log("side_by_side"),
    conda:
        ENVIRONMENT
    script:
        "../scripts/side_by_side.py"
