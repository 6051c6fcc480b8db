"""The one strike that most stations agree on, from each one's misfit at every strike; and whether there is one."""

from typing import NamedTuple

import numpy as np

STEP = 0.02  # degrees between the strikes that are tried
# A station whose chi-square lies this far above its own least, three standard deviations, counts half.
HALF_VOTE = 9.0
MEDIAN_EXCESS = 0.455  # of chi-square with one degree of freedom
# Noise alone makes the misfit rise and fall with the strike by an amount that is Rayleigh distributed. It passes this
# many times its scale once in 3000 surveys.
SIGNIFICANT = 4.0
WIDEST_ERROR = 10.0  # degrees: a strike that is less certain is no strike
FEWEST_PAIRS = 0.5  # of the periods must have a neighbour, for the test by neighbours to be made
DERIVATIVE_STEPS = 25  # half a degree


class Misfits(NamedTuple):
    """Weighted misfits at strikes `STEP` apart from 0, over the 90 or 180 degrees after which they repeat.

    chi_square  (station, strike)
    with_next   (station, strike): see `groom_bailey.with_next`
    periods     (station,) the sum of the squared weights, which sets how much of the curve noise makes
    pairs       (station,) the same for `with_next`
    """

    chi_square: np.ndarray
    with_next: np.ndarray
    periods: np.ndarray
    pairs: np.ndarray


class Direction(NamedTuple):
    """A strike and its standard deviation, in degrees. It means nothing unless it is `determined`."""

    angle: float
    error: float
    determined: bool
    votes: np.ndarray  # (station,) from 0 to 1


def agree(misfits: Misfits) -> Direction:
    """The global minimum of a Cauchy loss over the stations, so that one with a strike of its own hardly pulls."""
    excess = misfits.chi_square - misfits.chi_square.min(axis=1, keepdims=True)
    telling = excess.max(axis=1) > HALF_VOTE
    width = HALF_VOTE
    for _ in range(3):
        best = int(np.log1p(excess / width).sum(axis=0).argmin())
        votes = 1 / (1 + excess[:, best] / width)
        if telling.any():
            width = HALF_VOTE * max(1.0, float(np.median(excess[telling, best])) / MEDIAN_EXCESS)
    error = _error(misfits, best, votes)
    determined = error <= WIDEST_ERROR and _swing(misfits.chi_square) > SIGNIFICANT * np.sqrt(2 * misfits.periods.sum())
    if misfits.pairs.sum() >= FEWEST_PAIRS * misfits.periods.sum():
        determined &= _swing(misfits.with_next) > SIGNIFICANT * np.sqrt(misfits.pairs.sum())
    return Direction(best * STEP, error, bool(determined), votes)


def _swing(curves: np.ndarray) -> float:
    """The amplitude of the stations' summed misfit, as a sinusoid of the strike."""
    return float(2 * np.abs(np.fft.rfft(curves.sum(axis=0))[1]) / curves.shape[1])


def _error(misfits: Misfits, best: int, votes: np.ndarray) -> float:
    """The larger of what the noise allows and what the stations' disagreement shows, by the sandwich formula."""
    count, apart = misfits.chi_square.shape[1], DERIVATIVE_STEPS * STEP
    below, at, above = misfits.chi_square[:, (best + DERIVATIVE_STEPS * np.arange(-1, 2)) % count].T
    slopes, curvatures = (above - below) / (2 * apart), (above - 2 * at + below) / apart**2
    if (curvature := votes @ curvatures) <= 0:
        return np.inf
    # Noise times signal, and then noise times noise, which rules where the earth is nearly 1-D.
    from_noise = 2 * curvature + 2 * (2 * np.pi / (count * STEP)) ** 2 * (votes**2 @ misfits.periods)
    # As in a jackknife, each slope is measured against the other stations, since it has drawn the strike its own way.
    others = np.maximum(1 - votes * curvatures / curvature, 0.25)
    return float(np.sqrt(max(from_noise, np.sum((votes * slopes) ** 2 / others))) / curvature)
