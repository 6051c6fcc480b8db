from dataclasses import replace

from mtlib.io.cache import load, save
from mtlib.processing.schedule import Schedule
from mtlib.processing.select import select
from mtlib.settings import Selection
from mtlib.survey.job import job
from mtlib.survey.outputs import write_results
from mtlib.survey.rows import Station
from mtlib.survey.sounding_files import located

with job(snakemake):
    prepared, candidates = load(snakemake.input.prepared), [load(path) for path in snakemake.input.regressions]
    estimate = select(prepared, candidates, Selection(**snakemake.params.selection), snakemake.threads)
    estimate = replace(estimate, sounding=located(estimate.sounding, Station(**snakemake.params.site)))
    schedule = Schedule(*load(snakemake.input.schedule))
    write_results(estimate, schedule, dict(snakemake.output.items()), snakemake.params.label)
    save(snakemake.output.sounding, estimate.sounding)
    save(snakemake.output.estimate, estimate)
