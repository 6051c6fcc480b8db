"""One candidate for each combination and period: least squares, LMS and RLS on each row of the transfer function."""

from collections.abc import Iterable

import numpy as np

from mtlib.kernels import parallel_map
from mtlib.processing.products import CANDIDATE, COMBINATION, NO_TRUST, OUTPUTS, REMOTE, Spectra
from mtlib.processing.timeline import binned
from mtlib.regression.least_squares import INPUTS, least_squares
from mtlib.regression.lms import pair_draws
from mtlib.regression.rls import lms_inliers, stack
from mtlib.settings import Regression
from mtlib.spectra.matrices import unpack

FEWEST_SEGMENTS = 5


def regress(spectra: Iterable[Spectra], regression: Regression, threads: int = 1) -> np.ndarray:
    """The candidates, as an array of `CANDIDATE`. A combination with too few segments for any row gives none."""
    blocks = [_regress_block(block, regression, threads) for block in spectra]
    candidates = np.concatenate([np.zeros(0, CANDIDATE), *blocks])
    return candidates[(candidates["segments"] >= FEWEST_SEGMENTS).any(axis=1)]


def _regress_block(spectra: Spectra, regression: Regression, threads: int) -> np.ndarray:
    candidates = np.zeros(len(spectra.combinations), CANDIDATE)
    candidates[list(COMBINATION.names or ())] = spectra.combinations
    for name in ("coherence", "values", "covariance", "least_squares", "lms"):
        candidates[name] = np.nan
    candidates["trust"] = NO_TRUST
    for row, name in enumerate(OUTPUTS):
        if name in spectra.channels:
            _regress_row(spectra, spectra.channels.index(name), regression, threads, candidates, row)
    return candidates


def _regress_row(
    spectra: Spectra, output: int, regression: Regression, threads: int, candidates: np.ndarray, row: int
) -> None:
    """Fill one row of each candidate."""
    remote = [spectra.channels.index(name) for name in REMOTE if name in spectra.channels]
    draws = pair_draws(regression.pairs, regression.seed)
    stacks = np.zeros((2, *spectra.matrices.shape[:3]))

    def weigh(k: int) -> None:
        packed = spectra.matrices[k]
        present = _present(packed, [*INPUTS, output])
        referenced = present & _present(packed, remote) if remote else np.zeros_like(present)
        candidates["remote"][k, row] = use_remote = referenced.sum() >= FEWEST_SEGMENTS
        usable = referenced if use_remote else present
        segments = np.flatnonzero(usable)
        candidates["segments"][k, row] = segments.size
        if segments.size < FEWEST_SEGMENTS:
            return
        weights = usable.astype(float)
        stacks[0, k] = stack(packed, weights)
        settings = (segments, draws, regression.quantile, regression.cut)
        if use_remote:
            # Ranking by E - Z H would favour a Z near zero where H is noisy, so each channel is set against the remote.
            fits = [lms_inliers(packed, channel, remote[0], remote[1], *settings) for channel in (output, *INPUTS)]
            weights[segments] = np.all([keep for keep, _, _ in fits], axis=0)
        else:
            weights[segments], *candidates["lms"][k, row] = lms_inliers(packed, output, 0, 1, *settings)
        stacks[1, k] = stack(packed, weights)
        candidates["kept"][k, row] = weights.sum()
        trust = binned(spectra.positions[0, segments], spectra.positions[1, segments], weights[segments])
        candidates["trust"][k, row] = np.nan_to_num(np.round(100 * trust), nan=NO_TRUST)

    parallel_map(weigh, range(len(candidates)), threads)
    scale = spectra.units[:, [output]] / spectra.units[:, INPUTS]
    candidates["lms"][:, row] *= scale
    for reference, which in ((INPUTS, ~candidates["remote"][:, row]), (remote, candidates["remote"][:, row])):
        if which.any():
            counts = np.array([candidates["segments"][which, row], candidates["kept"][which, row]])
            fit = least_squares(unpack(stacks[:, which]), counts, output, reference)
            candidates["least_squares"][which, row], candidates["values"][which, row] = fit.row * scale[which]
            candidates["covariance"][which, row] = fit.covariance[1] * scale[which, :, None] * scale[which, None, :]
            candidates["coherence"][which, row] = fit.coherence[1]


def _present(packed: np.ndarray, channels: list[int]) -> np.ndarray:
    """The segments in which all these channels have power: none is missing, and none is flat."""
    return np.logical_and.reduce(packed[channels, channels] > 0)
