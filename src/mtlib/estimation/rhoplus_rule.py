"""The selection rule that prefers the candidates which agree with rho+ (Parker and Booker 1996).

Rho+ is fitted once to the consensus of all periods, in the sensors' axes. It only chooses: every value is a median of
candidates, and where too few of them lie near the fit, the consensus stands. See docs/method/open_questions.md.
"""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from mtlib.analysis.rhoplus.consistent import consistent_impedance
from mtlib.estimation.rules import Choice, consensus
from mtlib.numerics.failure import attempt
from mtlib.sounding import MODES, Sounding, diagonal_covariance

ERROR_FLOOR = 0.01  # of |Z|: about the bias of a candidate's band, which its error leaves out
NEAR = 2.15  # errors: the circle that holds 99 % of a complex Gaussian
FEWEST_CANDIDATES = 3  # with fewer, there is no majority to differ from
LEAST_SUPPORT = 0.1  # of the candidates; in a wide grid a few strays agree with anything
PREFERRED = 0.25  # of the candidates: so many of the nearest are averaged
MOST_REFUSED = 1 / 3  # of the periods; a row that fails at more is not 1-D, and agrees at the rest only by chance

# What became of a row at a period. All but the first leave the consensus as it is.
CHOSEN = "chosen"
NO_FIT = "no 1-D response fits"
NO_CHOICE = "too few candidates"
TOO_SHORT = "too few periods"
FAILED = "the fit failed numerically"


def choose_by_rhoplus(periods: np.ndarray, candidates: Sequence[np.ndarray], row: int) -> list[tuple[Choice, str]]:
    """The choice at each period, and what became of it. `candidates` has those of each period, and `row` is 0 or 1."""
    usual = [consensus(each, row) for each in candidates]
    values, errors = np.full((len(usual), 6), complex(np.nan, np.nan)), np.full((len(usual), 6), np.nan)
    values[:, 1 + row] = [choice.row[1 - row] for choice in usual]
    errors[:, 1 + row] = [np.sqrt(choice.covariance[1 - row, 1 - row].real) for choice in usual]
    sounding = Sounding(periods, values, diagonal_covariance(errors))
    fitted = attempt(lambda: [consistent_impedance(sounding, MODES[row], ERROR_FLOOR)], "The fit of rho+")
    if fitted is None or fitted[0] is None:
        return [(choice, TOO_SHORT if fitted else FAILED) for choice in usual]
    near = [_near(each, row, target) for each, target in zip(candidates, fitted[0], strict=True)]
    if np.mean([not which.size for which in near]) > MOST_REFUSED:
        return [(choice, NO_FIT) for choice in usual]
    return [_preferred(*period, row) for period in zip(candidates, near, usual, strict=True)]


def _near(candidates: np.ndarray, row: int, target: complex) -> np.ndarray:
    """The indices of the candidates that agree with the target, nearest first; none if they are too few to count.

    All are held to a typical candidate's error, since by its own a poor one would agree with anything.
    """
    variance = np.median(candidates["covariance"][:, row, 1 - row, 1 - row].real / candidates["overstated"])
    distance = np.abs(candidates["values"][:, row, 1 - row] - target)
    count = np.count_nonzero(distance <= NEAR * max(np.sqrt(variance), ERROR_FLOOR * abs(target)))
    return np.argsort(distance, kind="stable")[: count if count >= LEAST_SUPPORT * len(candidates) else 0]


def _preferred(candidates: np.ndarray, near: np.ndarray, usual: Choice, row: int) -> tuple[Choice, str]:
    """The median of the nearest candidates.

    That they agree is no evidence, since they were picked for it. So the error is that of the consensus, widened by
    the distance moved: if the earth is not 1-D after all, the bar still reaches back.
    """
    if not near.size:
        return usual, NO_FIT
    if len(candidates) < FEWEST_CANDIDATES:
        return usual, NO_CHOICE
    nearest = near[: int(np.ceil(PREFERRED * len(candidates)))]
    values, _, best = consensus(candidates[nearest], row)
    moved = values - usual.row
    return Choice(values, usual.covariance + np.outer(moved, moved.conj()), int(nearest[best])), CHOSEN


def summary(outcomes: dict[str, np.ndarray]) -> str:
    """The note for a sounding, from what became of each electric channel at its periods."""
    counts = "; ".join(
        f"{name}: {kind} at {count} of {column.size} periods"
        for name, column in outcomes.items()
        for kind, count in Counter(column[column != ""]).items()
    )
    if not any(CHOSEN in column for column in outcomes.values()):
        return f"Rho+ could not choose among the candidates, so their consensus stands ({counts})."
    return (
        f"Rho+ chose among the candidates where it could, and their consensus stands elsewhere ({counts}). "
        "Unless the weighted fit followed, the rho+ check is no independent test of the periods chosen."
    )
