"""Spectra from Morlet coefficients. A segment is a few neighbouring ones, so it lasts as many cycles at every period.

Pádua (2014, chapter 7) names wavelets as an open problem. docs/method/estimators.md gives the method.
"""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from mtlib.cleaning.prepared import DecimationLevel, Prepared
from mtlib.estimation.final.panels import Served, served_together
from mtlib.estimation.grid.fourier import FEWEST_CALM_SEGMENTS, MOST_READ
from mtlib.estimation.products import COMBINATION, Spectra
from mtlib.numerics.spans import covered, evenly, outside
from mtlib.settings.processing import Grid
from mtlib.spectra.morlet import OMEGA, Morlet, coefficients, gain_across
from mtlib.timeseries.blockwise import in_turn
from mtlib.timeseries.channels import OUTPUTS, REMOTE
from mtlib.timeseries.series import Calibration

LONGEST_CYCLE = 32  # samples, of the periods that a decimation level serves. A segment of N has N / 32 coefficients
PLENTY_CYCLES = 2000  # with 15 % of noise, the scatter is then down to twice the bias of the usual wavelet, 0.25 %
LARGEST_OMEGA = 12.0  # by then `grid.segments` keeps the scatter from falling further
LEAST_CALM_SHARE = 0.1  # as for the Fourier spectra
MOST_DESPIKED = 0.02  # of a segment
FEWEST_INTACT = 50  # segments, and half of all; with fewer, the scatter outweighs the bias of despiking
PILOT_SEGMENTS = 1024  # they find the middle of a band to 0.3 % of its frequency
MOST_SHIFT = 0.1  # of the frequency; it makes up for a power that falls as f^-7


def wavelet_spectra(prepared: Prepared, length: int, grid: Grid, threads: int = 1) -> Iterator[Spectra]:
    """A block for each period, since each has its own segments. Runs pool theirs, whatever their rates."""
    for served in served_together(prepared, prepared.periods):
        blocks = in_turn(partial(_at_period, served, round(length / LONGEST_CYCLE), grid), served.periods, threads)
        yield from filter(None, blocks)


def _omega(cycles: float, grid: Grid) -> float:
    """The wavelet's length, for a record of so many cycles. Its band is never wider than `grid.bandwidth` allows.

    The curvature of Z biases a band as the square of its width, and scatter falls as the root of width x time. So the
    two keep their ratio if the band narrows as the fifth root of the time.
    """
    wanted = np.clip(OMEGA * (cycles / PLENTY_CYCLES) ** 0.2, OMEGA, LARGEST_OMEGA)
    widest = grid.bandwidth[1] / np.exp(MOST_SHIFT) if grid.bandwidth else np.inf  # retuning may widen it
    return float(max(wanted, np.sqrt(2 * np.pi) / widest))


def _at_period(served: Served, count: int, grid: Grid, period: float) -> Spectra | None:
    """Segments of `count` coefficients each. None if not one fits."""
    prepared = served.prepared
    seconds = prepared.timeline.durations[[prepared.levels[k].run for k in served.levels]].sum()
    omega = _omega(seconds / period, grid)
    wavelets = {k: Morlet(period * prepared.levels[k].rate, omega) for k in served.levels}
    # Only without decimation can a wavelet be too long to hold.
    wavelets = {k: wavelet for k, wavelet in wavelets.items() if 2 * wavelet.reach <= MOST_READ}
    laid = _starts(served, wavelets, count, grid.segments)
    if not laid:
        return None
    units = np.fmax.reduce([np.abs(prepared.levels[k].gains(np.array([1 / period]))[0]) for k in laid])
    matrices, positions, sizes = [], [], []
    for k, starts in laid.items():
        level, wavelet = prepared.levels[k], wavelets[k]
        centred = _centred(level, wavelet, starts, count)
        matrices.append(_matrices(level, prepared.channels, wavelet, centred, starts, count, units))
        ends = np.add.outer(np.array([-0.5, count - 0.5]) * wavelet.hop, starts)
        positions.append(prepared.timeline.position(level.run, ends / level.rate))
        # Neighbouring coefficients repeat one another: together they hold no more than time x bandwidth.
        band = _bandwidth(level, centred)
        sizes.append((band * wavelet.cycle, band * count * wavelet.hop))
    segments = list(map(len, laid.values()))
    main = list(laid)[np.argmax(segments)]
    bandwidth, independent = np.average(sizes, axis=0, weights=segments)
    if not independent:
        return None
    row = (period, prepared.levels[main].rate, count * wavelets[main].hop, 0, 0, 0, bandwidth, independent)
    packed = np.concatenate(matrices, axis=-1)[None]
    return Spectra(
        prepared.channels, prepared.azimuths, np.array([row], COMBINATION), packed, units[None], np.hstack(positions)
    )


def _starts(served: Served, wavelets: dict[int, Morlet], count: int, most: int) -> dict[int, np.ndarray]:
    """For each level that has any, where its segments have their first coefficients."""
    rooms = {k: _room(served.prepared.levels[k], served.repeats[k], wavelet, count) for k, wavelet in wavelets.items()}
    chosen, starts = evenly(sum(int(fit.sum()) for _, fit in rooms.values()), most), {}
    for k, (first, fit) in rooms.items():
        own, chosen = chosen[chosen < fit.sum()], chosen[chosen >= fit.sum()] - fit.sum()
        if own.size:
            stretch = np.searchsorted(np.cumsum(fit), own, "right")
            starts[k] = first[stretch] + (own - (np.cumsum(fit) - fit)[stretch]) * count * wavelets[k].hop
    return starts


