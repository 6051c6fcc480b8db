"""The remote's samples at the times of a station's own, whatever the two rates, and whether or not they are bursts."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mtlib.numerics.spans import ranks
from mtlib.spectra.decimate import FACTOR, decimated
from mtlib.timeseries.bursts import stretches_of
from mtlib.timeseries.gaps import Gapped, all_missing, gapped
from mtlib.timeseries.lazy import Derived
from mtlib.timeseries.series import LazySeries, Samples


class _Source(NamedTuple):
    """A channel of one run of the remote. It moves on by `pace` samples for each of the station's.

    overlaps  rows of (first, stop) among the station's samples, and the place in `samples` of that first one
    """

    samples: Samples
    scale: float
    pace: float
    overlaps: np.ndarray


def aligned_remote(
    run: LazySeries, remote: Sequence[LazySeries], names: Sequence[str], lag: float = 0.0, threads: int = 1
) -> tuple[list[Gapped], float]:
    """Two of the remote's channels at the times of `run`, with gaps where it has none; and the rate that they had.

    Of a remote recorded at several rates, one is used: the one that overlaps most, with a slight preference for those
    no slower than `run`. A reference cancels from the estimate, so it needs no calibration and no exact resampling.
    `lag` is the time in s by which the remote's clock is ahead.
    """
    useful = [(other, found) for other in remote if len(found := overlaps(run, other, lag))]
    if not useful:
        return [all_missing(len(run))] * 2, run.rate

    def worth(rate: float) -> float:
        shared = sum(np.diff(found[:, :2]).sum() for other, found in useful if other.rate == rate)
        return shared * min(1, rate / run.rate) ** 0.25

    chosen = max(sorted({other.rate for other, _ in useful}), key=worth)
    field = []
    for name in names:
        sources = []
        for other, found in (pair for pair in useful if pair[0].rate == chosen):
            series, rate = other.samples[name], other.rate
            while rate >= 2 * run.rate and len(series) > FACTOR:
                series, rate = decimated(series, threads, f"Decimating the remote's {name}"), rate / FACTOR
            scale = float(other.calibration_of(name).scale)
            sources.append(_Source(series, scale, rate / run.rate, found * [1, 1, rate / other.rate]))
        field.append(gapped(_laid(sources, len(run)), threads))
    return field, chosen


def overlaps(run: LazySeries, other: LazySeries, lag: float, exact: bool = False) -> np.ndarray:
    """`_Source.overlaps` of each stretch of a run with each of `other`. Two with no start are taken as simultaneous.

    Unless it is to be `exact`, a stretch is moved by up to half a sample, so that it starts on one of the run's.
    """
    if (run.start is None) != (other.start is None):
        return np.zeros((0, 3))
    (first, stop, seconds), (their_first, their_stop, theirs) = stretches_of(run), stretches_of(other)
    theirs = theirs + ((other.start or 0.0) - (run.start or 0.0) - lag)
    low = np.searchsorted(theirs + (their_stop - their_first) / other.rate, seconds, "right")
    counts = np.maximum(np.searchsorted(theirs, seconds + (stop - first) / run.rate) - low, 0)
    i, j = np.repeat(np.arange(first.size), counts), np.repeat(low, counts) + ranks(counts)
    pace, begins = other.rate / run.rate, first[i] + np.round((theirs[j] - seconds[i]) * run.rate, 3 * exact)
    ends = np.floor(begins + (their_stop[j] - their_first[j] - 1) / pace) + 1
    low, high = np.maximum(first[i], np.ceil(begins)), np.minimum(stop[i], ends)
    return np.column_stack([low, high, their_first[j] + (low - begins) * pace])[high > low]


def _laid(sources: Sequence[_Source], length: int) -> Samples:
    def compute(first: int, stop: int) -> np.ndarray:
        block = np.full(stop - first, np.nan)
        for samples, scale, pace, spans in sources:
            for begin, end, place in spans[(spans[:, 0] < stop) & (spans[:, 1] > first)].tolist():
                low, high = max(int(begin), first), min(int(end), stop)
                if pace == 1 and place.is_integer():
                    values = samples[low + int(place - begin) : high + int(place - begin)]
                else:
                    places = place + (np.arange(low, high) - begin) * pace
                    near = samples[(offset := min(int(places[0]), len(samples) - 1)) : int(places[-1]) + 2]
                    values = np.interp(places - offset, np.arange(near.size), near)
                block[low - first : low - first + values.size] = values * scale
        return block

    return Derived(length, compute)
