from mtlib.io.cache import save
from mtlib.jobs.job import job
from mtlib.settings import Periods
from mtlib.station.preparing import gather_cached
from mtlib.thesis.stations import process_station

with job(snakemake) as failed:
    station, prepared = snakemake.wildcards.station, gather_cached(snakemake, failed).prepared
    periods, floor = Periods(**snakemake.params.periods), snakemake.params.rhoplus["error_floor"]
    save(snakemake.output.result, process_station(station, prepared, periods, floor, snakemake.threads))
