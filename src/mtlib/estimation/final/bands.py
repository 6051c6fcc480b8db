"""A station's data about one period, from all its runs, as demodulated series in one set of units."""

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np

from mtlib.cleaning.prepared import DecimationLevel, Prepared
from mtlib.estimation.final.panels import Panel, Served
from mtlib.numerics import fft
from mtlib.numerics.kernels import kernel
from mtlib.numerics.spans import covered, merged, within
from mtlib.regression.sums import power_of
from mtlib.spectra.demodulate import band_bins, band_window, demodulate, flattening
from mtlib.timeseries.channels import REMOTE

EDGE_CYCLES = 1.0  # what is dropped beside a gap, or an end of a run
BRIEF_CYCLES = 3
MOST_MENDED = 0.25
LONGEST_KEPT = 2**21  # samples, whose transforms are kept from one period to the next


@dataclass(frozen=True, eq=False)
class Band:
    """Time is the last axis, and the runs follow one another along it.

    position    on the timeline; each sample stands for `reach` on either side
    outputs     (channel less 2, time), in `units` times a factor common to all channels
    inputs      hx and hy, then each times u and times u^2, with u = ln(f / centre); `remote` is the same of the remote
    despiked    like `outputs`: the share of the samples nearby that were despiked, in it or in hx or hy
    spoilt      (channel, time): true where too much was despiked to use
    present     (channel, time): false where spoilt, and in and beside a gap
    screened    the share of the time nearby that screening marked as a noisy interval
    disturbed   the same for the intervals, of this and faster levels, that last under `BRIEF_CYCLES`
    redundancy  samples to each independent one
    combined    as in `Prepared`
    """

    position: np.ndarray
    reach: np.ndarray
    outputs: np.ndarray
    inputs: np.ndarray
    remote: np.ndarray
    despiked: np.ndarray
    spoilt: np.ndarray
    present: np.ndarray
    screened: np.ndarray
    disturbed: np.ndarray
    units: np.ndarray
    redundancy: float
    combined: bool = False


class _Passband(NamedTuple):
    """The filter that takes a band out of one size of transform.

    ratio       (bin,): the frequency over the centre's
    factors     (channel, bin): they put the channels in the band's units, and take a half-space's slope out of E
    window      (bin,), times the factor that gives runs at different rates the same spectral density
    calibrated  (channel,): whether its response is known at the centre, and any of the band is left by the notches
    passed      the Fourier coefficients that the window and the notches leave
    """

    bins: slice
    ratio: np.ndarray
    factors: np.ndarray
    window: np.ndarray
    calibrated: np.ndarray
    passed: float


class _Marks(NamedTuple):
    """A level's stretches, as one period sees them. Each is sorted; the first three have an entry for each channel."""

    gaps: list[np.ndarray]
    despiked: list[np.ndarray]
    much_despiked: list[np.ndarray]
    brief: np.ndarray


