"""How far what is left of the transients may bias each row of the transfer function.

What is left has the sources' own coupling, so its power is at most what the spectral matrix allows in that direction
(Capon 1969). That bound would count the sensors' noise too. But theirs is independent from one output to the next, so
the bound is scaled by how far the outputs' residuals go together.
"""

from collections.abc import Sequence

import numpy as np

from mtlib.cleaning.prepared import DecimationLevel
from mtlib.cleaning.transients.separation import Separation
from mtlib.numerics import fft
from mtlib.numerics.spans import evenly
from mtlib.regression.sums import running_mean
from mtlib.timeseries.channels import OUTPUTS

NO_BIASES = np.zeros((0, 4))
BANDS_A_DECADE, HALF_WIDTH = 5, 0.3  # as wide as those of the weighted fit
HIGHEST, FEWEST_CYCLES = 0.3, 30  # cycles a sample, and in the record
COUPLINGS = 32  # of as many events, which stand for all
SMOOTHING = 4  # moments of a band on either side, over which loudness is judged
IDLE, IDLE_SHARE = 0.01, 0.2  # sources are idle under that share of their mean power; a fit can live on so much time
LOUD = 3.0  # times the median residual power; the weighted fit discounts louder moments
SENSOR_NOISE = 0.3  # of an output's signal power; any more is laid to the sources, independent or not
MOST_OF_H = 0.9  # of its power along a coupling, which keeps the bias finite


