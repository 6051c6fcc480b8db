"""The estimator from top to bottom.

The workflow's rules `detrend`, `spectra`, `regress` and `select` call the same four stages, with files between them.
"""

from collections.abc import Sequence

from mtlib.cleaning.prepare import prepare
from mtlib.estimation.candidates import regress
from mtlib.estimation.grid import grid_spectra
from mtlib.estimation.products import Estimate
from mtlib.estimation.select import select
from mtlib.settings.schema import Settings
from mtlib.system.progress import report
from mtlib.timeseries.remote import Remote
from mtlib.timeseries.series import LazySeries


def estimate_station(
    runs: Sequence[LazySeries],
    remotes: Sequence[Remote],
    settings: Settings,
    threads: int = 1,
) -> Estimate:
    """A station's impedance and tipper. The comments describe the default; other estimators are other `settings`."""
    # Cleaning. Bad samples become gaps, the remotes are put on the station's clock, a railway's steps and decays are
    # subtracted, and time with a dead channel or another gain is left out. Then, at each decimation level: mains
    # harmonics are notched, spikes and steps are removed, and noisy intervals are marked. The sound remotes become one
    # reference; with none, the pauses between short bursts are fitted. A long record goes block by block.
    prepared = prepare(runs, remotes, settings.periods, settings.preparation, threads)
    del runs, remotes  # and with them any samples that are in memory

    candidates = []
    for done, length in enumerate(settings.grid.lengths):
        report("Fitting the candidates", done / len(settings.grid.lengths))
        # Spectra (Pádua 2014, 4.1). Segments between the noisy intervals are detrended, prewhitened, tapered and
        # smoothed, for every combination of the grid's parameters.
        spectra = grid_spectra(prepared, length, settings.grid, threads)
        # Regression (4.2). Each combination gives a candidate at each period: least median of squares finds the sound
        # segments, and least squares is reweighted to those alone.
        candidates.append(regress(spectra, settings.regression, threads))

    # Selection. At each period the candidates' median starts weighted least squares on the whole band (final_fit.py).
    # That gives the value, its error (regression/uncertainty.py) and its flag, which are turned to north and east.
    # A band too long to hold is fitted on an excerpt, and the whole record is then added in one pass (long_fit.py).
    # Last come the tests for a source that never stops, the split-half check, and the t and F tests.
    return select(prepared, candidates, settings.selection, threads)
