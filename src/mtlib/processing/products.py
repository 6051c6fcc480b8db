"""What the stages of processing hand to one another. The workflow caches each between its rules."""

from dataclasses import dataclass

import numpy as np

from mtlib.record import Calibration
from mtlib.sounding import Sounding

OUTPUTS = ("ex", "ey", "hz")
REMOTE = ("rx", "ry")


@dataclass(frozen=True, eq=False)
class Level:
    """One run, at its own rate or decimated.

    start        the time of the first sample, in s since 1970 UTC, or since the first run began if that is not known
    increments   (channel, sample): each sample less the one before, in units of `step`. Single precision loses nothing
                 that way, however large the offset or the drift
    step         (channel,) in recorded units
    gaps         rows of (channel, first, stop): samples that were missing, and are bridged by a straight line
    shortest     the shortest period, in s, to take from this level
    shortest_remote  the shortest that its remote channels hold
    """

    run: int
    rate: float
    start: float
    increments: np.ndarray
    step: np.ndarray
    gaps: np.ndarray
    calibration: tuple[Calibration, ...]
    shortest: float
    shortest_remote: float

    def __len__(self) -> int:
        return self.increments.shape[1]

    def gains(self, hz: np.ndarray) -> np.ndarray:
        """The factors, (frequency, channel), from units of `step` to fields."""
        return np.stack([calibration.gain(hz) for calibration in self.calibration], axis=-1) * self.step

    def gaps_of(self, *channels: int) -> np.ndarray:
        """Rows of (first, stop) in which any of these channels is missing."""
        return self.gaps[np.isin(self.gaps[:, 0], channels), 1:]


@dataclass(frozen=True, eq=False)
class Prepared:
    """A station's runs, ready for their spectra to be taken.

    channels  hx, hy, then those of `OUTPUTS` that were recorded, then `REMOTE` if there is a remote
    azimuths  of hx, hy, ex and ey. All estimates are in these axes until the last step turns them to north and east
    periods   the targets, in s
    """

    channels: tuple[str, ...]
    azimuths: tuple[float, ...]
    periods: np.ndarray
    levels: tuple[Level, ...]
    notes: tuple[str, ...]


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

    matrices  (combination, channel, channel, segment), packed as in `spectra.matrices`; NaN where a channel is missing
    units     (combination, channel): the field that a value of 1 stands for
    """

    channels: tuple[str, ...]
    combinations: np.ndarray
    matrices: np.ndarray
    units: np.ndarray


# A combination's estimate. The first axis of each array is the row of the transfer function, in the order of `OUTPUTS`.
CANDIDATE = np.dtype(
    [
        *COMBINATION.descr,
        ("remote", "?", 3),
        ("segments", "i4", 3),
        ("kept", "f8", 3),
        ("coherence", "f8", 3),
        ("values", "c16", (3, 2)),
        ("covariance", "c16", (3, 2, 2)),
        ("least_squares", "c16", (3, 2)),
        ("lms", "c16", (3, 2)),
    ]
)


@dataclass(frozen=True, eq=False)
class Estimate:
    """A station's result, and the table of the candidates that it was chosen from."""

    sounding: Sounding
    candidates: dict[str, np.ndarray]
