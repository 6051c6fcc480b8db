"""Data tapers, of unit energy (Pádua 4.1.12)."""

import numpy as np
from scipy.signal import windows


def dpss(length: int, width: float) -> np.ndarray:
    """The discrete prolate spheroidal sequence of order 0 with time-bandwidth product NW = `width`."""
    return windows.dpss(length, width, Kmax=1, norm=2)[0]


def multitapers(length: int, width: float) -> np.ndarray:
    """The first 2 NW - 1 sequences, (taper, sample), which are those that leak little. Their energies sum to 1."""
    count = max(1, int(2 * width) - 1)
    return windows.dpss(length, width, Kmax=count, norm=2) / np.sqrt(count)


def cosine(length: int) -> np.ndarray:
    """Flat, but for half a cosine over the first tenth and over the last (Trivedi et al. 1985, section 4)."""
    taper = windows.tukey(length, 0.2)
    return taper / np.linalg.norm(taper)
