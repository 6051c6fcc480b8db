"""From impedance to the earth: the 1-D models of each station, and the section that they make."""


rule invert:
    """The layered and the smooth model, from the sounding less its static shift and its flagged periods."""
    input:
        sounding=paths.SOUNDING,
        rhoplus=paths.RHOPLUS_CACHE,
        profile=paths.PROFILE_CACHE,
    output:
        layered=paths.LAYERED,
        smooth=paths.SMOOTH,
        fit=paths.FIT,
        appraisal=paths.APPRAISAL,
        cache=paths.MODELS_CACHE,
        plot=paths.MODELS_PLOT,
    params:
        inversion=settings.inversion.model_dump(exclude={"models"}),
        # Only its own, so that typing a model for one station does not rerun the others.
        model=lambda wildcards: settings.inversion.model_dump()["models"].get(station(wildcards)),
        label=label,
        code=code("invert.py"),
    log:
        paths.log("invert"),
    conda:
        ENVIRONMENT
    script:
        "../scripts/invert.py"


rule section:
    """The models side by side along the line."""
    input:
        models=every_station(paths.MODELS_CACHE),
        tensors=every_station(paths.TENSOR_CACHE),
        profile=paths.PROFILE_CACHE,
    output:
        plot=paths.SECTION,
        table=paths.SECTION_TABLE,
    params:
        stations=lambda wildcards: tuple(survey.stations),
        label=label,
        code=code("section.py"),
    log:
        paths.survey_log("section"),
    conda:
        ENVIRONMENT
    script:
        "../scripts/section.py"
