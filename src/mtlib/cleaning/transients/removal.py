"""A decimation level without its transients: in one piece or, if it is long, block by block."""

import logging
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from mtlib.cleaning.level_cleaner import RawLevel
from mtlib.cleaning.transients.decays import OwnDecays
from mtlib.cleaning.transients.leftover import NO_BIASES, biases
from mtlib.cleaning.transients.local import Local, local_channels
from mtlib.cleaning.transients.onsets import FEWEST_ONSETS, onsets
from mtlib.cleaning.transients.periodic import without_cycle
from mtlib.cleaning.transients.pursuit import Drive
from mtlib.cleaning.transients.separation import Separation, Sources
from mtlib.numerics import fft
from mtlib.numerics.failure import attempt
from mtlib.numerics.spans import covered, evenly, merged
from mtlib.system.spill import spill
from mtlib.timeseries.blockwise import by_block
from mtlib.timeseries.lazy import Derived, Spliced
from mtlib.timeseries.series import Samples

SHORTEST = 2**12  # samples; in fewer, a response takes too many of the Fourier coefficients
GLANCE = 2**10  # samples of each stretch that is searched for onsets
GLANCED_SHARE, FEWEST_GLANCES, MOST_GLANCES = 1 / 8, 12, 512
LONGEST_WHOLE = 2**19  # samples that are separated in one piece
STRETCH, STRETCHES = 2**15, 8  # of a longer level's excerpt
REACH = STRETCH // 2  # samples of a response that the excerpt gives
SLOW_SAMPLES = 2**18  # at most, in the copy of the whole level that gives the rest of it
TRUSTED_CYCLES = 16  # in `REACH`; about that frequency, one fit takes over from the other
# A sound fit makes no stretch of so many samples this much louder. One that went astray did so to half of them.
COMPARED, LOUDER, MOST_SPOILT = 16, 4.0, 0.1
TOLERATED = 0.1  # of Z: the bias that is flagged, and beyond which another model is worth its time

logger = logging.getLogger(__name__)


class Removed(NamedTuple):
    """The local channels' increments, how many events were taken out, and the rows that `biases` gives."""

    increments: list[Samples]
    events: int
    biases: np.ndarray


def without_transients(
    level: RawLevel, channels: tuple[str, ...], rate: float, source: str, threads: int = 1
) -> tuple[RawLevel, np.ndarray]:
    """The level without its transients, and rows of (period in s, bias of ex, ey, hz) for what may be left of them.

    A level that has none is returned as it is, with no rows. A remote's channels are neither read nor changed.
    """
    if len(level) < SHORTEST or (local := local_channels(level, channels)) is None:
        return level, NO_BIASES
    removed = attempt(partial(_removed, local, threads), f"The search for transients in {source} at {rate:g} Hz")
    if removed is None:
        return level, NO_BIASES
    logger.info("%s: steps and decays removed from E and H together at %g Hz: %d", source, rate, removed.events)
    increments, gaps = list(level.increments), list(level.gaps)
    for c, row in zip(local.indices, removed.increments, strict=True):
        increments[c], gaps[c] = row, merged(np.concatenate([gaps[c], local.blind]))
    return replace(level, increments=increments, gaps=gaps), removed.biases / [rate, 1, 1, 1]


def _removed(local: Local, threads: int) -> Removed | None:
    if (found := _glance(local)).size < FEWEST_ONSETS:
        return None
    return _in_one_piece(local) if len(local.level) <= LONGEST_WHOLE else _in_blocks(local, found, threads)


