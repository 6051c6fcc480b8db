"""A station's recordings to its impedance. The cache between two rules is what spares the earlier one a rerun."""

GRID_THREADS = threads_among(len(survey.recorded) * len(settings.grid.lengths))


rule read:
    """Parse the recordings, and attach their calibration."""
    input:
        lambda wildcards: survey.files(station(wildcards)),
    output:
        records=paths.RECORDS,
    wildcard_constraints:
        station=RECORDED,
    params:
        runs=lambda wildcards: survey.runs[station(wildcards)],
        channels=lambda wildcards: survey.channels[station(wildcards)],
        declination=lambda wildcards: survey.stations[station(wildcards)].declination,
        code=code("read.py"),
    log:
        paths.log("read"),
    conda:
        ENVIRONMENT
    script:
        "../scripts/read.py"


rule detrend:
    """Leave out the excluded spells, align the remote, detrend, screen and decimate."""
    input:
        records=paths.RECORDS,
        remote=remote_records,
    output:
        prepared=paths.PREPARED,
        schedule=paths.SCHEDULE,
    params:
        exclude=exclusions,
        remote_exclude=remote_exclusions,
        periods=settings.periods.model_dump(),
        preparation=settings.preparation.model_dump(),
        code=code("detrend.py"),
    log:
        paths.log("detrend"),
    conda:
        ENVIRONMENT
    script:
        "../scripts/detrend.py"


rule spectra:
    """Spectral matrices for every combination of one segment length."""
    input:
        prepared=paths.PREPARED,
    output:
        spectra=paths.SPECTRA if settings.keep_spectra else temp(paths.SPECTRA),
    params:
        grid=grid_of_length,
        code=code("spectra.py"),
    threads: GRID_THREADS
    log:
        paths.log("spectra_{length}"),
    conda:
        ENVIRONMENT
    script:
        "../scripts/spectra.py"


rule regress:
    """LMS and RLS for every combination of one segment length."""
    input:
        spectra=paths.SPECTRA,
    output:
        regressions=paths.REGRESSIONS,
    params:
        regression=settings.regression.model_dump(),
        code=code("regress.py"),
    threads: GRID_THREADS
    # Ahead of further spectra, so that those which are not kept do not pile up on disk.
    priority: 1
    log:
        paths.log("regress_{length}"),
    conda:
        ENVIRONMENT
    script:
        "../scripts/regress.py"


rule select:
    """One value a period from the candidates of all lengths."""
    input:
        prepared=paths.PREPARED,
        schedule=paths.SCHEDULE,
        regressions=expand(paths.REGRESSIONS, length=settings.grid.lengths, allow_missing=True),
    output:
        sounding=paths.SOUNDING,
        estimate=paths.ESTIMATE,
        impedance=paths.IMPEDANCE,
        edi=paths.EDI,
        candidates=paths.CANDIDATES,
        rejected=paths.REJECTED,
    wildcard_constraints:
        station=RECORDED,
    params:
        selection=settings.selection.model_dump(),
        station=station_row,
        label=label,
        code=code("select.py"),
    threads: threads_among(len(survey.recorded))
    log:
        paths.log("select"),
    conda:
        ENVIRONMENT
    script:
        "../scripts/select.py"
