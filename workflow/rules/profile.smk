"""The stations as a line: static shifts and pseudo-sections. They are built from the stations that did not fail."""


rule static_shift:
    """The line, and every station's factors."""
    input:
        **tracked("static_shift", soundings=every_station(paths.SOUNDING), checks=every_station(paths.RHOPLUS_CACHE)),
    output:
        factors=paths.STATIC_SHIFT,
        line=paths.LINE,
        profile=paths.PROFILE_CACHE,
    params:
        **given("static_shift", "stations", "profile", "static_shift"),
    resources:
        **scaled("static_shift"),
    log:
        paths.survey_log("static_shift"),
    conda:
        ENVIRONMENT
    script:
        "../scripts/static_shift.py"


rule pseudosections:
    """The map, the factors, and the data along the line."""
    input:
        **tracked(
            "pseudosections",
            profile=paths.PROFILE_CACHE,
            soundings=every_station(paths.SOUNDING),
            checks=every_station(paths.RHOPLUS_CACHE),
            tensors=every_station(paths.TENSOR_CACHE),
        ),
    output:
        map=shown(paths.MAP, "map"),
        factors=shown(paths.STATIC_SHIFT_PLOT, "static_shift"),
        corrected=shown(paths.PSEUDOSECTION, "pseudosection"),
        uncorrected=shown(paths.UNCORRECTED_PSEUDOSECTION, "uncorrected_pseudosection"),
        phase_tensors=shown(paths.PHASE_TENSORS, "phase_tensors"),
    params:
        **given("pseudosections", "stations", "label"),
    resources:
        **scaled("pseudosections"),
    log:
        paths.survey_log("pseudosections"),
    conda:
        ENVIRONMENT
    script:
        "../scripts/pseudosections.py"
