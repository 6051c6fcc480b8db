from mtlib.estimation.candidates import regress
from mtlib.io.cache import load_each, save
from mtlib.pipeline.jobs.job import job
from mtlib.settings.processing import Regression

with job(snakemake):
    spectra, regression = load_each(snakemake.input.spectra), Regression(**snakemake.params.regression)
    save(snakemake.output.regressions, regress(spectra, regression, snakemake.threads))
