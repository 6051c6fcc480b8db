"""Data tapers, of unit energy (Pádua 4.1.12)."""

import numpy as np
from scipy.linalg import eigh_tridiagonal


def dpss(length: int, width: float) -> np.ndarray:
    """The discrete prolate spheroidal sequence of order 0 with time-bandwidth product NW = `width`."""
    return _sequences(length, width, 1)[0]


def multitapers(length: int, width: float) -> np.ndarray:
    """The first 2 NW - 1 sequences, (taper, sample), which are those that leak little. Their energies sum to 1."""
    count = max(1, int(2 * width) - 1)
    return _sequences(length, width, count) / np.sqrt(count)


def cosine(length: int) -> np.ndarray:
    """Flat, but for half a cosine over the first tenth and over the last (Trivedi et al. 1985, section 4)."""
    from_end = 0.5 - np.abs(np.linspace(-0.5, 0.5, length))
    taper = np.sin(np.pi / 2 * np.minimum(10 * from_end, 1)) ** 2
    return taper / np.linalg.norm(taper)


def _sequences(length: int, width: float, count: int) -> np.ndarray:
    """Eigenvectors of the matrix of section 4.1.12.1. `scipy.signal` has them too, but takes a second to import."""
    t = np.arange(length)
    diagonal, beside = ((length - 1) / 2 - t) ** 2 * np.cos(2 * np.pi * width / length), t[1:] * (length - t[1:]) / 2
    vectors = eigh_tridiagonal(diagonal, beside, select="i", select_range=(length - count, length - 1))[1].T[::-1]
    return vectors * np.where(vectors @ (length - t) < 0, -1, 1)[:, None]
