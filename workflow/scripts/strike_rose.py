from mtlib.io.cache import load
from mtlib.jobs.failures import left_out, sound
from mtlib.jobs.job import job
from mtlib.plots.rose import plot_rose
from mtlib.plots.style import save_figure
from mtlib.tensor.rose import strike_roses

with job(snakemake) as failed:
    roses = strike_roses([load(path) for path in sound(snakemake.input.tensors)])
    save_figure(plot_rose(roses, snakemake.params.label, left_out(failed)), snakemake.output.plot)
