"""The methods that `regression.method` can name."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mtlib.processing.classical_columns import COLUMNS, classical_columns
from mtlib.regression.classical import classical
from mtlib.regression.huber import huber
from mtlib.regression.least_squares import INPUTS, least_squares
from mtlib.regression.lms import pair_draws
from mtlib.regression.method import Outcome, Segments
from mtlib.regression.rls import lms_inliers
from mtlib.regression.stackers import median_magnitude, nearest_magnitude, stack_fit, weighted_parts
from mtlib.settings import Regression


class Method(NamedTuple):
    """How to fit a row; whether that can use a remote; and the fewest segments that it needs.

    `describe` gives the values of further `columns` from an electric row's data, its units and the sensors' azimuths.
    """

    fit: Callable[[Segments, Regression], Outcome]
    takes_remote: bool = True
    fewest_segments: int = 5
    columns: tuple[str, ...] = ()
    describe: Callable[[Segments, np.ndarray, tuple[float, ...]], tuple[float, ...]] | None = None


def _lms_rls(data: Segments, regression: Regression) -> Outcome:
    settings = (data.usable, pair_draws(regression.pairs, regression.seed), regression.quantile, regression.cut)
    if data.reference == INPUTS:
        keep, a, b = lms_inliers(data.packed, data.output, 0, 1, *settings)
        return Outcome(keep, lms=(a, b))
    # Ranking by E - Z H would favour a Z near zero where H is noisy, so each channel is set against the remote.
    rx, ry = data.reference
    fits = [lms_inliers(data.packed, channel, rx, ry, *settings) for channel in (data.output, *INPUTS)]
    return Outcome(np.all([keep for keep, _, _ in fits], axis=0))


def _least_squares(data: Segments, _: Regression) -> Outcome:
    return Outcome(
        np.ones(data.usable.size), least_squares(data.stacked(), data.independent, data.output, data.reference)
    )


METHODS: dict[str, Method] = {
    "lms_rls": Method(_lms_rls),
    "least_squares": Method(_least_squares),
    "huber": Method(lambda data, _: huber(data)),
    "classical": Method(lambda data, _: classical(data), False, 1, COLUMNS, classical_columns),
    "stack_median": Method(lambda data, regression: stack_fit(data, median_magnitude, regression.seed)),
    "stack_nearest": Method(lambda data, regression: stack_fit(data, nearest_magnitude, regression.seed)),
    "stack_weighted": Method(lambda data, regression: stack_fit(data, weighted_parts, regression.seed)),
}
