"""Several remotes as one reference: the station's H as they predict it, in each band and frame.

That prediction is the first stage of two-stage least squares (Chave and Thomson 2004). It is made from each remote's
own relation to H, so the remotes need not overlap one another. Any function of the remotes is a valid reference, so a
poor weight costs precision and brings no bias.
"""

from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from mtlib.cleaning.level_cleaner import by_channel
from mtlib.cleaning.prepared import DecimationLevel
from mtlib.cleaning.remote import frames
from mtlib.cleaning.remote.planning import Plan, gaps_by_station
from mtlib.cleaning.remote.relations import adjoint, quietness, trace
from mtlib.numerics.spans import outside
from mtlib.system.spill import spill
from mtlib.timeseries.blockwise import in_turn
from mtlib.timeseries.lazy import Spliced
from mtlib.timeseries.series import Samples

BLOCK = 2**16  # samples that are combined at a time: a multiple of every frame's length


def combined(
    level: DecimationLevel, plan: Plan, useful: np.ndarray, threads: int = 1
) -> tuple[DecimationLevel, np.ndarray]:
    """The level with one pair in place of its remotes; and what each gave to that, (remote, band), summed over time."""
    relations, length, hop, bins = plan.relations, plan.length, plan.length // 2, np.diff(plan.edges)
    used = np.flatnonzero(useful).tolist()
    first_remote, gaps = len(level.increments) - 2 * useful.size, gaps_by_station(level, useful.size)
    allowed = plan.holds & ~plan.left_out & useful[:, None]
    readers = adjoint(np.linalg.solve(relations.noise, relations.gain)) * allowed[..., None, None]
    information, prior = readers @ relations.gain, np.linalg.inv(relations.field)
    # Where the remotes are weak the prediction is small. The reference is to keep the spectrum of H all the same.
    best = information.sum(axis=0)
    level_of = np.sqrt(trace(np.linalg.solve(prior + best, best) @ relations.field) / trace(relations.field)) + 1e-6
    by_bin = np.repeat(readers, bins, axis=1).transpose(0, 2, 3, 1)

    def block(first: int) -> tuple[list[Samples], np.ndarray]:
        size = min(BLOCK, len(level) - first)
        starts = first + hop * np.arange(-1, -(-size // hop))

        def spectra(channel: int) -> np.ndarray:
            padded, low = np.zeros((2, hop * (starts.size + 1)), np.float32), max(starts[0], 0)
            for row, samples in zip(padded, level.increments[channel : channel + 2], strict=True):
                values = samples[low : starts[-1] + length]
                row[low - starts[0] :][: values.size] = values
            return frames.transformed(sliding_window_view(padded, length, axis=1)[:, ::hop])

        cover = frames.coverage(gaps, starts, length)
        present = [k for k in used if cover[1 + k].any()]
        pairs = {k: spectra(first_remote + 2 * k) for k in present}
        powers = np.zeros((1 + useful.size, bins.size, starts.size))
        for k, pair in (pairs | {-1: spectra(0)}).items():
            powers[1 + k] = frames.band_powers(pair[None], plan.edges)[0]
        weights = quietness(relations, powers, cover * np.append(True, useful)[:, None])
        total = np.zeros((2, starts.size, hop + 1), np.complex64)
        for k, pair in pairs.items():
            total += _applied(by_bin[k][:, :, None], pair * np.repeat(weights[k].T.astype(np.float32), bins, axis=1))
        spread = _inverse(prior[:, None] + np.einsum("kbf,kbij->bfij", weights, information))
        shares = np.einsum("kbf,bfij,kbji->kb", weights[..., 1:], spread[:, 1:], information, optimize=True).real
        spread = (spread / level_of[:, None, None, None]).astype(np.complex64).transpose(2, 3, 1, 0)
        series = frames.overlap_added(_applied(np.repeat(spread, bins, axis=-1), total))
        return [spill(row[:size]) for row in series], shares

    parts, shares = zip(*in_turn(block, range(0, len(level), BLOCK), threads, "Combining the remotes"), strict=True)
    missing = outside(np.concatenate([outside(gaps[1 + k], len(level)) for k in used] or [gaps[0][:0]]), len(level))
    pair = tuple(rows[0] if len(rows) == 1 else Spliced(rows) for rows in zip(*parts, strict=True))
    alone = with_remotes(level, useful.size, [])
    return replace(
        alone,
        increments=alone.increments + pair,
        step=np.append(alone.step, level.step[:2]),
        gaps=np.concatenate([alone.gaps, by_channel([missing] * 2) + np.array([first_remote, 0, 0])]),
        calibration=level.calibration[: first_remote + 2],
    ), np.sum(shares, axis=0)


def with_remotes(level: DecimationLevel, remotes: int, kept: list[int]) -> DecimationLevel:
    """The level with only some of its remotes."""
    first = len(level.increments) - 2 * remotes
    channels = [*range(first), *(first + 2 * k + c for k in kept for c in (0, 1))]

    def renumbered(rows: np.ndarray) -> np.ndarray:
        rows = rows[np.isin(rows[:, 0], channels)]
        rows[:, 0] = np.searchsorted(channels, rows[:, 0])
        return rows

    return replace(
        level,
        increments=tuple(level.increments[c] for c in channels),
        step=level.step[channels],
        gaps=renumbered(level.gaps),
        noise=replace(level.noise, despiked=renumbered(level.noise.despiked)),
        calibration=tuple(level.calibration[c] for c in channels),
    )


def _applied(matrices: np.ndarray, pair: np.ndarray) -> np.ndarray:
    """(2, 2, ...) times (2, ...)."""
    matrices = matrices.astype(np.complex64, copy=False)
    return np.asarray(matrices[:, 0] * pair[0] + matrices[:, 1] * pair[1])


def _inverse(matrices: np.ndarray) -> np.ndarray:
    """Of (..., 2, 2). LAPACK takes several times as long for so many so small."""
    a, b, c, d = (matrices[..., i, j] for i in (0, 1) for j in (0, 1))
    return np.asarray((np.stack([d, -b, -c, a], axis=-1) / (a * d - b * c)[..., None]).reshape(matrices.shape))
