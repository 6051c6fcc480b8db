"""Figures. Each carries the setting `label`."""


rule plot:
    """The sounding, the diagnostics that explain it, and its remotes."""
    input:
        **inputs_of("plot", estimate=paths.ESTIMATE, schedule=paths.SCHEDULE),
    output:
        sounding=shown(paths.SOUNDING_PLOT, "sounding"),
        diagnostics=shown(paths.DIAGNOSTICS_PLOT, "diagnostics"),
        remotes=shown(paths.REMOTES_PLOT, "remotes"),
    wildcard_constraints:
        station=RECORDED,
    params:
        **params_of("plot", "label", "plot_diagonal"),
    resources:
        **resources_of("plot"),
    log:
        paths.log("plot"),
    conda:
        ENVIRONMENT
    script:
        "../scripts/plot.py"
