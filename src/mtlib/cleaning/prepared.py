"""A station's time series once they are clean: each run at each of its decimation levels."""

from dataclasses import dataclass, field

import numpy as np

from mtlib.numerics.spans import merged, within
from mtlib.sounding import Site
from mtlib.timeseries.series import Calibration, Samples
from mtlib.timeseries.timeline import Timeline


@dataclass(frozen=True, eq=False)
class Noise:
    """What screening found at one level and those before it, in this level's samples.

    lines   rows of (lowest, highest) frequency, in cycles a sample, that were cut from every channel
    intervals  rows of (first, stop) that are noisy. The samples are as recorded
    despiked  rows of (channel, first, stop) whose samples were replaced
    """

    lines: np.ndarray = field(default_factory=lambda: np.zeros((0, 2)))
    intervals: np.ndarray = field(default_factory=lambda: np.zeros((0, 2), int))
    despiked: np.ndarray = field(default_factory=lambda: np.zeros((0, 3)))

    def added(self, *others: "Noise") -> "Noise":
        every = (self, *others)
        return Noise(
            lines=merged(np.concatenate([each.lines for each in every])),
            intervals=merged(np.concatenate([each.intervals for each in every])),
            despiked=np.concatenate([each.despiked for each in every]),
        )

    def between(self, first: int, stop: int, shift: int) -> "Noise":
        """What lies from `first` to `stop`, moved on by `shift` samples. A spike lies where it begins."""
        own = self.despiked[(self.despiked[:, 1] >= first) & (self.despiked[:, 1] < stop)]
        return Noise(
            self.lines, within(self.intervals, first, stop) + (first + shift), own + np.array([0, shift, shift])
        )

    def decimated(self, factor: int) -> "Noise":
        """The same for a slower level, without the lines too fast and the intervals too brief to show there."""
        lines, intervals, despiked = self.lines * factor, self.intervals // factor, self.despiked / [1, factor, factor]
        return Noise(lines[lines[:, 0] < 0.5], intervals[intervals[:, 1] - intervals[:, 0] >= 4], despiked)


@dataclass(frozen=True, eq=False)
class DecimationLevel:
    """One run, at its own rate or decimated.

    run          its index on the timeline
    unbroken     the samples of its longest burst; all of them, if it has no bursts
    increments   of each channel: each sample less the one before, in units of `step`. Single precision loses nothing
                 that way, however large the offset or the drift
    step         (channel,) in recorded units
    gaps         rows of (channel, first, stop): samples that were missing, and are bridged by a straight line; and
                 those beside the join of two bursts
    shortest     the shortest period, in s, to take from this level
    shortest_remote  the shortest that its remote channels hold
    screening_failed  its periods are then flagged
    transients   rows of (period in s, bias of ex, ey, hz), for what is left of the steps and decays removed here
    """

    run: int
    rate: float
    unbroken: int
    increments: tuple[Samples, ...]
    step: np.ndarray
    gaps: np.ndarray
    noise: Noise
    calibration: tuple[Calibration, ...]
    shortest: float
    shortest_remote: float
    screening_failed: bool = False
    transients: np.ndarray = field(default_factory=lambda: np.zeros((0, 4)))

    def __len__(self) -> int:
        return len(self.increments[0])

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
    source    names the station's data in messages
    site      the position that the recordings give
    doubts    for some of `OUTPUTS`, the reason to flag that row at every period
    clipping  (period, channel of `CHANNELS`): the share by which saturation has made that channel too small
    shared    (period,): the likely bias, as a share of a row, from noise that the reference shares
    remotes   the table of what each remote gave at each period, as in `cleaning.remote.table`
    combined  whether `REMOTE` is made of several remotes, each weighted by its noise at each moment
    between_bursts  (period,): the fit in the pauses between short bursts of noise, as in `cleaning.bursts`
    """

    channels: tuple[str, ...]
    azimuths: tuple[float, ...]
    periods: np.ndarray
    levels: tuple[DecimationLevel, ...]
    timeline: Timeline
    source: str
    site: Site
    notes: tuple[str, ...]
    doubts: dict[str, str]
    clipping: np.ndarray
    shared: np.ndarray
    remotes: dict[str, np.ndarray]
    combined: bool
    between_bursts: np.ndarray
