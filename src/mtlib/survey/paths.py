"""Where everything lies in a survey folder. Names in braces are the workflow's wildcards."""

SETTINGS = "config/config.yaml"
STATIONS = "config/stations.csv"
RUNS = "config/runs.csv"
CHANNELS = "config/channels.csv"

RESULTS = "results"

IMPEDANCE = "results/stations/{station}/impedance.csv"
EDI = "results/stations/{station}/{station}.edi"
CANDIDATES = "results/stations/{station}/candidates.csv"
REJECTED = "results/stations/{station}/rejected.csv"
SOUNDING_PLOT = "results/stations/{station}/sounding.png"
DIAGNOSTICS_PLOT = "results/stations/{station}/diagnostics.png"
# What the default target builds for every station, and what it adds for one that has recordings.
STATION_RESULTS = (IMPEDANCE, EDI, SOUNDING_PLOT)
RECORDING_RESULTS = (CANDIDATES, REJECTED, DIAGNOSTICS_PLOT)

SUMMARY = "results/summary.csv"

RECORDS = "results/cache/{station}/records.cache"
PREPARED = "results/cache/{station}/prepared.cache"
SCHEDULE = "results/cache/{station}/schedule.cache"
SPECTRA = "results/cache/{station}/spectra_{length}.cache"
REGRESSIONS = "results/cache/{station}/regressions_{length}.cache"
SOUNDING = "results/cache/{station}/sounding.cache"
ESTIMATE = "results/cache/{station}/estimate.cache"
UNSETTLED = "results/.unsettled"  # there while stand-ins for failed results may be

SYNTHETIC_RECORDING = "results/synthetic/{station}.txt"

LOGS = "results/logs"


def log(job: str) -> str:
    """The log of one of a station's jobs."""
    return f"{LOGS}/{{station}}/{job}.log"


def survey_log(job: str) -> str:
    """The log of a job of the whole survey."""
    return f"{LOGS}/{job}.log"
