from dataclasses import replace

from mtlib.analysis.distortion.regional import require_section
from mtlib.analysis.profile.layout import Layout
from mtlib.inversion.two_d.invert import invert_line
from mtlib.io.cache import load, save
from mtlib.pipeline.jobs.job import job, logger
from mtlib.settings.inversion import TwoD

with job(snakemake, progress_every=1.0):  # `mtlib run` shows it from the log
    layout, data = load(snakemake.input.line)
    require_section(data, layout := Layout(*layout))
    section = invert_line(data, TwoD(**snakemake.params.section_2d), snakemake.threads)
    section = replace(section, notes=tuple(dict.fromkeys((*section.notes, *layout.notes))))
    for note in section.notes[1:]:  # the first only says where the strike came from
        logger.warning("The 2-D section: %s", note)
    save(snakemake.output.section, section)
