"""Magnetotelluric recordings to resistivity models. docs/reference/workflow.md describes the rules."""

from snakemake.utils import min_version

min_version("9.27")


report: "workflow/captions/workflow.rst"


include: "workflow/rules/common.smk"
include: "workflow/rules/provenance.smk"
include: "workflow/rules/resources.smk"
include: "workflow/rules/synthetic.smk"
include: "workflow/rules/processing.smk"
include: "workflow/rules/transfer_functions.smk"
include: "workflow/rules/plots.smk"
include: "workflow/rules/scalogram.smk"
include: "workflow/rules/checks.smk"
include: "workflow/rules/profile.smk"
include: "workflow/rules/distortion.smk"
include: "workflow/rules/inversion.smk"
include: "workflow/rules/section_2d.smk"
include: "workflow/rules/survey.smk"
include: "workflow/rules/report.smk"
include: "workflow/rules/export.smk"
include: "workflow/rules/compare.smk"
include: "workflow/rules/thesis.smk"
include: "workflow/rules/grid_study.smk"


rule all:
    """Every station's tables, EDI file, models and plots; the profile; the summary; and the report."""
    default_target: True
    input:
        station_results(),
        rules.scalograms.input if settings.estimator == "wavelet" else [],
        paths.SURVEY_RESULTS,
