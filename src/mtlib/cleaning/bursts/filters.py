"""A basis for filters that are smooth in log frequency, whatever their phase.

They are Kautz filters: decays with time constants spread evenly in their logarithm, made orthonormal by
all-pass sections. Each is run forwards and backwards in time. What lies beyond the ends of a series reaches into it
only as a sum of their impulse responses, so a series can be cut anywhere.
"""

from dataclasses import dataclass

import numpy as np

from mtlib.numerics.kernels import kernel

POLES_A_DECADE = 3.0  # enough to confine noise a thousand times the residual; more only add variance
# Decays that alternate in sign, and plain delays. They take up the jump in phase at the Nyquist frequency, and the
# aliases near it, which would otherwise leave a ripple at all periods.
FASTEST_POLES = (0.0, 0.0, -0.4, -0.8)
TINY = 1e-20  # keeps a decay clear of subnormal numbers, which are slow


@dataclass(frozen=True, eq=False)
class Basis:
    """The identity, a causal filter for each of `poles`, and the mirror image of each."""

    poles: np.ndarray

    @classmethod
    def reaching(cls, samples: float) -> "Basis":
        """With time constants from one sample to this many."""
        constants = np.geomspace(1, samples, int(np.log10(samples) * POLES_A_DECADE) + 1)
        return cls(np.concatenate([FASTEST_POLES, np.exp(-1 / constants)]))

    def __len__(self) -> int:
        return 2 * self.poles.size + 1

    def responses(self, frequency: np.ndarray) -> np.ndarray:
        """(filter, frequency), for frequencies in cycles a sample."""
        delay, poles = np.exp(-2j * np.pi * frequency), self.poles[:, None]
        passed = np.cumprod([delay, *((delay - poles) / (1 - poles * delay))[:-1]], axis=0)
        causal = passed * np.sqrt(1 - poles**2) / (1 - poles * delay)
        return np.concatenate([np.ones((1, frequency.size)), causal, causal.conj()])

    def apply(self, series: np.ndarray, out: np.ndarray) -> None:
        """Write the series through each filter to `out`, (filter, sample)."""
        out[0] = series
        _cascade(series, self.poles, out[1 : 1 + self.poles.size], False)
        _cascade(series, self.poles, out[1 + self.poles.size :], True)

    def from_beyond(self, out: np.ndarray) -> None:
        """Write to `out`, (filter less 1, sample), the shapes in which samples beyond either end show."""
        impulse = np.full(out.shape[1], TINY)
        impulse[0] = 1
        _cascade(impulse, self.poles, out[: self.poles.size], False)
        out[self.poles.size :] = out[: self.poles.size, ::-1]


@kernel
def _cascade(series: np.ndarray, poles: np.ndarray, out: np.ndarray, backwards: bool) -> None:
    states, norms, value = np.zeros(poles.size), np.sqrt(1 - poles**2), 0.0
    for step in range(series.size):
        t = series.size - 1 - step if backwards else step
        for k in range(poles.size):
            before = states[k]
            states[k] = value + poles[k] * before
            out[k, t] = norms[k] * states[k]
            value = before - poles[k] * states[k]
        value = series[t] + TINY
