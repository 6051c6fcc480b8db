"""The biases that are known to be possible: each is added to a period's errors, and flags it if it is large."""

import numpy as np

from mtlib.cleaning.remote.reference import FLAGGED_BIAS
from mtlib.estimation.final.final_fit import ERROR_FLOOR, WORST_ERROR, PeriodResult
from mtlib.timeseries.channels import CHANNELS, OUTPUTS

DESPIKED_ERROR = 0.5  # of the share of samples interpolated: the most error that they left on synthetic stations
USUAL_DESPIKED_ERROR = DESPIKED_ERROR / np.sqrt(3)  # the RMS, if any error up to the most is as likely
MOST_CLIPPED = 0.15  # of a channel; the bias is less than this share, and about `WORST_BIAS`
MOST_LEFT = 0.1  # of a row, as the bias from steps and decays; a larger one is itself only a guide


def allow_for_biases(result: PeriodResult) -> None:
    """Add the biases that were found to the diagonal of the statistical covariance, and flag a large error."""
    size, known = np.abs(result.values) ** 2, np.isfinite(result.values).ravel()
    bias = np.hypot(result.shrunk, DESPIKED_ERROR * result.despiked)
    systematic = bias[:, None] ** 2 * size + ERROR_FLOOR**2 * size.sum(axis=1, keepdims=True)
    result.covariance[:] = np.where(np.outer(known, known), result.covariance + np.diag(systematic.ravel()), np.nan)
    variance = result.covariance.diagonal().real.reshape(3, 2).sum(axis=1)
    # A tipper may well be zero, so it is judged against the size that it could have.
    for row in np.flatnonzero(variance > WORST_ERROR**2 * np.append(size[:2].sum(axis=1), 1.0)).tolist():
        result.doubts.setdefault(OUTPUTS[row], "too little signal")


def allow_for_despiking(result: PeriodResult) -> None:
    """Widen the errors of a candidate from a screened record, by the share despiked that the fit `beside` it found."""
    bias = USUAL_DESPIKED_ERROR * result.weighted.despiked[:, None] * np.abs(result.values)
    result.covariance[np.diag_indices(6)] += np.nan_to_num(bias.ravel()) ** 2


def allow_for_clipping(result: PeriodResult, lost: np.ndarray) -> None:
    """Widen the errors by the share that saturation has `lost` of each of `CHANNELS`, and flag a large one."""
    for row, name in enumerate(OUTPUTS):
        share, worst = max((lost[CHANNELS.index(each)], each) for each in ("hx", "hy", name))
        own = [2 * row, 2 * row + 1]
        result.covariance[own, own] += np.abs(share * result.values[row]) ** 2
        if share > MOST_CLIPPED:
            result.doubts[name] = f"{worst} is clipped too often"


def allow_for_shared_noise(result: PeriodResult, bias: float) -> None:
    """Widen each row's errors by the likely bias from noise that the remotes share, and flag a large one."""
    for row, name in enumerate(OUTPUTS):
        own = [2 * row, 2 * row + 1]
        _widen(result, own, bias**2 * np.sum(np.abs(result.values[row]) ** 2))
        if bias > FLAGGED_BIAS:
            result.doubts[name] = "the remote may share the station's noise, and one further away is needed"


def allow_for_transients(result: PeriodResult, bias: np.ndarray) -> None:
    """Widen the errors by the `bias` that steps and decays may have left in each row, and flag a large one.

    A remote does not share them, so a row that has one is left as it is.
    """
    for row in np.flatnonzero(~(result.remote > 0) & (bias > 0)).tolist():
        own, name = [2 * row, 2 * row + 1], OUTPUTS[row]
        size = 1.0 if name == "hz" else np.sum(np.abs(result.values[row]) ** 2)
        _widen(result, own, bias[row] ** 2 * size)
        if bias[row] > MOST_LEFT:
            result.doubts[name] = "steps and decays are left in it, so use a remote"


def _widen(result: PeriodResult, elements: list[int], variance: float) -> None:
    """For a bias that may fall on an element that is truly zero, and so counts in the tests too."""
    result.covariance[elements, elements] += variance
    result.sampling[elements, elements] += variance
