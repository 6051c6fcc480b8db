from mtlib.io.cache import load_each, save
from mtlib.processing.chain import process
from mtlib.processing.exclude import excluding
from mtlib.settings import Exclusion, Settings
from mtlib.survey.job import job

with job(snakemake):
    exclusions = [Exclusion(**spell) for spell in snakemake.params.exclude]
    runs = excluding(list(load_each(snakemake.input.records)), exclusions, snakemake.wildcards.station)
    remote = [record for path in snakemake.input.remote for record in load_each(path)]
    for name, spells in snakemake.params.remote_exclude.items():
        remote = excluding(remote, [Exclusion(**spell) for spell in spells], name)
    estimate = process(runs, remote, Settings(**snakemake.params.sections), snakemake.threads)
    save(snakemake.output.sounding, estimate.sounding)
