"""The strike of the line, each station's distortion, and the data of a 2-D section."""


rule distortion:
    """It rests on the soundings alone: TE may fail rho+ with good data, and the 2-D inversion finds its own gains."""
    input:
        **inputs_of("distortion", soundings=every_station(paths.SOUNDING)),
    output:
        stations=paths.DISTORTION,
        periods=paths.DISTORTION_PERIODS,
        plot=shown(paths.DISTORTION_PLOT, "distortion"),
        data=paths.LINE_DATA_CACHE,
    params:
        **params_of("distortion", "stations", "profile", "strike", "label"),
    resources:
        **resources_of("distortion"),
    log:
        paths.survey_log("distortion"),
    conda:
        ENVIRONMENT
    script:
        "../scripts/distortion.py"
