from mtlib.pipeline.jobs.job import job
from mtlib.pipeline.station.cached import gather_cached
from mtlib.thesis.grid_study.station import save_study, study_settings, study_station

with job(snakemake) as failed, gather_cached(snakemake, failed) as (runs, remotes, _):
    settings = study_settings(snakemake.params.studied_grid, snakemake.params.periods)
    study = study_station(snakemake.wildcards.station, runs, remotes, settings, snakemake.threads)
    save_study(snakemake.output.study, study)
