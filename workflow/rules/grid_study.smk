"""What the spectral parameters do to the estimate. Only the target `grid_study` asks for these."""


rule grid_study:
    """An analysis of variance over N, NW, m and p, by period, for every station that has recordings."""
    input:
        paths.GRID_STUDY_RESULTS,
        # Asked for by name, so that a station that failed is tried again.
        recorded_stations(paths.GRID_STUDY_CACHE),


rule grid_anova:
    """One station on the thesis's full grid, and the analysis of variance of its candidates."""
    input:
        **inputs_of("grid_anova", records=paths.RECORDS, remotes=remote_records),
    output:
        study=paths.GRID_STUDY_CACHE,
    params:
        **params_of("grid_anova", "exclude", "remotes", "periods", "studied_grid"),
    threads: threads_among(len(survey.recorded))
    resources:
        **resources_of("grid_anova"),
    log:
        paths.log("grid_anova"),
    conda:
        ENVIRONMENT
    script:
        "../scripts/grid_anova.py"


rule grid_results:
    """The tables, the figure and the findings in words."""
    input:
        **inputs_of("grid_results", studies=recorded_stations(paths.GRID_STUDY_CACHE)),
    output:
        table=paths.GRID_STUDY,
        levels=paths.GRID_STUDY_LEVELS,
        plot=shown(paths.GRID_STUDY_PLOT, "grid_study"),
        text=paths.GRID_STUDY_TEXT,
    params:
        **params_of("grid_results", "stations", "recorded", "label"),
    resources:
        **resources_of("grid_results"),
    log:
        paths.survey_log("grid_results"),
    conda:
        ENVIRONMENT
    script:
        "../scripts/grid_results.py"
