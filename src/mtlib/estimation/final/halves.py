"""The split-half check of a station, from the sums that the weighted fit left."""

from collections.abc import Sequence

import numpy as np

from mtlib.estimation.final.final_fit import ERROR_FLOOR, PeriodResult
from mtlib.regression.split_half import halves_apart
from mtlib.sounding import Sounding
from mtlib.sounding.halves import with_halves
from mtlib.timeseries.axes import to_geographic


def with_split_half_check(sounding: Sounding, results: Sequence[PeriodResult], azimuths: tuple[float, ...]) -> Sounding:
    """A sounding in geographic axes with the check's columns, flags and warning, from the fits of its periods."""
    results = [result.weighted for result in results]
    values, covariance = np.full((len(results), 3, 2), np.nan, complex), np.zeros((len(results), 6, 6), complex)
    fits = {(k, row): fit for k, result in enumerate(results) for row, fit in result.fits.items() if row < 2}
    if fits := {place: fit for place, fit in fits.items() if fit.moments.kept.size > 1}:
        found = halves_apart([fit.moments for fit in fits.values()], np.array([f.coefficients for f in fits.values()]))
        for ((k, row), fit), difference, spread in zip(fits.items(), *found, strict=True):
            own, size = slice(2 * row, 2 * row + 2), np.vdot(results[k].values[row], results[k].values[row]).real
            values[k, row] = difference * fit.scale
            covariance[k, own, own] = spread * np.outer(fit.scale, fit.scale) + 2 * ERROR_FLOOR**2 * size * np.eye(2)
    whole = Sounding(sounding.period, np.array([result.values.ravel() for result in results]), covariance)
    apart_in_layout = Sounding(sounding.period, values.reshape(-1, 6), covariance)
    return with_halves(sounding, to_geographic(apart_in_layout, azimuths), to_geographic(whole, azimuths))
