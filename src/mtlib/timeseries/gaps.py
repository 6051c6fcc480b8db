"""The missing samples of a channel, as stretches, so that they can be known without the channel being in memory."""

import numpy as np

from mtlib.numerics.spans import NO_SPANS, mask_of, merged, outside, spans_of, within
from mtlib.timeseries.blockwise import by_block, taken
from mtlib.timeseries.lazy import Derived, part_of
from mtlib.timeseries.series import Samples


class Gapped:
    """A channel that is NaN in `gaps`, which are rows of (first, stop), and finite elsewhere."""

    dtype = np.dtype(float)

    def __init__(self, samples: Samples, gaps: np.ndarray) -> None:
        self.samples, self.gaps = samples, merged(gaps)
        self._blanked = blanked(samples, self.gaps)

    def __len__(self) -> int:
        return len(self.samples)

    def __getitem__(self, span: slice) -> np.ndarray:
        return self._blanked[span]

    @property
    def live(self) -> int:
        """How many samples are not missing."""
        return len(self) - int(np.diff(self.gaps).sum())

    def part(self, first: int, stop: int) -> "Gapped":
        return Gapped(part_of(self.samples, first, stop), within(self.gaps, first, stop))

    def bridged(self) -> Samples:
        """The channel with straight lines in place of its gaps."""
        if not len(self.gaps):
            return self._blanked
        if not self.live:
            return np.broadcast_to(0.0, len(self))
        beside = np.unique(outside(self.gaps, len(self)) - [0, 1])
        values = taken(self.samples, beside).astype(float)

        def compute(first: int, stop: int) -> np.ndarray:
            block = self.samples[first:stop].astype(float)
            if len(own := within(self.gaps, first, stop)):
                missing = np.flatnonzero(mask_of(own, stop - first))
                block[missing] = np.interp(first + missing, beside, values)
            return block

        return Derived(len(self), compute)

    def increments(self) -> Samples:
        """Each sample of `bridged` less the one before; the first is 0."""
        bridged = self.bridged()

        def compute(first: int, stop: int) -> np.ndarray:
            block, increments = bridged[max(first - 1, 0) : stop], np.zeros(stop - first)
            np.subtract(block[1:], block[:-1], out=increments[int(first == 0) :])
            return increments

        return Derived(len(self), compute)


def gapped(samples: Samples, threads: int = 1) -> Gapped:
    """The channel with its gaps known. Unless they are already, it is read through."""
    if isinstance(samples, Gapped):
        return samples
    found = by_block(lambda first, stop: first + spans_of(~np.isfinite(samples[first:stop])), len(samples), threads)
    return Gapped(samples, np.concatenate([NO_SPANS, *found]))


def all_missing(length: int) -> Gapped:
    return Gapped(np.broadcast_to(np.nan, length), np.array([[0, length]]))


def blanked(samples: Samples, spans: np.ndarray) -> Samples:
    """The channel in double precision, with NaN in some sorted stretches that do not overlap."""

    def compute(first: int, stop: int) -> np.ndarray:
        own = within(spans, first, stop)
        block = samples[first:stop].astype(float, copy=len(own) > 0)
        if len(own):
            block[mask_of(own, stop - first)] = np.nan
        return block

    return Derived(len(samples), compute)
