from mtlib.io.cache import load
from mtlib.io.tables import write_table
from mtlib.pipeline.jobs.job import job
from mtlib.pipeline.station.times import times_table
from mtlib.plots.recording_times import plot_recording_times
from mtlib.plots.style import save_figure
from mtlib.survey.failures import left_out

with job(snakemake) as failed:
    files = zip(snakemake.params.recorded, snakemake.input.times, strict=True)
    stations = {name: load(file) for name, file in files if name not in failed}
    write_table(snakemake.output.table, times_table(stations))
    save_figure(plot_recording_times(stations, snakemake.params.label, left_out(failed)), snakemake.output.plot)
