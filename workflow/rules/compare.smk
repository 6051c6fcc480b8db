"""The estimators side by side. Only the target `compare` asks for these."""


rule compare:
    """Every recorded station's table and figure of the estimators that the setting `compare` names."""
    input:
        recorded_stations(compare_settings.TABLE, compare_settings.PLOT),


rule estimate:
    """One station by one estimator, from its records to its sounding in one job."""
    input:
        records=paths.RECORDS,
        remote=remote_records,
    output:
        sounding=compare_settings.SOUNDING,
    wildcard_constraints:
        estimator="|".join(compared),
    params:
        exclude=exclusions,
        remote_exclude=remote_exclusions,
        sections=lambda wildcards: sections_of(compared[wildcards.estimator]),
        code=code("estimate.py"),
    threads: threads_among(len(survey.recorded) * len(compared))
    log:
        paths.log("estimate_{estimator}"),
    conda:
        ENVIRONMENT
    script:
        "../scripts/estimate.py"


rule side_by_side:
    """One station's table and figure."""
    input:
        soundings=compared_soundings,
    output:
        table=compare_settings.TABLE,
        plot=compare_settings.PLOT,
    params:
        estimators=list(compared),
        label=label,
        code=code("side_by_side.py"),
    log:
        paths.log("side_by_side"),
    conda:
        ENVIRONMENT
    script:
        "../scripts/side_by_side.py"
