"""Results of the whole survey. They are built from the stations that did not fail."""


rule summary:
    """A row a station. It waits for all their results, so as to name a failure in any of them."""
    input:
        **inputs_of("summary", soundings=every_station(paths.SOUNDING), results=station_results()),
    output:
        table=shown(paths.SUMMARY, "summary"),
    params:
        **params_of("summary", "rows"),
    resources:
        **resources_of("summary"),
    log:
        paths.survey_log("summary"),
    conda:
        ENVIRONMENT
    script:
        "../scripts/summary.py"


rule recording_times:
    """Who recorded when, as a table and a chart."""
    input:
        **inputs_of("recording_times", times=recorded_stations(paths.TIMES_CACHE)),
    output:
        table=paths.TIMES,
        plot=shown(paths.TIMES_PLOT, "recording_times"),
    params:
        **params_of("recording_times", "recorded", "label"),
    resources:
        **resources_of("recording_times"),
    log:
        paths.survey_log("recording_times"),
    conda:
        ENVIRONMENT
    script:
        "../scripts/recording_times.py"
