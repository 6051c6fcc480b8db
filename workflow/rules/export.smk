"""Files for other programs. Only the targets `export` and `export_data` ask for these."""


rule export:
    """The inputs of ModEM and Occam2D, and the 2-D section as VTK."""
    input:
        paths.EXPORT_CONTENTS,
        paths.MODEM_3D,
        exported(*paths.EXPORT_2D, paths.SECTION_VTK),


rule export_data:
    """The inputs of ModEM and Occam2D alone, which need no inversion."""
    input:
        paths.EXPORT_CONTENTS,
        paths.MODEM_3D,
        exported(*paths.EXPORT_2D),


checkpoint export_contents:
    """Which files there are, and why there are no others."""
    input:
        **inputs_of("export_contents", line=paths.LINE_DATA_CACHE),
    output:
        contents=paths.EXPORT_CONTENTS,
    params:
        **params_of("export_contents", "stations", "section_2d", "label"),
    resources:
        **resources_of("export_contents"),
    # It takes a second, and the other jobs are planned only after it, so it does not wait in a cluster's queue.
    localrule: True
    log:
        paths.survey_log("export_contents"),
    conda:
        ENVIRONMENT
    script:
        "../scripts/export_contents.py"


rule export_3d:
    """ModEM's 3-D data, from the stations that did not fail."""
    input:
        **inputs_of("export_3d", soundings=every_station(paths.SOUNDING)),
    output:
        data=paths.MODEM_3D,
    params:
        **params_of("export_3d", "stations", "export", "label"),
    resources:
        **resources_of("export_3d"),
    log:
        paths.survey_log("export_3d"),
    conda:
        ENVIRONMENT
    script:
        "../scripts/export_3d.py"


rule export_2d:
    """The inputs of ModEM's 2-D program and of Occam2D."""
    input:
        **inputs_of("export_2d", line=paths.LINE_DATA_CACHE),
    output:
        paths.EXPORT_2D,
    params:
        **params_of("export_2d", "stations", "section_2d", "label"),
    resources:
        **resources_of("export_2d"),
    # Before the inversion, which may take every core for minutes.
    priority: 1
    log:
        paths.survey_log("export_2d"),
    conda:
        ENVIRONMENT
    script:
        "../scripts/export_2d.py"


rule export_section:
    """The 2-D section as VTK."""
    input:
        **inputs_of("export_section", section=paths.SECTION_2D_CACHE),
    output:
        vtk=paths.SECTION_VTK,
    params:
        **params_of("export_section", "label"),
    resources:
        **resources_of("export_section"),
    log:
        paths.survey_log("export_section"),
    conda:
        ENVIRONMENT
    script:
        "../scripts/export_section.py"
