"""Data tapers, each of unit energy (Pádua 4.1.12)."""

import numpy as np
from scipy.signal import windows


def dpss(length: int, width: float) -> np.ndarray:
    """The discrete prolate spheroidal sequence of order 0 with time-bandwidth product NW = `width`."""
    return windows.dpss(length, width, Kmax=1, norm=2)[0]
