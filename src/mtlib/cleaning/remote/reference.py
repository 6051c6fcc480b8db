"""From decimation levels with any number of remotes to levels with one reference, and the account of what each gave."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mtlib.cleaning.prepared import DecimationLevel
from mtlib.cleaning.remote import table
from mtlib.cleaning.remote.combining import combined, with_remotes
from mtlib.cleaning.remote.joining import Beside
from mtlib.cleaning.remote.messages import capitalised
from mtlib.cleaning.remote.planning import Plan, plans_of
from mtlib.numerics.failure import attempt
from mtlib.system.progress import report
from mtlib.timeseries.channels import REMOTE

REACH = 1.45  # a factor in period: the bands whose centres lie this near feed a period's fit
FLAGGED_BIAS = 0.05  # of Z. It is only the likely one, and the true one may well be twice that


class Reference(NamedTuple):
    """The levels and their channels; then, by period, the likely bias, and the rows of the table of remotes."""

    levels: list[DecimationLevel]
    channels: tuple[str, ...]
    is_combined: bool
    bias: np.ndarray
    rows: list[table.Table]


def one_reference(
    levels: Sequence[DecimationLevel],
    channels: tuple[str, ...],
    remotes: Sequence[Beside],
    periods: np.ndarray,
    notes: list[str],
    threads: int = 1,
) -> Reference:
    """A remote with nothing in common with the station is dropped. One that is left alone stays as it is."""
    if not remotes:
        return Reference(list(levels), channels, False, np.zeros(periods.size), [])
    report("Comparing the remotes")
    runs = [[level for level in levels if level.run == run] for run in range(levels[-1].run + 1)]
    plans = attempt(lambda: [plans_of(own, channels, remotes, threads) for own in runs], "The comparison of remotes")
    own, count = channels[: -2 * len(remotes)], len(remotes)
    if plans is None:
        notes.append(f"The remotes could not be compared, for a numerical failure, so only {remotes[0].title} is used.")
        told = [table.USED, *[table.NOT_COMPARED] * (count - 1)]
        rows = [
            table.rows_of(each, periods, state == table.USED, state) for each, state in zip(remotes, told, strict=True)
        ]
        return Reference(_with_one(levels, remotes, 0), own + REMOTE, False, np.zeros(periods.size), rows)
    # (run, remote). In a run too short to tell, a remote counts as it does in the others.
    related = np.array([np.any([plan.relations.related.any(axis=1) for plan in each], axis=0) for each in plans])
    useful = np.asarray(related.any(axis=0))
    flat = [plan for each in plans for plan in each]
    if useful.sum() > 1:
        chosen = np.where(related.any(axis=1, keepdims=True), related, useful)
        pairs = [combined(level, plan, chosen[level.run], threads) for level, plan in zip(levels, flat, strict=True)]
        result, given = [level for level, _ in pairs], [shares for _, shares in pairs]
    else:
        result = _with_one(levels, remotes, int(useful.argmax())) if useful.any() else _alone(levels, count)
        given = [plan.holds * useful[:, None] for plan in flat]
    shares, left_out, bias, holds = _by_period(levels, flat, given, periods)
    states = np.select(
        [~useful[:, None], shares >= table.LEAST_SHARE, left_out > 0.5, holds == 0],
        [table.UNRELATED, table.USED, table.SHARES_NOISE, table.TOO_SLOW],
        table.TOO_NOISY,
    )
    notes += _notes(remotes, periods, states, bias)
    rows = [table.rows_of(remote, periods, shares[k], states[k]) for k, remote in enumerate(remotes)]
    return Reference(result, own + REMOTE * bool(useful.any()), bool(useful.sum() > 1), bias, rows)


def _alone(levels: Sequence[DecimationLevel], remotes: int) -> list[DecimationLevel]:
    return [with_remotes(level, remotes, []) for level in levels]


def _with_one(levels: Sequence[DecimationLevel], remotes: Sequence[Beside], kept: int) -> list[DecimationLevel]:
    return [
        replace(with_remotes(level, len(remotes), [kept]), shortest_remote=remotes[kept].shortest[level.run])
        for level in levels
    ]


def _by_period(
    levels: Sequence[DecimationLevel], plans: Sequence[Plan], given: Sequence[np.ndarray], periods: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """The remotes' shares and `Plan.left_out`, `bias` and `holds`: means over the bands about each period."""
    columns, weights = [], []
    for level, plan, own in zip(levels, plans, given, strict=True):
        shares = own / (own.sum(axis=0) + 1e-30)
        columns.append(np.vstack([shares, plan.left_out, plan.holds, plan.bias])[:, plan.serves])
        apart = np.abs(np.log(plan.periods[plan.serves, None] / periods)) / np.log(REACH)
        weights.append(len(level) / level.rate * (np.maximum(1 - apart, 0) + 1e-9 / (1 + apart) ** 8))
    weight = np.vstack(weights)
    means = np.hstack(columns) @ weight / (weight.sum(axis=0) + 1e-300)
    shares, left_out, holds = np.split(means[:-1], 3)
    shares *= shares > 1e-6
    return shares / (shares.sum(axis=0) + 1e-30), left_out, means[-1], holds.round(3)


def _notes(remotes: Sequence[Beside], periods: np.ndarray, states: np.ndarray, bias: np.ndarray) -> list[str]:
    notes = []
    for remote, own in zip(remotes, states, strict=True):
        title = capitalised(remote.title)
        if own[0] == table.UNRELATED and not remote.automatic:
            notes.append(
                f"{title} has no signal in common with the station at any period, and was left out. Check that its "
                "coils were live, and that both starts are right."
            )
        elif (where := own == table.SHARES_NOISE).any():
            notes.append(f"{title} shares the station's noise {table.between(periods[where])}, and was left out there.")
    if (where := bias > FLAGGED_BIAS).any():
        notes.append(
            f"A source of noise reaches both the station and its remote {table.between(periods[where])}: the "
            "references give different impedances, and none can be shown to be "
            "clean. Those periods are flagged. Add a remote that lies further away."
        )
    return notes