def _glance(local: Local) -> np.ndarray:
    """The onsets in stretches from all over the level. Those in noisy intervals of a faster one are bursts."""
    starts = np.arange(len(local.level) // GLANCE) * GLANCE
    starts = starts[covered(local.blind, starts, starts + GLANCE) < GLANCE / 2]
    starts = starts[evenly(starts.size, int(np.clip(GLANCED_SHARE * starts.size, FEWEST_GLANCES, MOST_GLANCES)))]
    if not starts.size:
        return starts
    series, live, _ = local.excerpt(starts, GLANCE, local.finders)
    first = onsets(series, live, local.electric)
    times = starts[first // GLANCE] + first % GLANCE
    return times[covered(local.level.intervals, times - 2, times + 2) == 0]


def _in_one_piece(local: Local) -> Removed | None:
    """A clock's cycle is tried first, then events that decay alike, then those that do not. The best fit is kept."""
    series, live, step = local.excerpt(np.zeros(1, int), len(local.level))
    channels = live, local.finders, local.electric

    def removed(left: np.ndarray, events: int, rows: np.ndarray) -> Removed:
        return Removed([spill(row) for row in left * step[:, None]], events, rows)

    cycle = without_cycle(series, *channels)
    if cycle and not onsets(cycle[0][: local.finders], live[: local.finders], local.electric).size:
        return removed(*cycle, NO_BIASES)
    best = Separation(series, *channels)
    if not best.learn():
        return None
    rows = biases(best, local.names, best.side_effect())
    if cycle or rows[:, 1:3].max() > TOLERATED:
        other = Separation(cycle[0], *channels) if cycle else OwnDecays(series, *channels)
        if attempt(other.learn, "The second fit of the transients") and other.misfit < best.misfit:
            best, rows = other, biases(other, local.names, other.side_effect())
    return None if _adds_noise(series, best.left) else removed(best.left, best.drive.events, rows)


def _adds_noise(before: np.ndarray, after: np.ndarray) -> bool:
    """Whether a fit has gone astray, as it may when no few responses suit the events: it then spoils the quiet time."""
    for spacing in (4, 16, 64):
        size = before.shape[1] // (COMPARED * spacing) * COMPARED * spacing
        old, new = (
            rows[:, :size].reshape(len(rows), -1, COMPARED, spacing).sum(axis=-1).var(axis=-1)
            for rows in (before, after)
        )
        if np.mean(new > LOUDER * old, axis=1).max() > MOST_SPOILT:
            return True
    return False


def _in_blocks(local: Local, found: np.ndarray, threads: int) -> Removed | None:
    """The sources are learnt where onsets were `found`. Their slowest response needs the drives of the whole level."""
    size, starts = len(local.level), np.unique(found // STRETCH) * STRETCH
    quiet = np.setdiff1d(np.arange(size // STRETCH) * STRETCH, starts)
    starts = np.union1d(starts[evenly(starts.size, STRETCHES)], quiet[: max(STRETCHES - starts.size, 0)])
    series, live, step = local.excerpt(starts.clip(0, size - STRETCH), STRETCH)
    excerpt = Separation(series, live, local.finders, local.electric)
    if not excerpt.learn() or _adds_noise(series, excerpt.left):
        return None
    fast, lags = biases(excerpt, local.names, excerpt.side_effect()), np.arange(-REACH, REACH + 1)
    taper = np.sin(np.pi * np.minimum(1 - np.abs(lags) / REACH, 0.5)) ** 2
    impulses, whitener = fft.irfft(excerpt.response)[..., lags] * taper, excerpt.whitener
    factor = 2 ** int(np.ceil(np.log2(size / SLOW_SAMPLES)))
    del excerpt, series, live

    def response(length: int) -> np.ndarray:
        wrapped = np.zeros((*impulses.shape[:2], length), np.float32)
        wrapped[..., lags] = impulses
        return fft.rfft(wrapped)

    def block(first: int, stop: int) -> _Block:
        low, high = max(first - REACH, 0), min(stop + REACH, size)
        series, live = local.read(low, high, step)
        separation = Separation(series, live, local.finders, local.electric, spare=REACH)
        separation.apply(Sources(response(separation.length), whitener))
        own, drive = slice(first - low, stop - low), separation.drive
        drive = drive.only((drive.times >= own.start) & (drive.times < own.stop))
        left, edges = (series - separation.model)[:, own] * live[:, own], np.arange(0, stop - first, factor)
        summed = partial(np.add.reduceat, indices=edges, axis=1)
        return _Block(
            [spill(row) for row in left * step[:, None]],
            summed(left),
            summed(live[:, own].astype(np.float32)) > factor / 2,
            summed(drive.series(high - low)[:, own]),
            drive.events,
        )

    blocks = by_block(block, size, threads, "Removing steps and decays")
    left, live, drives = (np.concatenate([each[part] for each in blocks], axis=1) for part in (1, 2, 3))
    slow = Separation(left, live, local.finders, local.electric)
    cycles = fft.rfftfreq(slow.length) / factor
    slow.refit(Drive(np.arange(slow.size), drives.T), np.exp(-((cycles * REACH / TRUSTED_CYCLES) ** 2)))
    corrections = slow.model * live * (step[:, None] / factor)
    increments = [
        _corrected(Spliced([each.increments[c] for each in blocks]), row, factor) for c, row in enumerate(corrections)
    ]
    slow.response += fft.rfft(_summed_lags(impulses, lags, factor, slow.length))
    slowest = biases(slow, local.names) * [factor, 1, 1, 1]
    longest = max(REACH / TRUSTED_CYCLES, 8 * factor)
    rows = np.concatenate([fast[fast[:, 0] < longest], slowest[slowest[:, 0] >= longest]])
    return Removed(increments, sum(each.events for each in blocks), rows)


class _Block(NamedTuple):
    """A block's clean increments; those and the drives summed to a slower rate, and where that is live."""

    increments: list[Samples]
    left: np.ndarray
    live: np.ndarray
    drives: np.ndarray
    events: int


def _summed_lags(impulses: np.ndarray, lags: np.ndarray, factor: int, length: int) -> np.ndarray:
    """Impulse responses at a rate slower by `factor`, wrapped round to `length`."""
    slow = np.zeros((*impulses.shape[:2], length), np.float32)
    np.add.at(slow.T, (lags + factor // 2) // factor, impulses.T)
    return slow


def _corrected(increments: Samples, correction: np.ndarray, factor: int) -> Samples:
    """The increments less a smooth `correction`, which has one value for each `factor` of them."""

    def compute(first: int, stop: int) -> np.ndarray:
        near = np.arange(max(first // factor - 1, 0), min(stop // factor + 2, correction.size))
        between = np.interp(np.arange(first, stop), near * factor + (factor - 1) / 2, correction[near])
        return increments[first:stop] - between

    return Derived(len(increments), compute)
