from mtlib.analysis.distortion.decompose import decompose
from mtlib.analysis.distortion.regional import line_data
from mtlib.analysis.distortion.tables import period_table, station_table
from mtlib.analysis.profile.layout import lay_out
from mtlib.io.cache import save
from mtlib.io.tables import write_table
from mtlib.pipeline.jobs.job import job, logger
from mtlib.pipeline.jobs.profile import load_by_station
from mtlib.plots.profile.distortion import plot_distortion
from mtlib.plots.style import save_figure
from mtlib.settings.analysis import Strike
from mtlib.survey.failures import left_out

with job(snakemake) as failed:
    params, out = snakemake.params, snakemake.output
    soundings = load_by_station(params.stations, snakemake.input.soundings, set(params.stations) - set(failed))
    layout = lay_out([sounding.site for sounding in soundings.values()], params.profile["stations"])
    layout = layout._replace(notes=(*layout.notes, *filter(None, [left_out(failed)])))
    found = decompose(soundings, layout, Strike(**params.strike))
    # Without a line there is no section to spoil, so the notes stay in the log and on the figure.
    tell = logger.warning if len(layout.stations) > 2 and layout.line.is_straight else logger.info
    logger.info("%s", found.strike.described())
    for note in found.notes:
        tell("The strike: %s", note)
    write_table(out.stations, station_table(found))
    write_table(out.periods, period_table(found))
    save_figure(plot_distortion(layout, found, params.label), out.plot)
    save(out.data, (layout, line_data(soundings, layout, found)))
