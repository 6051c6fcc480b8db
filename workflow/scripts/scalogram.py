from mtlib.cleaning.scalogram import scalogram_of
from mtlib.pipeline.jobs.job import job
from mtlib.pipeline.station.preparing import gather
from mtlib.pipeline.station.records import open_records
from mtlib.plots.station.scalogram import plot_scalogram
from mtlib.plots.style import save_figure
from mtlib.settings.processing import Exclusion

with job(snakemake), open_records(snakemake.input.records) as records:
    station = snakemake.wildcards.station
    runs, _, schedule = gather(station, records, [Exclusion(**interval) for interval in snakemake.params.exclude])
    figure = plot_scalogram(scalogram_of(runs, snakemake.threads), schedule, station, snakemake.params.label)
    save_figure(figure, snakemake.output.plot)
