"""What is learnt of the remotes from one run: at each decimation level, how to combine them, and which to leave out."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from mtlib.cleaning.prepared import DecimationLevel
from mtlib.cleaning.remote import frames
from mtlib.cleaning.remote.joining import Beside
from mtlib.cleaning.remote.relations import (
    Relations,
    adjoint,
    cross_powers,
    noisiness,
    quietness,
    relations_of,
    trace,
    weights_of,
)
from mtlib.cleaning.remote.shared_noise import FEWEST_COEFFICIENTS, Verdict, compare, judge, no_verdict
from mtlib.numerics.spans import covered, merged
from mtlib.spectra.decimate import SMEAR, decimated
from mtlib.timeseries.blockwise import chosen_stretches, windows_of
from mtlib.timeseries.series import Samples

EXCERPT = 2**16  # samples of a level, in frames from all over it
LOUDEST = 4.0  # times the median; a remote's E is not despiked, so its louder frames are weighted down


class Plan(NamedTuple):
    """Of one level. `periods` are those of the bands' centres, and the other arrays are (remote, band) or (band,).

    serves    the bands that no other level of the run has
    holds     whether the remote's rate reaches the band
    left_out  whether it shares the station's noise there
    bias      the likely bias of Z with those that stay
    """

    length: int
    edges: np.ndarray
    periods: np.ndarray
    serves: np.ndarray
    relations: Relations
    holds: np.ndarray
    left_out: np.ndarray
    bias: np.ndarray


class _Excerpt(NamedTuple):
    """Fourier coefficients, (.., frame, bin), and the shares of the frames that were recorded.

    local   hx, hy and the electric channels
    remote  (remote, 2): each one's H; `dipoles` is its E, or zeros
    cover   (1 + remote, frame): of the station's H, and of each remote's; `with_e` is that of all of `local`
    """

    local: np.ndarray
    remote: np.ndarray
    dipoles: np.ndarray
    cover: np.ndarray
    with_e: np.ndarray


def gaps_by_station(level: DecimationLevel, remotes: int) -> list[np.ndarray]:
    """The gaps in the station's H, and in each remote's. The remotes are the level's last channels."""
    first = len(level.increments) - 2 * remotes
    return [merged(level.gaps_of(c, c + 1)) for c in (0, *range(first, first + 2 * remotes, 2))]


def plans_of(
    levels: Sequence[DecimationLevel], channels: tuple[str, ...], remotes: Sequence[Beside], threads: int = 1
) -> list[Plan]:
    """For the levels of one run. The bands are judged from the shortest period to the longest."""
    run, plans = levels[0].run, []
    verdicts: dict[float, Verdict] = {0.0: no_verdict(len(remotes))}
    for level, dipoles in zip(levels, _decimating([remote.dipoles[run] for remote in remotes], threads), strict=False):
        length = frames.frame_length(level, is_last := level is levels[-1])
        edges = frames.band_edges(length)
        periods = length / level.rate / np.sqrt(np.maximum(edges[:-1], edges[1] / 2) * edges[1:])
        serves = (periods >= level.shortest / 2**0.5) & (is_last | (periods < 32 / level.rate))
        serves &= periods > max(verdicts) * 1.01
        holds = periods >= np.array([[remote.shortest[run]] for remote in remotes]) / 2**0.5
        excerpt = _excerpt(level, channels, dipoles, length)
        weights = (excerpt.cover[0] * excerpt.cover[1:]) ** 4  # a frame with a gap counts only if all have one
        relations = relations_of(excerpt.local[:2], excerpt.remote, weights, edges)
        relations = relations._replace(related=relations.related & holds)
        for band, verdict in _verdicts(excerpt, relations, edges, serves, verdicts[max(verdicts)]):
            verdicts[periods[band]] = verdict
        plans.append(Plan(length, edges, periods, serves, relations, holds, holds, periods))
    # A band that its level does not serve takes the verdict of the nearest that was judged.
    judged, found = np.array(list(verdicts)), list(verdicts.values())
    for k, plan in enumerate(plans):
        nearest = [found[at] for at in np.argmin(np.abs(np.log((judged + 1e-30) / plan.periods[:, None])), axis=1)]
        left_out, bias = np.array([each.left_out for each in nearest]).T, np.array([each.bias for each in nearest])
        plans[k] = plan._replace(left_out=left_out, bias=bias)
    return plans


