from mtlib.io.cache import save
from mtlib.io.timeseries.text.body import parsing_on
from mtlib.pipeline.jobs.job import job
from mtlib.pipeline.station.records import save_records
from mtlib.pipeline.station.times import stretches_recorded

with job(snakemake), parsing_on(snakemake.threads):
    params = snakemake.params
    runs = save_records(snakemake.output.records, params.runs, params.channels, params.declination, params.files)
    save(snakemake.output.times, stretches_recorded(runs))
