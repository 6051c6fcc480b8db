"""Figures. Each carries the setting `label`."""


rule plot:
    """The sounding, and the diagnostics that explain it."""
    input:
        estimate=paths.ESTIMATE,
        schedule=paths.SCHEDULE,
    output:
        sounding=paths.SOUNDING_PLOT,
        diagnostics=paths.DIAGNOSTICS_PLOT,
    wildcard_constraints:
        station=RECORDED,
    params:
        label=label,
        code=code("plot.py"),
    log:
        paths.log("plot"),
    conda:
        ENVIRONMENT
    script:
        "../scripts/plot.py"
