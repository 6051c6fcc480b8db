"""A station's data about one period, from all its runs, as demodulated series in one set of units."""

from dataclasses import dataclass, fields

import numpy as np
from scipy import fft

from mtlib.processing.products import REMOTE, Level, Prepared
from mtlib.processing.spans import covered
from mtlib.regression.series import power_of
from mtlib.spectra.demodulate import band_bins, band_window, demodulate, flattening

EDGE_CYCLES = 1.0  # what is dropped beside a gap, or an end of a run
FEWEST_CYCLES_A_RUN = 4
BRIEF_CYCLES = 3
MOST_MENDED = 0.25


@dataclass(frozen=True, eq=False)
class Band:
    """Time is the last axis, and the runs follow one another along it.

    position    on the timeline; each sample stands for `reach` on either side
    series      (channel, time), in `units` times a factor common to all channels
    inputs      hx and hy, then each times u and times u^2, with u = ln(f / centre); `remote` is the same of the remote
    mended      (channel, time): the share of the samples nearby that were mended
    spoilt      (channel, time): true where too much was mended to use
    present     (channel, time): false where spoilt, and in and beside a gap
    screened    the share of the time nearby that screening marked as a noisy spell
    disturbed   the same for the spells, of this and faster levels, that last under `BRIEF_CYCLES`
    redundancy  samples to each independent one
    """

    position: np.ndarray
    reach: np.ndarray
    series: np.ndarray
    inputs: np.ndarray
    remote: np.ndarray
    mended: np.ndarray
    spoilt: np.ndarray
    present: np.ndarray
    screened: np.ndarray
    disturbed: np.ndarray
    units: np.ndarray
    redundancy: float


