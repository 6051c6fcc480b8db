"""What tells one source of noise from another in a scalogram: how loud a field is, and how it is polarised."""

from typing import NamedTuple

import numpy as np

from mtlib.cleaning.scalogram import COLUMNS, Scalogram
from mtlib.spectra.polarisation import polarisation

QUIET_SHARE = 0.2  # of the time lies under the quiet level
# One coefficient is always wholly polarised. So many cycles of three neighbouring periods hold about nine independent
# ones, and an unpolarised field then passes `LEAST_DEGREE` in about one cell in a thousand.
AVERAGED_CYCLES = 12
LEAST_DEGREE = 0.8
MOST_ELLIPTICITY = 0.3  # a rounder ellipse has no direction worth reading, and is not that of one current
LOUD_DB = 10.0
PEAK_WIDTH = 10  # degrees on either side of a cluster's middle
LEAST_PEAK = 0.2  # of the densest cluster
LEAST_WORTH, LEAST_SHARE = 10, 0.002  # of a cluster, in cells and of all cells. Chance makes patches of about three


class Signature(NamedTuple):
    """One field. Each array is (period, column), and the first three are NaN where there is no data.

    power    in dB over the quiet level of its period
    degree   of polarisation, from 0 to 1; NaN also for a lone sensor
    azimuth  in degrees clockwise from north, from 0 to 180; NaN also unless the field keeps close to one line
    worth    from 0 to 1: at long periods, many cells in a row share one average
    """

    power: np.ndarray
    degree: np.ndarray
    azimuth: np.ndarray
    worth: np.ndarray


def signature_of(scalogram: Scalogram, field: str) -> Signature:
    """Of "e" or "h"."""
    matrices = scalogram.matrices[field]
    cycles = scalogram.timeline.durations.sum() / COLUMNS / scalogram.periods  # in a column
    reaches = np.ceil((AVERAGED_CYCLES / cycles - 1) / 2).astype(int)
    power = matrices.trace().real
    quiet = np.array([_quiet_level(row, reach) for row, reach in zip(power, reaches, strict=True)])[:, None]
    paired = np.isfinite(matrices[0, 1]) & (quiet > 0)
    with np.errstate(divide="ignore", invalid="ignore"):
        scaled = np.where(paired, matrices / quiet, 0)
        means = np.stack([_near(scaled[:, :, k], reach) for k, reach in enumerate(reaches)], axis=2)
        shares = np.array([_near(row.astype(float), reach) for row, reach in zip(paired, reaches, strict=True)])
        degree, azimuth, ellipticity = polarisation(_near(means.swapaxes(2, 3), 1).swapaxes(2, 3))
        # Beside gaps, too few coefficients may be left to tell.
        degree = np.where(paired & (_near(shares.T, 1).T >= 0.5), degree, np.nan)
        linear = (degree >= LEAST_DEGREE) & (np.abs(ellipticity) <= MOST_ELLIPTICITY)
        worth = np.broadcast_to(1 / (2 * reaches[:, None] + 1), power.shape)
        return Signature(10 * np.log10(power / quiet), degree, np.where(linear, azimuth % 180, np.nan), worth)


def azimuth_counts(signature: Signature, cells: np.ndarray) -> np.ndarray:
    """For each whole degree from 0 to 179, the worth of those among some cells that have that azimuth."""
    shown = cells & np.isfinite(signature.azimuth)
    return np.bincount(np.rint(signature.azimuth[shown]).astype(int) % 180, signature.worth[shown], 180)


def common_azimuths(signature: Signature, cells: np.ndarray) -> list[float]:
    """The middles, in degrees, of the clusters among the azimuths of some cells, the largest first."""
    counts, offsets = azimuth_counts(signature, cells), np.arange(-PEAK_WIDTH, PEAK_WIDTH + 1)
    around = counts[np.add.outer(np.arange(180), offsets) % 180]
    density = around @ (1 - np.abs(offsets) / (PEAK_WIDTH + 1))
    fewest = max(LEAST_WORTH, LEAST_SHARE * signature.worth[np.isfinite(signature.degree)].sum())
    summits = (density > np.roll(density, 1)) & (density >= np.roll(density, -1)) & (around.sum(axis=1) >= fewest)
    found: list[float] = []
    for peak in sorted(np.flatnonzero(summits & (density >= LEAST_PEAK * density.max())), key=lambda k: -density[k]):
        middle = float(peak + np.average(offsets, weights=around[peak])) % 180
        if all(abs((middle - other + 90) % 180 - 90) > 2 * PEAK_WIDTH for other in found):
            found.append(middle)
    return found


def _quiet_level(power: np.ndarray, reach: int) -> float:
    if not (live := np.isfinite(power)).any():
        return np.nan
    means = _near(np.where(live, power, 0), reach)[live] / _near(live.astype(float), reach)[live]
    return float(np.quantile(means, QUIET_SHARE))


def _near(values: np.ndarray, reach: int) -> np.ndarray:
    """The mean within `reach` along the last axis, with 0 beyond its ends. A spike would blunt a running sum."""
    padded = np.pad(values, [(0, 0)] * (values.ndim - 1) + [(reach, reach)])
    return np.lib.stride_tricks.sliding_window_view(padded, 2 * reach + 1, axis=-1).mean(axis=-1)
