"""What every method of regression is given, and what it gives back: one row, at one period, from one set of spectra."""

import functools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mtlib.regression.least_squares import Fit
from mtlib.regression.rls import stack
from mtlib.spectra.matrices import unpack
from mtlib.timeseries.channels import INPUTS


class Segments(NamedTuple):
    """The data for one row of the transfer function.

    packed        (channel, channel, segment), as in `spectra.matrices`; hx and hy are the first two of `channels`
    usable        the indices of the segments that hold the output, the inputs and the reference
    output        the index of the row's channel
    reference     those of the remote pair, or else of hx and hy
    coefficients  the independent Fourier coefficients that a segment adds
    """

    packed: np.ndarray
    channels: tuple[str, ...]
    usable: np.ndarray
    output: int
    reference: list[int]
    coefficients: float

    def stacked(self, weights: np.ndarray | float = 1.0) -> np.ndarray:
        """The Hermitian sum of the usable segments' matrices, each times its weight."""
        everywhere = np.zeros(self.packed.shape[-1])
        everywhere[self.usable] = weights
        return unpack(stack(self.packed[None], everywhere[None], np.arange(len(self.packed)))[0])

    @property
    def independent(self) -> np.ndarray:
        """The independent Fourier coefficients in all."""
        return np.array(self.usable.size * self.coefficients)


class Outcome(NamedTuple):
    """The weight that each usable segment got, from 0 to 1, and the fit."""

    weights: np.ndarray
    fit: Fit


class Batch(NamedTuple):
    """The `Segments` of several combinations, which run along the first axis of each array.

    usable      (combination, segment): true for those to use, and all false where they are too few
    referenced  whether the reference is the pair `remote`
    """

    packed: np.ndarray
    channels: tuple[str, ...]
    usable: np.ndarray
    output: int
    remote: list[int]
    referenced: np.ndarray
    coefficients: np.ndarray

    def each(self) -> Iterator[tuple[int, Segments]]:
        for k in np.flatnonzero(self.usable.any(axis=1)).tolist():
            usable, reference = np.flatnonzero(self.usable[k]), self.remote if self.referenced[k] else INPUTS
            yield k, Segments(self.packed[k], self.channels, usable, self.output, reference, self.coefficients[k])


class Outcomes(NamedTuple):
    """The weights, (combination, segment); the fits, by combination; and the rows that LMS found, where it ran.

    With no fit, a row is least squares on the weighted stack, with the errors of Pádua's eq. 4.38.
    """

    weights: np.ndarray
    fits: dict[int, Fit]
    lms: np.ndarray | complex = complex(np.nan, np.nan)


def present(packed: np.ndarray, channels: list[int]) -> np.ndarray:
    """The segments in which all these channels have power: none is missing, and none is flat."""
    return functools.reduce(np.logical_and, (packed[..., c, c, :] > 0 for c in channels))
