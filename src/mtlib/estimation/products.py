"""What the stages of estimation hand to one another. The workflow caches each between its rules."""

from dataclasses import dataclass

import numpy as np

from mtlib.sounding import Sounding
from mtlib.timeseries.timeline import BINS, Timeline

PROBABILITIES = 1 / (1 + np.exp(-np.linspace(-4, 9, 40)))  # of the residuals' quantiles


COMBINATION = np.dtype(
    [
        ("period", "f8"),
        ("rate", "f8"),
        ("length", "i4"),
        ("taper_width", "f8"),
        ("order", "i4"),
        ("lag", "i4"),
        ("bandwidth", "f8"),  # as a share of the frequency
        ("coefficients", "f8"),  # independent Fourier coefficients that a segment adds
    ]
)


@dataclass(frozen=True, eq=False)
class Spectra:
    """The spectral matrices of one set of segments, for several combinations of parameters and period.

    azimuths  as in `Prepared`
    matrices  (combination, channel, channel, segment), packed as in `spectra.matrices`; NaN where a channel is missing
    units     (combination, channel): the field that a value of 1 stands for
    positions (first or last, segment): where each segment lies on the timeline
    """

    channels: tuple[str, ...]
    azimuths: tuple[float, ...]
    combinations: np.ndarray
    matrices: np.ndarray
    units: np.ndarray
    positions: np.ndarray


# A combination's estimate. The first axis of each array is the row of the transfer function, in the order of `OUTPUTS`.
CANDIDATE = np.dtype(
    [
        *COMBINATION.descr,
        ("remote", "?", 3),
        ("remote_ignored", "?"),  # there is a remote, and the method cannot use one
        ("segments", "i4", 3),
        ("kept", "f8", 3),
        ("robust_weight", "u1", (3, BINS)),  # the percentage kept of the segments in each bin of the timeline
        ("coherence", "f8", 3),
        ("values", "c16", (3, 2)),
        ("covariance", "c16", (3, 2, 2)),
        ("overstated", "f8"),  # by this factor: eq. 4.38 takes a segment for one coefficient, however it was smoothed
        ("testable", "?"),  # whether the method's covariance has a known law, as t and F tests need
        ("least_squares", "c16", (3, 2)),
        ("lms", "c16", (3, 2)),
    ]
)


@dataclass(frozen=True, eq=False)
class Diagnostics:
    """Why the sounding is as it is. The first axis is its periods, and the second the rows of `OUTPUTS`, as laid out.

    robust_weight  (period, row, bin): from 1 where the data was kept to 0 where rejected; NaN where there was none
    residuals      (period, row, all or kept, probability): quantiles of the residual's modulus at `PROBABILITIES`.
                   Gaussian noise gives sqrt(-ln(1 - p)). Those kept are weighted; NaN without the weighted fit
    """

    timeline: Timeline
    robust_weight: np.ndarray
    residuals: np.ndarray


@dataclass(frozen=True, eq=False)
class Estimate:
    """A station's result, the table of the candidates that it was chosen from, its diagnostics and its remotes."""

    sounding: Sounding
    candidates: dict[str, np.ndarray]
    diagnostics: Diagnostics
    remotes: dict[str, np.ndarray]
