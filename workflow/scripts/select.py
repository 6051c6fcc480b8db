from dataclasses import replace

from mtlib.estimation.select import select
from mtlib.io.cache import load, save
from mtlib.pipeline.jobs.job import job
from mtlib.pipeline.station.outputs import write_results
from mtlib.pipeline.station.sounding_files import located
from mtlib.settings.processing import Selection
from mtlib.survey.tables.rows import Station
from mtlib.timeseries.schedule import Schedule

with job(snakemake):
    prepared, candidates = load(snakemake.input.prepared), [load(path) for path in snakemake.input.regressions]
    estimate = select(prepared, candidates, Selection(**snakemake.params.selection), snakemake.threads)
    estimate = replace(estimate, sounding=located(estimate.sounding, Station(**snakemake.params.site)))
    schedule = Schedule(*load(snakemake.input.schedule))
    write_results(estimate, schedule, dict(snakemake.output.items()), snakemake.params.label)
    save(snakemake.output.sounding, estimate.sounding)
    save(snakemake.output.estimate, estimate)
