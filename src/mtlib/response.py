"""Instrument responses: what a sensor records for a unit field, against frequency, under exp(+iwt)."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Coil:
    """An induction coil's theoretical response, in mV/nT.

    With Pk = i f / fk, it is gain P1 / (1 + P1), times 1 / (1 + Pk) for each low-pass corner, times
    Pk / (1 + Pk) for each further high-pass corner.
    """

    gain: float
    high_pass_hz: tuple[float, ...]
    low_pass_hz: tuple[float, ...]

    def __call__(self, hz: np.ndarray) -> np.ndarray:
        response = np.full(np.shape(hz), self.gain, complex)
        for corner in self.high_pass_hz:
            response *= 1j * hz / (corner + 1j * hz)
        for corner in self.low_pass_hz:
            response *= corner / (corner + 1j * hz)
        return response


COILS = {"mfs06": Coil(800.0, (4.0,), (8192.0,))}


@dataclass(frozen=True, eq=False)
class ResponseTable:
    """A measured response at rising frequencies. It is NaN outside them."""

    hz: np.ndarray
    values: np.ndarray

    def __call__(self, hz: np.ndarray) -> np.ndarray:
        logarithm = np.log(np.abs(self.values)) + 1j * np.unwrap(np.angle(self.values))
        return np.exp(np.interp(np.log(hz), np.log(self.hz), logarithm, left=np.nan, right=np.nan))


Response = Coil | ResponseTable