def _room(level: DecimationLevel, repeats: np.ndarray, wavelet: Morlet, count: int) -> tuple[np.ndarray, np.ndarray]:
    """In each stretch clear of gaps and noisy intervals, the place of the first coefficient and the segments that fit.

    If too few do, the noisy intervals are left to the regression.
    """

    def between(*spans: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        first, stop = outside(np.concatenate(spans).clip(0, len(level)), len(level)).T
        fit, spare = np.divmod(stop - first - 2 * wavelet.cone + wavelet.hop - 1, count * wavelet.hop)
        return first + wavelet.cone + spare // 2, np.maximum(fit, 0)

    anywhere, calm = (between(level.gaps_of(0, 1), repeats, *more) for more in ((), (level.noise.intervals,)))
    return calm if calm[1].sum() >= max(FEWEST_CALM_SEGMENTS, LEAST_CALM_SHARE * anywhere[1].sum()) else anywhere


def _centred(level: DecimationLevel, wavelet: Morlet, starts: np.ndarray, count: int) -> Morlet:
    """The wavelet, retuned so that the power of H which it passes is centred on its period.

    On a sloping spectrum one side of the band outweighs the other, and Z would be that of another period. The median
    segment says how far off that is, so that noise has no say.
    """
    period, pilot = wavelet.cycle / level.rate, starts[evenly(starts.size, PILOT_SEGMENTS)]
    power, moment = np.zeros((2, pilot.size))
    for row, calibration in zip(level.increments[:2], level.calibration, strict=False):
        taps = wavelet.taps(partial(_plain_and_tilted, calibration, period))
        for some in _batches(pilot.size, wavelet, count):
            plain, tilted = (coefficients(row, each, pilot[some], count, wavelet.hop) for each in taps)
            power[some] += np.sum(np.abs(plain) ** 2, axis=1)
            moment[some] += np.sum((tilted * plain.conj()).real, axis=1)
    offset = np.median(moment[power > 0] / power[power > 0]) if (power > 0).any() else 0.0
    return Morlet(wavelet.cycle * float(np.exp(np.clip(offset, -MOST_SHIFT, MOST_SHIFT))), wavelet.omega)


def _plain_and_tilted(calibration: Calibration, period: float, ratio: np.ndarray) -> np.ndarray:
    return gain_across(calibration.gain, period, ratio) * np.array([np.ones_like(ratio), np.log(ratio)])


def _matrices(
    level: DecimationLevel,
    channels: Sequence[str],
    wavelet: Morlet,
    centred: Morlet,
    starts: np.ndarray,
    count: int,
    units: np.ndarray,
) -> np.ndarray:
    """Packed matrices, (channel, channel, segment): the mean products of the coefficients, as a density in ln f."""
    period = wavelet.cycle / level.rate
    with np.errstate(invalid="ignore"):
        gains = level.gains(np.array([1 / period]))[0] / units
    # A level holds increments, which are the field times this; and the densities of two rates must match.
    gains /= 2 * np.sin(np.pi / wavelet.cycle) * np.sqrt(level.rate * period)

    def to_fields(own_ratio: np.ndarray) -> np.ndarray:
        ratio = own_ratio * wavelet.cycle / centred.cycle
        factors = np.array([gain_across(each.gain, period, ratio) for each in level.calibration])
        # Over a half-space Z grows as the root of the frequency. Only the departure from that is averaged.
        factors[[name[0] == "e" for name in channels]] /= np.sqrt(ratio)
        return factors * np.nan_to_num(gains)[:, None]

    taps, below = centred.taps(to_fields), np.tri(len(channels), k=-1, dtype=bool)[..., None]
    packed = np.empty((len(channels), len(channels), starts.size), np.float32)
    for some in _batches(starts.size, wavelet, count):
        each = zip(level.increments, taps, strict=True)
        series = np.array([coefficients(row, own, starts[some], count, wavelet.hop) for row, own in each])
        products = np.einsum("isk,jsk->ijs", series, series.conj()) / count
        packed[..., some] = np.where(below, -products.imag, products.real)
    first, stop = starts - wavelet.cone, starts + (count - 1) * wavelet.hop + wavelet.cone + 1
    for c, name in enumerate(channels):
        absent = np.isnan(gains[c]) or (name in REMOTE and period < level.shortest_remote)
        packed[c, c, absent | (covered(level.gaps_of(c), first, stop) > 0)] = np.nan
        if name in OUTPUTS:
            packed[c, c, _despiked(level, c, first, stop)] = np.nan
    return packed


def _despiked(level: DecimationLevel, output: int, first: np.ndarray, stop: np.ndarray) -> np.ndarray:
    """The segments to leave out, since despiking took some of their signal. That biases Z, and makes no outlier."""
    spikes = level.noise.despiked
    much = covered(spikes[np.isin(spikes[:, 0], [0, 1, output]), 1:], first, stop) > MOST_DESPIKED * (stop - first)
    return much & (np.sum(~much) >= max(FEWEST_INTACT, much.size / 2))


def _batches(segments: int, wavelet: Morlet, count: int) -> list[slice]:
    size = max(1, MOST_READ // (count * wavelet.hop + 2 * wavelet.reach))
    return [slice(first, first + size) for first in range(0, segments, size)]


def _bandwidth(level: DecimationLevel, wavelet: Morlet) -> float:
    """In cycles a sample, less what the notches at spectral lines have cut from it."""
    edges = 1 + np.linspace(-4, 4, 513) / wavelet.omega
    width = np.diff(edges) / wavelet.cycle
    left = np.maximum(width - covered(level.noise.lines, edges[:-1] / wavelet.cycle, edges[1:] / wavelet.cycle), 0)
    power = wavelet.response((edges[1:] + edges[:-1]) / 2) ** 2
    return float(np.sum(left * power) ** 2 / np.sum(left * power**2)) if left.any() else 0.0
