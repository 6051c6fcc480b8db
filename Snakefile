"""Magnetotelluric recordings to impedances. docs/workflow.md describes the survey folder and the rules."""

from snakemake.utils import min_version

min_version("9.27")


include: "workflow/rules/common.smk"
include: "workflow/rules/synthetic.smk"
include: "workflow/rules/processing.smk"
include: "workflow/rules/transfer_functions.smk"
include: "workflow/rules/plots.smk"
include: "workflow/rules/survey.smk"
include: "workflow/rules/compare.smk"


rule all:
    """Every station's tables, EDI file and plots, and the summary."""
    default_target: True
    input:
        station_results(),
        paths.SUMMARY,
