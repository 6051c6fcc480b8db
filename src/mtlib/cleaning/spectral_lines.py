"""Mains harmonics, their aliases and other steady spectral lines: found, and notched from every channel alike.

A filter that all channels share cancels from a transfer function, so a notch costs its bandwidth and biases nothing.
Lines are held as rows of (lowest, highest) frequency, in cycles a sample.
"""

import functools
from typing import Protocol

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from mtlib.numerics import fft
from mtlib.numerics.kernels import kernel, parallel_map
from mtlib.numerics.spans import covered, evenly, lay_segments, merged, spans_of
from mtlib.spectra.prewhiten import burg

NO_LINES = np.zeros((0, 2))
LONGEST_SEGMENT = 8192
MOST_SEGMENTS = 48
BACKGROUND_BINS = 20  # on each side
LOWEST = 0.004  # cycles a sample; slower lines are left to the next level
EXTENSION_ORDER = 96
NOISE_FLOOR = 1e-6  # of a series' greatest value: under what single precision keeps of it
MOST_GROWTH = 4.0  # times that value; a continuation that grows more is not one of steady lines
ROUNDING = 1e-8  # of a channel's usual power; less is what is left in a gap, or in an earlier notch
PHASES = 8


class Rows(Protocol):
    def __len__(self) -> int: ...

    def __getitem__(self, channel: int, /) -> np.ndarray: ...


def segment_length(size: int) -> int:
    """In which the lines of an unbroken stretch of `size` samples are resolved."""
    return min(LONGEST_SEGMENT, 2 ** int(np.log2(max(size / 6, 2))))


