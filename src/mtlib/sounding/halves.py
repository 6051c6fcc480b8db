"""The split-half check: whether the two halves of a record give one impedance, within their errors."""

import itertools
import math
from dataclasses import replace

import numpy as np

from mtlib.numerics.spans import spans_of
from mtlib.sounding import Sounding

MATTERS = 0.05  # of |Z|, and so a tenth in rho: the halves then lie further from the whole than a usual error floor
SERIOUS = 0.2  # each half is then a tenth from the whole, which is the bias that earns a flag
GROSS = 0.5  # a factor of nearly three in rho: no use, however wide the errors
# A difference is significant at this many of its errors. Chance gives that once in 8,000 tries, and a station has the
# worth of some tens of them.
SIGNIFICANT = 3.0
GROSS_DECADES = 0.8  # the last few periods of a sound record may differ grossly by chance, but not so many
WIDEST = 1.5  # decades of period that are pooled: about the width of the dead band
BAND_DECADES = 0.23  # periods closer than this share their data: it is the width of the weighted fit's band
FLAG = "the two halves of the record disagree"


def summarise(sounding: Sounding) -> tuple[float, float, bool]:
    """The split-half check of a station in three figures.

    Parameters
    ----------
    sounding : with the columns `halves_difference`, `halves_sigma` and `halves_disagree` among its details.

    Returns
    -------
    The difference as a share of |Z|; the same in units of its error; and whether the halves agree. The first two are
    medians over the periods that disagree or, if none does, over all. Without the columns it is NaN, NaN and True.
    """
    difference, sigma, disagree = (
        np.asarray(sounding.details.get(f"halves_{name}", np.full(sounding.period.size, np.nan)), float)
        for name in ("difference", "sigma", "disagree")
    )
    known = np.isfinite(difference) & np.isfinite(sigma)
    if not known.any():
        return np.nan, np.nan, True
    apart = known & (disagree > 0)
    shown = apart if apart.any() else known
    return float(np.median(difference[shown])), float(np.median(sigma[shown])), not apart.any()


def with_halves(sounding: Sounding, apart: Sounding, whole: Sounding) -> Sounding:
    """The sounding with the check's columns, flags and warning.

    `apart` is the first half's estimate less the second's, with its errors, and `whole` what they are the halves of.
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        share = apart.values[:, 1:3] / whole.values[:, 1:3]
        scaled = share * np.abs(whole.values[:, 1:3]) / apart.errors[:, 1:3]
    known = np.isfinite(share) & np.isfinite(scaled)
    share, scaled = np.where(known, share, np.nan), np.where(known, scaled, np.nan)
    difference, significant = _rms(share), _significant(sounding.period, share, scaled)
    disagree = significant | _persistent(sounding.period, difference)
    unsound = (difference > np.where(disagree, SERIOUS, GROSS)) & ~sounding.flagged()
    details = sounding.details | {
        "flag": np.where(unsound, FLAG, sounding.details["flag"]),
        "halves_difference": difference,
        "halves_sigma": _rms(scaled),
        "halves_disagree": np.where(known.any(axis=1), disagree, np.nan),
    }
    checked = replace(sounding, details=details)
    return replace(checked, notes=(*sounding.notes, _warning(checked, disagree))) if disagree.any() else checked


def _rms(values: np.ndarray) -> np.ndarray:
    """Of what is known in each row."""
    with np.errstate(invalid="ignore"):
        return np.sqrt(np.nansum(np.abs(values) ** 2, axis=1) / np.isfinite(values).sum(axis=1))


def _significant(period: np.ndarray, share: np.ndarray, scaled: np.ndarray) -> np.ndarray:
    """The periods at which the halves differ significantly and by enough to matter.

    `share` is the difference of Zxy and of Zyx, (period, 2), over the element, and `scaled` that over its error. A bias
    has one sign at neighbouring periods, and chance has not. So they are summed over each stretch, for each element and
    for both. The most significant stretch is taken, then the best of what is left, and so on.
    """
    decade = np.log10(period)
    first, last = np.nonzero(np.triu(decade - decade[:, None] <= WIDEST))

    def summed(values: np.ndarray) -> np.ndarray:
        """Over each stretch: (stretch, xy or yx or both)."""
        running = np.cumsum(np.pad(np.column_stack([values, values.sum(axis=1)]), ((1, 0), (0, 0))), axis=0)
        return running[last + 1] - running[first]

    known, periods = np.isfinite(scaled), last + 1 - first
    independent = np.minimum(1 + (decade[last] - decade[first]) / BAND_DECADES, periods)
    variance = np.maximum(summed(known), 1) * (periods / independent)[:, None]
    evidence = np.abs(summed(np.nan_to_num(scaled))) / np.sqrt(variance)
    evidence = np.where(2 * summed(np.abs(share) > MATTERS) > summed(known), evidence, 0).max(axis=1)
    found = np.zeros(period.size, bool)
    while evidence[best := int(np.argmax(evidence))] > SIGNIFICANT:
        found[first[best] : last[best] + 1] = True
        evidence[(first <= last[best]) & (last >= first[best])] = 0
    return found & (np.fmax.reduce(np.abs(share), axis=1) > MATTERS)


def _persistent(period: np.ndarray, difference: np.ndarray) -> np.ndarray:
    """The periods of any wide stretch at most of which the halves differ grossly, whatever their errors."""
    gross, found = np.flatnonzero(difference > GROSS), np.zeros(period.size, bool)
    for (a, first), (b, last) in itertools.combinations(enumerate(gross.tolist()), 2):
        wide = GROSS_DECADES <= math.log10(period[last] / period[first]) <= WIDEST
        if wide and 2 * (b + 1 - a) > last + 1 - first:
            found[first : last + 1] = True
    return found & (difference > MATTERS)


def _warning(sounding: Sounding, disagree: np.ndarray) -> str:
    difference, period = summarise(sounding)[0], sounding.period
    bridged = disagree | (np.append(disagree[1:], False) & np.append(False, disagree[:-1]))
    where = " and ".join(
        f"at {period[first]:.3g} s" if stop - first == 1 else f"from {period[first]:.3g} to {period[stop - 1]:.3g} s"
        for first, stop in spans_of(bridged)
    )
    used = [sounding.details[key][disagree] for key in ("remote_ex", "remote_ey") if key in sounding.details]
    referenced = np.any(np.array(used) > 0)
    return (
        f"The two halves of the record give impedances that differ by about {100 * difference:.0f} % {where}. "
        "Noise probably biases or swamps those periods, or a sensor changed. "
        f"{'Try another remote' if referenced else 'Use a remote reference'}, or `exclude` the noisy time."
    )