class Bands:
    """Gives the band about each of the periods that one set of decimation levels serves."""

    def __init__(self, prepared: Prepared, served: Served) -> None:
        self.prepared, self.served = prepared, served
        # Cached methods would make a cycle of references, which would hold the transforms past their last use.
        cached = functools.lru_cache(2 * len(served.periods) + 8)
        self._units = cached(functools.partial(_units, served))
        self._passband = cached(functools.partial(_passband, prepared, self._units))
        self._marks = cached(functools.partial(_marks, prepared))
        short = sum(len(prepared.levels[k]) for k in served.levels) <= LONGEST_KEPT
        self._kept = {panel: self.transform(panel) for panel in served.panels()} if short else {}

    def at(self, period: float) -> Band | None:
        """All of the band or, if it is long, an excerpt of it. None if no run reaches the period."""
        panels = self.served.excerpt(period) if self.served.is_long(period) else self.served.panels()
        parts = [self.of_panel(panel, self._transform(panel), period) for panel in panels]
        if len(parts) < 2:
            return next(iter(parts), None)
        names = [entry.name for entry in fields(Band) if entry.name not in ("units", "redundancy", "combined")]
        joined = {name: np.concatenate([getattr(part, name) for part in parts], axis=-1) for name in names}
        redundancy = np.average([part.redundancy for part in parts], weights=[part.reach.size + 1e-9 for part in parts])
        return Band(**joined, units=parts[0].units, redundancy=float(redundancy), combined=parts[0].combined)

    def _transform(self, panel: Panel) -> np.ndarray:
        return self._kept[panel] if panel in self._kept else self.transform(panel)

    def transform(self, panel: Panel) -> np.ndarray:
        """The Fourier coefficients, (channel, bin), of a panel with its margins."""
        size = 2 * fft.next_fast_len((panel.high - panel.low + 1) // 2, real=True)
        rows = np.array([row[panel.low : panel.high] for row in self.prepared.levels[panel.level].increments])
        return fft.rfft(rows, size)

    def of_panel(self, panel: Panel, transform: np.ndarray, period: float) -> Band:
        channels, timeline = self.prepared.channels, self.prepared.timeline
        level, size = self.prepared.levels[panel.level], 2 * (transform.shape[1] - 1)
        passband, marks = self._passband(panel.level, size, period), self._marks(panel.level, period)
        band = transform[:, passband.bins] * passband.factors
        electric = (power_of(band[c]) for c, name in enumerate(channels) if name[0] == "e")
        powers = np.array([power_of(band[0]) + power_of(band[1]), *electric])
        band *= passband.window * flattening(passband.ratio, powers)
        u = np.log(passband.ratio)
        count, edge = fft.next_fast_len(u.size), EDGE_CYCLES * period * level.rate
        place = panel.low + np.arange(count) * (size / count)
        own = slice(*np.searchsorted(place, [panel.first, panel.stop if panel.stop < len(level) else np.inf]))
        place, none = place[own], np.zeros(own.stop - own.start, np.float32)

        def expanded(first: int) -> np.ndarray:
            return np.ascontiguousarray(demodulate(band[first : first + 2], (1, u, u * u))[:, own])

        def share(spans: np.ndarray) -> np.ndarray:
            near = within(spans, panel.low, panel.low + size)
            return _shares(near.astype(float), count, size / count, edge)[own] if len(near) else none

        inputs = expanded(0)
        remote = expanded(len(band) - 2) if REMOTE[0] in channels else inputs[:0]
        outputs = demodulate(band[2 : len(band) - len(remote[:2])])[:, own]
        of_inputs = np.maximum(share(marks.despiked[0]), share(marks.despiked[1]))
        despiked = np.array([np.maximum(of_inputs, share(spans)) for spans in marks.despiked[2 : 2 + len(outputs)]])
        spoilt = np.array([share(spans) > MOST_MENDED for spans in marks.much_despiked])
        present = np.array([share(spans) == 0 for spans in marks.gaps])
        present, spoilt = present & ~spoilt, present & spoilt
        present &= passband.calibrated[:, None]
        present &= (place >= edge) & (place + edge <= len(level)) & (share(self.served.repeats[panel.level]) == 0)
        return Band(
            position=timeline.position(level.run, place / level.rate).astype(np.float32),
            reach=np.broadcast_to(np.float32(size / count / level.rate / timeline.durations.sum() / 2), place.size),
            outputs=outputs,
            inputs=inputs,
            remote=remote,
            despiked=despiked,
            spoilt=spoilt,
            present=present,
            screened=share(level.noise.intervals),
            disturbed=share(marks.brief),
            units=self._units(period),
            redundancy=count / passband.passed if passband.passed else 1.0,
            combined=self.prepared.combined,
        )


def _units(served: Served, period: float) -> np.ndarray:
    levels = (served.prepared.levels[k] for k in served.levels)
    return np.fmax.reduce([np.abs(level.gains(np.array([1 / period]))[0]) for level in levels])


def _passband(
    prepared: Prepared, units: Callable[[float], np.ndarray], index: int, size: int, period: float
) -> _Passband:
    level, channels = prepared.levels[index], prepared.channels
    cycle = period * level.rate
    bins = band_bins(1 / cycle, size)
    ratio = (bins * (cycle / size)).astype(np.float32)
    factors, calibrated, known = _calibration(level, ratio, period, units(period))
    # Over a half-space Z grows as the root of the frequency. Only the departure from that is left to fit.
    factors[[name[0] == "e" for name in channels]] *= 1 / np.sqrt(ratio)
    calibrated[np.isin(channels, REMOTE)] &= period >= level.shortest_remote
    window = band_window(ratio) * known
    power = np.square(window * (covered(level.noise.lines * size, bins - 0.5, bins + 0.5) == 0), dtype=float)
    passed = float(power.sum() ** 2 / np.sum(power**2)) if power.any() else 0.0
    density = np.float32(1 / (2 * np.sin(np.pi / cycle) * np.sqrt(size * level.rate / period)))
    return _Passband(slice(bins[0], bins[-1] + 1), ratio, factors, window * density, calibrated & (passed > 0), passed)


def _marks(prepared: Prepared, index: int, period: float) -> _Marks:
    level, channels = prepared.levels[index], range(len(prepared.channels))
    cycle, spikes = period * level.rate, level.noise.despiked
    own = [spikes[spikes[:, 0] == c, 1:] for c in channels]
    faster = [other for other in prepared.levels if other.run == level.run and other.rate >= level.rate]
    intervals = np.concatenate([other.noise.intervals * (level.rate / other.rate) for other in faster])
    return _Marks(
        gaps=[level.gaps_of(c) for c in channels],
        despiked=list(map(merged, own)),
        much_despiked=[merged(spans[np.diff(spans)[:, 0] > cycle / 4]) for spans in own],
        brief=merged(intervals[intervals[:, 1] - intervals[:, 0] < BRIEF_CYCLES * cycle]),
    )


@kernel
def _shares(spans: np.ndarray, count: int, spacing: float, reach: float) -> np.ndarray:
    """The share of the time within `reach` of each of `count` evenly spaced moments that lies in `spans`."""
    shares = np.zeros(count, np.float32)
    for k in range(len(spans)):
        first, stop = spans[k, 0], spans[k, 1]
        for t in range(max(int((first - reach) / spacing), 0), min(int((stop + reach) / spacing) + 1, count)):
            shares[t] += max(min(stop, t * spacing + reach) - max(first, t * spacing - reach), 0.0) / (2 * reach)
    return shares


def _calibration(level: DecimationLevel, ratio: np.ndarray, period: float, units: np.ndarray) -> Sequence[np.ndarray]:
    """The factors to `units`; the channels whose response is known at the centre; and the bins where all those are."""
    with np.errstate(invalid="ignore"):
        centre = level.gains(np.array([1 / period]))[0] / units
    calibrated, known = np.isfinite(centre), np.ones(ratio.size, bool)
    factors = np.repeat(np.nan_to_num(centre).astype(np.complex64)[:, None], ratio.size, axis=1)
    for c in np.flatnonzero(calibrated):
        if (response := level.calibration[c].response) is not None:
            with np.errstate(invalid="ignore"):
                change = response(np.array([1 / period])) / response(ratio.astype(float) / period)
            known &= np.isfinite(change)
            factors[c] *= np.nan_to_num(change)
    return factors, calibrated, known
