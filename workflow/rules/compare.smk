"""The estimators side by side. Only the target `compare` asks for these."""

from mtlib.survey import compare_settings

compared = compare_settings.compared_settings(Path(paths.SETTINGS) if Path(paths.SETTINGS).exists() else None, config)


def sections_of(chosen):
    return chosen.model_dump(include=compare_settings.SECTIONS)


def compared_soundings(wildcards):
    """An estimator that the survey itself uses is not run again."""
    patterns = {
        name: paths.SOUNDING if sections_of(chosen) == sections_of(settings) else compare_settings.SOUNDING
        for name, chosen in compared.items()
    }
    return [pattern.format(station=station(wildcards), estimator=name) for name, pattern in patterns.items()]


rule compare:
    """Every station's table and figure of the estimators that the setting `compare` names."""
    input:
        expand([compare_settings.TABLE, compare_settings.PLOT], station=list(survey.stations)),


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
    threads: threads_among(len(survey.stations) * len(compared))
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
