from mtlib.cleaning.prepare import prepare
from mtlib.io.cache import save
from mtlib.pipeline.jobs.job import job
from mtlib.pipeline.station.cached import gather_cached
from mtlib.settings.processing import Periods, Preparation

with job(snakemake) as failed, gather_cached(snakemake, failed) as (runs, remotes, schedule):
    periods, preparation = Periods(**snakemake.params.periods), Preparation(**snakemake.params.preparation)
    save(snakemake.output.prepared, prepare(runs, remotes, periods, preparation, snakemake.threads))
    save(snakemake.output.schedule, schedule)
