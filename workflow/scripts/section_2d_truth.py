from mtlib.io.cache import load
from mtlib.pipeline.jobs.job import job
from mtlib.plots.section_2d.truth import plot_beside_truth
from mtlib.plots.style import save_figure

with job(snakemake):
    save_figure(plot_beside_truth(load(snakemake.input.section)), snakemake.output.plot)
