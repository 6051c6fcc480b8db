"""One candidate for each combination and period: the chosen method, and least squares, on each row."""

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from mtlib.estimation.grid.autoregressive.products import ModelSpectra
from mtlib.estimation.grid.autoregressive.rows import fill_rows
from mtlib.estimation.methods import METHODS
from mtlib.estimation.products import CANDIDATE, COMBINATION, Spectra
from mtlib.numerics.failure import attempt
from mtlib.numerics.kernels import parallel_map
from mtlib.regression.least_squares import least_squares
from mtlib.regression.method import Batch, present
from mtlib.regression.rls import stack
from mtlib.settings.processing import Regression
from mtlib.spectra.matrices import unpack
from mtlib.timeseries.channels import INPUTS, OUTPUTS, REMOTE
from mtlib.timeseries.timeline import NO_WEIGHT, percent_kept

# A thread takes a batch of combinations: so many that Python's share of the work is small.
BATCH_SEGMENTS = 2**18
LARGEST_BATCH = 256
LEAST_SHARED = 2**14  # segments in all: fewer are not worth a second thread


def regress(spectra: Iterable[Spectra | ModelSpectra], regression: Regression, threads: int = 1) -> np.ndarray:
    """The candidates, as an array of `CANDIDATE` with the method's own columns after it.

    A combination with too few segments for any row gives none.
    """
    method = METHODS[regression.method]
    kind = np.dtype([*CANDIDATE.descr, *((name, "f8") for name in method.columns)])
    # Unlike a loop, `map` lets go of one block before the next is made.
    blocks = map(lambda block: _regress_block(block, regression, kind, threads), spectra)
    return np.concatenate([np.zeros(0, kind), *blocks])


def _regress_block(spectra: Spectra | ModelSpectra, regression: Regression, kind: np.dtype, threads: int) -> np.ndarray:
    method = METHODS[regression.method]
    candidates = np.zeros(len(spectra.combinations), kind)
    candidates[list(COMBINATION.names or ())] = spectra.combinations
    for name in ("coherence", "values", "covariance", "least_squares", "lms", *method.columns):
        candidates[name] = np.nan
    candidates["robust_weight"], candidates["overstated"] = NO_WEIGHT, candidates["coefficients"]
    candidates["testable"] = method.testable
    if isinstance(spectra, ModelSpectra):
        fill_rows(spectra, candidates)
        return candidates
    candidates["remote_ignored"] = REMOTE[0] in spectra.channels and not method.takes_remote
    size = _batch_size(len(candidates), spectra.matrices.shape[-1])

    def regressed(part: slice) -> np.ndarray:
        batch = replace(spectra, matrices=spectra.matrices[part], units=spectra.units[part])
        filled = candidates[part].copy()
        for row, name in enumerate(OUTPUTS):
            if name in spectra.channels:
                _regress_row(batch, spectra.channels.index(name), regression, filled, row)
        return filled

    def filled_in(part: slice) -> bool:
        if (filled := attempt(lambda: regressed(part), "A regression")) is not None:
            candidates[part] = filled
        return filled is not None

    def regress_batch(first: int) -> None:
        """A combination that fails numerically is left with no values, and costs the others of its batch nothing."""
        if not filled_in(slice(first, first + size)):
            for each in range(first, min(first + size, len(candidates))):
                filled_in(slice(each, each + 1))

    parallel_map(regress_batch, range(0, len(candidates), size), threads)
    return candidates[(candidates["segments"] >= method.fewest_segments).any(axis=1)]


def _batch_size(combinations: int, segments: int) -> int:
    """So that the batches are equal, and of an even number."""
    largest = max(1, BATCH_SEGMENTS // max(segments, BATCH_SEGMENTS // LARGEST_BATCH))
    if combinations * segments < LEAST_SHARED:
        return largest
    return math.ceil(combinations / (2 * math.ceil(combinations / (2 * largest))))


def _regress_row(spectra: Spectra, output: int, regression: Regression, candidates: np.ndarray, row: int) -> None:
    """Fill one row of each candidate."""
    method, packed = METHODS[regression.method], spectra.matrices
    remote = [spectra.channels.index(name) for name in REMOTE if name in spectra.channels and method.takes_remote]
    usable, referenced = present(packed, [*INPUTS, output]), np.zeros(len(packed), bool)
    if remote:
        shared = usable & present(packed, remote)
        referenced = shared.sum(axis=1) >= method.fewest_segments
        usable[referenced] = shared[referenced]
    counts = usable.sum(axis=1)
    usable[counts < method.fewest_segments] = False
    batch = Batch(packed, spectra.channels, usable, output, remote, referenced, candidates["coefficients"])
    weights, fits, candidates["lms"][:, row] = method.fit(batch, regression)
    candidates["remote"][:, row], candidates["segments"][:, row] = referenced, counts
    candidates["kept"][:, row] = kept = weights.sum(axis=1)
    candidates["robust_weight"][:, row] = percent_kept(spectra.positions, usable, weights)
    needed = np.array([*INPUTS, output, *remote])
    stacks = unpack(np.array([stack(packed, usable.astype(float), needed), stack(packed, weights, needed)]))
    for reference, which in ((INPUTS, ~referenced), (remote, referenced)):
        if which.any():
            both = least_squares(stacks[:, which], np.array([counts, kept])[:, which], output, reference)
            candidates["least_squares"][which, row], candidates["values"][which, row] = both.row
            candidates["covariance"][which, row] = both.covariance[1]
            candidates["coherence"][which, row] = both.coherence[1]
    for k, fit in fits.items():
        candidates["values"][k, row], candidates["covariance"][k, row], candidates["coherence"][k, row] = fit
        candidates["overstated"][k] = 1.0
    # The method's columns are of the first electric row that has data.
    if method.describe and row < 2:
        for k, data in batch.each():
            if not candidates["kept"][k, :row].any():
                candidates[list(method.columns)][k] = method.describe(data, spectra.units[k], spectra.azimuths)
    scale = spectra.units[:, [output]] / spectra.units[:, INPUTS]
    for name in ("values", "least_squares", "lms"):
        candidates[name][:, row] *= scale
    candidates["covariance"][:, row] = candidates["covariance"][:, row] * scale[:, :, None] * scale[:, None, :]
