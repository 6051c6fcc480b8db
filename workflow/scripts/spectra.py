from mtlib.estimation.grid import grid_spectra
from mtlib.io.cache import load, save_each
from mtlib.pipeline.jobs.job import job
from mtlib.settings.processing import Grid

with job(snakemake):
    prepared, length = load(snakemake.input.prepared), int(snakemake.wildcards.length)
    spectra = grid_spectra(prepared, length, Grid(**snakemake.params.grid), snakemake.threads)
    save_each(snakemake.output.spectra, spectra)
