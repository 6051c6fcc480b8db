"""What every method of regression is given, and what it gives back: one row, at one period, from one set of spectra."""

from typing import NamedTuple

import numpy as np

from mtlib.regression.least_squares import Fit
from mtlib.regression.rls import stack
from mtlib.spectra.matrices import unpack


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
        return unpack(stack(self.packed, everywhere))

    @property
    def independent(self) -> np.ndarray:
        """The independent Fourier coefficients in all."""
        return np.array(self.usable.size * self.coefficients)


class Outcome(NamedTuple):
    """The weight that each usable segment got, from 0 to 1, and the fit.

    With no fit, the row is least squares on the weighted stack, with the errors of Pádua's eq. 4.38. Those are solved
    for all combinations at once, which a large grid needs. `lms` is the row that LMS found, where it ran.
    """

    weights: np.ndarray
    fit: Fit | None = None
    lms: tuple[complex, complex] = (complex(np.nan, np.nan), complex(np.nan, np.nan))


def present(packed: np.ndarray, channels: list[int]) -> np.ndarray:
    """The segments in which all these channels have power: none is missing, and none is flat."""
    return np.logical_and.reduce(packed[channels, channels] > 0)
