"""Recordings for the demo survey. They are made only where runs.csv asks for one by its path."""


rule synthesize:
    """Generate a demo station's recording."""
    output:
        recording=paths.SYNTHETIC_RECORDING,
    params:
        code=code("synthesize.py"),
    log:
        paths.log("synthesize"),
    conda:
        ENVIRONMENT
    script:
        "../scripts/synthesize.py"
