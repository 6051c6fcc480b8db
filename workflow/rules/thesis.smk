"""The figures of Pádua (2014). Only the target `thesis` asks for these."""

from mtlib.thesis import paths as thesis_paths

THESIS_STATIONS = thesis_paths.station_files(settings.thesis.stations or ())


rule thesis:
    """Figures 4.1 to 4.13 and 6.2 to 6.11, as PNG and PDF."""
    input:
        thesis_paths.figure_files(thesis_paths.CHAPTER_4 + thesis_paths.CHAPTER_6),
        # Asked for by name, so that a station that failed is tried again.
        THESIS_STATIONS,


rule thesis_chapter_4:
    """Sampling, tapers, lag windows and LMS, on synthetic examples."""
    input:
        **inputs_of("thesis_chapter_4"),
    output:
        thesis_paths.figure_files(thesis_paths.CHAPTER_4),
    params:
        **params_of("thesis_chapter_4"),
    resources:
        **resources_of("thesis_chapter_4"),
    log:
        paths.survey_log("thesis_chapter_4"),
    conda:
        ENVIRONMENT
    script:
        "../scripts/thesis_chapter_4.py"


rule thesis_demo:
    """Generate a demo station, and process it by the M-estimator and by RLS."""
    input:
        **inputs_of("thesis_demo"),
    output:
        result=thesis_paths.DEMO,
    wildcard_constraints:
        place="[123]",
    params:
        **params_of("thesis_demo"),
    threads: threads_among(thesis_paths.PLACES)
    resources:
        **resources_of("thesis_demo"),
    # Before chapter 4, which is short and so can run beside the last of these.
    priority: 1
    log:
        paths.survey_log("thesis_demo_{place}"),
    conda:
        ENVIRONMENT
    script:
        "../scripts/thesis_demo.py"


rule thesis_station:
    """One of the survey's stations, by the M-estimator and by RLS."""
    input:
        **inputs_of("thesis_station", records=paths.RECORDS, remotes=remote_records),
    output:
        result=thesis_paths.STATION,
    params:
        **params_of("thesis_station", "exclude", "remotes", "periods", "rhoplus"),
    threads: threads_among(thesis_paths.PLACES)
    resources:
        **resources_of("thesis_station"),
    priority: 1
    log:
        paths.log("thesis_station"),
    conda:
        ENVIRONMENT
    script:
        "../scripts/thesis_station.py"


rule thesis_chapter_6:
    """The soundings of the three stations, and the histograms of one."""
    input:
        **inputs_of("thesis_chapter_6", stations=THESIS_STATIONS),
    output:
        thesis_paths.figure_files(thesis_paths.CHAPTER_6),
    params:
        **params_of("thesis_chapter_6", "thesis", "label"),
    resources:
        **resources_of("thesis_chapter_6"),
    log:
        paths.survey_log("thesis_chapter_6"),
    conda:
        ENVIRONMENT
    script:
        "../scripts/thesis_chapter_6.py"
