"""One candidate for each combination and period: the chosen method, and least squares, on each row."""

from collections.abc import Iterable

import numpy as np

from mtlib.kernels import parallel_map
from mtlib.processing.methods import METHODS
from mtlib.processing.products import CANDIDATE, COMBINATION, NO_TRUST, OUTPUTS, REMOTE, Spectra
from mtlib.processing.timeline import percent_kept
from mtlib.regression.least_squares import INPUTS, Fit, least_squares
from mtlib.regression.method import Segments, present
from mtlib.regression.rls import stack
from mtlib.settings import Regression
from mtlib.spectra.matrices import unpack


def regress(spectra: Iterable[Spectra], regression: Regression, threads: int = 1) -> np.ndarray:
    """The candidates, as an array of `CANDIDATE` with the method's own columns after it.

    A combination with too few segments for any row gives none.
    """
    method = METHODS[regression.method]
    kind = np.dtype([*CANDIDATE.descr, *((name, "f8") for name in method.columns)])
    blocks = [_regress_block(block, regression, kind, threads) for block in spectra]
    candidates = np.concatenate([np.zeros(0, kind), *blocks])
    return candidates[(candidates["segments"] >= method.fewest_segments).any(axis=1)]


def _regress_block(spectra: Spectra, regression: Regression, kind: np.dtype, threads: int) -> np.ndarray:
    method = METHODS[regression.method]
    candidates = np.zeros(len(spectra.combinations), kind)
    candidates[list(COMBINATION.names or ())] = spectra.combinations
    for name in ("coherence", "values", "covariance", "least_squares", "lms", *method.columns):
        candidates[name] = np.nan
    candidates["trust"], candidates["overstated"] = NO_TRUST, candidates["coefficients"]
    candidates["remote_ignored"] = REMOTE[0] in spectra.channels and not method.takes_remote
    for row, name in enumerate(OUTPUTS):
        if name in spectra.channels:
            _regress_row(spectra, spectra.channels.index(name), regression, threads, candidates, row)
    return candidates


def _regress_row(
    spectra: Spectra, output: int, regression: Regression, threads: int, candidates: np.ndarray, row: int
) -> None:
    """Fill one row of each candidate."""
    method = METHODS[regression.method]
    remote = [spectra.channels.index(name) for name in REMOTE if name in spectra.channels and method.takes_remote]
    stacks = np.zeros((2, *spectra.matrices.shape[:3]))

    def weigh(k: int) -> Fit | None:
        packed = spectra.matrices[k]
        local = present(packed, [*INPUTS, output])
        referenced = local & present(packed, remote) if remote else np.zeros_like(local)
        candidates["remote"][k, row] = use_remote = referenced.sum() >= method.fewest_segments
        usable = referenced if use_remote else local
        segments = np.flatnonzero(usable)
        candidates["segments"][k, row] = segments.size
        if segments.size < method.fewest_segments:
            return None
        reference = remote if use_remote else INPUTS
        data = Segments(packed, spectra.channels, segments, output, reference, candidates["coefficients"][k])
        weights = usable.astype(float)
        stacks[0, k] = stack(packed, weights)
        weights[segments], fit, candidates["lms"][k, row] = method.fit(data, regression)
        stacks[1, k] = stack(packed, weights)
        candidates["kept"][k, row] = weights.sum()
        percent_kept(spectra.positions, segments, weights, candidates["trust"][k, row])
        # The columns are of the first electric row that has data.
        if method.describe and row < 2 and not candidates["kept"][k, :row].any():
            candidates[list(method.columns)][k] = method.describe(data, spectra.units[k], spectra.azimuths)
        return fit

    fits = parallel_map(weigh, range(len(candidates)), threads)
    for reference, which in ((INPUTS, ~candidates["remote"][:, row]), (remote, candidates["remote"][:, row])):
        if which.any():
            counts = np.array([candidates["segments"][which, row], candidates["kept"][which, row]])
            both = least_squares(unpack(stacks[:, which]), counts, output, reference)
            candidates["least_squares"][which, row], candidates["values"][which, row] = both.row
            candidates["covariance"][which, row] = both.covariance[1]
            candidates["coherence"][which, row] = both.coherence[1]
    for k, fit in enumerate(fits):
        if fit is not None:
            candidates["values"][k, row], candidates["covariance"][k, row], candidates["coherence"][k, row] = fit
            candidates["overstated"][k] = 1.0
    scale = spectra.units[:, [output]] / spectra.units[:, INPUTS]
    for name in ("values", "least_squares", "lms"):
        candidates[name][:, row] *= scale
    candidates["covariance"][:, row] = candidates["covariance"][:, row] * scale[:, :, None] * scale[:, None, :]
