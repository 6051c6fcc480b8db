from mtlib.pipeline.jobs.job import job
from mtlib.thesis.grid_study.results import write_results

with job(snakemake) as failed:
    write_results(snakemake.input.studies, snakemake.params.stations, failed, snakemake.params.label)
