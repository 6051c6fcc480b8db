from mtlib.analysis.profile.layout import Layout
from mtlib.io.cache import load
from mtlib.io.models.text import station_codes
from mtlib.pipeline.jobs.export import write_contents
from mtlib.pipeline.jobs.job import job, logger
from mtlib.settings.inversion import TwoD
from mtlib.survey import paths

with job(snakemake):
    params, (layout, data) = snakemake.params, load(snakemake.input.line)
    codes, settings = station_codes(params.stations), TwoD(**params.section_2d)
    for note in write_contents(snakemake.output.contents, Layout(*layout), data, codes, settings, params.label):
        logger.warning("%s: %s", paths.EXPORT, note)
