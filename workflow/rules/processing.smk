"""A station's recordings to its impedance. The cache between two rules is what spares the earlier one a rerun."""

GRID_THREADS = threads_among(len(survey.recorded) * len(settings.grid.lengths))


rule read:
    """Parse the recordings, or take the digest of long binary ones, and attach their calibration."""
    input:
        **inputs_of("read", raw=raw_files),
    output:
        records=paths.RECORDS,
        times=paths.TIMES_CACHE,
    wildcard_constraints:
        station=RECORDED,
    params:
        **params_of("read", "runs", "channels", "files", "declination"),
    threads: lambda wildcards: min(threads_among(len(survey.recorded))(wildcards), 2)
    resources:
        **resources_of("read"),
    log:
        paths.log("read"),
    conda:
        ENVIRONMENT
    script:
        "../scripts/read.py"


rule detrend:
    """Leave out the excluded intervals, align and combine the remotes, detrend, screen and decimate."""
    input:
        **inputs_of("detrend", records=paths.RECORDS, remotes=remote_records),
    output:
        prepared=paths.PREPARED,
        schedule=paths.SCHEDULE,
    params:
        **params_of("detrend", "exclude", "remotes", "periods", "preparation"),
    threads: threads_among(len(survey.recorded))
    resources:
        **resources_of("detrend"),
    log:
        paths.log("detrend"),
    conda:
        ENVIRONMENT
    script:
        "../scripts/detrend.py"


rule spectra:
    """Spectral matrices for every combination of one segment length."""
    input:
        **inputs_of("spectra", prepared=paths.PREPARED),
    output:
        spectra=paths.SPECTRA if settings.keep_spectra else temp(paths.SPECTRA),
    params:
        **params_of("spectra", "grid"),
    threads: GRID_THREADS
    resources:
        **resources_of("spectra"),
    log:
        paths.log("spectra_{length}"),
    conda:
        ENVIRONMENT
    script:
        "../scripts/spectra.py"


rule regress:
    """LMS and RLS for every combination of one segment length."""
    input:
        **inputs_of("regress", spectra=paths.SPECTRA),
    output:
        regressions=paths.REGRESSIONS,
    params:
        **params_of("regress", "regression"),
    threads: GRID_THREADS
    resources:
        **resources_of("regress"),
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
        **inputs_of(
            "select",
            prepared=paths.PREPARED,
            schedule=paths.SCHEDULE,
            regressions=expand(paths.REGRESSIONS, length=settings.grid.lengths, allow_missing=True),
        ),
    output:
        sounding=paths.SOUNDING,
        estimate=paths.ESTIMATE,
        impedance=shown(paths.IMPEDANCE, "impedance"),
        edi=paths.EDI,
        candidates=paths.CANDIDATES,
        rejected=paths.REJECTED,
        remotes=paths.REMOTES,
    wildcard_constraints:
        station=RECORDED,
    params:
        **params_of("select", "lengths", "selection", "site", "label"),
    threads: threads_among(len(survey.recorded))
    resources:
        **resources_of("select"),
    log:
        paths.log("select"),
    conda:
        ENVIRONMENT
    script:
        "../scripts/select.py"
