"""What `auto` chooses: for each station, the few others that best cover its record."""

from collections.abc import Mapping, Sequence

import numpy as np

from mtlib.survey.remotes.spans import Span

MOST_AT_ONCE = 4  # a fifth adds little to the reference, and costs as much as the first
MOST_IN_ALL = 12  # however many it would take to cover the record
MOMENTS = 200  # at each of the station's rates, at which it is asked who else was recording
LEAST_OVERLAP = 0.02  # of the record at one rate. A remote that has less is not worth its cost
SPILL = 0.1  # the share of its overlap in which a remote may be one too many, since crews do not move all at once
EACH_FURTHER = 0.25  # what a remote is worth at a moment, against the one before it; so gaps are filled first
EQUAL = 0.9  # of the best's worth. Among these, position decides
EQUAL_TO_LEND = 0.5  # the same for lending H, where nearness matters more than a longer record
ANOTHER_LENGTH = 0.5  # what an undated run is worth if its length differs, as one of another day's likely does


class Array:
    """A survey's recordings in time and space. `places` are degrees north and east, or NaN, for the same stations."""

    def __init__(self, spans: Mapping[str, Sequence[Span]], places: Mapping[str, tuple[float, float]]) -> None:
        self._names = list(spans)
        self._spans = {name: _alignable(own) for name, own in spans.items()}
        offered = [
            (owner, span.start is not None, span.start or 0, span.seconds, span.rate)
            for owner, own in enumerate(self._spans.values())
            for span in own
            if _has_h(own)
            if {"hx", "hy"} & set(span.channels)
        ]
        self._offered = np.reshape(np.array(offered, float), (-1, 5))
        north, east = np.radians(np.reshape([places[name] for name in spans], (-1, 2))).T
        self._points = np.column_stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)])

    def remotes_of(self, station: str) -> list[str]:
        """In order of preference. For a station with no H, the first is the nearest that can lend it."""
        own = self._names.index(station)
        others, worth = self._worth(own)
        if not others.size:
            return []
        present = worth > 0
        # A station with no position is taken to be far, as one that was set up only as a remote is.
        apart, chosen = self._distances(own, others), list[int]()
        while len(chosen) < MOST_IN_ALL:
            full = present[chosen].sum(axis=0) >= MOST_AT_ONCE
            surplus = (present & full).sum(axis=1) > SPILL * present.sum(axis=1)
            # A gap has no remote yet, or only far slower ones.
            fills_gap = (worth > 2 * worth[chosen].max(axis=0, initial=0)).sum(axis=1) >= LEAST_OVERLAP * MOMENTS
            gain = worth @ EACH_FURTHER ** worth[chosen].sum(axis=0) * (fills_gap | ~surplus)
            gain[chosen] = 0
            if not gain.any():
                break
            if chosen or _has_h(self._spans[station]):
                # The one furthest from the station and from those chosen is the least likely to share their noise.
                best = int(np.argmax(np.where(gain >= EQUAL * gain.max(), apart, -1)))
            else:
                fit = np.flatnonzero(gain >= EQUAL_TO_LEND * gain.max())
                best = int(fit[np.lexsort((-gain[fit], apart[fit]))[0]])
            chosen.append(best)
            apart = np.minimum(apart, self._distances(others[best], others))
        return [self._names[others[at]] for at in chosen]

    def _worth(self, own: int) -> tuple[np.ndarray, np.ndarray]:
        """The stations that overlap enough, from the next row on; and (those, moment), from 0 if absent to 1."""
        if not (spans := self._spans[self._names[own]]):
            return np.zeros(0, int), np.zeros((0, 0))
        dated, time, length, rate = _moments(spans)
        owner, their_dated, start, seconds, their_rate = self._offered.T
        near = (owner != own) & ((their_dated == 0) | ((start <= time.max()) & (start + seconds >= time.min())))
        owner, their_dated, start, seconds, their_rate = self._offered[near].T[:, :, None]
        worth = ((their_dated == dated) & (start <= time) & (time < start + seconds)).astype(float)
        worth *= np.minimum(their_rate / rate, 1) ** 0.25  # a slower remote serves only the longer periods
        worth *= np.where((dated == 0) & ~np.isclose(seconds, length, rtol=0.01), ANOTHER_LENGTH, 1)
        others, firsts = np.unique(owner[:, 0].astype(int), return_index=True)
        worth = np.maximum.reduceat(worth, firsts) if others.size else worth
        enough = np.flatnonzero(np.count_nonzero(worth, axis=1) >= LEAST_OVERLAP * MOMENTS)
        enough = enough[np.argsort((others[enough] - own) % len(self._names))]
        return others[enough], worth[enough]

    def _distances(self, one: int, others: np.ndarray) -> np.ndarray:
        """Chords, in earth radii; infinite where a position is not known."""
        chords = np.linalg.norm(self._points[others] - self._points[one], axis=1)
        return np.where(np.isnan(chords), np.inf, chords.round(9))


def _has_h(spans: Sequence[Span]) -> bool:
    return {"hx", "hy"} <= {channel for span in spans for channel in span.channels}


def _alignable(spans: Sequence[Span]) -> list[Span]:
    """Undated runs are taken to start together, which makes sense only of one a rate and a channel."""
    undated = [(span.rate, channel) for span in spans if span.start is None for channel in span.channels]
    return [span for span in spans if span.start is not None or len(set(undated)) == len(undated)]


def _moments(spans: Sequence[Span]) -> np.ndarray:
    """Moments spread evenly over the record at each rate: whether dated, the time, the run's seconds and its rate."""
    found = []
    for rate in sorted({span.rate for span in spans}):
        dated, start, seconds = np.array(
            [(span.start is not None, span.start or 0, span.seconds) for span in spans if span.rate == rate], float
        ).T
        ends = np.cumsum(seconds)
        recorded = (np.arange(MOMENTS) + 0.5) * ends[-1] / MOMENTS
        at = np.searchsorted(ends, recorded)
        found.append([dated[at], start[at] + recorded - (ends - seconds)[at], seconds[at], np.full(MOMENTS, rate)])
    return np.concatenate(found, axis=1)
