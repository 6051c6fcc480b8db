"""The picture that helps to name a source of noise. The default target has it if the estimator is `wavelet`."""


rule scalograms:
    """Every recorded station's scalogram, whatever the estimator."""
    input:
        recorded_stations(paths.SCALOGRAM_PLOT),


rule scalogram:
    """Power and polarisation against time and period, before any cleaning."""
    input:
        **inputs_of("scalogram", records=paths.RECORDS),
    output:
        plot=shown(paths.SCALOGRAM_PLOT, "scalogram"),
    wildcard_constraints:
        station=RECORDED,
    params:
        **params_of("scalogram", "exclude", "label"),
    threads: threads_among(len(survey.recorded))
    resources:
        **resources_of("scalogram"),
    log:
        paths.log("scalogram"),
    conda:
        ENVIRONMENT
    script:
        "../scripts/scalogram.py"
