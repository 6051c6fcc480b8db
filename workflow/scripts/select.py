from dataclasses import replace

from mtlib.io.cache import load, save
from mtlib.jobs.job import job
from mtlib.processing.schedule import Schedule
from mtlib.processing.select import select
from mtlib.settings import Selection
from mtlib.station.outputs import write_results
from mtlib.station.sounding_files import located
from mtlib.survey.rows import Station

with job(snakemake):
    prepared, candidates = load(snakemake.input.prepared), [load(path) for path in snakemake.input.regressions]
    estimate = select(prepared, candidates, Selection(**snakemake.params.selection), snakemake.threads)
    estimate = replace(estimate, sounding=located(estimate.sounding, Station(**snakemake.params.site)))
    schedule = Schedule(*load(snakemake.input.schedule))
    write_results(estimate, schedule, dict(snakemake.output.items()), snakemake.params.label)
    save(snakemake.output.sounding, estimate.sounding)
    save(snakemake.output.estimate, estimate)
