from mtlib.io.cache import load_each, save
from mtlib.processing.prepare import prepare
from mtlib.settings import Periods, Preparation
from mtlib.survey.job import job

with job(snakemake):
    runs = list(load_each(snakemake.input.records))
    remote = [record for path in snakemake.input.remote for record in load_each(path)]
    periods, preparation = Periods(**snakemake.params.periods), Preparation(**snakemake.params.preparation)
    save(snakemake.output.prepared, prepare(runs, remote, periods, preparation))
