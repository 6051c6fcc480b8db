"""Where everything lies in a survey folder. Names in braces are the workflow's wildcards."""

import re

SETTINGS = "config/config.yaml"
STATIONS = "config/stations.csv"
RUNS = "config/runs.csv"
CHANNELS = "config/channels.csv"

RESULTS = "results"

IMPEDANCE = "results/stations/{station}/impedance.csv"
EDI = "results/stations/{station}/{station}.edi"
CANDIDATES = "results/stations/{station}/candidates.csv"
REJECTED = "results/stations/{station}/rejected.csv"
REMOTES = "results/stations/{station}/remotes.csv"
REMOTES_PLOT = "results/stations/{station}/remotes.png"
SOUNDING_PLOT = "results/stations/{station}/sounding.png"
DIAGNOSTICS_PLOT = "results/stations/{station}/diagnostics.png"
TENSOR = "results/stations/{station}/tensor.csv"
TENSOR_PLOT = "results/stations/{station}/tensor.png"
RHOPLUS = "results/stations/{station}/rhoplus.csv"
RHOPLUS_PLOT = "results/stations/{station}/rhoplus.png"
LAYERED = "results/stations/{station}/model_layered.csv"
SMOOTH = "results/stations/{station}/model_smooth.csv"
FIT = "results/stations/{station}/model_fit.csv"
APPRAISAL = "results/stations/{station}/model_appraisal.csv"
MODELS_PLOT = "results/stations/{station}/models.png"
# What the default target builds for every station, and what it adds for one that has recordings.
STATION_RESULTS = (
    IMPEDANCE,
    EDI,
    SOUNDING_PLOT,
    TENSOR,
    TENSOR_PLOT,
    RHOPLUS,
    RHOPLUS_PLOT,
    LAYERED,
    SMOOTH,
    FIT,
    APPRAISAL,
    MODELS_PLOT,
)
RECORDING_RESULTS = (CANDIDATES, REJECTED, REMOTES, DIAGNOSTICS_PLOT, REMOTES_PLOT)
COMPARISON = "results/stations/{station}/compare.csv"
COMPARISON_PLOT = "results/stations/{station}/compare.png"
SCALOGRAM_PLOT = "results/stations/{station}/scalogram.png"
# What other targets add for a station that has recordings.
OPTIONAL_RESULTS = (COMPARISON, COMPARISON_PLOT, SCALOGRAM_PLOT)

SUMMARY = "results/summary.csv"
REPORT = "results/report.html"
TIMES = "results/recording_times.csv"
TIMES_PLOT = "results/recording_times.png"
ROSE = "results/profile/strike.png"
LINE = "results/profile/stations.csv"
MAP = "results/profile/map.png"
STATIC_SHIFT = "results/profile/static_shift.csv"
STATIC_SHIFT_PLOT = "results/profile/static_shift.png"
PSEUDOSECTION = "results/profile/pseudosection.png"
UNCORRECTED_PSEUDOSECTION = "results/profile/pseudosection_uncorrected.png"
PHASE_TENSORS = "results/profile/phase_tensors.png"
DISTORTION = "results/profile/distortion.csv"
DISTORTION_PERIODS = "results/profile/distortion_periods.csv"
DISTORTION_PLOT = "results/profile/distortion.png"
SECTION = "results/profile/section.png"
SECTION_TABLE = "results/profile/section.csv"
SURVEY_RESULTS = (
    SUMMARY,
    TIMES,
    TIMES_PLOT,
    ROSE,
    LINE,
    MAP,
    STATIC_SHIFT,
    STATIC_SHIFT_PLOT,
    PSEUDOSECTION,
    UNCORRECTED_PSEUDOSECTION,
    PHASE_TENSORS,
    DISTORTION,
    DISTORTION_PERIODS,
    DISTORTION_PLOT,
    SECTION,
    SECTION_TABLE,
    REPORT,
)

MODEL_2D = "results/profile/model_2d.csv"
WHOLE_MODEL_2D = "results/profile/model_2d_whole.csv"
RESPONSE_2D = "results/profile/response_2d.csv"
TIPPER_2D = "results/profile/tipper_2d.csv"
LEFT_OUT_2D = "results/profile/left_out_2d.csv"
STATIC_SHIFT_2D = "results/profile/static_shift_2d.csv"
ITERATIONS_2D = "results/profile/iterations_2d.csv"
SUMMARY_2D = "results/profile/summary_2d.csv"
SECTION_2D_PLOT = "results/profile/section_2d.png"
SECTION_2D_PDF = "results/profile/section_2d.pdf"
CURVES_2D_PLOT = "results/profile/curves_2d.png"
RESPONSE_2D_PLOT = "results/profile/response_2d.png"
MISFIT_2D_PLOT = "results/profile/misfit_2d.png"
STATIC_SHIFT_2D_PLOT = "results/profile/static_shift_2d.png"
SECTION_2D_TRUTH = "results/profile/section_2d_truth.png"  # of the demo survey alone
# What the target section_2d builds.
SECTION_2D_RESULTS = (
    *(MODEL_2D, WHOLE_MODEL_2D, RESPONSE_2D, TIPPER_2D, LEFT_OUT_2D, STATIC_SHIFT_2D, ITERATIONS_2D, SUMMARY_2D),
    *(SECTION_2D_PLOT, SECTION_2D_PDF, CURVES_2D_PLOT, RESPONSE_2D_PLOT, MISFIT_2D_PLOT, STATIC_SHIFT_2D_PLOT),
)

