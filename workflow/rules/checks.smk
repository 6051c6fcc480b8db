"""What a sounding says of the earth's dimension and strike, and whether it agrees with itself."""


rule tensor:
    """Strike, skew, averages, the phase tensor and the tipper, with a verdict on the dimension at each period."""
    input:
        sounding=paths.SOUNDING,
    output:
        table=paths.TENSOR,
        cache=paths.TENSOR_CACHE,
        plot=paths.TENSOR_PLOT,
    params:
        label=label,
        code=code("tensor.py"),
    log:
        paths.log("tensor"),
    conda:
        ENVIRONMENT
    script:
        "../scripts/tensor.py"


rule rhoplus:
    """The best 1-D fit to each mode, and the periods that no such fit allows."""
    input:
        sounding=paths.SOUNDING,
        tensor=paths.TENSOR_CACHE,
    output:
        table=paths.RHOPLUS,
        cache=paths.RHOPLUS_CACHE,
        plot=paths.RHOPLUS_PLOT,
    params:
        error_floor=settings.rhoplus.error_floor,
        label=label,
        code=code("rhoplus.py"),
    log:
        paths.log("rhoplus"),
    conda:
        ENVIRONMENT
    script:
        "../scripts/rhoplus.py"


rule strike_rose:
    """The strikes of all stations, by band of periods."""
    input:
        tensors=every_station(paths.TENSOR_CACHE),
    output:
        plot=paths.ROSE,
    params:
        label=label,
        code=code("strike_rose.py"),
    log:
        paths.survey_log("strike_rose"),
    conda:
        ENVIRONMENT
    script:
        "../scripts/strike_rose.py"
