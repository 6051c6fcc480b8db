from mtlib.inversion.two_d import tables
from mtlib.io.cache import load
from mtlib.io.tables import write_table
from mtlib.pipeline.jobs.job import job
from mtlib.plots.section_2d.curves import plot_curves_2d
from mtlib.plots.section_2d.misfit import plot_misfit_2d
from mtlib.plots.section_2d.response import plot_response_2d
from mtlib.plots.section_2d.section import plot_section_2d
from mtlib.plots.section_2d.static_shift import plot_static_shift_2d
from mtlib.plots.style import save_figure
from mtlib.settings.inversion import SectionFigure

with job(snakemake):
    section, label, output = load(snakemake.input.section), snakemake.params.label, snakemake.output
    shifts = tables.static_shift_table(section)
    write_table(output.model, tables.model_table(section))
    write_table(output.whole_model, tables.model_table(section, padding=True))
    write_table(output.response, tables.response_table(section))
    write_table(output.tipper, tables.tipper_table(section))
    write_table(output.left_out, tables.left_out_table(section))
    write_table(output.shifts, shifts)
    write_table(output.iterations, tables.iteration_table(section))
    write_table(output.summary, tables.summary_table(section))
    figure = plot_section_2d(section, label, SectionFigure(**snakemake.params.section_figure))
    save_figure(figure, output.section_plot)
    save_figure(figure, output.section_pdf)
    save_figure(plot_curves_2d(section, label), output.curves_plot)
    save_figure(plot_response_2d(section, label), output.response_plot)
    save_figure(plot_misfit_2d(section, label), output.misfit_plot)
    save_figure(plot_static_shift_2d(section.data, shifts, label), output.shifts_plot)
