"""Whether a record holds transients: brief innovations that come in E and H together, and do not obey Z."""

import numpy as np

from mtlib.cleaning.transients.innovations import Whitener, fit_whitener, standardised
from mtlib.numerics.kernels import kernel
from mtlib.numerics.spans import covered, mask_of, merged, spans_of

ORDER, LEAD = 3, 2  # of the filter: short, so that it fits between events eight samples apart
FITTED_RUNS, RUN = 64, 32  # the stretches that it is fitted on, and their samples
PASSES = 6
SUDDEN = 5.0  # local standard deviations
LEAST_GAIN = 0.3  # is added to those of the filter, since even one that should be nothing has errors
UNEXPLAINED = 0.35  # of an output's response to such a change in H; the filter misses less of a natural impulse
NEAR = 3  # samples, within which an impulse and its echo are one
BESIDE = np.arange(4, 16)  # samples from an onset, where a burst would still be loud
BRIEF = 50.0  # times the power beside it, which no sample of a Gaussian burst reaches
SHOWN = 6.0  # variances, in hx and hy and again in E, which chance gives at one time in 20
BY_CHANCE = 0.3  # of the impulses; a fence has fewer in H as well
FEWEST_ONSETS = 8
BURST, PAUSE = 32, 100  # samples: the least that a burst lasts, and that the pause after it does
IN_BURSTS, IN_PAUSES = 0.4, 0.3  # of the onsets, and of the time
NO_ONSETS = np.zeros(0, int)


def clear_of_gaps(live: np.ndarray, order: int, lead: int) -> np.ndarray:
    """The times at which a whitening filter meets neither a gap in any channel nor an end."""
    size = live.shape[1]
    gaps = np.vstack([np.zeros(2, int), spans_of(~np.logical_and.reduce(live)), np.full(2, size)])
    return ~mask_of(merged((gaps + np.array([-lead, order + lead])).clip(0, size)), size)


def unnatural(innovations: np.ndarray, scaled: np.ndarray, whitener: Whitener) -> np.ndarray:
    """The times at which some output's innovation is far beyond its local scale, and beyond what H could leave."""
    times = np.flatnonzero((np.abs(scaled[2:]) > SUDDEN).any(axis=0))
    magnetic = _around(np.square(innovations[:2]).mean(axis=0), times, np.arange(-2 * NEAR, 2 * NEAR + 1)).max(axis=1)
    natural = UNEXPLAINED**2 * (LEAST_GAIN + whitener.gains[:, None]) * magnetic
    return times[((np.abs(scaled[2:, times]) > SUDDEN) & (np.square(innovations[2:, times]) > natural)).any(axis=0)]


def onsets(series: np.ndarray, live: np.ndarray, electric: int) -> np.ndarray:
    """The times of the events, or none if they are too few. `series` are hx, hy, so many `electric`, and perhaps hz."""
    allowed = clear_of_gaps(live, ORDER, LEAD)
    starts = np.arange(0, allowed.size - RUN, RUN)
    starts = starts[covered(spans_of(~allowed), starts, starts + RUN) == 0]
    if starts.size < FITTED_RUNS // 2:
        return NO_ONSETS
    fitted = np.add.outer(np.sort(np.random.default_rng(0).permutation(starts)[:FITTED_RUNS]), np.arange(RUN)).ravel()
    # A filter that saw the samples just after the onsets would mistake their decay for the earth.
    whitener = fit_whitener(series, fitted, ORDER, LEAD, PASSES, echo=ORDER + LEAD)
    innovations = whitener(series) * allowed
    scaled = standardised(innovations)
    if (times := unnatural(innovations, scaled, whitener)).size < FEWEST_ONSETS:
        return NO_ONSETS

    def alone(rows: np.ndarray) -> np.ndarray:
        return np.square(standardised(fit_whitener(rows, fitted, ORDER, 0, 2)(rows) * allowed)).sum(axis=0)

    in_h, in_e = alone(series[:2]), alone(series[2 : 2 + electric])
    impulses = _peaks(in_h + in_e, times)
    beside = [np.quantile(_around(in_h + in_e, impulses, side * BESIDE), 1 / 3, axis=1) for side in (-1, 1)]
    brief = (in_h + in_e)[impulses] > BRIEF * np.maximum(np.maximum(*beside) - (2 + electric), 0)
    found = impulses[brief & (in_h[impulses] > SHOWN) & (in_e[impulses] > SHOWN)]
    return found if found.size >= FEWEST_ONSETS + BY_CHANCE * impulses.size else NO_ONSETS


def are_bursts(times: np.ndarray, size: int) -> bool:
    """Whether onsets crowd into bursts with pauses between. Those are better left out than modelled."""
    crowds, pauses = merged(np.add.outer(times, [-NEAR, NEAR])), np.diff(times, prepend=0, append=size)
    crowded = covered(crowds[np.diff(crowds)[:, 0] > BURST], times, times + 1).mean()
    return bool(crowded > IN_BURSTS and pauses[pauses > PAUSE].sum() > IN_PAUSES * size)


def _around(series: np.ndarray, times: np.ndarray, offsets: np.ndarray) -> np.ndarray:
    return series.take(np.add.outer(times, offsets), mode="clip")


@kernel
def _peaks(power: np.ndarray, times: np.ndarray) -> np.ndarray:
    """The samples within one of `times` at which `power` is greater than at any other `NEAR`."""
    peak = np.zeros(power.size, np.bool_)
    for at in times:
        for t in range(max(at - 1, 0), min(at + 2, power.size)):
            peak[t] = power[t] >= power[max(t - NEAR, 0) : t + NEAR + 1].max()
    return np.flatnonzero(peak)