def biases(separation: Separation, names: tuple[str, ...], side_effect: np.ndarray | None = None) -> np.ndarray:
    """Rows of (period in samples, bias of ex, ey, hz): as a share of that row of Z, and for the tipper as it is.

    The bias from errors in the amplitudes is measured, as the change that the fit's `side_effect` would make.
    """
    finders, length, amplitudes = separation.finders, separation.length, separation.drive.strongest().amplitudes
    spectra = fft.rfft(separation.left[:finders], length)
    spectra = np.vstack([spectra, spectra if side_effect is None else spectra - side_effect])
    removed = fft.rfft(separation.model[:2] * separation.live[:2], length)
    events, live = amplitudes[evenly(len(amplitudes), COUPLINGS)], np.append(separation.allowed, np.zeros(length, bool))
    periods = 10 ** np.arange(np.log10(1 / HIGHEST), np.log10(separation.size / FEWEST_CYCLES), 1 / BANDS_A_DECADE)
    table = np.column_stack([periods, np.zeros((periods.size, 3))])
    for row, centre in zip(table, length / periods, strict=True):
        band = slice(round(centre * (1 - HALF_WIDTH)), round(centre * (1 + HALF_WIDTH)))
        count = fft.next_fast_len(band.stop - band.start)
        present = live[np.arange(count) * length // count]
        if present.sum() <= 2 * finders:
            continue
        slope = np.linspace(-1, 1, band.stop - band.start, dtype=np.float32)
        series = fft.ifft(np.vstack([spectra[:2, band] * slope, spectra[:, band], removed[:, band]]), count)[:, present]
        both, moments = _spectral_matrix(series[:-2].astype(complex), _power(series[-2:]).sum(axis=0), finders)
        matrix, disturbed = both[:finders, :finders], both[finders:, finders:]
        couplings = separation.response[:finders, :, round(centre)] @ events.T
        rows = _rows(matrix)
        size = np.where(np.arange(len(rows)) < separation.electric, np.linalg.norm(rows, axis=1), 1)
        left = _bias(matrix, moments, couplings, size, separation.electric) * np.sqrt(amplitudes.shape[1])
        bias = np.maximum(left, np.linalg.norm(_rows(disturbed) - rows, axis=1) / size)
        row[1:] = bias[: separation.electric].max()  # for an output that could not be judged
        row[[1 + OUTPUTS.index(name) for name in names[2:finders]]] = bias
    return table


def bias_at(period: float, levels: Sequence[DecimationLevel], first: bool) -> np.ndarray:
    """Of each of `OUTPUTS`: the mean over the runs, by length, of what their `first` level tells, or the others."""
    if not any(len(level.transients) for level in levels):
        return np.zeros(3)
    count = 1 + max(level.run for level in levels)
    bias, durations = np.zeros((count, 3)), np.zeros(count)
    for k, level in enumerate(levels):
        if period >= level.shortest:
            durations[level.run] = len(level) / level.rate
            if len(table := level.transients) and first == (k == 0 or levels[k - 1].run != level.run):
                own = [np.interp(np.log(period), np.log(table[:, 0]), column) for column in table[:, 1:].T]
                bias[level.run] = np.maximum(bias[level.run], own)
    return durations @ bias / (durations.sum() or 1)


def _rows(matrix: np.ndarray) -> np.ndarray:
    return matrix[2:, :2] @ np.linalg.inv(matrix[:2, :2])


def _power(values: np.ndarray) -> np.ndarray:
    return np.square(np.abs(values))


def _spectral_matrix(series: np.ndarray, activity: np.ndarray, finders: int) -> tuple[np.ndarray, float]:
    """Of the moments that a robust fit would use, and their number. The first two rows, Z's slope, are taken out."""
    idle = running_mean(activity, SMOOTHING) < IDLE * activity.mean()
    if idle.mean() > IDLE_SHARE and idle.sum() > 4 * len(series):
        series = series[:, idle]
    weights = np.ones(series.shape[1])
    for turn in range(3):
        gram = (series * weights) @ series.conj().T
        fit = np.linalg.solve(gram[:4, :4], gram[:4, 4 : 2 + finders]).conj().T
        if turn < 2:
            residual = _power(series[4 : 2 + finders] - fit @ series[:4])
            loudness = running_mean((residual / np.median(residual, axis=1, keepdims=True)).mean(axis=0), SMOOTHING)
            weights = 1 / np.maximum(loudness / np.median(loudness) / LOUD, 1) ** 2
    return gram[2:, 2:] - gram[2:, :2] @ np.linalg.solve(gram[:2, :2], gram[:2, 2:]), float(weights.sum())


def _bias(matrix: np.ndarray, moments: float, couplings: np.ndarray, size: np.ndarray, electric: int) -> np.ndarray:
    """Of each output: the RMS, over the `couplings`, (channel, event), of how far taking one out would move its row."""
    rows = _rows(matrix)
    residual = matrix[2:, 2:] - rows @ matrix[:2, 2:]
    departure, in_h = couplings[2:] - rows @ couplings[:2], np.linalg.solve(matrix[:2, :2], couplings[:2])
    magnetic = np.sum(couplings[:2].conj() * in_h, axis=0).real
    own = slice(electric)
    unexplained = np.sum(departure[own].conj() * np.linalg.solve(residual[own, own], departure[own]), axis=0).real
    power = _share(matrix, residual, moments, electric) / (magnetic + unexplained)
    moved = np.abs(departure) * np.linalg.norm(in_h, axis=0) * power / (1 - np.minimum(power * magnetic, MOST_OF_H))
    # Where the sources are much of H, the row is theirs, however well it fits.
    return np.sqrt(np.mean(np.square(moved / size[:, None]) + np.square(power * magnetic) ** 2, axis=1))


def _share(matrix: np.ndarray, residual: np.ndarray, moments: float, electric: int) -> float:
    """The share of the electric residuals that may be the sources'."""
    if len(residual) == 1:
        return 1.0
    noise = residual.diagonal().real
    coherence = np.maximum(_power(residual) / np.outer(noise, noise) - 2 / moments, 0)
    # Two dipoles each hold a share of about their coherency. Hz may hold far more than they, and tells less.
    shares = [2 * np.sqrt(coherence[0, 1]) * (electric == 2), 2 * coherence[electric:, :electric].max(initial=0)]
    excess = 1 - SENSOR_NOISE * (matrix.diagonal().real[2:] / noise - 1)[:electric].min()
    return float(min(max(*shares, excess), 1))
