"""What is new in each sample: the error of a vector autoregression of the local channels on their past.

The channels are hx, hy, then the outputs, which are also given a few later samples of hx and hy. So a natural impulse
shows in the first two innovations alone, and the others hold what the earth's transfer function does not explain.
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from mtlib.cleaning.despike import local_scale
from mtlib.numerics.kernels import kernel

# A squared length is outlying at this many times the lower quartile, which is a Gaussian's even where most samples are
# not. With five channels, 1 Gaussian sample in 300 is.
OUTLYING = 6.7
MOST_SPOILT = 0.9  # of the samples; if the echoes of events take more, they are kept
RIDGE = 1e-9  # of each channel's power, well over the rounding of single precision
CHUNK = 1024  # samples that stay in the processor's cache


class Whitener(NamedTuple):
    """A filter that gives independent innovations of unit variance.

    taps    (innovation, channel, lag), of which the first `lead` look ahead
    gains   for each output, the variance that the newest samples of hx and hy explain, in units of what they leave
    volume  the logarithm of the product of the variances that are left
    """

    taps: np.ndarray
    lead: int
    gains: np.ndarray
    volume: float

    def __call__(self, series: np.ndarray) -> np.ndarray:
        return filtered(series, self.taps, self.lead)


def fit_whitener(series: np.ndarray, times: np.ndarray, order: int, lead: int, passes: int, echo: int = 0) -> Whitener:
    """Fit at `times`, which need `order` + `lead` samples before them.

    Each pass leaves out the times that the last found outlying, and `echo` more from where that began. The first
    goes by the jumps in the samples themselves.
    """
    count, windows = len(series), sliding_window_view(series, order + 1, axis=1)
    rows = np.concatenate([windows[:2, times - order], windows[2:, times - order - lead]])
    rows = rows.transpose(1, 2, 0)[:, ::-1].reshape(times.size, -1).astype(float)
    newest = np.square(rows[:, :count] - rows[:, count : 2 * count]).T
    length = (newest / (np.partition(newest, times.size // 2)[:, [times.size // 2]] + 1e-30)).sum(axis=0)
    for _ in range(passes):
        outlying = length > OUTLYING * np.partition(length, length.size // 4)[length.size // 4]
        spoilt = outlying | (np.convolve(outlying & ~np.roll(outlying, 1), np.ones(echo + 1))[: length.size] > 0)
        kept = rows[~spoilt if spoilt.mean() < MOST_SPOILT else ~outlying]
        gram = kept.T @ kept / len(kept)
        gram += np.diag(RIDGE * gram.diagonal() + 1e-30)
        errors = np.vstack([np.eye(count), -np.linalg.solve(gram[count:, count:], gram[count:, :count])])
        root = np.linalg.cholesky(errors.T @ gram @ errors)
        taps = np.linalg.solve(root, errors.T)
        length = np.square(taps @ rows.T).sum(axis=0)
    past = [k * count + c for k in range(1, order + 1) for c in range(count) if c >= 2 or k > lead]
    shared = gram[past, 2:count]
    alone = gram.diagonal()[2:count] - np.sum(shared * np.linalg.solve(gram[np.ix_(past, past)], shared), axis=0)
    gains = np.maximum(alone / root.diagonal()[2:] ** 2 - 1, 0).astype(np.float32)
    # Each innovation is put at the time of its own channel's newest sample.
    aligned = np.zeros((count, count, order + 1 + 2 * lead), np.float32)
    for i, j in np.ndindex(count, count):
        first = lead * ((i < 2) + (j >= 2))
        aligned[i, j, first : first + order + 1] = taps[i, j::count]
    return Whitener(aligned, lead, gains, float(2 * np.log(root.diagonal()).sum()))


def standardised(innovations: np.ndarray) -> np.ndarray:
    """In units of their local scale, but never much swollen, as they would be beside a gap."""
    return innovations / np.array([local_scale(row) for row in innovations]).clip(0.5)


@kernel
def filtered(series: np.ndarray, taps: np.ndarray, lead: int) -> np.ndarray:
    """Row i is the sum over j and k of taps[i, j, k] series[j, t + lead - k], with zeros beyond the ends."""
    size = series.shape[1]
    out = np.zeros((len(taps), size), np.float32)
    for begin in range(0, size, CHUNK):
        for k in range(taps.shape[2]):
            first, stop = max(begin, k - lead), min(begin + CHUNK, size, size + k - lead)
            for i in range(len(taps) if stop > first else 0):
                part = out[i, first:stop]
                for j in range(len(series)):
                    tap, source = taps[i, j, k], series[j, first + lead - k : stop + lead - k]
                    for t in range(part.size if tap else 0):
                        part[t] += tap * source[t]
    return out
