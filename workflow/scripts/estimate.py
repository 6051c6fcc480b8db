from mtlib.io.cache import save
from mtlib.jobs.job import job
from mtlib.processing.chain import process_prepared
from mtlib.settings import Settings
from mtlib.station.preparing import gather_cached

with job(snakemake) as failed:
    settings = Settings(**snakemake.params.estimator_sections)
    prepared = gather_cached(snakemake, failed).prepared(settings.periods, settings.preparation, snakemake.threads)
    save(snakemake.output.sounding, process_prepared(prepared, settings, snakemake.threads).sounding)
