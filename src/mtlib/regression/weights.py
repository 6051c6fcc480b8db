"""The weight of each moment in a band: the inverse of its noise variance, and less where noise would bias the fit."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mtlib.numerics.spans import evenly, spans_of
from mtlib.regression.noise_level import (
    QUANTILE_SAMPLES,
    NoiseModel,
    allowed_variance,
    noise_level,
    quantile,
    signal_share,
)
from mtlib.regression.sums import clear_spans, power_of, running_mean, span_sums

FEWEST_COEFFICIENTS = 5.0  # independent ones, for any estimate
QUIET_SHARE = 0.3  # of the time, whose noise level counts as the floor
REMOTE_EXCESS = 4.0  # times its usual power beside the local field, past which the remote counts as noisy
FAINT = 0.3  # of the output power that is usual for the prediction
MOST_EXCESS = 6  # times the allowed variance; a louder sample says no more of its interval
STRETCH, STRETCHES = 512, 64  # samples, and how many such are enough to find the weights' model


@dataclass(frozen=True, eq=False)
class Problem:
    """One row of the transfer function in one band. Time is the last axis.

    inputs       hx and hy; then each times u, and times u^2, with u = ln(f / centre)
    instruments  the same of the remote, or None
    screened     the share of the time about each sample that screening marked as a noisy interval
    redundancy   samples to each independent one
    combined     whether the remote is made of several, and so already weighted by its noise at each moment
    """

    output: np.ndarray
    inputs: np.ndarray
    instruments: np.ndarray | None
    screened: np.ndarray
    redundancy: float
    combined: bool = False

    @property
    def reference(self) -> np.ndarray:
        return self.inputs if self.instruments is None else self.instruments

    def thinned(self) -> "Problem":
        """`STRETCHES` from all over the time, end to end."""
        kept = np.add.outer(STRETCH * evenly(self.output.size // STRETCH, STRETCHES), np.arange(STRETCH)).ravel()
        instruments = None if self.instruments is None else self.instruments.take(kept, axis=1)
        inputs = self.inputs.take(kept, axis=1)
        return Problem(self.output[kept], inputs, instruments, self.screened[kept], self.redundancy, self.combined)

    @cached_property
    def calm(self) -> np.ndarray | None:
        """The indices of some of the samples that screening left unmarked, evenly spread; None if they are few."""
        calm = np.flatnonzero(self.screened == 0)
        enough = calm.size >= max(2 * FEWEST_COEFFICIENTS * self.redundancy, self.output.size / 20)
        return calm[:: 1 + calm.size // QUANTILE_SAMPLES].copy() if enough else None

    @cached_property
    def intervals(self) -> np.ndarray:
        """Rows of (first, stop) that screening marked."""
        return spans_of(self.screened > 0.5)

    @cached_property
    def input_power(self) -> np.ndarray:
        return power_of(self.inputs[0]) + power_of(self.inputs[1])

    @cached_property
    def remote_ratio(self) -> np.ndarray:
        """The remote's power over that of hx and hy."""
        remote = running_mean(power_of(self.reference[0]) + power_of(self.reference[1]), 2)
        return remote / (running_mean(self.input_power, 2) + np.float32(1e-30)) + np.float32(1e-30)


class Usual(NamedTuple):
    """What the weights take from the record as a whole. With it, any part of the record can be weighed by itself.

    floor, share  as in `allowed_variance`
    output        the output's power over the prediction's, in calm time; 0 if there is too little of that
    excess        the residual's power over that allowed, in calm time; inf if the marked intervals do no harm
    remote        the usual `Problem.remote_ratio`
    """

    model: NoiseModel
    floor: float
    share: float
    output: float
    excess: float
    remote: float


class Weighing(NamedTuple):
    """`robust_weight` runs from 1 for a sample at the noise floor or of strong signal, to 0 for one rejected."""

    weights: np.ndarray
    robust_weight: np.ndarray
    usual: Usual


def weigh(
    problem: Problem,
    signal: np.ndarray,
    power: np.ndarray,
    model: NoiseModel,
    known: Usual | None = None,
    remote: float | None = None,
) -> tuple[Weighing, NoiseModel]:
    """The weights, given the power of a prediction and of its residual; and the model after one more step of fitting.

    What is usual is taken from this problem, unless all of it is `known`, or that of the `remote` is.
    """
    variance, following = noise_level(power, 1 / problem.redundancy, model)
    floor, smooth = known.floor if known else quiet_level(problem, variance), running_mean(signal, 2)
    share = known.share if known else signal_share(variance, smooth, floor)
    allowed = allowed_variance(smooth, floor, share)
    robust_weight, weights = np.minimum(2 * allowed / variance, 1) ** 2, floor / variance
    output = known.output if known else _usual_output(problem, signal)
    clear_spans(robust_weight, faint := _faint_intervals(problem, signal, output))
    clear_spans(weights, faint)
    excess, remote = (known.excess, known.remote) if known else (np.inf, remote)
    if problem.instruments is None:
        # Noise in H, or coherent noise, biases the fit however well it is weighted: it must go altogether.
        capped = np.minimum(power / allowed, MOST_EXCESS)
        sums, lengths = span_sums(capped, problem.intervals), np.diff(problem.intervals)[:, 0]
        excess = excess if known else _usual_excess(problem, capped, sums.sum(), lengths.sum())
        clear_spans(robust_weight, problem.intervals[sums > 1.3 * excess * lengths])
        weights *= robust_weight
    elif not problem.combined:
        # Where the remote is louder than the local field can account for, it is noisy itself.
        remote = remote or quantile(problem.remote_ratio[robust_weight >= robust_weight.max() / 2], 0.25)
        remote_weights = np.minimum(np.float32(REMOTE_EXCESS * remote) / problem.remote_ratio, 1) ** 2
        weights *= remote_weights
        robust_weight *= remote_weights
    return Weighing(weights, robust_weight, Usual(model, floor, share, output, excess, remote or 0.0)), following


def quiet_level(problem: Problem, power: np.ndarray) -> float:
    """The level that `power` stays under in the quietest part of the time that screening left unmarked."""
    if problem.calm is None:
        return quantile(power, QUIET_SHARE / 2)
    return min(quantile(power[problem.calm], QUIET_SHARE), quantile(power, QUIET_SHARE))


def _usual_excess(problem: Problem, excess: np.ndarray, marked_sum: float, marked: int) -> float:
    """Unless the intervals that screening marked are noisy in this band too, their data is as good as any."""
    calm = problem.screened == 0
    fewest = min(marked, int(np.count_nonzero(calm))) / problem.redundancy
    if fewest < 2 or problem.calm is None:
        return np.inf
    usual = float((excess * calm).sum() / np.count_nonzero(calm))
    return usual if marked_sum >= (1.1 + 2 / np.sqrt(fewest)) * usual * marked else np.inf


def _usual_output(problem: Problem, predicted: np.ndarray) -> float:
    if problem.calm is None:
        return 0.0
    return quantile(power_of(problem.output[problem.calm]), 0.5) / max(quantile(predicted[problem.calm], 0.5), 1e-30)


def _faint_intervals(problem: Problem, predicted: np.ndarray, usual: float) -> np.ndarray:
    """The marked intervals in which the output is far weaker than predicted, as when an electrode has lost contact.

    Such a fault can leave a small residual, and a remote does not cure it.
    """
    long = problem.intervals[np.diff(problem.intervals)[:, 0] >= 3 * problem.redundancy]
    if not len(long):
        return long
    return long[span_sums(power_of(problem.output), long) < FAINT * usual * span_sums(predicted, long)]
