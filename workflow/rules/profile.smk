"""The stations as a line: static shifts and pseudo-sections. They are built from the stations that did not fail."""


rule static_shift:
    """The line, and every station's factors."""
    input:
        soundings=every_station(paths.SOUNDING),
        checks=every_station(paths.RHOPLUS_CACHE),
    output:
        factors=paths.STATIC_SHIFT,
        line=paths.LINE,
        profile=paths.PROFILE_CACHE,
    params:
        stations=lambda wildcards: tuple(survey.stations),
        profile=lambda wildcards: settings.profile.model_dump(),
        static_shift=lambda wildcards: settings.static_shift.model_dump(),
        code=code("static_shift.py"),
    log:
        paths.survey_log("static_shift"),
    conda:
        ENVIRONMENT
    script:
        "../scripts/static_shift.py"


rule pseudosections:
    """The map, the factors, and the data along the line."""
    input:
        profile=paths.PROFILE_CACHE,
        soundings=every_station(paths.SOUNDING),
        checks=every_station(paths.RHOPLUS_CACHE),
        tensors=every_station(paths.TENSOR_CACHE),
    output:
        map=paths.MAP,
        factors=paths.STATIC_SHIFT_PLOT,
        corrected=paths.PSEUDOSECTION,
        uncorrected=paths.UNCORRECTED_PSEUDOSECTION,
        phase_tensors=paths.PHASE_TENSORS,
    params:
        stations=lambda wildcards: tuple(survey.stations),
        label=label,
        code=code("pseudosections.py"),
    log:
        paths.survey_log("pseudosections"),
    conda:
        ENVIRONMENT
    script:
        "../scripts/pseudosections.py"
