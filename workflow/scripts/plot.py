from mtlib.io.cache import load
from mtlib.pipeline.jobs.job import job
from mtlib.plots.station.diagnostics import plot_diagnostics
from mtlib.plots.station.remotes import plot_remotes
from mtlib.plots.station.sounding import plot_sounding
from mtlib.plots.style import save_figure
from mtlib.timeseries.schedule import Schedule

with job(snakemake):
    estimate, schedule = load(snakemake.input.estimate), Schedule(*load(snakemake.input.schedule))
    figure = plot_sounding(estimate.sounding, snakemake.params.label, snakemake.params.plot_diagonal)
    save_figure(figure, snakemake.output.sounding)
    save_figure(plot_diagnostics(estimate, schedule, snakemake.params.label), snakemake.output.diagnostics)
    figure = plot_remotes(estimate.remotes, snakemake.wildcards.station, snakemake.params.label)
    save_figure(figure, snakemake.output.remotes)
