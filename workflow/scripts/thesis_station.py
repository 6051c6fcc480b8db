from mtlib.io.cache import save
from mtlib.pipeline.jobs.job import job
from mtlib.pipeline.station.cached import gather_cached
from mtlib.settings.processing import Periods
from mtlib.thesis.stations import process_station

with job(snakemake) as failed, gather_cached(snakemake, failed) as (runs, remotes, _):
    station = snakemake.wildcards.station
    periods, floor = Periods(**snakemake.params.periods), snakemake.params.rhoplus["error_floor"]
    save(snakemake.output.result, process_station(station, runs, remotes, periods, floor, snakemake.threads))
