"""Magnetotelluric recordings to impedances. docs/workflow.md describes the survey folder and the rules."""

from snakemake.utils import min_version

min_version("9.27")


include: "workflow/rules/common.smk"
include: "workflow/rules/synthetic.smk"
include: "workflow/rules/processing.smk"
include: "workflow/rules/plots.smk"
include: "workflow/rules/compare.smk"


rule all:
    """Every station's tables, EDI file and plot."""
    default_target: True
    input:
        expand(paths.STATION_RESULTS, station=list(survey.stations)),