def _powers(row: np.ndarray, length: int, joins: np.ndarray) -> np.ndarray:
    """The periodograms, (segment, bin), of segments spread over one channel."""
    if joins.size:
        starts = lay_segments(row.size, np.column_stack([joins, joins]), length, length)
        starts = starts[evenly(starts.size, MOST_SEGMENTS)]
    else:
        starts = np.linspace(0, row.size - length, min(MOST_SEGMENTS, 2 * row.size // length - 1)).astype(int)
    segments = sliding_window_view(row, length)[starts]
    segments = (segments - segments.mean(axis=1, keepdims=True)).astype(np.float32)
    return np.abs(fft.rfft(segments * np.hanning(length).astype(np.float32))) ** 2


def find_spectral_lines(
    increments: Rows,
    known: np.ndarray,
    length: int,
    joins: np.ndarray = NO_LINES[:, 0],
    threads: int = 1,
    remotes: int = 0,
) -> np.ndarray:
    """The lines in any channel of `increments`, from which those `known` have been cut already.

    They are looked for in segments of `length` samples, which hold none of the `joins`. The last channels are the
    pairs of so many `remotes`. A line that most of those lack is left to their weights, and costs the others nothing.
    """
    if length < 4 * BACKGROUND_BINS:
        return NO_LINES
    power = np.array(parallel_map(lambda c: _powers(increments[c], length, joins), range(len(increments)), threads))
    # In a mean of logarithms no one segment can make a line, however loud it is. Its scatter is 1.28 / sqrt(segments).
    floor = np.maximum(ROUNDING * np.quantile(power[..., ::16], 0.75, axis=(1, 2), keepdims=True), 1e-20)
    live = np.mean(power > floor, axis=-1, keepdims=True) > 0.25
    averaged = np.maximum(live.sum(axis=1), 1)
    level = (np.log(power + floor) * live).sum(axis=1) / averaged
    scatter = 1.28 / np.sqrt(averaged)
    bins = np.arange(level.shape[1])
    cut = covered(known * length, bins - 1.0, bins + 1.0) > 0
    if cut.all():
        return NO_LINES
    level = np.array([np.interp(bins, bins[~cut], row[~cut]) for row in level])
    height = np.zeros_like(level)
    # The wide background is for lines that wander. It serves only where it is still narrow beside the frequency.
    for reach, lowest in ((BACKGROUND_BINS, 8), (5 * BACKGROUND_BINS, 20 * BACKGROUND_BINS)):
        first = max(int(LOWEST * length), lowest)
        height[:, first:] = np.maximum(height, level - _background(level, reach))[:, first:]
    if remotes > 1:
        theirs = np.sort(height[-2 * remotes :].reshape(remotes, 2, -1).max(axis=1), axis=0)
        height[-2 * remotes :] = theirs[(remotes - 1) // 2]
    strong = np.cumsum((height > 0.3 + 4.5 * scatter).any(axis=0))
    raised = spans_of((height > 0.2 + 2.5 * scatter).any(axis=0))
    raised = raised[strong[raised[:, 1] - 1] > strong[raised[:, 0] - 1]]
    return merged((raised + np.array([-1.0, 0.0])) / length)


def _background(level: np.ndarray, reach: int) -> np.ndarray:
    """The running median along the last axis, worked out at every few bins."""
    stride = reach // 4
    padded = np.pad(level, ((0, 0), (reach, reach)), "reflect")
    medians = np.median(sliding_window_view(padded, 2 * reach + 1, axis=1)[:, ::stride], axis=-1)
    bins = np.arange(level.shape[1])
    return np.array([np.interp(bins, bins[::stride], row) for row in medians])


def notched(row: np.ndarray, lines: np.ndarray, length: int, cut: tuple[bool, bool] = (False, False)) -> np.ndarray:
    """One channel without the lines that segments of `length` samples showed.

    So that they ring only briefly, the notches have smooth sides, and the lines are continued past the record's ends.
    An end that is `cut` from a longer record is faded instead, and the samples near it are of no use.
    """
    if not len(lines):
        return row
    n = row.size
    size = PHASES * fft.next_fast_len(-(-(n + 2 * length) // PHASES), real=True)
    fade, bins, factors, delays = _notch(tuple(lines.ravel().tolist()), length, size)
    extended = np.zeros(size, np.float32)
    extended[:n] = row
    for is_cut, way in zip(cut, (1, -1), strict=True):
        if is_cut:
            extended[:n][::way][:length] *= fade[::-1]
        else:
            extended[n:][::-way][:length] = fade * _continuation(row[::way][: 2 * length][::-1], length)
    transforms = _passed(
        fft.rfft(extended.reshape(-1, PHASES), axis=0, norm="forward"), size // PHASES, bins, factors, delays
    )
    return _less_increments(row, fft.irfft(transforms, size // PHASES, axis=0).ravel())


@functools.lru_cache(8)
def _notch(edges: tuple[float, ...], length: int, size: int) -> tuple[np.ndarray, ...]:
    """The fade of an end; the bins that the lines take, the factors that give them, and the delay of one sample.

    Single precision is four times as fast. Its rounding would grow as increments are summed, so the factors give the
    lines as a series, whose increments are taken in double precision.
    """
    side = 2 / length
    widened = np.reshape(edges, (-1, 2)) + np.array([-side, side])
    spans = merged(widened + np.array([-side, side])).clip(1 / size, 0.5) * size
    bins = np.concatenate([np.arange(np.ceil(low), np.floor(high) + 1, dtype=int) for low, high in spans])
    within, delays = (
        covered(widened, bins / size - side, bins / size + side) / (2 * side),
        np.exp(-2j * np.pi / size * bins),
    )
    factors = np.sin(np.pi / 2 * within) ** 2 / (1 - delays) * (size // PHASES)
    return np.cos(np.linspace(0, np.pi / 2, length)) ** 2, bins, factors, delays


@kernel
def _less_increments(row: np.ndarray, series: np.ndarray) -> np.ndarray:
    result, later = np.empty(row.size), series[1:]
    result[0] = row[0] - (np.float64(series[0]) - series[-1])
    rest, own = result[1:], row[1:]
    for t in range(rest.size):
        rest[t] = own[t] - (np.float64(later[t]) - np.float64(series[t]))
    return result


@kernel
def _passed(transforms: np.ndarray, count: int, bins: np.ndarray, shares: np.ndarray, delays: np.ndarray) -> np.ndarray:
    """Only `shares` of `bins` of a series' transform. Both are given as those of its interleaved phases of `count`.

    Bin k is the sum over phases r of delay^r times the phase's bin k mod `count`. Several short transforms are over
    twice as fast as a long one, since they vectorise and fit the cache.
    """
    cuts = np.zeros(bins.size, np.complex128)
    for i in range(bins.size):
        own = bins[i] % count
        for r in range(PHASES - 1, -1, -1):
            cuts[i] = cuts[i] * delays[i] + (
                transforms[own, r] if 2 * own <= count else np.conj(transforms[count - own, r])
            )
    transforms[:] = 0
    for i in range(bins.size):
        own, mirror = bins[i] % count, -bins[i] % count
        cut = cuts[i] * (shares[i] / PHASES * (0.5 if 2 * bins[i] % (count * PHASES) == 0 else 1.0))
        for r in range(PHASES):
            if 2 * own <= count:
                transforms[own, r] += cut
            if 2 * mirror <= count:
                transforms[mirror, r] += np.conj(cut)
            cut *= np.conj(delays[i])
    return transforms


def _continuation(series: np.ndarray, count: int) -> np.ndarray:
    """The next samples of a series, by linear prediction."""
    series = np.ascontiguousarray(series, float)
    size = np.abs(series).max()
    # With no noise, as in a bridged gap, the filter's poles lie on the unit circle, and rounding takes them beyond it.
    floor = NOISE_FLOOR * size * _white_noise(series.size)
    taps = burg(series + floor, min(EXTENSION_ORDER, series.size // 8))
    predicted = _predicted(series, -taps[:0:-1], count)
    return predicted if np.all(np.abs(predicted) <= MOST_GROWTH * size) else np.zeros(count)


@functools.cache
def _white_noise(size: int) -> np.ndarray:
    return np.random.default_rng(0).standard_normal(size)


@kernel
def _predicted(series: np.ndarray, weights: np.ndarray, count: int) -> np.ndarray:
    values = np.concatenate((series[series.size - weights.size :], np.zeros(count)))
    for t in range(count):
        past, total = values[t:], 0.0
        for k in range(weights.size):
            total += weights[k] * past[k]
        values[t + weights.size] = total
    return values[weights.size :]
