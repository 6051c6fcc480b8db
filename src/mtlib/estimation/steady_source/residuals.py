"""Whether the residuals of a single station's rows hold one signal, as they do if H has a second source.

If a source has the share q of H's power P, and its row differs from the earth's by d, the fit is off by q d. The
residuals of two rows then have the covariance q (1 - q) P d1 d2*, and (1 - q) P is the natural power. Their covariance
over that power is thus the bias of one row times the d of the other. This holds whether or not the signal swells.

A shared electrode makes the residuals of ex and ey coherent too, but in phase. So only their imaginary part counts.
"""

from typing import NamedTuple

import numpy as np

from mtlib.estimation.steady_source.algebra import OVERLAP, at_first, least_eigenvalue, pooled, with_a_neighbour
from mtlib.estimation.steady_source.evidence import FEWEST, PAIRS, Evidence

# For each of `PAIRS`. The first is of one real number, and the others are of a complex one.
SIGNIFICANT = np.array([4.5, 3.6, 3.6])  # standard deviations, which chance passes less than once in 100,000
LEAST_COHERENCE = np.array([0.1, 0.2, 0.2])  # with less, a source is under a fifth or so of the residual
USUAL_DIFFERENCE = 0.5  # d, for a tipper, or as a share of a row of Z
NEGLIGIBLE = 0.005  # a deviation so small that the neighbouring periods need not be asked
# The residual's power over the prediction's is about q d^2, or the bias times d. This takes d to be a little over 1.
BIAS_A_NOISE = 0.8


class Shared(NamedTuple):
    """What the residuals show. There is nothing to see where a row has a remote, which a source does not bias.

    bias        (period, 2): of the rows of Z, as a share of each; a guide, good to a factor of about three
    to_tipper   (period, 2): the tipper's bias for a unit of bias in each row of Z, in mV/km/nT
    present     (period,): whether there is a second source
    elliptical  (period,): whether it is out of phase between ex and ey, as the sensors' own noise in H is not
    """

    bias: np.ndarray
    to_tipper: np.ndarray
    present: np.ndarray
    elliptical: np.ndarray


def residual_test(evidence: Evidence, size: np.ndarray, noise_ratio: np.ndarray) -> Shared:
    """`size` is that of each row, and `noise_ratio` its residual's power over its prediction's; both (period, row)."""
    first, second = np.transpose(PAIRS)
    # A source of one polarisation leaves the natural power in the other.
    unit = least_eigenvalue(evidence.field_power)[:, first] * size[:, first] * size[:, second]
    counted = np.array([[0, 1], [1, 1], [1, 1]])
    product = (evidence.shared.real * counted[:, 0] + 1j * evidence.shared.imag) / unit
    testable = ~evidence.remote & (evidence.coefficients.sum(axis=2) >= FEWEST)
    precision = testable[:, first] * testable[:, second] * unit**2 / (evidence.variance * counted).sum(axis=2)
    total = pooled(precision)
    mean, deviation = np.abs(pooled(precision * product)) / total, np.sqrt(OVERLAP[:, None, None] / total)
    significant = mean > SIGNIFICANT * deviation
    found = at_first(np.where(significant, mean, 0), significant | (deviation < NEGLIGIBLE))
    found *= ~(evidence.remote[:, first] | evidence.remote[:, second])

    noise = evidence.residual_power
    coherent = found * unit > LEAST_COHERENCE * np.sqrt(noise[:, first] * noise[:, second])
    present = with_a_neighbour(coherent.any(axis=1))
    by_covariance = np.maximum(found[:, :1], found[:, 1:]) / USUAL_DIFFERENCE
    by_power = BIAS_A_NOISE * noise_ratio[:, :2] * (present[:, None] & ~evidence.remote[:, :2])
    to_tipper = np.abs(evidence.shared[:, 1:]) / noise[:, :2] * (found[:, 1:] > 0)
    return Shared(np.fmax(by_covariance, by_power), to_tipper, present, coherent[:, 0])
