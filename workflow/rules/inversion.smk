"""From impedance to the earth: the 1-D models of each station, and the section that they make."""


rule invert:
    """The layered and the smooth model, from the sounding less its static shift and its flagged periods."""
    input:
        **tracked("invert", sounding=paths.SOUNDING, rhoplus=paths.RHOPLUS_CACHE, profile=paths.PROFILE_CACHE),
    output:
        layered=paths.LAYERED,
        smooth=paths.SMOOTH,
        fit=paths.FIT,
        appraisal=paths.APPRAISAL,
        cache=paths.MODELS_CACHE,
        plot=shown(paths.MODELS_PLOT, "models"),
    params:
        **given("invert", "inversion", "model", "label"),
    resources:
        **scaled("invert"),
    log:
        paths.log("invert"),
    conda:
        ENVIRONMENT
    script:
        "../scripts/invert.py"


rule section:
    """The models side by side along the line."""
    input:
        **tracked(
            "section",
            models=every_station(paths.MODELS_CACHE),
            tensors=every_station(paths.TENSOR_CACHE),
            profile=paths.PROFILE_CACHE,
        ),
    output:
        plot=shown(paths.SECTION, "section"),
        table=paths.SECTION_TABLE,
    params:
        **given("section", "stations", "label"),
    resources:
        **scaled("section"),
    log:
        paths.survey_log("section"),
    conda:
        ENVIRONMENT
    script:
        "../scripts/section.py"