def _decimating(pairs: Sequence[Sequence[Samples]], threads: int) -> Iterator[Sequence[Sequence[Samples]]]:
    while True:
        yield pairs
        pairs = [[decimated(row, threads, "Decimating a remote's E") for row in pair] for pair in pairs]


def _excerpt(
    level: DecimationLevel, channels: tuple[str, ...], dipoles: Sequence[Sequence[Samples]], length: int
) -> _Excerpt:
    gaps = gaps_by_station(level, len(dipoles))
    starts = np.arange(0, len(level) - length + 1, length // 2)
    cover = frames.coverage(gaps, starts, length)
    if (chosen := chosen_stretches(np.vstack([cover[0], cover]), max(EXCERPT // length, 64))).size:
        starts, cover = starts[chosen], cover[:, chosen]
    else:
        starts, cover = starts[:1], cover[:, :1]

    def spectra(rows: Sequence[Samples]) -> np.ndarray:
        return frames.transformed(np.array([windows_of(row, starts, length) for row in rows]))

    own = [0, 1, *(c for c, name in enumerate(channels) if name[0] == "e")]
    remote = spectra(level.increments[-2 * len(dipoles) :]).reshape(len(dipoles), 2, starts.size, -1)
    electric = np.zeros_like(remote)
    samples = np.add.outer(starts, np.arange(length))
    for k, pair in enumerate(dipoles):
        # The jump across a gap or a join is in every channel, and would pass for a source.
        broken = np.concatenate([gaps[0], gaps[1 + k]]) + np.array([-SMEAR, SMEAR])
        whole = covered(broken, samples, samples + 1) == 0
        for c, row in enumerate(pair):
            increments = np.diff(windows := windows_of(row, starts, length), prepend=windows[:, :1]) * whole
            electric[k, c] = frames.transformed(increments / (np.abs(increments).mean() or 1.0))
    with_e = frames.coverage([level.gaps_of(*own)], starts, length)[0]
    return _Excerpt(spectra([level.increments[c] for c in own]), remote, electric, cover, with_e)


def _verdicts(
    excerpt: _Excerpt, relations: Relations, edges: np.ndarray, serves: np.ndarray, verdict: Verdict
) -> Iterator[tuple[int, Verdict]]:
    """The station's noisy frames are weighted down as in the final fit, so what is found is what would harm that."""
    local, remote, dipoles, cover, with_e = excerpt
    whole = with_e * (with_e > 0.9)
    if len(local) < 3 or not whole.any():
        yield from ((band, verdict) for band in np.flatnonzero(serves)[::-1])
        return
    local = local.copy()
    local[2:] /= np.sqrt(np.arange(local.shape[-1]).clip(1))  # over a half-space Z is then level across a band
    noise = np.maximum(noisiness(cross_powers(local, edges), whole), 1)
    weights = whole * weights_of(noise)
    quiet = quietness(relations, frames.band_powers(np.concatenate([local[None, :2], remote]), edges), cover)
    power = frames.band_powers(dipoles, edges)
    usual = np.array([np.median(each[:, own >= own.max()], axis=1) for each, own in zip(power, cover[1:], strict=True)])
    steady = quiet * np.minimum(LOUDEST * usual[..., None] / (power + 1e-30), 1)
    worth = trace(np.linalg.solve(relations.noise, relations.gain @ relations.field @ adjoint(relations.gain)))
    worth = worth / (1 + worth) * quiet.mean(axis=-1)
    for band in np.flatnonzero(serves)[::-1]:
        bins, width = slice(edges[band], edges[band + 1]), edges[band + 1] - edges[band]
        factors = np.concatenate([quiet[:, band], steady[:, band]])
        count = width / frames.REDUNDANCY * (weights[band] * (factors > 0.01)).sum(axis=1)
        offered = np.tile(relations.related[:, band], 2) & (count >= FEWEST_COEFFICIENTS)
        if offered.sum() > 1 and band > 0:  # the lowest band is too wide for Z to be level in it
            references = np.concatenate([remote[..., bins], dipoles[..., bins]]) * factors[:, None, :, None]
            found = compare(
                local[..., bins].reshape(len(local), -1).astype(complex),
                references.reshape(len(references), 2, -1),
                np.repeat(weights[band], width),
                np.repeat(noise[band], width),
            )
            verdict = judge(found, offered, worth[:, band], count[offered].min(), verdict)
        yield band, verdict
