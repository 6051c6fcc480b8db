"""The demo survey's recordings, made only where runs.csv asks for one by its path, and the figure of its truth."""


rule synthesize:
    """Generate a demo station's recording."""
    input:
        **inputs_of("synthesize"),
    output:
        recording=paths.SYNTHETIC_RECORDING,
    params:
        **params_of("synthesize"),
    resources:
        **resources_of("synthesize"),
    log:
        paths.log("synthesize"),
    conda:
        ENVIRONMENT
    script:
        "../scripts/synthesize.py"


rule section_2d_truth:
    """The demo's 2-D section, under the earth that its recordings were made over."""
    input:
        **inputs_of("section_2d_truth", section=section_of_demo),
    output:
        plot=shown(paths.SECTION_2D_TRUTH, "section_2d_truth"),
    params:
        **params_of("section_2d_truth"),
    resources:
        **resources_of("section_2d_truth"),
    log:
        paths.survey_log("section_2d_truth"),
    conda:
        ENVIRONMENT
    script:
        "../scripts/section_2d_truth.py"
