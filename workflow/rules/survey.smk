"""Results of the whole survey. They are built from the stations that did not fail."""


rule summary:
    """A row a station. It waits for all their results, so as to name a failure in any of them."""
    input:
        soundings=every_station(paths.SOUNDING),
        results=station_results(),
    output:
        table=paths.SUMMARY,
    params:
        stations=tuple(survey.stations.values()),
        # A run that was killed before it cleared its stand-ins leaves the next one this job, and so an end to do it at.
        unsettled=Path(paths.UNSETTLED).exists(),
        code=code("summary.py"),
    log:
        paths.survey_log("summary"),
    conda:
        ENVIRONMENT
    script:
        "../scripts/summary.py"
