"""The data as the inversion weighs them: curves of ln Z or the tipper, each with its errors, outliers and gain.

A response is smooth in log period, so it is computed at a few periods a decade and interpolated to each curve's own.
The data are never interpolated, and stations need not share their periods.
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.interpolate import make_interp_spline

from mtlib.analysis.profile.line_data import TE, TIPPER, TM, LineData

# Periods a decade. Through the first a spline is within 0.1 % of Z. The second serve for derivatives and small changes.
DENSE, SPARSE = 5, 3
OUTLIER = 3.5  # standard deviations, on the complex plane. Normal errors pass it 2 times in 1000
GROSS = 6.0
MEDIAN_MODULUS = 1.177  # of a complex residual whose parts have a deviation of 1
# No data fix a gain that all stations share, and the roughness would: so the mean ln gain is held to 0, within this
# (de Groot-Hedlin 1991).
LEVEL = 0.004
FIRST_SPREAD, LEAST_SPREAD = 0.2, 0.05  # of the ln gains of Z: factors of 1.5 and 1.1 in rho
FREEDOM = 4  # of their t distribution, whose tails let a lone station be shifted far
STIFFEST_ALONE = 3.0  # any stiffer, and the model would take up a lone shift of TM
MEDIAN_APART = 0.77  # the median distance of a normal value from the median of four others


class Sampling(NamedTuple):
    """The periods to solve at, and the matrix, (solved period, data's period), that interpolates between them."""

    period: np.ndarray
    spline: np.ndarray

    @classmethod
    def of(cls, data: LineData, per_decade: int) -> "Sampling":
        period = data.period[data.used.any(axis=(0, 1))]
        count = max(6, int(np.ceil(per_decade * np.log10(period[-1] / period[0]))) + 1)
        solved = np.log(period)
        if period.size > count:
            even = np.linspace(0, 1, count)  # made a little closer towards the ends, where a spline is worst
            solved = solved[0] + np.ptp(solved) * (even - 0.06 * np.sin(2 * np.pi * even))
        spline = make_interp_spline(solved, np.eye(solved.size), k=min(5, solved.size - 1))
        return cls(np.exp(solved), spline(np.clip(np.log(data.period), solved[0], solved[-1])).T)


class Weights(NamedTuple):
    """Of each value, 1 over its standard deviation or 0; and the variance expected of each curve's ln gain."""

    values: np.ndarray
    gains: np.ndarray
    stiffness: float = 1.0  # how much narrower than the gains themselves their variances are

    @property
    def level(self) -> np.ndarray:
        """What takes the ln gains to their mean, in units of `LEVEL`. One that is expected to be wild counts less."""
        precision = np.divide(1, self.gains, out=np.zeros(self.gains.shape), where=self.gains > 0)
        return np.sqrt(self.stiffness) * precision / (LEVEL * (precision.sum() or 1))


class Fit(NamedTuple):
    """The residuals, (mode, station, period), in no unit and after the ln gains of Z, (mode, station)."""

    residuals: np.ndarray
    gains: np.ndarray


class Observations:
    """`values` are ln Zxy, ln -Zyx and Ty, (mode, station, period), with 0 and a weight of 0 for what is not used."""

    def __init__(self, data: LineData, static_shift: bool) -> None:
        self.used, self.dense, self.sparse = data.used, Sampling.of(data, DENSE), Sampling.of(data, SPARSE)
        self.count = 2 * int(self.used.sum())
        self.modes = [mode for mode in range(3) if self.used[mode].any()]
        period = data.period[self.used.any(axis=(0, 1))]
        self.solved = (
            np.isin(range(3), self.modes)[:, None, None] & (data.period >= period[0]) & (data.period <= period[-1])
        )
        values, weights = np.where(self.used, data.values, 1.0), np.sqrt(2) / np.where(self.used, data.errors, np.inf)
        weights[:TIPPER] *= np.abs(values[:TIPPER])
        values[TE], values[TM] = np.log(values[TE]), np.log(-values[TM])
        self.values, self.weights = values * self.used, weights
        self.shifted = self.used.any(axis=2) & (np.arange(3) != TIPPER)[:, None] & static_shift

    def first_weights(self) -> Weights:
        return Weights(self.weights, self.shifted * FIRST_SPREAD**2)

    def fit(self, response: np.ndarray, weights: Weights) -> Fit:
        """For a response at the data's periods, with the gains that suit it best."""
        residuals = (self.values - response) * self.used
        squares = weights.values**2
        gains = weights.gains * np.sum(squares * residuals.real, axis=2) / (1 + weights.gains * squares.sum(axis=2))
        return Fit(residuals - gains[..., None] * self.used, gains)

    def rms(self, fit: Fit, weights: Weights | None = None) -> float:
        """With the data's own errors, unless `weights` are given."""
        scaled = fit.residuals * (weights.values if weights else self.weights)
        return float(np.sqrt(np.sum(np.abs(scaled) ** 2) / self.count))

    def cost(self, fit: Fit, weights: Weights) -> float:
        """Chi-square, of the residuals and of the gains."""
        of_gains = np.sum(fit.gains[self.shifted] ** 2 / weights.gains[self.shifted])
        return self.count * self.rms(fit, weights) ** 2 + float(of_gains + np.sum(weights.level * fit.gains) ** 2)

    def reweighted(self, fit: Fit, stiffness: float) -> Weights:
        """The weights that these residuals and gains call for."""
        return Weights(self.weights * self._trust(fit), self._gain_variance(fit, stiffness), stiffness)

    def _trust(self, fit: Fit) -> np.ndarray:
        """A value that stands out from its own curve counts the less, the farther it lies.

        A misfit that neighbouring periods share may be the earth's. It keeps its pull, with Huber's weight if gross.
        """
        scaled, alone = fit.residuals * self.weights, np.zeros(self.used.shape)
        for curve in map(tuple, np.argwhere(self.used.sum(axis=2) > 3)):
            own = fit.residuals[curve][self.used[curve]]
            alone[curve][self.used[curve]] = np.hypot(_from_neighbours(own.real), _from_neighbours(own.imag))
        size = np.abs(scaled)
        alone = np.minimum(alone * self.weights, size)
        scatter = max(1.0, float(np.median(size[self.used])) / MEDIAN_MODULUS)
        return 1 / np.maximum(1, np.maximum((alone / (OUTLIER * scatter)) ** 2, np.sqrt(size / (GROSS * scatter))))

    def _gain_variance(self, fit: Fit, stiffness: float) -> np.ndarray:
        """Static shift is unrelated from station to station, so what neighbours share is left to the model.

        The gains follow Student's t, as wide as their differences from their neighbours' say.
        """
        apart, alone = np.zeros(fit.gains.shape), np.full(fit.gains.shape, stiffness)
        for mode, has in enumerate(self.shifted):
            if has.sum() > 1:
                apart[mode, has] = _from_neighbours(fit.gains[mode, has])
                # Towards an end there are too few neighbours to tell a shift from a trend.
                alone[mode, np.flatnonzero(has)[2:-2]] = min(stiffness, STIFFEST_ALONE)
        usual = float(np.median(np.abs(apart[self.shifted]))) if self.shifted.any() else 0.0
        spread = max(LEAST_SPREAD, usual / MEDIAN_APART)
        own = np.minimum(apart**2, fit.gains**2) / alone
        return self.shifted * (FREEDOM * spread**2 / stiffness + own) / (FREEDOM + 1)


def _from_neighbours(values: np.ndarray) -> np.ndarray:
    """Each less the median of up to two on either side."""
    about = sliding_window_view(np.pad(values, 2, constant_values=np.nan), 5)
    return values - np.nanmedian(np.delete(about, 2, axis=1), axis=1)
