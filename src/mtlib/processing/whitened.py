"""A level whitened, with each output set against its prediction from hx and hy: where faults and noisy spells show.

Noise is what hx and hy do not explain. A lightning stroke or a storm, however large, obeys the transfer function.
"""

from typing import NamedTuple

import numpy as np

from mtlib.processing import prediction
from mtlib.processing.products import REMOTE
from mtlib.processing.repair import LONGEST_EVENT, events_of, local_scale, mend
from mtlib.processing.spans import covered, spans_of
from mtlib.regression.noise_level import allowed_variance, first_model, noise_level, quantile
from mtlib.regression.series import running_mean

FEWEST_BLOCKS = 12
CELL = 8  # samples, the grain of a spell
LOUD = 4.0  # times the usual variance
MARGIN = prediction.ORDER + prediction.REACH + 2


class _Misfit(NamedTuple):
    """What hx and hy leave unexplained of a whitened output, its local scale, and the power that they do explain."""

    residual: np.ndarray
    scale: np.ndarray
    signal: np.ndarray


class Whitened:
    """Mending leaves `increments` as they are. It adds to `changes`, and to `steps` what lasts beyond a fault."""

    def __init__(
        self, increments: np.ndarray, missing: np.ndarray, channels: tuple[str, ...], spells: np.ndarray
    ) -> None:
        self.channels = channels
        self.changes = np.zeros(increments.shape, np.float32)
        self.brief = np.zeros(increments.shape[1], bool)
        for first, stop in spells[spells[:, 1] - spells[:, 0] <= LONGEST_EVENT - 12]:
            self.brief[max(first - 1, 0) : stop + 2] = True
        self.steps = np.zeros(increments.shape, np.float32)
        self.usable = ~(missing | missing[0] | missing[1])
        blocks = [prediction.sample_blocks(usable) for usable in self.usable]
        live = [c for c in range(len(channels)) if len(blocks[c]) >= FEWEST_BLOCKS]
        self.white = np.zeros(increments.shape, np.float32)
        self.whiteners, self.transfers = {}, {}
        for c in live:
            single = increments[c].astype(np.float32)
            self.whiteners[c] = prediction.whitening_filter(single, blocks[c])
            prediction.apply_filter(single, self.whiteners[c], 0, self.white[c])
        for c in live[2:]:
            calm = covered(spells, blocks[c][:, 0] - MARGIN, blocks[c][:, -1]) == 0
            self.transfers[c] = prediction.transfer_filter(self.white[c], self.white[:2], blocks[c], calm)
        self.misfits = {c: self._misfit(c) for c in self.transfers}
        # Hz can depart from the tipper with no fault at all, so it judges H only where there is no E.
        self.judges = [c for c in self.transfers if channels[c][0] == "e"] or live[2:3]

    def _misfit(self, c: int) -> _Misfit:
        predicted = prediction.predict(self.transfers[c], self.white[:2])
        residual = self.white[c] - predicted
        residual[:MARGIN] = residual[-MARGIN:] = 0
        return _Misfit(residual, local_scale(residual), running_mean(predicted**2, 2))

    def _outlying(self, c: int, threshold: float) -> np.ndarray:
        residual, scale, signal = self.misfits[c]
        outlying = (np.abs(residual) > threshold * scale) & (scale > 0) & self.usable[c]
        # The short filter predicts only roughly, and leaves out an impulse's tail. So a residual is no fault unless it
        # is also large beside the signal, both there and nearby.
        where = np.flatnonzero(outlying)
        nearby = signal[np.clip(where[:, None] + np.arange(-20, 21, 5), 0, signal.size - 1)].max(axis=1)
        outlying[where] = residual[where] ** 2 > np.maximum(signal[where] / 4, nearby / 20)
        return outlying

    def _mend(self, c: int, outlying: np.ndarray, misfit: np.ndarray, scale: np.ndarray) -> np.ndarray:
        events = events_of(outlying, MARGIN)
        mend(self.changes[c], self.steps[c], misfit, self.whiteners[c], events, scale)
        return np.insert(events[events[:, 1] > events[:, 0]], 0, c, axis=1)

    def _loud_spells(self, c: int, scale: np.ndarray) -> np.ndarray:
        """The spells that are by now brief enough to mend, and in which this channel itself is loud."""
        if not self.brief.any():
            return self.brief
        spell = np.cumsum(np.diff(self.brief, prepend=False))
        return self.brief & (np.bincount(spell, self.white[c] ** 2) > LOUD * np.bincount(spell, scale**2))[spell]

    def mend_faults(self, threshold: float, holes: np.ndarray) -> np.ndarray:
        """Mend `holes`, and each fault in the channels that show it. Both they and the result are rows of
        (channel, first, stop).
        """
        mended = [np.zeros((0, 3), int)]
        if not self.judges:
            return mended[0]
        known = np.zeros(self.usable.shape, bool)
        known[holes[:, 0], holes[:, 1]] = known[holes[:, 0], np.minimum(holes[:, 2], self.brief.size) - 1] = True
        unexplained = np.any([self._outlying(c, threshold) for c in self.judges], axis=0)
        if unexplained.any() or self.brief.any() or known[:2].any():
            near = running_mean(unexplained.astype(np.float32), prediction.REACH) > 0
            for c in (0, 1):
                scale = local_scale(self.white[c])
                outlying = known[c] | (near & (np.abs(self.white[c]) > 0.7 * threshold * scale))
                mended.append(self._mend(c, outlying | self._loud_spells(c, scale), self.white[c], scale))
        if any(len(events) for events in mended):
            self.misfits = {c: self._misfit(c) for c in self.transfers}
        for c, (residual, scale, _) in self.misfits.items():
            outlying, own = self._outlying(c, threshold), self.white[c]
            if not (outlying.any() or self.brief.any() or known[c].any()):
                continue
            own_scale = local_scale(own)
            if self.channels[c] in REMOTE:
                # From its own neighbours, since the remote must share nothing with the local noise.
                mended.append(self._mend(c, outlying & (np.abs(own) > threshold * own_scale), own, own_scale))
            else:
                outlying = known[c] | (outlying & (np.abs(own) > np.abs(residual) / 2))
                mended.append(self._mend(c, outlying | self._loud_spells(c, own_scale), residual, scale))
        return np.concatenate(mended)

    def noisy_spells(self, threshold: float) -> np.ndarray:
        """The stretches in which an electric residual's variance is over `threshold` times what is allowed."""
        cells = self.brief.size // CELL
        noisy = np.zeros(cells, bool)
        for c in self.judges:
            residual, _, signal = self.misfits[c]
            whole = self.usable[c, : cells * CELL].reshape(-1, CELL).all(axis=1)
            power, signal = (x[: cells * CELL].reshape(-1, CELL).mean(axis=1)[whole] for x in (residual**2, signal))
            model = first_model(power)
            for _ in range(4):
                variance, model = noise_level(power, CELL / 4, model)
            # The short filter misses more of the signal than a fit in one band does.
            signal = 3 * running_mean(signal, 2)
            # The quietest quarter sets the floor, unless noise fills more than the rest and a far lower level shows.
            floor = min(quantile(variance, 0.25), 3 * quantile(variance, prediction.QUIET_SHARE))
            noisy[whole] |= variance > threshold * allowed_variance(variance, signal, floor)
        return spans_of(noisy) * CELL
