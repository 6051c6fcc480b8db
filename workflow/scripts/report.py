from mtlib.report.page import write_report
from mtlib.survey.job import job

with job(snakemake) as failed:
    write_report(snakemake.output.page, snakemake.input, failed, snakemake.params.label, snakemake.threads)
