"""The final fit of a band too long to hold: one step from the fit of an excerpt, in one pass over the whole record.

The excerpt has fixed the row closely, and what is usual for the noise. So each panel can be weighed by itself, and only
its sums are kept. From so near a start, one step is as good as iterating.
"""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from mtlib.estimation.final.bands import Band, Bands
from mtlib.estimation.final.final_fit import (
    FAILED,
    PeriodResult,
    RowFit,
    likely_attenuation,
    possible_attenuation,
    problem_of,
    shown_weights,
)
from mtlib.estimation.final.panels import Panel
from mtlib.estimation.final.uncovered import uncovered_part
from mtlib.numerics.failure import attempt
from mtlib.regression.moments import Moments, joined, moments_of
from mtlib.regression.sums import combine, power_of, weighted_products
from mtlib.regression.uncertainty import (
    MOST_BLOCKS,
    attenuation,
    block_sums,
    sampling_covariance,
    sandwich_of,
    widened,
)
from mtlib.regression.weighted import curvature_share, influence_of, solver
from mtlib.regression.weights import weigh
from mtlib.timeseries.blockwise import in_turn
from mtlib.timeseries.channels import OUTPUTS
from mtlib.timeseries.timeline import BINS


class _Sums(NamedTuple):
    """Of one panel, or of all. The first axis is the row.

    equations  (3, term, term + 1): the normal equations of the step, with the right side last
    counts     (3, 7): the samples used, their robust weight, and `Attenuation.sums`
    sandwich   (6, 6): of the influences
    blocks     (3, 3, block): the sums of the two influences, and of the leverage
    bins       those of the timeline that the panel reaches
    shown      (3, 2, bin): how many samples each of them has, and their robust weight
    moments    of each row that has samples
    """

    equations: np.ndarray
    counts: np.ndarray
    sandwich: np.ndarray
    blocks: np.ndarray
    bins: np.ndarray
    shown: np.ndarray
    moments: dict[int, Moments]


