"""What a selection rule makes of each period's candidates."""

from dataclasses import dataclass, field

import numpy as np

from mtlib.estimation.candidate_table import by_element
from mtlib.estimation.final.final_fit import PeriodResult
from mtlib.estimation.rules import RULES, Choice
from mtlib.timeseries.channels import OUTPUTS
from mtlib.timeseries.timeline import NO_WEIGHT


@dataclass(frozen=True, eq=False)
class Chooser:
    """`pool` holds the candidates of all periods, in order of period.

    `settled` has, by row and period, what a rule that sees all periods chose and why. `rule` decides the rest.
    """

    pool: np.ndarray
    rule: str
    settled: dict[int, dict[float, tuple[Choice, str]]] = field(default_factory=dict)

    def __call__(self, period: float) -> tuple[PeriodResult, np.ndarray]:
        """A period's result; and for each row, the index of the candidate that stands for it, or -1."""
        result, chosen = PeriodResult(), np.full(3, -1)
        covariance = np.full((1, 3, 2, 2), complex(np.nan, np.nan))
        for row in range(3):
            if not (eligible := _eligible(self.pool, period, row)).size:
                continue
            choice = self.settled[row][period][0] if row in self.settled else RULES[self.rule](self.pool[eligible], row)
            result.values[row], covariance[0, row], chosen[row] = *choice[:2], eligible[choice.candidate]
            candidate = self.pool[chosen[row]]
            result.coherence[row], result.remote[row] = candidate["coherence"][row], candidate["remote"][row]
            result.kept[row] = candidate["kept"][row] / candidate["segments"][row]
            result.robust_weight[row] = np.where(
                candidate["robust_weight"][row] == NO_WEIGHT, np.nan, candidate["robust_weight"][row] / 100
            )
        result.covariance[:] = by_element(covariance)[0]
        return result, chosen

    def columns(self, periods: np.ndarray) -> dict[str, np.ndarray]:
        """What the rule adds to the table of a sounding with these periods."""
        return {f"selection_{name}": column for name, column in self._outcomes(periods).items()}

    def notes(self, periods: np.ndarray) -> tuple[str, ...]:
        if not self.settled:
            return ()
        from mtlib.estimation.rhoplus_rule import summary

        return (summary(self._outcomes(periods)),)

    def _outcomes(self, periods: np.ndarray) -> dict[str, np.ndarray]:
        return {
            OUTPUTS[row]: np.array([choices[period][1] if period in choices else "" for period in periods])
            for row, choices in self.settled.items()
        }


def chooser(pool: np.ndarray, rule: str) -> Chooser:
    """`pool` holds the candidates of all periods, in order of period."""
    if rule != "rhoplus":
        return Chooser(pool, rule)
    from mtlib.estimation.rhoplus_rule import choose_by_rhoplus  # the other rules do not pay for its kernels

    settled = {}
    for row in range(2):  # the tipper obeys no such relation, and takes the consensus
        eligible = {period: _eligible(pool, period, row) for period in np.unique(pool["period"])}
        if found := {period: pool[which] for period, which in eligible.items() if which.size}:
            choices = choose_by_rhoplus(np.array(list(found)), list(found.values()), row)
            settled[row] = dict(zip(found, choices, strict=True))
    return Chooser(pool, "consensus", settled)


def _eligible(pool: np.ndarray, period: float, row: int) -> np.ndarray:
    """The indices of the period's candidates that have this row: those with a remote, if any has one."""
    here = np.arange(*np.searchsorted(pool["period"], [period, np.nextafter(period, np.inf)]))
    eligible = here[np.isfinite(pool["covariance"][here, row]).all(axis=(1, 2))]
    referenced = pool["remote"][eligible, row]
    return eligible[referenced] if referenced.any() else eligible
