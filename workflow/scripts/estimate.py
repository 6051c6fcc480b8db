from mtlib.estimation.estimator import estimate_station
from mtlib.io.cache import save
from mtlib.pipeline.jobs.job import job
from mtlib.pipeline.station.cached import gather_cached
from mtlib.settings.schema import Settings

with job(snakemake) as failed, gather_cached(snakemake, failed) as (runs, remotes, _):
    settings = Settings(**snakemake.params.estimator_sections)
    save(snakemake.output.sounding, estimate_station(runs, remotes, settings, snakemake.threads).sounding)
