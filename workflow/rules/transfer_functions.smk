"""Stations that enter as a transfer function. From the sounding on, no rule tells them from recorded ones."""


rule transfer_function:
    """Read the file, and write the sounding, its table, its EDI file and its plot."""
    input:
        lambda wildcards: survey.stations[wildcards.station].transfer_function,
    output:
        sounding=paths.SOUNDING,
        impedance=paths.IMPEDANCE,
        edi=paths.EDI,
        plot=paths.SOUNDING_PLOT,
    wildcard_constraints:
        station=IMPORTED,
    params:
        station=station_row,
        label=label,
        code=code("transfer_function.py"),
    log:
        paths.log("transfer_function"),
    conda:
        ENVIRONMENT
    script:
        "../scripts/transfer_function.py"
