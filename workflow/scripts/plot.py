from mtlib.io.cache import load
from mtlib.plots.sounding import plot_sounding
from mtlib.plots.style import save_figure
from mtlib.survey.job import job

with job(snakemake):
    save_figure(plot_sounding(load(snakemake.input.sounding), snakemake.params.label), snakemake.output.figure)
