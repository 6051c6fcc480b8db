from mtlib.io.cache import load_each, save
from mtlib.processing.exclude import excluding, schedule_of
from mtlib.processing.findings import log_findings
from mtlib.processing.prepare import prepare
from mtlib.settings import Exclusion, Periods, Preparation
from mtlib.survey.job import job

with job(snakemake):
    exclusions = [Exclusion(**spell) for spell in snakemake.params.exclude]
    runs = excluding(list(load_each(snakemake.input.records)), exclusions, snakemake.wildcards.station)
    remote = [record for path in snakemake.input.remote for record in load_each(path)]
    for name, spells in snakemake.params.remote_exclude.items():
        remote = excluding(remote, [Exclusion(**spell) for spell in spells], name)
    periods, preparation = Periods(**snakemake.params.periods), Preparation(**snakemake.params.preparation)
    prepared, schedule = prepare(runs, remote, periods, preparation), schedule_of(runs, exclusions)
    log_findings(prepared, schedule.sources)
    save(snakemake.output.prepared, prepared)
    save(snakemake.output.schedule, schedule)
