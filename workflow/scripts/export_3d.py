from mtlib.io.cache import load
from mtlib.io.models.modem import write_3d
from mtlib.io.models.text import station_codes
from mtlib.pipeline.jobs.job import job, logger
from mtlib.settings.inversion import Export
from mtlib.survey import failures

with job(snakemake):
    params = snakemake.params
    soundings = [load(path) for path in failures.sound(snakemake.input.soundings)]
    codes = station_codes(params.stations)
    for note in write_3d(snakemake.output.data, soundings, codes, Export(**params.export), params.label):
        logger.warning("%s: %s", snakemake.output.data, note)
