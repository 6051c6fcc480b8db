"""Figures. Each carries the setting `label`."""


rule plot:
    """Apparent resistivity and phase against period."""
    input:
        sounding=paths.SOUNDING,
    output:
        figure=paths.SOUNDING_PLOT,
    params:
        label=label,
        code=code("plot.py"),
    log:
        paths.log("plot"),
    conda:
        ENVIRONMENT
    script:
        "../scripts/plot.py"
