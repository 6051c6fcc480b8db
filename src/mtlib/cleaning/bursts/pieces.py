"""A run as it was recorded, decimated as need be, and cut into pieces that are free of long gaps.

The screened levels will not do: despiking takes a burst out and leaves its tails, which nothing then explains.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from mtlib.cleaning.prepared import DecimationLevel
from mtlib.numerics.spans import covered, evenly, mask_of, merged, outside, within
from mtlib.spectra.decimate import FACTOR, SMEAR, decimated
from mtlib.timeseries.bursts import joins_of
from mtlib.timeseries.gaps import gapped
from mtlib.timeseries.series import LazySeries, Samples

SHORTEST_PIECE = 512  # samples; a shorter one is mostly spent on its own ends and drift
LONGEST_BRIDGED = 32  # samples of a gap that is treated as a burst. A longer one ends a piece
MARKED = 0.3  # of the time that a sample stands for


class Piece(NamedTuple):
    """`increments` are (channel, sample). `marked` is true where the fastest level is noisy, and in brief gaps."""

    increments: np.ndarray
    marked: np.ndarray


@dataclass(frozen=True, eq=False)
class Unscreened:
    """Some channels of a run, with their gaps bridged. The stretches are in samples, which may be fractions.

    factors  (channel,): from its recorded units to those of the runs that it is pooled with
    """

    rate: float
    channels: Sequence[Samples]
    factors: np.ndarray
    marks: np.ndarray
    gaps: np.ndarray
    joins: np.ndarray

    @classmethod
    def of(cls, run: LazySeries, names: Sequence[str], factors: np.ndarray, fastest: DecimationLevel) -> "Unscreened":
        series, noise = [gapped(run.samples[name]) for name in names], fastest.noise
        marks = merged(np.concatenate([noise.intervals, noise.despiked[:, 1:]]))
        gaps = merged(np.concatenate([each.gaps for each in series]))
        return cls(run.rate, [each.bridged() for each in series], factors, marks, gaps, joins_of(run))

    def __len__(self) -> int:
        return len(self.channels[0])

    def slower(self, threads: int) -> "Unscreened":
        channels = [decimated(channel, threads) for channel in self.channels]
        spans = {name: getattr(self, name) / FACTOR for name in ("marks", "gaps", "joins")}
        return replace(self, rate=self.rate / FACTOR, channels=channels, **spans)

    def unbroken(self) -> np.ndarray:
        """The stretches that are long enough for a piece."""
        breaks = [self.gaps[np.diff(self.gaps)[:, 0] > LONGEST_BRIDGED], np.repeat([0, *self.joins, len(self)], 2)]
        avoided = np.concatenate([each.reshape(-1, 2) for each in breaks]).astype(int) + np.array([-SMEAR, SMEAR])
        stretches = outside(avoided.clip(0, len(self)), len(self))
        return stretches[np.diff(stretches)[:, 0] >= SHORTEST_PIECE]

    def piece(self, first: int, stop: int) -> Piece:
        increments = np.diff([channel[first - 1 : stop] for channel in self.channels]) * self.factors[:, None]
        at = np.arange(stop - first) - 1.0
        marked = covered(within(self.marks, first, stop), at, at + 1) > MARKED
        gaps = within(self.gaps, first, stop)
        gaps = gaps[np.diff(gaps)[:, 0] > MARKED].astype(int) + np.array([0, 2])
        marked |= mask_of(merged(gaps.clip(0, at.size)), at.size)
        return Piece(increments - increments.mean(axis=1, keepdims=True), marked)


def pieces_of(runs: Sequence[Unscreened], longest: int, most: int) -> list[Piece]:
    """Pieces of up to `longest` samples from all over the runs, with about `most` samples in all if there are more."""
    laid = [
        (run, *span)
        for run in runs
        for first, stop in run.unbroken().tolist()
        for span in pairwise(np.linspace(first, stop, 1 - (first - stop) // longest).astype(int).tolist())
    ]
    total = sum(stop - first for _, first, stop in laid)
    chosen = evenly(len(laid), int(np.ceil(len(laid) * most / max(total, 1))))
    return [run.piece(first, stop) for run, first, stop in (laid[k] for k in chosen)]
