"""The 2-D section. Only the target `section_2d` inverts; the report shows a section that is there and up to date."""

CLUSTER_THREADS_2D = 8


rule section_2d:
    """The 2-D section's tables and figures. A report that exists already is brought up to date with them."""
    input:
        paths.SECTION_2D_RESULTS,
        lambda wildcards: truth_results(),
        [paths.REPORT] if Path(paths.REPORT).exists() else [],


checkpoint line_data_known:
    """Where only the decomposition could put the 2-D inversion out of date, it is decided here whether it has."""
    input:
        paths.LINE_DATA_CACHE,
    output:
        touch(f"{paths.RERUN_MARKERS}/line_data_known"),
    localrule: True


rule invert_2d:
    """The 2-D model and the static shifts, from the line's TE, TM and tipper."""
    input:
        **inputs_of("invert_2d", line=paths.LINE_DATA_CACHE),
    output:
        section=paths.SECTION_2D_CACHE,
    params:
        **params_of("invert_2d", "section_2d"),
    threads: threads_among(1, on_cluster=CLUSTER_THREADS_2D)
    resources:
        **resources_of("invert_2d"),
    log:
        paths.survey_log("invert_2d"),
    conda:
        ENVIRONMENT
    script:
        "../scripts/invert_2d.py"


rule results_2d:
    """The model and its fit, as tables and figures."""
    input:
        **inputs_of("results_2d", section=paths.SECTION_2D_CACHE),
    output:
        model=paths.MODEL_2D,
        whole_model=paths.WHOLE_MODEL_2D,
        response=paths.RESPONSE_2D,
        tipper=paths.TIPPER_2D,
        left_out=paths.LEFT_OUT_2D,
        shifts=paths.STATIC_SHIFT_2D,
        iterations=paths.ITERATIONS_2D,
        summary=paths.SUMMARY_2D,
        section_plot=shown(paths.SECTION_2D_PLOT, "section_2d"),
        section_pdf=paths.SECTION_2D_PDF,
        curves_plot=shown(paths.CURVES_2D_PLOT, "curves_2d"),
        response_plot=shown(paths.RESPONSE_2D_PLOT, "response_2d"),
        misfit_plot=shown(paths.MISFIT_2D_PLOT, "misfit_2d"),
        shifts_plot=shown(paths.STATIC_SHIFT_2D_PLOT, "static_shift_2d"),
    params:
        **params_of("results_2d", "label", "section_figure"),
    resources:
        **resources_of("results_2d"),
    log:
        paths.survey_log("results_2d"),
    conda:
        ENVIRONMENT
    script:
        "../scripts/results_2d.py"
