"""Each channel's response to each source: a cubic spline in frequency, fitted by least squares.

It assumes no shape of decay, and takes in the sensors' own responses. All channels are fitted with the same weights,
so whatever of the natural field the fit absorbs, it takes from E and H alike, and Z is unchanged.
"""

import numpy as np

from mtlib.numerics.kernels import kernel

KNOTS_AN_OCTAVE = 2.0  # a cubic then follows an exponential decay's spectrum to 1 part in 10,000
EVEN_KNOTS = 24  # more, evenly spread up to the Nyquist frequency, for delays and ringing of some samples
LOWEST_OCTAVE = 24  # Fourier coefficients; below that the knots come no closer
GROUP = 32  # coefficients that share a weight
RIDGE = 1e-7  # of the diagonal, for sources that cannot be told apart at some frequency


def fitted_response(drives: np.ndarray, spectra: np.ndarray) -> np.ndarray:
    """(channel, source, frequency), from the Fourier transforms of the sources' drives and of the channels.

    The knots depend on the length alone, so that a later fit to the residual can mend all of an earlier one.
    """
    sources, size = drives.shape
    bins = np.arange(size)
    place = KNOTS_AN_OCTAVE * np.log2(1 + bins / LOWEST_OCTAVE) + EVEN_KNOTS * bins / size
    place *= (np.ceil(place[-1]) - 1e-6) / place[-1]
    gram, right = _normal_equations(drives, spectra, place, _weights(spectra))
    gram += np.diag(RIDGE * gram.diagonal().real + 1e-30)
    return _evaluated(np.linalg.solve(gram, right), place, sources)


def _weights(spectra: np.ndarray) -> np.ndarray:
    """Of each group of coefficients: low where any channel is loud, as at a line of the mains."""
    power = np.add.reduceat(np.square(np.abs(spectra), dtype=float), np.arange(0, spectra.shape[1], GROUP), axis=1)
    return 1 / (0.1 + (power / (np.median(power, axis=1, keepdims=True) + 1e-30)).sum(axis=0))


@kernel
def _splines(x: float) -> tuple[float, float, float, float]:
    """The four cubic B-splines that are not zero at `x`, from 0 to 1, between two knots."""
    return (1 - x) ** 3 / 6, (4 - 6 * x**2 + 3 * x**3) / 6, (1 + 3 * x + 3 * x**2 - 3 * x**3) / 6, x**3 / 6


@kernel
def _normal_equations(drives: np.ndarray, spectra: np.ndarray, place: np.ndarray, weights: np.ndarray) -> tuple:
    sources = len(drives)
    size, row = (int(place[-1]) + 4) * sources, np.empty(4 * sources, np.complex128)
    gram, right = np.zeros((size, size), np.complex128), np.zeros((size, len(spectra)), np.complex128)
    for f in range(1, place.size):
        knot = int(place[f])
        splines, at = _splines(place[f] - knot), knot * sources
        for b in range(4):
            for s in range(sources):
                row[b * sources + s] = splines[b] * drives[s, f]
        for i in range(row.size):
            weighted = weights[f // GROUP] * np.conj(row[i])
            for j in range(i + 1):
                gram[at + i, at + j] += weighted * row[j]
            for c in range(len(spectra)):
                right[at + i, c] += weighted * spectra[c, f]
    for i in range(size):
        for j in range(i):
            gram[j, i] = np.conj(gram[i, j])
    return gram, right


@kernel
def _evaluated(coefficients: np.ndarray, place: np.ndarray, sources: int) -> np.ndarray:
    response = np.empty((coefficients.shape[1], sources, place.size), np.complex64)
    for f in range(place.size):
        knot = int(place[f])
        splines = _splines(place[f] - knot)
        for c in range(len(response)):
            for s in range(sources):
                total = 0j
                for b in range(4):
                    total += splines[b] * coefficients[(knot + b) * sources + s, c]
                response[c, s, f] = total
    return response
