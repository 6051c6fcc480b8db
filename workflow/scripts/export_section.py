from mtlib.io.cache import load
from mtlib.io.models import vtk
from mtlib.pipeline.jobs.job import job

with job(snakemake):
    vtk.write(snakemake.output.vtk, load(snakemake.input.section), snakemake.params.label)
