"""What saturation costs. A clipped peak is a gap, but one that is brief beside the period is bridged and used.

The bridge lacks the peak, so that channel comes out too small by about the share that was clipped (Bussgang 1952).
"""

import numpy as np

from mtlib.timeseries.blockwise import windows_of
from mtlib.timeseries.gaps import Gapped

NEAR = 6.0  # usual steps, within which the samples on both sides of a clipped stretch lie
BRIDGED = 0.25  # of the period: the longest gap that a slower decimation level takes for filled
BRIEF = 64  # samples
BETWEEN = 0.25  # of the share in brief gaps: the bias of using only the samples between them, at any period


def clipped_lengths(cleaned: Gapped) -> np.ndarray:
    """The lengths, in samples, of those gaps in which the recording rose, or fell, to one value and left it."""
    first, stop = cleaned.gaps[(cleaned.gaps[:, 0] > 0) & (cleaned.gaps[:, 1] < len(cleaned))].T
    if not first.size:
        return first
    (early, limit), (last, late) = (windows_of(cleaned.samples, at - 1, 2).T.astype(float) for at in (first, stop))
    with np.errstate(invalid="ignore", over="ignore"):
        before, after, steps = limit - early, limit - late, np.abs(np.diff(cleaned[: 2**16]))
        step = np.median(steps[steps > 0]) if (steps > 0).any() else np.inf
        clipped = (last == limit) & (before * after > 0) & (np.abs(before + after) < 2 * NEAR * step)
    return (stop - first)[clipped]


def lost_to_clipping(lengths: np.ndarray, live: int, cycles: np.ndarray) -> np.ndarray:
    """The share by which a channel with `live` good samples is too small, at periods of `cycles` samples."""
    lengths = np.sort(lengths)
    total = np.append(0, np.cumsum(lengths))
    lost = np.maximum(
        total[np.searchsorted(lengths, BRIDGED * cycles)], BETWEEN * total[np.searchsorted(lengths, BRIEF)]
    )
    return lost / (live + lost)
