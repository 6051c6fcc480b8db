"""The methods that `regression.method` can name."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mtlib.estimation.classical_columns import COLUMNS, classical_columns
from mtlib.regression.classical import classical
from mtlib.regression.huber import huber
from mtlib.regression.least_squares import least_squares
from mtlib.regression.lms import pair_draws
from mtlib.regression.method import Batch, Outcome, Outcomes, Segments
from mtlib.regression.rls import rls_weights
from mtlib.regression.stackers import median_magnitude, nearest_magnitude, stack_fit, weighted_parts
from mtlib.settings.processing import Regression
from mtlib.timeseries.channels import INPUTS


class Method(NamedTuple):
    """How to fit a row; whether that can use a remote; and the fewest segments that it needs.

    `describe` gives the values of further `columns` from an electric row's data, its units and the sensors' azimuths.
    A `testable` method is least squares under its weights, and so has t and F tests.
    """

    fit: Callable[[Batch, Regression], Outcomes]
    takes_remote: bool = True
    fewest_segments: int = 5
    columns: tuple[str, ...] = ()
    describe: Callable[[Segments, np.ndarray, tuple[float, ...]], tuple[float, ...]] | None = None
    testable: bool = False


def _lms_rls(batch: Batch, regression: Regression) -> Outcomes:
    inputs = np.where(batch.referenced[:, None], batch.remote or INPUTS, INPUTS)
    settings = pair_draws(regression.pairs, regression.seed), regression.quantile, regression.cut
    weights, rows = rls_weights(batch.packed, batch.usable, inputs, batch.output, *settings)
    return Outcomes(weights, {}, rows)


def _one_by_one(fit: Callable[[Segments, Regression], Outcome]) -> Callable[[Batch, Regression], Outcomes]:
    def fit_each(batch: Batch, regression: Regression) -> Outcomes:
        weights, fits = np.zeros(batch.usable.shape), {}
        for k, data in batch.each():
            weights[k, data.usable], fits[k] = fit(data, regression)
        return Outcomes(weights, fits)

    return fit_each


def _least_squares(data: Segments, _: Regression) -> Outcome:
    return Outcome(
        np.ones(data.usable.size), least_squares(data.stacked(), data.independent, data.output, data.reference)
    )


METHODS: dict[str, Method] = {
    "lms_rls": Method(_lms_rls, testable=True),
    "least_squares": Method(_one_by_one(_least_squares), testable=True),
    "huber": Method(_one_by_one(lambda data, _: huber(data)), testable=True),
    "classical": Method(_one_by_one(lambda data, _: classical(data)), False, 1, COLUMNS, classical_columns),
    "stack_median": Method(_one_by_one(lambda data, given: stack_fit(data, median_magnitude, given.seed))),
    "stack_nearest": Method(_one_by_one(lambda data, given: stack_fit(data, nearest_magnitude, given.seed))),
    "stack_weighted": Method(_one_by_one(lambda data, given: stack_fit(data, weighted_parts, given.seed))),
}