class Bands:
    """Gives the band about any of a prepared station's periods."""

    def __init__(self, prepared: Prepared) -> None:
        self.channels, self.levels, self.timeline = prepared.channels, prepared.levels, prepared.timeline
        self.sizes = [2 * fft.next_fast_len((len(level) + 1) // 2, real=True) for level in self.levels]
        self.transforms = [fft.rfft(level.increments, n) for level, n in zip(self.levels, self.sizes, strict=True)]

    def at(self, period: float) -> Band | None:
        """None if no run reaches the period."""
        # Levels come in falling order of rate, so each run is left with the slowest that has the period.
        slowest = {level.run: k for k, level in enumerate(self.levels) if period >= level.shortest * (1 - 1e-9)}
        chosen = [k for run, k in slowest.items() if self.timeline.durations[run] >= FEWEST_CYCLES_A_RUN * period]
        if not chosen:
            return None
        units = np.fmax.reduce([np.abs(self.levels[k].gains(np.array([1 / period]))[0]) for k in chosen])
        parts = [self._of_level(k, period, units, self._repeats(k, chosen)) for k in chosen]
        if len(parts) == 1:
            return parts[0]
        names = [entry.name for entry in fields(Band) if entry.name not in ("units", "redundancy")]
        joined = {name: np.concatenate([getattr(part, name) for part in parts], axis=-1) for name in names}
        redundancy = np.average([part.redundancy for part in parts], weights=[part.reach.size for part in parts])
        return Band(**joined, units=units, redundancy=float(redundancy))

    def _repeats(self, index: int, chosen: list[int]) -> np.ndarray:
        """The stretches of a level that a longer run, at another rate, recorded too. They must not count twice."""
        level, starts, durations = self.levels[index], self.timeline.starts, self.timeline.durations
        rates = {other.run: other.rate for other in reversed(self.levels)}
        others = [self.levels[k].run for k in chosen if rates[self.levels[k].run] != rates[level.run]]
        longer = [run for run in others if (durations[run], run) > (durations[level.run], level.run)]
        return (np.column_stack([starts[longer], starts[longer] + durations[longer]]) - starts[level.run]) * level.rate

    def _of_level(self, index: int, period: float, units: np.ndarray, repeats: np.ndarray) -> Band:
        level, size = self.levels[index], self.sizes[index]
        cycle = period * level.rate
        bins = band_bins(1 / cycle, size)
        ratio = (bins * (cycle / size)).astype(np.float32)
        raw = self.transforms[index][:, bins[0] : bins[-1] + 1]
        band, calibrated, known = _calibrated(level, raw, ratio, period, units)
        electric = [c for c, name in enumerate(self.channels) if name[0] == "e"]
        # Over a half-space Z grows as the root of the frequency. Only the departure from that is left to fit.
        band[electric] /= np.sqrt(ratio)
        window = band_window(ratio) * known
        powers = np.array([power_of(band[0]) + power_of(band[1]), *(power_of(band[c]) for c in electric)])
        # This makes the increments of runs at different rates into the same spectral density.
        density = np.float32(1 / (2 * np.sin(np.pi / cycle) * np.sqrt(size * level.rate / period)))
        band *= window * flattening(ratio, powers) * density
        series, u = demodulate(band), np.log(ratio)

        def expanded(first: int) -> np.ndarray:
            pair = band[first : first + 2]
            return np.concatenate([series[first : first + 2], demodulate(np.concatenate([pair * u, pair * u * u]))])

        count = series.shape[1]
        place = np.arange(count) * (size / count)
        early, late = place - EDGE_CYCLES * cycle, place + EDGE_CYCLES * cycle
        mended, spoilt = _mended(level, early, late, cycle)
        present = np.array([covered(level.gaps_of(c), early, late) == 0 for c in range(len(band))])
        present, spoilt = present & ~spoilt, present & spoilt
        present &= calibrated[:, None] & (early >= 0) & (late <= len(level)) & (covered(repeats, early, late) == 0)
        present[np.isin(self.channels, REMOTE)] &= period >= level.shortest_remote
        passed = np.square(window * (covered(level.findings.lines * size, bins - 0.5, bins + 0.5) == 0), dtype=float)
        present &= passed.any()
        faster = [other for other in self.levels if other.run == level.run and other.rate >= level.rate]
        spells = np.concatenate([other.findings.spells * (level.rate / other.rate) for other in faster])
        return Band(
            position=self.timeline.position(level.run, place / level.rate),
            reach=np.full(count, size / count / level.rate / self.timeline.durations.sum() / 2),
            series=series,
            inputs=expanded(0),
            remote=expanded(len(band) - 2) if REMOTE[0] in self.channels else series[:0],
            mended=mended,
            spoilt=spoilt,
            present=present,
            screened=covered(level.findings.spells, early, late) / (late - early),
            disturbed=covered(spells[spells[:, 1] - spells[:, 0] < BRIEF_CYCLES * cycle], early, late) / (late - early),
            units=units,
            redundancy=float(count * np.sum(passed**2) / passed.sum() ** 2) if passed.any() else 1.0,
        )


def _mended(level: Level, early: np.ndarray, late: np.ndarray, cycle: float) -> tuple[np.ndarray, np.ndarray]:
    """For each channel, the share mended of each stretch; and whether too much of that was in long pieces."""
    faults = level.findings.mended
    long = faults[:, 2] - faults[:, 1] > cycle / 4
    share = np.zeros((len(level.step), early.size), np.float32)
    spoilt = np.zeros(share.shape, bool)
    for c in np.unique(faults[:, 0]).astype(int):
        share[c] = covered(faults[faults[:, 0] == c, 1:], early, late) / (late - early)
        spoilt[c] = covered(faults[long & (faults[:, 0] == c), 1:], early, late) > MOST_MENDED * (late - early)
    return share, spoilt


def _calibrated(
    level: Level, band: np.ndarray, ratio: np.ndarray, period: float, units: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The band in `units`; the channels whose response is known at its centre; the bins where all those are."""
    with np.errstate(invalid="ignore"):
        centre = level.gains(np.array([1 / period]))[0] / units
    calibrated = np.isfinite(centre)
    band = band * np.nan_to_num(centre).astype(np.complex64)[:, None]
    known = np.ones(ratio.size, bool)
    for c in np.flatnonzero(calibrated):
        if (response := level.calibration[c].response) is not None:
            with np.errstate(invalid="ignore"):
                change = response(np.array([1 / period])) / response(ratio.astype(float) / period)
            known &= np.isfinite(change)
            band[c] *= np.nan_to_num(change)
    return band, calibrated, known
