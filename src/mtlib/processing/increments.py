"""A level's increments as a recipe. A channel is worked out when it is asked for, so no copy of them all is held."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

import numpy as np

from mtlib.processing.lines import NO_LINES, notched


class Patch(NamedTuple):
    """What to add to some of one channel's increments."""

    channel: int
    where: np.ndarray
    values: np.ndarray


def patch_of(channel: int, changes: np.ndarray) -> Patch:
    where = np.flatnonzero(changes != 0)
    return Patch(channel, where, changes[where])


@dataclass(frozen=True, eq=False)
class Increments:
    """Each sample of `series` less the one before and less `slopes`, in units of `step`; then patched; then notched."""

    series: Sequence[np.ndarray]
    slopes: np.ndarray
    step: np.ndarray
    patches: tuple[Patch, ...] = ()
    lines: np.ndarray = field(default_factory=lambda: NO_LINES)

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.series), self.series[0].size

    def __getitem__(self, channel: int) -> np.ndarray:
        samples, row = self.series[channel], np.empty(self.shape[1])
        np.subtract(samples[1:], samples[:-1], out=row[1:], dtype=float)
        row[0] = self.slopes[channel]
        row -= self.slopes[channel]
        row *= 1 / self.step[channel]
        for patch in self.patches:
            if patch.channel == channel:
                row[patch.where] += patch.values
        return notched(row, self.lines)

    def __iter__(self) -> Iterator[np.ndarray]:
        return (self[channel] for channel in range(len(self.series)))

    def patched(self, *patches: Patch) -> Self:
        return replace(self, patches=(*self.patches, *patches))

    def without(self, lines: np.ndarray) -> Self:
        return replace(self, lines=lines)