EXPORT = "results/export"
EXPORT_CONTENTS = f"{EXPORT}/README.txt"
MODEM_3D = f"{EXPORT}/modem_3d.dat"
MODEM_2D = f"{EXPORT}/modem_2d.dat"
MODEM_2D_MODEL = f"{EXPORT}/modem_2d.rho"
OCCAM_DATA = f"{EXPORT}/occam2d/OccamDataFile.dat"
OCCAM_MESH = f"{EXPORT}/occam2d/Occam2DMesh"
OCCAM_MODEL = f"{EXPORT}/occam2d/Occam2DModel"
OCCAM_STARTUP = f"{EXPORT}/occam2d/Occam2DStartup"
SECTION_VTK = f"{EXPORT}/section_2d.vtk"
EXPORT_2D = (MODEM_2D, MODEM_2D_MODEL, OCCAM_DATA, OCCAM_MESH, OCCAM_MODEL, OCCAM_STARTUP)

GRID_STUDY = "results/thesis/grid_study.csv"
GRID_STUDY_LEVELS = "results/thesis/grid_study_levels.csv"
GRID_STUDY_PLOT = "results/thesis/grid_study.png"
GRID_STUDY_TEXT = "results/thesis/grid_study.txt"  # its first line is the finding
GRID_STUDY_RESULTS = (GRID_STUDY, GRID_STUDY_LEVELS, GRID_STUDY_PLOT, GRID_STUDY_TEXT)

RECORDS = "results/cache/{station}/records.cache"
TIMES_CACHE = "results/cache/{station}/times.cache"
PREPARED = "results/cache/{station}/prepared.cache"
SCHEDULE = "results/cache/{station}/schedule.cache"
SPECTRA = "results/cache/{station}/spectra_{length}.cache"
REGRESSIONS = "results/cache/{station}/regressions_{length}.cache"
SOUNDING = "results/cache/{station}/sounding.cache"
ESTIMATE = "results/cache/{station}/estimate.cache"
TENSOR_CACHE = "results/cache/{station}/tensor.cache"
RHOPLUS_CACHE = "results/cache/{station}/rhoplus.cache"
COMPARED_SOUNDING = "results/cache/{station}/compare_{estimator}.cache"
GRID_STUDY_CACHE = "results/cache/{station}/grid_study.cache"
MODELS_CACHE = "results/cache/{station}/models.cache"
SHIFT_CACHE = "results/cache/{station}/shift.cache"
PROFILE_CACHE = "results/cache/profile/line.cache"
LINE_DATA_CACHE = "results/cache/profile/line_data.cache"
SECTION_2D_CACHE = "results/cache/profile/section_2d.cache"

SYNTHETIC_RECORDING = "results/synthetic/{station}.txt"

LOGS = "results/logs"
PROVENANCE = "results/provenance"
RERUN_MARKERS = ".snakemake/mtlib/rerun"

_RESULT = re.compile(
    "|".join(
        [
            *(
                re.escape(pattern).replace(re.escape("{station}"), "[^/]+")
                for pattern in (*STATION_RESULTS, *RECORDING_RESULTS, *OPTIONAL_RESULTS, *SURVEY_RESULTS)
            ),
            *map(re.escape, SECTION_2D_RESULTS),
            re.escape(SECTION_2D_TRUTH),
            *map(re.escape, (EXPORT_CONTENTS, MODEM_3D, *EXPORT_2D, SECTION_VTK)),
            *map(re.escape, GRID_STUDY_RESULTS),
            r"results/thesis/fig_\d+_\d+\.(?:png|pdf)",
        ]
    )
)


def is_result(path: str) -> bool:
    """Whether the workflow makes a file of this name for people to read."""
    return _RESULT.fullmatch(path) is not None


def is_cache(path: str) -> bool:
    """Whether a file only serves later jobs, and so may be deleted."""
    return path.startswith(("results/cache/", "results/synthetic/"))


def is_made(path: str) -> bool:
    return is_cache(path) or is_result(path)


def log(job: str) -> str:
    """The log of one of a station's jobs."""
    return f"{LOGS}/{{station}}/{job}.log"


def survey_log(job: str) -> str:
    """The log of a job of the whole survey."""
    return f"{LOGS}/{job}.log"
