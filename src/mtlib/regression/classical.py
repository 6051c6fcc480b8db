"""The classical estimates of Trivedi et al. (1985, section 2) and Martinez (1986, section 1.3).

A `matrix` here is the stacked spectral matrix of `FIELDS`, with NaN for an electric channel that is missing.
"""

import numpy as np

from mtlib.regression.least_squares import Fit, inverse, least_squares, predicted_coherence
from mtlib.regression.method import Outcome, Segments, present
from mtlib.timeseries.channels import INPUTS

FIELDS = ("hx", "hy", "ex", "ey")
# The pairs that E = Z H is multiplied by. Over a layered earth ex is hy in other units, and ey is hx, so the
# last two are nearly singular there.
PAIRS = (("hx", "hy"), ("ex", "ey"), ("hx", "ex"), ("hy", "ey"), ("hy", "ex"), ("hx", "ey"))
STABLE = 4
MOST_CYCLES = 20


def six_estimates(matrix: np.ndarray) -> np.ndarray:
    """Z from each of `PAIRS`, (6, 2, 2) (Martinez, eqs. 11 to 15)."""
    columns = matrix[:, [[FIELDS.index(name) for name in pair] for pair in PAIRS]].swapaxes(0, 1)
    return columns[:, 2:] @ inverse(columns[:, :2])


def stable_mean(matrix: np.ndarray) -> np.ndarray:
    """The mean of the stable estimates: four, or the two that are left with one electric channel."""
    missing = {name for name, power in zip(FIELDS[2:], matrix.diagonal()[2:], strict=True) if np.isnan(power)}
    return six_estimates(matrix)[:STABLE][[missing.isdisjoint(pair) for pair in PAIRS[:STABLE]]].mean(axis=0)


def kao_rankin(matrix: np.ndarray) -> np.ndarray:
    """The matrix with its auto-powers, which noise inflates, rebuilt from its cross-powers, which noise spares.

    This follows the idea of Kao and Rankin (1977), which Trivedi et al. name without its equations. The rule for
    stopping is ours, and has not been checked against that paper.

    <E E*> = Z <H E*> and <H H*> = Z^-1 <E H*> give new auto-powers, and those a new Z. The cycle goes on while it
    halves the spread of the stable estimates: any scale of Z fits the cross-powers about as well, so after that it
    would only drift. Noise adds power, so none may rise. The result is NaN unless there are all four channels.
    """
    if np.isnan(matrix).any():
        return matrix * np.nan
    corrected, measured = matrix, matrix.diagonal().real
    for _ in range(MOST_CYCLES):
        z, trial = stable_mean(corrected), matrix.copy()
        rebuilt = np.append((inverse(z) @ matrix[2:, :2]).diagonal(), (z @ matrix[:2, 2:]).diagonal()).real
        np.fill_diagonal(trial, np.where(rebuilt <= 0, measured, np.minimum(rebuilt, measured)))
        if not _spread(trial) < _spread(corrected) / 2:
            break
        corrected = trial
    return corrected


def _spread(matrix: np.ndarray) -> float:
    return float(np.linalg.norm(six_estimates(matrix)[:STABLE].std(axis=0)))


def f_widening(count: np.ndarray) -> np.ndarray:
    """The factor on the covariance of least squares that makes the 95 % circle that of Bendat and Piersol.

    With n = 2 x count degrees of freedom, its radius is r^2 = 4 / (n - 4) F(4, n - 4) x residual power x (S_HH^-1)_ii,
    which is 2 F times the variance. A circle of radius^2 = ln 20 x variance is what 95 % means elsewhere in mtlib.
    """
    from scipy.special import fdtri  # slow to import, and the default estimator does without

    return 2 * fdtri(4, 2 * count - 4, 0.95) / np.log(20)


def field_matrix(data: Segments) -> tuple[np.ndarray, Segments]:
    """The matrix of an electric row, and the segments in it. The other electric channel joins if half have it."""
    indices = [*INPUTS, data.output]
    for other in {data.channels.index(name) for name in ("ex", "ey") if name in data.channels} - {data.output}:
        both = data.usable[present(data.packed, [other])[data.usable]]
        if 2 * both.size >= data.usable.size:
            data, indices = data._replace(usable=both), [*indices, other]
    places = [FIELDS.index(data.channels[index]) for index in indices]
    matrix = np.full((4, 4), complex(np.nan, np.nan))
    matrix[np.ix_(places, places)] = data.stacked()[np.ix_(indices, indices)]
    return matrix, data


def classical(data: Segments) -> Outcome:
    """A row of the stable mean. The tipper is least squares."""
    name, used, row = data.channels[data.output], data, None
    if name in FIELDS:
        matrix, used = field_matrix(data)
        row = stable_mean(matrix)[FIELDS.index(name) - 2]
    stacked = used.stacked()
    plain = least_squares(stacked, used.independent, data.output)
    row = plain.row if row is None else row
    covariance = plain.covariance * (f_widening(used.independent) if np.isfinite(row).all() else np.nan)
    fit = Fit(row, covariance, predicted_coherence(stacked, data.output, row))
    return Outcome(np.isin(data.usable, used.usable).astype(float), fit)
