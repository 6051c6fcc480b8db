"""A decimation level whitened, and each output set against hx and hy: where spikes and noisy intervals show.

Noise is what hx and hy do not explain. A lightning stroke or a storm, however large, obeys the transfer function.
"""

from typing import NamedTuple

import numpy as np

from mtlib.cleaning import prediction
from mtlib.cleaning.despike import LONGEST_EVENT, despike, events_of, local_scale
from mtlib.cleaning.increments import Increments, Patch, patch_of
from mtlib.numerics.kernels import kernel, parallel_map
from mtlib.numerics.spans import covered, mask_of, merged, spans_of
from mtlib.regression.noise_level import NoiseModel, allowed_variance, first_model, noise_level, quantile, signal_share
from mtlib.regression.sums import running_mean
from mtlib.timeseries.channels import is_remote

FEWEST_BLOCKS = 12  # of 32 samples; the trimmed fit of 14 taps keeps a third of them
CELL = 8  # samples, the grain of a noisy interval
LOUD = 4.0  # times the usual variance: twice the amplitude, which a few cells of Gaussian noise do not reach
BRIEF = LONGEST_EVENT - 12  # samples; with the margins that despiking adds, such an interval is still one event
MODEL_STEPS = 4  # of expectation-maximisation; the marks hardly move after that
SIGNAL_MISSED = 3.0  # the short filter misses this many times more of the signal than a fit in one band does
QUIET_QUARTER = 0.25  # of the time sets the noise floor
FAR_LOWER = 3.0  # unless the quietest time that a fit can survive on is quieter by this factor: noise fills the rest
INPUT_THRESHOLD = 0.7  # of the outputs': a spike in H needs less evidence, since an output has shown it already
OWN_SHARE = 0.5  # of a residual, that the output must show itself; else the spike is in hx or hy
# The short filter predicts only roughly, and leaves out an impulse's tail. So a residual is no spike unless its power
# is over these shares of the signal's: at the same sample, and at the loudest of those at `NEARBY` offsets.
BESIDE_SIGNAL, BESIDE_NEARBY, NEARBY = 1 / 4, 1 / 20, range(-20, 21, 5)
MARGIN = prediction.ORDER + prediction.REACH + 2


class _Misfit(NamedTuple):
    """What hx and hy leave unexplained of a whitened output, its local scale, and the power that they do explain."""

    residual: np.ndarray
    scale: np.ndarray
    signal: np.ndarray


class _Despiked(NamedTuple):
    """One channel's part of a `Despiking`."""

    spikes: np.ndarray
    changes: Patch
    steps: Patch


class _Cells(NamedTuple):
    """The mean power of a despiked residual and of its signal, in those cells that are `whole`."""

    whole: np.ndarray
    power: np.ndarray
    signal: np.ndarray


class Filters(NamedTuple):
    """By channel: the filter that whitens it and, for an output, those that predict it from hx and hy."""

    whiteners: dict[int, np.ndarray]
    transfers: dict[int, np.ndarray]


class Quiet(NamedTuple):
    """What is usual for an electric residual: the model of its variance, and the terms of `allowed_variance`."""

    model: NoiseModel
    floor: float
    share: float


class Despiking(NamedTuple):
    """`spikes` are rows of (channel, first, stop). `changes` take them out, and `steps` what lasts beyond them."""

    spikes: np.ndarray
    changes: list[Patch]
    steps: list[Patch]
    judged: list[_Cells]
    filters: Filters

    def quiet(self) -> list[Quiet | None]:
        return [_quiet(power, signal) if power.size else None for _, power, signal in self.judged]

    def noisy_intervals(self, threshold: float, quiet: list[Quiet | None]) -> np.ndarray:
        """The stretches in which an electric residual's variance is over `threshold` times what is allowed."""
        noisy = np.zeros(self.judged[0].whole.size if self.judged else 0, bool)
        for (whole, power, signal), usual in zip(self.judged, quiet, strict=True):
            if usual and power.size:
                allowed = allowed_variance(SIGNAL_MISSED * running_mean(signal, 2), usual.floor, usual.share)
                noisy[whole] |= noise_level(power, CELL / 4, usual.model)[0] > threshold * allowed
        return spans_of(noisy) * CELL


def _quiet(power: np.ndarray, signal: np.ndarray) -> Quiet:
    following = first_model(power)
    for _ in range(MODEL_STEPS):
        model = following
        variance, following = noise_level(power, CELL / 4, model)
    floor = min(quantile(variance, QUIET_QUARTER), FAR_LOWER * quantile(variance, prediction.QUIET_SHARE))
    return Quiet(model, floor, signal_share(variance, SIGNAL_MISSED * running_mean(signal, 2), floor))


