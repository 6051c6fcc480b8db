"""Which samples lie in the pauses between bursts, and how to whiten a series that is known only there."""

import numpy as np

from mtlib.numerics.kernels import kernel
from mtlib.numerics.spans import ranks, spans_of
from mtlib.regression.sums import running_mean

LOUD_CHANNEL = 10.0  # times the power of a channel's quietest fifth, which the natural field alone seldom passes
# A residual is loud if its power, over that in the pauses, passes the first limit in 3 samples or the second in 17.
# Gaussian noise does either for under 1 % of the time. The second finds weak bursts, and is clipped so that it does
# not widen strong ones.
LOUD_AT_ONCE, LOUD_FOR_LONG, CLIPPED = 4.5, 3.0, 6.0
END = 4  # samples at each end of a piece, in which what lies beyond it may take any shape
ORDER = 12  # of the whitening filter
FEW_SAMPLES = 100  # a reflection coefficient that rests on so few is halved


def first_pauses(increments: np.ndarray, marked: np.ndarray) -> np.ndarray:
    """Where screening marked nothing and no channel is loud. It only has to be right for most of the time."""
    loud = marked.copy()
    for channel in increments:
        power = running_mean(channel**2, 4)
        loud |= power > LOUD_CHANNEL * np.quantile(power, 0.2)
    return _apart_from(loud)


def pauses_in(power: np.ndarray, marked: np.ndarray) -> np.ndarray:
    """Where the power of a residual, over its usual value in the pauses, is not loud, and screening marked nothing."""
    loud = (running_mean(power, 1) > LOUD_AT_ONCE) | (running_mean(np.minimum(power, CLIPPED), 8) > LOUD_FOR_LONG)
    return _apart_from(loud | marked)


def _apart_from(loud: np.ndarray) -> np.ndarray:
    quiet = running_mean(loud, 1) == 0
    quiet[:END] = quiet[-END:] = False
    return quiet


def ages(quiet: np.ndarray) -> np.ndarray:
    """For each quiet sample, how many come before it in its pause, up to `ORDER`."""
    return np.minimum(ranks(np.diff(spans_of(quiet))[:, 0]), ORDER)


def whitening_filters(residual: np.ndarray, age: np.ndarray) -> np.ndarray:
    """Burg's prediction-error filters of each order, (order, tap), scaled to give errors of one variance.

    `residual`, (row, sample), holds the pauses end to end, and `age` is as `ages` gives it.
    """
    filters, forward, backward, variance = np.zeros((ORDER + 1, ORDER + 1)), residual, residual, 1.0
    filters[0, 0] = 1
    taps = filters[0].copy()
    for order in range(1, ORDER + 1):
        forward, backward = forward * (age >= order), np.roll(backward, 1, axis=1) * (age >= order)
        count = np.count_nonzero(age >= order)
        reflection = -2 * np.vdot(forward, backward) / (np.vdot(forward, forward) + np.vdot(backward, backward) + 1e-30)
        reflection *= count / (count + FEW_SAMPLES)
        forward, backward = forward + reflection * backward, backward + reflection * forward
        taps[: order + 1] += reflection * taps[order::-1]
        variance *= 1 - reflection**2
        filters[order] = taps / np.sqrt(variance)
    return filters


@kernel
def whitened(rows: np.ndarray, at: np.ndarray, age: np.ndarray, filters: np.ndarray) -> np.ndarray:
    """The samples `at` of each row, each through the filter that reaches no further back than its pause."""
    out = np.empty((len(rows), at.size))
    for r in range(len(rows)):
        row, k = rows[r], 0
        while k < at.size:
            # Samples that follow one another under one filter are done together, so that the sums vectorise.
            stop = k + 1
            while stop < at.size and age[k] == ORDER and age[stop] == ORDER:
                stop += 1
            part = out[r, k:stop]
            part[:] = 0.0
            for lag in range(age[k] + 1):
                tap, source = filters[age[k], lag], row[at[k] - lag :]
                for t in range(part.size):
                    part[t] += tap * source[t]
            k = stop
    return out
