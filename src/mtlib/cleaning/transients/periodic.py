"""A source that a clock switches, such as a pipeline's protection: its harmonics are fitted and subtracted.

Every channel loses the same few frequencies, so Z is unchanged, and no shape of edge or decay is assumed.
"""

import numpy as np

from mtlib.cleaning.transients.innovations import fit_whitener
from mtlib.cleaning.transients.onsets import LEAD, ORDER, clear_of_gaps, onsets
from mtlib.cleaning.transients.separation import FITTED_TIMES
from mtlib.numerics import fft
from mtlib.numerics.spans import evenly

SHORTEST, FEWEST_CYCLES = 16, 32  # samples of a cycle; and cycles, whose harmonics then take 1/32 of the spectrum
REPEATED = 0.5  # of the power of the outputs' innovations, that must come again a cycle later
AS_HIGH = 0.8  # of the best correlation; a first peak may be that much lower for falling between samples
HIGHEST = 0.65  # cycles a sample, up to which a logger's filter may let harmonics fold back
MOST_LEFT = 0.01  # of the onsets' power. With more, the events are not all alike, and are fitted one by one
ITERATIONS = 12  # of the least squares; harmonics are orthogonal but for gaps and folding


def without_cycle(series: np.ndarray, live: np.ndarray, finders: int, electric: int) -> tuple[np.ndarray, int] | None:
    """The increments without what repeats, and the number of onsets; or None if that does not explain the onsets."""
    allowed = clear_of_gaps(live[:finders], ORDER, LEAD)
    times, found = np.flatnonzero(allowed), onsets(series[:finders], live[:finders], electric)
    if found.size < FEWEST_CYCLES:
        return None
    whitener = fit_whitener(series[:finders], times[evenly(times.size, FITTED_TIMES)], ORDER, LEAD, passes=4)
    innovations = whitener(series[:finders])[2:] * allowed
    if (period := _rough_period(innovations, allowed)) is None:
        return None
    left = _without_harmonics(series, live, _exact_period(innovations, period))
    after = whitener(left[:finders])[2:] * allowed
    excess = np.square(after[:, found]).mean() - np.square(after[:, allowed]).mean()
    return (left, found.size) if excess < MOST_LEFT * np.square(innovations[:, found]).mean() else None


def _rough_period(innovations: np.ndarray, allowed: np.ndarray) -> float | None:
    """In samples, from the autocorrelation: its first high peak, and then ever later multiples of that."""
    size = allowed.size
    length = 2 * fft.next_fast_len(size, real=True)
    # Smoothed, so that an edge looks much the same wherever it falls between two samples.
    power = np.square(np.abs(fft.rfft(innovations, length))).sum(axis=0) * np.cos(np.pi * fft.rfftfreq(length)) ** 4
    pairs = fft.irfft(np.square(np.abs(fft.rfft(allowed.astype(float), length))))
    correlation = fft.irfft(power)[:size] / pairs[:size].clip(1)
    early = correlation[SHORTEST : size // FEWEST_CYCLES]
    if early.max() < REPEATED * correlation[0]:
        return None
    period, cycles = float(SHORTEST + np.argmax(early > AS_HIGH * early.max())), 1
    while (at := round(cycles * period)) < 0.7 * size:
        period = (at - 3 + int(correlation[at - 3 : at + 4].argmax())) / cycles
        cycles *= 2
    return period


def _exact_period(innovations: np.ndarray, rough: float) -> float:
    """That whose harmonics hold the most power, within two samples' slip over the record."""
    from scipy.optimize import minimize_scalar  # these are slow to import, and few stations come here
    from scipy.signal import czt

    size = innovations.shape[1]

    def missed(slip: float) -> float:
        turn = np.exp(-2j * np.pi / (rough * (1 + slip / size)))
        return -float(np.square(np.abs(czt(innovations, int(rough / 2), turn)[:, 1:])).sum())

    slip = minimize_scalar(missed, bounds=(-2, 2), method="bounded", options={"xatol": 1e-3}).x
    return float(rough * (1 + slip / size))


def _without_harmonics(series: np.ndarray, live: np.ndarray, period: float) -> np.ndarray:
    """Least squares on the live samples of each channel. The mean goes too."""
    from scipy.signal import CZT
    from scipy.sparse.linalg import LinearOperator, lsqr

    size, count, turn = series.shape[1], int(HIGHEST * period) + 1, np.exp(-2j * np.pi / period)
    analysed, summed = CZT(size, count, turn), CZT(count, size, turn.conjugate())

    def left(row: np.ndarray, own: np.ndarray) -> np.ndarray:
        waves = LinearOperator(
            (size, 2 * count),
            matvec=lambda parts: summed(parts[:count] + 1j * parts[count:]).real * own,
            rmatvec=lambda values: np.concatenate([(both := analysed(values * own)).real, both.imag]),
            dtype=float,
        )
        return row - waves @ lsqr(waves, row, iter_lim=ITERATIONS)[0]

    return np.array([left(row * own.astype(float), own) for row, own in zip(series, live, strict=True)], np.float32)
