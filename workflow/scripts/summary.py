from mtlib.io.cache import load
from mtlib.io.tables import write_table
from mtlib.pipeline.jobs.job import job
from mtlib.pipeline.jobs.summary import summary_table
from mtlib.report.files import Results
from mtlib.report.remotes import services
from mtlib.survey.failures import sound

with job(snakemake) as failed:
    soundings = {sounding.site.name: sounding for sounding in map(load, sound(snakemake.input.soundings))}
    results = Results(snakemake.input.results)
    remotes = {name: services(results, name) for name in soundings}
    write_table(snakemake.output.table, summary_table(snakemake.params.rows, soundings, failed, remotes))
