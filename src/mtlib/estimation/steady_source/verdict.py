"""From the evidence at all periods to the bias of each row, its wider error and its flag."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from mtlib.estimation.steady_source.algebra import trace
from mtlib.estimation.steady_source.dominance import dominated
from mtlib.estimation.steady_source.evidence import Evidence, stacked
from mtlib.estimation.steady_source.residuals import residual_test
from mtlib.estimation.steady_source.swell import swell_test
from mtlib.timeseries.channels import OUTPUTS

FLAGGED = 0.1  # of a row of Z, and so a fifth in rho; or in the tipper itself
LEAST_CARRIED = 0.02  # a smaller bias is not carried on to periods that do not show it themselves
MOST_GROWTH = 1.3  # from one period to the next; in the near field the bias grows as the root of the period, or by 1.18
SAME_BIAS = 1.5  # times the attenuation that an error already allows for, within which its 95 % circle holds this too

BIASED = "noise that never stops biases it"
OUTWEIGHED = "noise that never stops outweighs the natural signal"
REMEDY = {False: "a remote is needed", True: "the remote shares it, so one further away is needed"}


class Verdict(NamedTuple):
    """`bias`, (period, row), is a share of a row of Z, and is absolute for the tipper. `dominated` is (period,)."""

    bias: np.ndarray
    dominated: np.ndarray


class Fitted(Protocol):
    """What is needed of one period's result. `shrunk` is the bias that its covariance already allows for."""

    @property
    def values(self) -> np.ndarray: ...
    @property
    def covariance(self) -> np.ndarray: ...
    @property
    def shrunk(self) -> np.ndarray: ...
    @property
    def doubts(self) -> dict[str, str]: ...
    @property
    def evidence(self) -> list[Evidence]: ...


def allow_for_steady_sources(results: Sequence[Fitted]) -> None:
    """Widen the errors of results, in rising order of period, by the bias that is found, and flag a large one."""
    if not (results := [result for result in results if result.evidence]):
        return
    values = np.array([result.values for result in results])
    verdict, size = judge(stacked([result.evidence[-1] for result in results]), values), _size(values)
    for k, row in np.argwhere((verdict.bias > 0) & np.isfinite(values).all(axis=2)):
        result, name, own = results[k], OUTPUTS[row], [2 * row, 2 * row + 1]
        allowed = np.sum(np.abs(SAME_BIAS * result.shrunk[row] * values[k, row]) ** 2)
        result.covariance[own, own] += max((verdict.bias[k, row] * size[k, row]) ** 2 - allowed, 0) / 2
        # Where a source dominates, any other doubt that speaks of a remote has only guessed at the cause.
        stands = name in result.doubts and not (verdict.dominated[k] and "remote" in result.doubts[name])
        if verdict.bias[k, row] > FLAGGED and not stands:
            remedy = REMEDY[bool(result.evidence[-1].remote[row])]
            result.doubts[name] = f"{OUTWEIGHED if verdict.dominated[k] else BIASED}, and {remedy}"


def judge(evidence: Evidence, values: np.ndarray) -> Verdict:
    """The verdict on `values`, (period, row, 2), from the `stacked` evidence of their periods."""
    # A row that is missing or cannot be tested is NaN throughout, and passes no test.
    with np.errstate(all="ignore"):
        size, field = _size(values), evidence.field_power
        signal = np.einsum("pri,prij,prj->pr", values.conj(), field, values).real
        signal[:, 2] = trace(field[:, 2])
        noise_ratio = evidence.residual_power / signal

        swell, shared = swell_test(evidence, size), residual_test(evidence, size, noise_ratio)
        found = np.nan_to_num(swell.bias)
        found[:, :2] = np.fmax(found[:, :2], np.minimum(shared.bias, swell.most[:, :2]))
        outweighed = dominated(evidence, values, noise_ratio, found, swell, shared)
        found[outweighed] = 1.0

        bias = _carried(np.minimum(found, 1), swell.most, noise_ratio, evidence.remote)
        of_tipper = np.fmax.reduce(bias[:, :2] * size[:, :2] * shared.to_tipper, axis=1)
        bias[:, 2] = np.fmax(bias[:, 2], np.minimum(of_tipper, swell.most[:, 2]))
    return Verdict(np.minimum(bias, 1), outweighed)


def _size(values: np.ndarray) -> np.ndarray:
    """Of each row. A tipper may well be zero, so it is judged against the size that it could have."""
    size = np.linalg.norm(values, axis=2)
    size[:, 2] = 1.0
    return size


def _carried(found: np.ndarray, most: np.ndarray, noise_ratio: np.ndarray, remote: np.ndarray) -> np.ndarray:
    """The bias, carried on to the periods that show none until the data clears them. All are (period, row).

    Towards long periods the tests lose their power while the bias grows. For a source of steady share, it goes as the
    root of `noise_ratio`. Towards short periods the tests gain power, so a source that they miss has faded: the bias
    then goes as the ratio itself.
    """
    bias, change = found.copy(), noise_ratio[1:] / noise_ratio[:-1]
    alike = remote[1:] == remote[:-1]
    for step, factors in ((1, np.fmin(np.sqrt(change), MOST_GROWTH)), (-1, np.fmin(1 / change, 1))):
        own, limit, factors = found[::step].copy(), most[::step], (factors * alike)[::step]
        for k in range(1, len(own)):
            if own[k - 1].any():
                carried = np.fmin(own[k - 1] * factors[k - 1], limit[k])
                own[k] = np.where((own[k] == 0) & (carried > LEAST_CARRIED), carried, own[k])
        bias = np.maximum(bias, own[::step])
    return bias
