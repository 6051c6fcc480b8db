"""A station's own channels at one decimation level, as the search for transients reads them."""

from dataclasses import dataclass

import numpy as np

from mtlib.cleaning.level_cleaner import RawLevel
from mtlib.numerics.spans import covered, mask_of, merged, within
from mtlib.timeseries.blockwise import windows_of

FINDING_SHARE = 0.85  # of the time of hx and hy, in which an output must be live to help find the onsets
BRIEFEST_GAP = 4  # samples; the bridge over a briefer one is as good as data


@dataclass(frozen=True, eq=False)
class Local:
    """The channels are hx, hy and the outputs. The first `finders` find the onsets, and so many of them are `electric`.

    indices  of each, among the level's
    blind    rows of (first, stop) in which a finder is missing, so that no channel can be cleaned
    missing  for each channel: those, its own gaps, and the joins of bursts
    """

    level: RawLevel
    names: tuple[str, ...]
    indices: tuple[int, ...]
    finders: int
    electric: int
    blind: np.ndarray
    missing: tuple[np.ndarray, ...]

    def read(self, first: int, stop: int, step: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The increments, (channel, time), in units of `step`; and where they are live."""
        rows = [self.level.increments[c][first:stop] / unit for c, unit in zip(self.indices, step, strict=True)]
        live = [~mask_of(within(spans, first, stop), stop - first) for spans in self.missing]
        return np.array(rows, np.float32), np.array(live)

    def excerpt(self, starts: np.ndarray, length: int, count: int | None = None) -> tuple[np.ndarray, ...]:
        """The same of stretches laid end to end, in the first `count` channels; and a `step` that suits them."""
        rows = np.array([windows_of(self.level.increments[c], starts, length).ravel() for c in self.indices[:count]])
        live = np.ones(rows.shape, bool)
        live[:, ::length] = False
        for own, spans in zip(live, self.missing, strict=False):
            if len(spans):
                own &= ~np.concatenate([mask_of(within(spans, at, at + length), length) for at in starts.tolist()])
        step = np.abs(rows).mean(axis=1)
        step[step == 0] = 1.0
        return np.multiply(rows, 1 / step[:, None], dtype=np.float32), live, step.astype(np.float32)


def local_channels(level: RawLevel, channels: tuple[str, ...]) -> Local | None:
    """None if no electric channel is live beside hx and hy."""
    gaps = {name: spans[np.diff(spans)[:, 0] >= BRIEFEST_GAP] for name, spans in zip(channels, level.gaps, strict=True)}

    def without(*names: str) -> np.ndarray:
        return merged(np.concatenate([gaps[name] for name in ("hx", "hy", *names)]))

    def time(*names: str) -> float:
        return len(level) - float(covered(without(*names), np.array(0), np.array(len(level))))

    times = {name: time(name) for name in ("ex", "ey", "hz") if name in channels}
    if not (best := max(times.get("ex", 0), times.get("ey", 0))):
        return None
    finders = [name for name, own in times.items() if own >= FINDING_SHARE * (time() if name == "hz" else best)]
    names = ("hx", "hy", *finders, *(name for name, own in times.items() if own and name not in finders))
    blind = without(*finders)
    missing = tuple(merged(np.concatenate([blind, gaps[name], level.beside_joins(1)])) for name in names)
    electric = sum(name != "hz" for name in finders)
    return Local(level, names, tuple(map(channels.index, names)), 2 + len(finders), electric, blind, missing)
