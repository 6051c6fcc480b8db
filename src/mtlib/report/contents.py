"""What the report shows, in its order, and in what words."""

from typing import NamedTuple

from mtlib.survey import paths


class Figure(NamedTuple):
    """`key` is its name in a link."""

    key: str
    pattern: str
    title: str
    caption: str


class Column(NamedTuple):
    """`key` is one of a station's `values`, and `form` one of `formats.FORMS`."""

    key: str
    title: str
    unit: str
    form: str
    meaning: str


SECTION_2D = Figure(
    "section-2d",
    paths.SECTION_2D_PLOT,
    "2-D section",
    "One model under the whole line, fitted to all stations at once.",
)
TRUTH = Figure("truth", paths.SECTION_2D_TRUTH, "Beside the truth", "These data are synthetic, so the earth is known.")
FIT_2D_FIGURES = (
    Figure("response-2d", paths.RESPONSE_2D_PLOT, "Fit of the 2-D model", "The residuals should look like noise."),
    Figure("curves-2d", paths.CURVES_2D_PLOT, "Fit at each station", "TE and TM, with the model's response."),
    Figure("misfit-2d", paths.MISFIT_2D_PLOT, "Misfit of the 2-D model", "By station, by period and by iteration."),
    Figure("static-shift-2d", paths.STATIC_SHIFT_2D_PLOT, "Static shift in 2-D", "Beside that of the 1-D correction."),
)
SURVEY_FIGURES = (
    Figure("section", paths.SECTION, "1-D section", "The stations' 1-D models, side by side along the line."),
    Figure("pseudosection", paths.PSEUDOSECTION, "Pseudo-sections", "The measurements, corrected for static shift."),
    Figure("uncorrected", paths.UNCORRECTED_PSEUDOSECTION, "Before correction", "The same, as measured."),
    Figure("static-shift", paths.STATIC_SHIFT_PLOT, "Static shift", "Measured over corrected apparent resistivity."),
    Figure("phase-tensors", paths.PHASE_TENSORS, "Phase tensors", "Static shift does not change these."),
    Figure("strike", paths.ROSE, "Strike", "All stations, by band of periods."),
    Figure("distortion", paths.DISTORTION_PLOT, "Strike and distortion", "The line's strike, and where 2-D holds."),
    Figure("line", paths.MAP, "The line", "Where the profile runs among the stations."),
)
TIMES = Figure(
    "times", paths.TIMES_PLOT, "Recording times", "Stations that overlap in time can be each other's remotes."
)
STATION_FIGURES = (
    Figure("sounding", paths.SOUNDING_PLOT, "Sounding", "As measured, with no correction for static shift."),
    Figure("diagnostics", paths.DIAGNOSTICS_PLOT, "Diagnostics", "What was rejected, and how sound each period is."),
    Figure("remotes", paths.REMOTES_PLOT, "Remotes", "Which served at which periods, and why any was left out."),
    Figure("tensor", paths.TENSOR_PLOT, "Tensor", "Strike, skew and dimension, period by period."),
    Figure("rhoplus", paths.RHOPLUS_PLOT, "Rho+", "Whether apparent resistivity and phase agree with each other."),
    Figure("models", paths.MODELS_PLOT, "Models", "The layered and the smooth 1-D model, and their fit."),
)
SHIFT = "Measured over corrected apparent resistivity; blank where it was not estimated."
MISFIT = "The 1-D model's misfit, in units of the errors."
HALVES = "The difference between the impedances of the record's two halves"
COLUMNS = (
    Column("periods", "Periods", "number", "rounded", "The periods that have an impedance."),
    Column("shortest_period", "Shortest", "period, s", "rounded", "The shortest of them."),
    Column("longest_period", "Longest", "period, s", "rounded", "The longest of them."),
    Column("remotes", "Remotes", "that served", "rounded", "The remotes that served at some period."),
    Column("error", "Error of Z", "median, %", "fine_percent", "The median of error over modulus, for Zxy and Zyx."),
    Column("halves_difference", "Halves", "differ, %", "fine_percent", f"{HALVES}, as a share of |Z|."),
    Column("halves_sigma", "Halves", "in errors", "tenths", f"{HALVES}, over its error: about 1 if the errors hold."),
    Column("flagged", "Flagged", "periods, %", "percent", "Periods that processing flagged or could not estimate."),
    Column("rhoplus", "Rho+ flags", "data, %", "percent", "The periods of both modes that the rho+ check flagged."),
    Column("shift_xy", "Shift xy", "factor", "fixed", SHIFT),
    Column("shift_yx", "Shift yx", "factor", "fixed", SHIFT),
    Column("rms_layered", "Layered", "RMS misfit", "fixed", MISFIT),
    Column("rms_smooth", "Smooth", "RMS misfit", "fixed", MISFIT),
)
MEANINGS = {
    "failed": "no sounding",
    "partial": "a later job failed",
    "check": "a warning or a poor measure",
    "ok": "nothing to note",
}

# The files that the report reads: of the survey, of every station, and of one that has recordings.
SURVEY_FILES = (paths.SUMMARY, paths.STATIC_SHIFT, paths.TIMES, *(f.pattern for f in (TIMES, *SURVEY_FIGURES)))
SECTION_2D_FILES = (paths.SUMMARY_2D, *(figure.pattern for figure in (SECTION_2D, *FIT_2D_FIGURES)))  # if it stands
_TABLES = (paths.IMPEDANCE, paths.REMOTES, paths.RHOPLUS, paths.LAYERED, paths.SMOOTH)
_OF_STATIONS = (*_TABLES, *(figure.pattern for figure in STATION_FIGURES))
STATION_FILES = tuple(pattern for pattern in _OF_STATIONS if pattern not in paths.RECORDING_RESULTS)
RECORDING_FILES = tuple(pattern for pattern in _OF_STATIONS if pattern in paths.RECORDING_RESULTS)
