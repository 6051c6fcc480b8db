from mtlib.analysis.profile.factors import axes_notes, doubt_notes, factor_table, find_factors
from mtlib.analysis.profile.layout import lay_out, line_table
from mtlib.io.cache import save
from mtlib.io.tables import write_table
from mtlib.pipeline.jobs.job import job, logger
from mtlib.pipeline.jobs.profile import load_flagged
from mtlib.survey.failures import left_out

with job(snakemake) as failed:
    names, files = snakemake.params.stations, snakemake.input
    soundings, flagged = load_flagged(names, files.soundings, files.checks, set(names) - set(failed))
    sites = [sounding.site for sounding in soundings.values()]
    layout = lay_out(sites, snakemake.params.profile["stations"])
    layout = layout._replace(notes=(*layout.notes, *axes_notes(soundings, layout)))
    found = find_factors(soundings, flagged, layout, **snakemake.params.static_shift)
    for note in (*layout.notes, *doubt_notes(found)):
        logger.warning("The profile: %s", note)
    write_table(snakemake.output.factors, factor_table(found))
    write_table(snakemake.output.line, line_table(layout.stations, layout.line, sites))
    save(snakemake.output.profile, (layout._replace(notes=(*layout.notes, *filter(None, [left_out(failed)]))), found))
    for name, file in zip(names, snakemake.output.shifts, strict=True):
        save(file, [own.value for own in found.get(name, ())])
