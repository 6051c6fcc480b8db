"""Recordings for the demo survey. They are made only where runs.csv asks for one by its path."""


rule synthesize:
    """Generate a demo station's recording."""
    input:
        **tracked("synthesize"),
    output:
        recording=paths.SYNTHETIC_RECORDING,
    params:
        **given("synthesize"),
    resources:
        **scaled("synthesize"),
    log:
        paths.log("synthesize"),
    conda:
        ENVIRONMENT
    script:
        "../scripts/synthesize.py"
