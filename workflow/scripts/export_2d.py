from mtlib.analysis.distortion.regional import require_section
from mtlib.analysis.profile.layout import Layout
from mtlib.io.cache import load
from mtlib.io.models.text import station_codes
from mtlib.pipeline.jobs.export import write_line
from mtlib.pipeline.jobs.job import job, logger
from mtlib.settings.inversion import TwoD
from mtlib.survey import paths

with job(snakemake):
    params, (layout, data) = snakemake.params, load(snakemake.input.line)
    data = require_section(data, Layout(*layout))
    for note in write_line(data, station_codes(params.stations), TwoD(**params.section_2d), params.label):
        logger.warning("%s: %s", paths.MODEM_2D, note)