def extend_to_whole_record(bands: Bands, results: Mapping[float, PeriodResult], threads: int = 1) -> None:
    """Put the whole record's values, statistical covariance and weights in place of the excerpt's, at each period.

    The fit of the time that the remote leaves out is extended with it.
    """
    if not (results := {period: result for period, result in results.items() if result.fits}):
        return
    panels = bands.served.panels()
    blocks = -(-MOST_BLOCKS // len(panels))

    def summed(panel: Panel) -> list[list[_Sums] | None]:
        transform = bands.transform(panel)

        def at(period: float) -> list[_Sums]:
            band, result = bands.of_panel(panel, transform, period), results[period]
            parts = [(band, result), *([(uncovered_part(band), result.uncovered)] if result.uncovered else [])]
            return [_sums(part, bands.prepared.channels, start, blocks) for part, start in parts]

        return [attempt(partial(at, period), f"The fit at {period:.4g} s") for period in results]

    sums = in_turn(summed, panels, threads, f"Fitting from {min(results):.3g} to {max(results):.3g} s")
    for (period, result), own in zip(results.items(), zip(*sums, strict=True), strict=True):
        for k, part in enumerate(filter(None, (result, result.uncovered))):
            found = [each[k] for each in own if each]
            if len(found) < len(panels) or not attempt(partial(_step, part, found), f"The fit at {period:.4g} s"):
                part.doubts.update(dict.fromkeys(OUTPUTS, FAILED))


def _sums(band: Band, channels: tuple[str, ...], start: PeriodResult, blocks: int) -> _Sums:
    size, bins = band.position.size, (band.position * BINS).astype(int).clip(0, BINS - 1)
    reached = np.arange(bins[0], bins[-1] + 1) if size else bins
    equations, counts, shown = np.zeros((3, 6, 7), complex), np.zeros((3, 7)), np.zeros((3, 2, reached.size))
    influence, leverage = (
        np.zeros((3, 2, max(size, blocks)), np.complex64),
        np.zeros((3, max(size, blocks)), np.float32),
    )
    moments = {}
    for row, (fit, *_, shrinking, _) in start.fits.items():
        output, terms = channels.index(OUTPUTS[row]), fit.terms.size
        problem, times = problem_of(band, channels, output, shrinking is None)
        if not times.size:
            continue
        predicted = combine(fit.terms, problem.inputs)
        residual = problem.output - predicted
        (weights, robust_weight, _), _ = weigh(
            problem, power_of(predicted), power_of(residual), fit.usual.model, fit.usual
        )
        equations[row, :terms, :terms] = weighted_products(problem.reference[:terms], problem.inputs[:terms], weights)
        equations[row, :terms, -1] = weighted_products(problem.reference[:terms], residual[None], weights)[:, 0]
        counts[row, :2] = times.size, robust_weight.sum(dtype=float)
        if shrinking:
            counts[row, 2:] = attenuation(problem, predicted, residual, weights, shrinking.usual).sums
        moments[row] = moments_of(problem, residual, weights, robust_weight, band.position[times], blocks)
        where = slice(size) if times.size == size else times
        influence[row][:, where] = influence_of(fit.rows, problem, residual, weights)
        leverage[row, where] = weights * problem.input_power
        values, edges = shown_weights(band, output, times, robust_weight), np.searchsorted(bins, reached)
        known = ~np.isnan(values)
        shown[row] = [np.add.reduceat(part, edges, dtype=float) for part in (known, np.where(known, values, 0))]
    flat = influence.reshape(6, -1)
    summed = np.concatenate([block_sums(flat, blocks).reshape(3, 2, -1), block_sums(leverage, blocks)[:, None]], axis=1)
    return _Sums(equations, counts, sandwich_of(flat, band.redundancy), summed, reached, shown, moments)


def _step(result: PeriodResult, panels: Sequence[_Sums]) -> bool:
    equations, counts, sandwich = (np.sum(part, axis=0) for part in zip(*(panel[:3] for panel in panels), strict=True))
    blocks = np.concatenate([panel.blocks for panel in panels], axis=-1)
    blocks = block_sums(blocks.reshape(9, -1), MOST_BLOCKS).reshape(3, 3, -1)
    shown = np.zeros((3, 2, BINS))
    for panel in panels:
        shown[..., panel.bins] += panel.shown
    values, coefficients, (to_result, curvature) = result.values.copy(), np.ones(3), np.zeros((2, 6, 6), complex)
    fitted = np.zeros(3)
    for row, (fit, scale, count, samples, shrinking, _) in result.fits.items():
        normal, step = equations[row, : fit.terms.size, : fit.terms.size], equations[row, : fit.terms.size, -1]
        right, multiple, own = step + normal @ fit.terms, counts[row, 0] / samples, slice(2 * row, 2 * row + 2)
        curved = curvature_share(normal, right, fit.scatter / multiple)
        values[row], coefficients[row] = solver(normal, curved) @ right * scale, count * multiple
        fitted[row], result.dof[row] = fit.terms.size, 2 * coefficients[row]
        curvature[own, own] = curved * fit.scatter / multiple * np.outer(scale, scale)
        # The influences were scaled for the excerpt, and are of its residuals, whose sum the step takes away.
        to_result[own, own] = scale[:, None] * np.linalg.inv(fit.rows @ normal[:, :2])
        blocks[row, :2] -= blocks[row, :2].sum(axis=1, keepdims=True) * blocks[row, 2] / blocks[row, 2].sum()
        if shrinking:
            moved = np.vdot(fit.terms, step).real / np.vdot(fit.terms, normal @ fit.terms).real
            found = shrinking._replace(sums=counts[row, 2:]).share(moved)
            result.shrunk[row] = likely_attenuation(*found, result.coherence[row])
            result.may_be_shrunk[row] = possible_attenuation(*found, result.coherence[row])
        moments = joined([panel.moments[row] for panel in panels if row in panel.moments])
        result.fits[row] = RowFit(fit, scale, count * multiple, int(counts[row, 0]), shrinking, moments)
        result.kept[row] = counts[row, 1] / counts[row, 0]
        np.divide(shown[row, 1], shown[row, 0], out=result.robust_weight[row], where=shown[row, 0] > 0)
    sandwich = to_result @ sandwich @ to_result.conj().T
    result.covariance[:] = widened(sandwich, to_result @ blocks[:, :2].reshape(6, -1), coefficients) + curvature
    result.sampling[:] = sampling_covariance(sandwich + curvature, result.overlap, coefficients, fitted)
    result.values[:] = values
    return True
