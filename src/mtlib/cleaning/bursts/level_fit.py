"""The fit at one rate: the filters and the pauses are found in turn, each from the other."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mtlib.cleaning.bursts import pauses
from mtlib.cleaning.bursts.filters import Basis
from mtlib.cleaning.bursts.likelihood import Spectrum, passing, solve, transfer_function
from mtlib.cleaning.bursts.pieces import Piece
from mtlib.numerics import fft
from mtlib.numerics.spans import spans_of

TURNS = 4  # the pauses hardly move after that
FEWEST_CYCLES = 20  # of a period, in the longest piece
SLOWEST_DECAY = 1 / 25  # of the longest piece
# The filters cannot confine noise at periods beyond their slowest decay. So each piece may drift freely, by this many
# cosines in the longest: those of twice the longest period fitted, and slower.
DRIFTS = FEWEST_CYCLES
KEPT_SAMPLES = 2**16  # whose filtered series are kept from one turn to the next
BLOCKS = 20  # of the jackknife, which leaves out each in turn and takes one step of Newton's method

BURST = 10.0  # times the residual power of the pauses. Weaker noise does little harm, and its edges are not clear
FEWEST_BURSTS = 10  # with fewer, the shape of their tails cannot be told from the signal
LEAST_DUTY = 0.01
SAMPLES_AN_UNKNOWN = 10  # in the pauses
GAUSSIAN_MEDIAN = 0.455  # of the square of a variable of unit variance
BAND = 1.3  # the ratio of frequencies, on either side of a period, over which its coherence is taken


class LevelFit(NamedTuple):
    """The transfer function in recorded units, at the frequencies that were asked for.

    reached     (frequency,): whether the pieces are long enough for it
    values      (frequency, output, 2)
    deviations  (frequency, block, output, 2): the jackknife's. The sum of their products is the covariance
    coherence   (frequency, output), squared
    quiet       the share of the samples that lie in pauses
    pause       the length in samples of the pause in which such a sample lies, on average
    """

    reached: np.ndarray
    values: np.ndarray
    deviations: np.ndarray
    coherence: np.ndarray
    quiet: float
    pause: float


class _Series:
    """A piece through each filter, with what is known so far of its pauses and of its drift."""

    def __init__(self, piece: Piece, basis: Basis, drifts: int, keep: bool) -> None:
        self.piece, self.basis, self.drifts = piece, basis, drifts
        self.quiet = pauses.first_pauses(*piece)
        self.unknowns = len(piece.increments) * len(basis)
        self._kept = self._filtered() if keep else None
        self.steady = np.zeros(0)  # the map from all its rows to the filtered channels less their drift

    def _filtered(self) -> np.ndarray:
        size, length = len(self.basis), self.quiet.size
        rows = np.empty((self.unknowns + size - 1 + self.drifts, length), np.float32)
        for c, channel in enumerate(self.piece.increments):
            self.basis.apply(channel, rows[c * size : (c + 1) * size])
        self.basis.from_beyond(rows[self.unknowns : -self.drifts])
        angle = np.arange(0.5, length, dtype=np.float32) * np.float32(np.pi / length)
        rows[-self.drifts :] = np.cos(np.arange(self.drifts, dtype=np.float32)[:, None] * angle) / np.sqrt(length)
        return rows

    def rows(self) -> np.ndarray:
        """The filtered channels, then the shapes that its ends and its drift may take."""
        return self._filtered() if self._kept is None else self._kept

    def through(self, equations: np.ndarray) -> np.ndarray:
        """What the equations leave, (equation, sample)."""
        weights, rows = equations.reshape(len(equations), -1) @ self.steady, self.rows()
        return np.hstack([weights @ rows[:, first : first + 2048] for first in range(0, rows.shape[1], 2048)])

    def moments(self, filters: np.ndarray, blocks: np.ndarray) -> dict[int, np.ndarray]:
        """The sums of products in the pauses, whitened and less the drift, in the block that each sample is given."""
        rows, at, age = self.rows(), np.flatnonzero(self.quiet), pauses.ages(self.quiet)
        sums = {}
        for block in np.unique(blocks).tolist():
            white = pauses.whitened(rows, at[blocks == block], age[blocks == block], filters)
            sums[block] = white @ white.T
        total, own = sum(sums.values(), np.zeros((len(rows), len(rows)))), self.unknowns
        drift = total[:own, own:] @ np.linalg.pinv(total[own:, own:], 1e-9, hermitian=True)
        self.steady = np.hstack([np.eye(own), -drift])
        return {block: self.steady @ each @ self.steady.T for block, each in sums.items()}


def fit_level(pieces: Sequence[Piece], groups: Sequence[slice], frequency: np.ndarray) -> LevelFit | None:
    """The fit at frequencies in cycles a sample; None if there are no bursts, or too little time between them.

    The channels are hx, hy and the outputs. The first of the `groups` of outputs shows where the bursts are.
    """
    lengths = [piece.marked.size for piece in pieces]
    basis, keep = Basis.reaching(SLOWEST_DECAY * max(lengths)), sum(lengths) <= KEPT_SAMPLES
    series = [_Series(piece, basis, 1 + DRIFTS * piece.marked.size // max(lengths), keep) for piece in pieces]
    spectrum, equations = Spectrum.of(basis), passing(groups[-1].stop, len(basis))
    filters = np.eye(pauses.ORDER + 1)[np.zeros(pauses.ORDER + 1, int)]
    for turn in range(TURNS):
        if turn:
            residuals = _standardised([each.through(equations[groups[0]]) for each in series], series)
            powers = [np.mean(residual**2, axis=0) for residual in residuals]
            for each, power in zip(series, powers, strict=True):
                each.quiet = pauses.pauses_in(power, each.piece.marked)
        quiet = np.concatenate([each.quiet for each in series])
        if quiet.sum() < SAMPLES_AN_UNKNOWN * series[0].unknowns:
            return None
        if turn:
            if not _has_bursts(np.concatenate(powers), quiet):
                return None
            filters = pauses.whitening_filters(np.hstack(residuals)[:, quiet], pauses.ages(quiet))
        blocks = _block_moments(series, filters)
        equations = solve(blocks.mean(axis=0), equations, groups, spectrum)

    responses = basis.responses(frequency)
    others = (blocks.sum(axis=0) - blocks) / (BLOCKS - 1)
    trials = [transfer_function(solve(each, equations, groups, spectrum, steps=1), responses) for each in others]
    stretches = np.diff(spans_of(quiet))[:, 0]
    return LevelFit(
        reached=frequency * max(lengths) >= FEWEST_CYCLES,
        values=transfer_function(equations, responses),
        deviations=(trials - np.mean(trials, axis=0)).swapaxes(0, 1) * np.sqrt(1 - 1 / BLOCKS),
        coherence=_coherence(series, equations, groups, frequency),
        quiet=float(quiet.mean()),
        pause=float(np.average(stretches, weights=stretches)),
    )


def _standardised(residuals: Sequence[np.ndarray], series: Sequence[_Series]) -> list[np.ndarray]:
    """Each row over its deviation in the pauses, as their median gives it."""
    quiet = np.hstack([residual[:, each.quiet] for residual, each in zip(residuals, series, strict=True)])
    deviation = np.sqrt(np.median(quiet**2, axis=1, keepdims=True) / GAUSSIAN_MEDIAN)
    return [residual / deviation for residual in residuals]


def _has_bursts(power: np.ndarray, quiet: np.ndarray) -> bool:
    first, stop = spans_of(~quiet).T
    summed = np.append(0, np.cumsum(np.minimum(power, 10 * BURST)))
    strong = summed[stop] - summed[first] > BURST * (stop - first)
    return bool(strong.sum() >= FEWEST_BURSTS and np.sum((stop - first)[strong]) >= LEAST_DUTY * quiet.size)


def _block_moments(series: Sequence[_Series], filters: np.ndarray) -> np.ndarray:
    """The mean products, (block, unknown, unknown), in blocks that have equal shares of the quiet samples."""
    edges = np.cumsum([0, *(each.quiet.sum() for each in series)])
    blocks = np.zeros((BLOCKS, series[0].unknowns, series[0].unknowns))
    for each, first, stop in zip(series, edges, edges[1:], strict=False):
        for block, sums in each.moments(filters, np.arange(first, stop) * BLOCKS // edges[-1]).items():
            blocks[block] += sums
    return blocks * (BLOCKS / edges[-1])


def _coherence(
    series: Sequence[_Series], equations: np.ndarray, groups: Sequence[slice], frequency: np.ndarray
) -> np.ndarray:
    """The share of the power of each group's filtered outputs, in the pauses, that its equations explain."""
    alone = np.zeros_like(equations)
    for group in groups:
        alone[group, 2:][:, group] = equations[group, 2:][:, group]
    power = np.zeros((2 * len(equations), frequency.size))
    for each in series:
        size = fft.next_fast_len(each.quiet.size, real=True)
        gated = each.through(np.concatenate([equations, alone])) * each.quiet
        summed = np.cumsum(np.abs(fft.rfft(gated, size)) ** 2, axis=1)
        low, high = (np.minimum(frequency * ratio * size, size // 2).astype(int) for ratio in (1 / BAND, BAND))
        power += summed[:, high] - summed[:, low]
    left, whole = power.reshape(2, len(equations), -1)
    coherence = np.zeros_like(left)
    for group in groups:
        coherence[group] = 1 - left[group].sum(axis=0) / np.maximum(whole[group].sum(axis=0), 1e-300)
    return coherence.clip(0, 1).T