class Whitened:
    """The whitened channels of a decimation level or of a block. The `Filters` are fitted, unless they are `known`."""

    def __init__(
        self,
        increments: Increments,
        missing: np.ndarray,
        channels: tuple[str, ...],
        intervals: np.ndarray,
        known: Filters | None,
        threads: int,
    ) -> None:
        self.channels, self.threads = channels, threads
        size, brief = increments.shape[1], intervals[intervals[:, 1] - intervals[:, 0] <= BRIEF]
        self.brief = mask_of(merged((brief + np.array([-1, 2])).clip(0, size)), size)
        self.usable = ~(missing | missing[0] | missing[1])
        blocks = [] if known else [prediction.sample_blocks(usable) for usable in self.usable]
        live = list(known.whiteners) if known else [c for c, own in enumerate(blocks) if len(own) >= FEWEST_BLOCKS]
        self.white = np.zeros(increments.shape, np.float32)

        def whiten(c: int) -> np.ndarray:
            single = increments[c].astype(np.float32)
            taps = known.whiteners[c] if known else prediction.whitening_filter(single, blocks[c])
            prediction.apply_filter(single, taps, 0, self.white[c])
            return taps

        def transfer(c: int) -> np.ndarray:
            calm = covered(intervals, blocks[c][:, 0] - MARGIN, blocks[c][:, -1]) == 0
            return prediction.transfer_filter(self.white[c], self.white[:2], blocks[c], calm)

        self.whiteners = dict(zip(live, parallel_map(whiten, live, threads), strict=True))
        self.transfers = (
            known.transfers if known else dict(zip(live[2:], parallel_map(transfer, live[2:], threads), strict=True))
        )
        # Hz can depart from the tipper with no fault at all, so it judges H only where there is no E.
        self.judges = [c for c in self.transfers if channels[c][0] == "e"] or live[2:3]

    def despike(self, threshold: float, holes: np.ndarray) -> Despiking:
        """Despike `holes`, which are rows of (channel, first, stop), and each fault in the channels that show it."""
        filters = Filters(self.whiteners, self.transfers)
        if not self.judges:
            return Despiking(np.zeros((0, 3), int), [], [], [], filters)
        judged = parallel_map(lambda c: self._outlying(c, self._misfit(c), threshold), self.judges, self.threads)
        near = running_mean(np.any(judged, axis=0).astype(np.float32), prediction.REACH) > 0
        despiked = parallel_map(lambda c: self._despike_input(c, near, threshold, holes), (0, 1), self.threads)
        outputs = parallel_map(lambda c: self._despike_output(c, threshold, holes), self.transfers, self.threads)
        spikes, changes, steps = zip(*despiked, *(own for own, _ in outputs), strict=True)
        cells = [cells for _, cells in outputs if cells]
        return Despiking(np.concatenate(spikes), list(changes), list(steps), cells, filters)

    def _despike_input(self, c: int, near: np.ndarray, threshold: float, holes: np.ndarray) -> _Despiked:
        """`near` marks the samples about which an output is unexplained."""
        scale = local_scale(self.white[c])
        outlying = self._ends_of(holes, c) | (near & (np.abs(self.white[c]) > INPUT_THRESHOLD * threshold * scale))
        return self._despike(c, outlying | self._loud_intervals(c, scale), self.white[c], scale)

    def _despike_output(self, c: int, threshold: float, holes: np.ndarray) -> tuple[_Despiked, _Cells | None]:
        residual, scale, signal = misfit = self._misfit(c)
        outlying, own = self._outlying(c, misfit, threshold), self.white[c]
        if is_remote(self.channels[c]):
            # From its own neighbours, since the remote must share nothing with the local noise.
            own_scale = local_scale(own)
            despiked = self._despike(c, outlying & (np.abs(own) > threshold * own_scale), own, own_scale)
        else:
            outlying[outlying] = np.abs(own[outlying]) > OWN_SHARE * np.abs(residual[outlying])
            if self.brief.any():
                outlying |= self._loud_intervals(c, local_scale(own))
            despiked = self._despike(c, outlying | self._ends_of(holes, c), residual, scale)
        if c not in self.judges:
            return despiked, None
        whole = _cell_means(self.usable[c].astype(np.float32)) == 1
        return despiked, _Cells(whole, _cell_means(residual**2)[whole], _cell_means(signal)[whole])

    def _misfit(self, c: int) -> _Misfit:
        predicted = prediction.predict(self.transfers[c], self.white[:2])
        residual = self.white[c] - predicted
        residual[:MARGIN] = residual[-MARGIN:] = 0
        return _Misfit(residual, local_scale(residual), running_mean(np.square(predicted, out=predicted), 2))

    def _outlying(self, c: int, misfit: _Misfit, threshold: float) -> np.ndarray:
        residual, scale, signal = misfit
        outlying = (np.abs(residual) > threshold * scale) & (scale > 0) & self.usable[c]
        where = np.flatnonzero(outlying)
        nearby = np.max([signal.take(where + shift, mode="clip") for shift in NEARBY], axis=0)
        outlying[where] = residual[where] ** 2 > np.maximum(BESIDE_SIGNAL * signal[where], BESIDE_NEARBY * nearby)
        return outlying

    def _ends_of(self, holes: np.ndarray, c: int) -> np.ndarray:
        ends = np.zeros_like(self.brief)
        _, first, stop = holes[holes[:, 0] == c].T
        ends[first] = ends[np.minimum(stop, ends.size) - 1] = True
        return ends

    def _despike(self, c: int, outlying: np.ndarray, misfit: np.ndarray, scale: np.ndarray) -> _Despiked:
        events, (changes, steps) = events_of(outlying, MARGIN), np.zeros((2, misfit.size), np.float32)
        despike(changes, steps, misfit, self.whiteners[c], events, scale)
        spikes = np.insert(events[events[:, 1] > events[:, 0]], 0, c, axis=1)
        return _Despiked(spikes, patch_of(c, changes), patch_of(c, steps))

    def _loud_intervals(self, c: int, scale: np.ndarray) -> np.ndarray:
        """The intervals that are by now brief enough to despike, and in which this channel itself is loud."""
        loud, where = self.brief.copy(), np.flatnonzero(self.brief)
        interval = np.cumsum(np.diff(where, prepend=where[:1]) > 1)
        loud[where] = (
            np.bincount(interval, self.white[c, where] ** 2) > LOUD * np.bincount(interval, scale[where] ** 2)
        )[interval]
        return loud


@kernel
def _cell_means(values: np.ndarray) -> np.ndarray:
    means = np.zeros(values.size // CELL, np.float32)
    for cell in range(means.size):
        for k in range(CELL):
            means[cell] += values[CELL * cell + k]
        means[cell] /= CELL
    return means
