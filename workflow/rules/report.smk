"""The survey on one page."""

from mtlib.report import contents


rule report:
    """A map, a table of the stations, the sections, and each station's figures, in one file that opens offline."""
    input:
        **inputs_of(
            "report",
            survey=contents.SURVEY_FILES,
            stations=every_station(*contents.STATION_FILES),
            recorded=recorded_stations(*contents.RECORDING_FILES),
            optional=lambda wildcards: [*contents.SECTION_2D_FILES, *truth_results()] if reports_section_2d() else [],
        ),
    output:
        page=paths.REPORT,
    params:
        **params_of("report", "stations", "recorded", "label"),
    threads: threads_among(1)
    resources:
        **resources_of("report"),
    log:
        paths.survey_log("report"),
    conda:
        ENVIRONMENT
    script:
        "../scripts/report.py"
