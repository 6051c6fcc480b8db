"""Changes of gain, polarity or direction within a station's record. The parts must not be averaged: one is kept."""

import itertools

import numpy as np

from mtlib.cleaning.mishaps.blocks import Blocks, stretches
from mtlib.cleaning.mishaps.history import History
from mtlib.system.wording import with_and
from mtlib.timeseries.channels import is_remote, named

# The least step of each kind that counts. Averaging over a smaller one costs under 5 % of a row.
LEAST = {"polarity": 1.3, "gain": np.log(1.08), "direction": np.sin(np.radians(3))}
LEAST_MAGNETIC_GAIN = np.log(1.25)  # of hz and the remote, whose relation to hx and hy moves with the source
GAIN_OF_A_TURN = -np.log(np.cos(np.radians(40)))  # the most that a knock is taken to cost
MOST_CHANGES = 6  # a row that changes more often is noisy, and is left to the robust fit
LEAST_EXPLAINED = 0.75  # of the blocks, that must lie in some state; else the row wanders, and is noisy too
SHORTEST_KEPT = 0.1  # of the record
SURE = 2 / 3  # of the record. A gain that held from the start for this long is taken to be that of the tables
GROUPS = (("ex", "ey"), ("hx", "hy", "hz"), ("hx", "hy"))  # channels that share a switch
POLARISATION, ACTIVITY = 0.2, 0.7  # by which the logarithms of hx over hy, and of both, vary by themselves
SLACK = 0.05  # of an element, by which it may differ between two parts for other reasons
WORST = 25.0  # misfit past which one piece of evidence adds little more; another mishap may have spoilt it
CLOSE = 4.0  # misfit within which a second explanation is named too


def leave_out_changed(blocks: Blocks, notes: list[str], doubts: dict[str, str]) -> None:
    """Keep one state of each channel. The remote only has to keep its sign and weight, so it is rescaled."""
    electric = [name for name in blocks.channels if name[0] == "e"]
    alone = (np.bincount(blocks.run)[blocks.run] == 1) | (blocks.begins == blocks.begins.min())
    others = [name for name in blocks.channels[2:] if name not in electric]
    # A coil's gain moves the direction of the other row, and hz and the remote, so it is dealt with first. But a coil
    # that was turned changes the gain a little, so a small change of gain waits until the directions are known.
    searches = [
        *(("polarity", output, LEAST["polarity"]) for output in electric),
        *(("gain", output, LEAST["gain"]) for output in electric),
        *(("direction", output, LEAST["direction"]) for output in electric),
        *(("polarity", output, LEAST["polarity"]) for output in others),
        *(("gain", output, LEAST_MAGNETIC_GAIN) for output in others),
    ]
    for turn, (kind, output, least) in enumerate(searches):
        history = blocks.history(output)
        states = (measure := history.measure(kind)).states(least, alone)
        if output in others:  # passing noise moves these rows most, and a brief change does them no harm
            states = [state for state in states if blocks.share(state) >= SHORTEST_KEPT or _is_runs(blocks, state)]
        labels = np.full(len(blocks), -1)
        for label, state in enumerate(states):
            labels[state] = label
        changes = np.count_nonzero(np.diff(labels[labels >= 0]))
        if not 1 <= changes <= MOST_CHANGES or np.mean(labels[measure.weights.any(axis=1)] >= 0) < LEAST_EXPLAINED:
            continue
        if kind == "gain" and turn < 2 * len(electric) and _may_be_a_turn(blocks, output, electric, *states[:2]):
            searches.append((kind, output, least))
        elif changes == 1 or not _is_a_source(history, output, *states[:2]):
            _keep_one(blocks, output, kind, labels, notes, doubts)


def _may_be_a_turn(blocks: Blocks, output: str, electric: list[str], these: np.ndarray, those: np.ndarray) -> bool:
    """A turn moves a direction by its sine, and a gain far less. A gain moves a direction by less than itself."""
    turn = max(abs(blocks.history(name).measure("direction").difference(these, those)) for name in electric)
    return bool(abs(np.log(abs(blocks.history(output).ratio(these, those)))) < min(turn, GAIN_OF_A_TURN))


def _is_runs(blocks: Blocks, state: np.ndarray) -> bool:
    """Whether some blocks hold most of a run."""
    return bool(np.any(np.bincount(blocks.run[state], minlength=len(blocks.runs)) > np.bincount(blocks.run) / 2))


def _is_a_source(history: History, output: str, these: np.ndarray, those: np.ndarray) -> bool:
    """Whether what comes and goes is noise. A gain moves the output or its input, not both; and if it is the input's,
    the electric rows have dealt with it before hz and the remote are looked at."""
    louder = history.strength(these, those)[[history.main, 2]]
    return bool(louder.min() > ACTIVITY or louder.max() < -ACTIVITY or (output[0] != "e" and abs(louder).argmax() == 0))


def _keep_one(
    blocks: Blocks, output: str, kind: str, labels: np.ndarray, notes: list[str], doubts: dict[str, str]
) -> None:
    history, states = blocks.history(output), [labels == label for label in range(labels.max() + 1)]
    kept, is_sure = _state_to_keep(blocks, output, kind, states)
    accounts = []
    suspects: list[tuple[str, ...]]
    for state in (state for state in states if state is not kept):
        ratio = history.ratio(state, kept)
        if kind == "direction":
            angle = np.degrees(np.arcsin(min(abs(history.measure(kind).difference(state, kept)), 1)))
            suspects, ratio = [(blocks.channels[history.main],), (output,)], angle
        else:
            suspects = _suspects(blocks, output, state, kept, ratio) if output[0] == "e" else [(output,)]
            ratio = ratio if output in suspects[0] else 1 / ratio
        accounts.append((state, suspects, ratio))
    for state, suspects, size in accounts:
        names = [name for group in suspects for name in group]
        inside = np.zeros(len(blocks), bool)
        for first, stop in stretches(state, kept):
            inside[first:stop] = True
        dates = _dates(blocks, output, labels, state, kept)
        if is_remote(output):
            blocks.factors[blocks.channels.index(output), state] /= size
            inside = (blocks.widened(inside) & ~state) | (blocks.widened(~state) & state)
            blocks.leave_out(names, inside)
        else:
            blocks.leave_out(names, blocks.widened(inside))
        notes.append(_account(kind, suspects, size, dates, blocks, state, kept, is_sure))
        if not is_sure and not is_remote(output):
            rows = blocks.channels[2:] if {"hx", "hy"} & set(names) else names
            doubts |= dict.fromkeys(rows, f"the {kind} of {with_and(suspects[0])} changed, and either may be right")


def _state_to_keep(blocks: Blocks, output: str, kind: str, states: list[np.ndarray]) -> tuple[np.ndarray, bool]:
    """The state that the tables most likely describe, and whether that is beyond reasonable doubt."""
    shares = np.array([blocks.share(state) for state in states])
    shares /= shares.sum()
    first, longest = np.argmin([blocks.begins[state].min() for state in states]), np.argmax(shares)
    if is_remote(output):
        return states[longest], True
    if kind == "polarity" and output[0] == "e":
        history, run = blocks.history(output), blocks.runs[0]
        # Over any ordinary earth E leads the H that lies clockwise of it by 0 to 90 degrees.
        expected = np.sin(np.radians(run.azimuth(blocks.channels[history.main]) - run.azimuth(output))) * (1 + 1j)
        value, _, variance = history.element(history.main)
        lean = [np.sum((value / np.abs(value) / variance)[state]) for state in states]
        best = int(np.argmax(np.real(np.conj(expected) * np.exp(1j * np.angle(lean)))))
        if abs(np.angle(lean[best] * np.conj(expected))) < np.radians(60):
            return states[best], True
    if shares[first] < SHORTEST_KEPT:
        return states[longest], False
    # A sensor is turned by accident, and so away from the direction that was measured when it was laid.
    returns = first == np.argmax([blocks.begins[state].max() for state in states]) == longest
    return states[first], bool(kind == "direction" or returns or shares[first] >= SURE)


def _suspects(blocks: Blocks, output: str, state: np.ndarray, kept: np.ndarray, ratio: float) -> list[tuple[str, ...]]:
    """The channels whose gain best explains that an output's main element changed by `ratio`; then any close second.

    The evidence is every element of every row, and the strength of hx and hy.
    """
    history = blocks.history(output)
    coil = blocks.channels[history.main]
    groups = [(output,), (coil,), *(g for g in GROUPS if {output, coil} & set(g) and set(g) <= set(blocks.channels))]
    rows = {name: [blocks.history(name).pooled(part) for part in (state, kept)] for name in blocks.channels[2:]}
    strength = history.strength(state, kept)[:2]

    def misfit(group: tuple[str, ...]) -> float:
        gain = {name: (ratio if output in group else 1 / ratio) ** (name in group) for name in blocks.channels}
        inputs = np.array([gain["hx"], gain["hy"]])
        left = strength - np.log(np.abs(inputs))
        terms = [((left[0] - left[1]) / POLARISATION) ** 2, (left.mean() / ACTIVITY) ** 2]
        for name, ((seen, own), (usual, theirs)) in rows.items():
            factor = gain[name] / inputs
            variance = own + factor**2 * theirs + SLACK**2 * np.abs(seen * factor * usual)
            terms += list(np.sum(np.abs(seen - factor * usual) ** 2 / variance, axis=0))
        return float(np.sum(WORST * np.log1p(np.array(terms) / WORST))) + 1e-3 * len(group)

    misfits = {group: misfit(group) for group in groups}
    best, *rest = sorted(groups, key=misfits.__getitem__)
    return [best, *[g for g in rest if misfits[g] < misfits[best] + CLOSE and not set(g) & set(best)][:1]]


def _dates(
    blocks: Blocks, output: str, labels: np.ndarray, state: np.ndarray, kept: np.ndarray
) -> list[tuple[str, bool]]:
    """`Blocks.date` of each entry into a state, and each return from it to the one kept."""
    known = np.flatnonzero(labels >= 0).tolist()
    return [
        blocks.date(output, labels == labels[early], labels == labels[late], early, late)
        for early, late in itertools.pairwise(known)
        if (state[late] and not state[early]) or (state[early] and not state[late] and (kept[late] or state[known[0]]))
    ]


def _account(
    kind: str,
    suspects: list[tuple[str, ...]],
    size: float,
    dates: list[tuple[str, bool]],
    blocks: Blocks,
    state: np.ndarray,
    kept: np.ndarray,
    is_sure: bool,
) -> str:
    who = named([with_and(group) for group in suspects])
    between_runs = all(between for _, between in dates)
    where = _where(blocks, state, kept, between_runs)
    how = f"{size:.3g} times that of the rest"
    if kind == "direction":
        how = f"turned by about {size:.0f} degrees"
    elif abs(size + 1) < 0.1:
        how, size = "reversed", -1.0
    told = f"The {kind} of {who} changes {', and '.join(date for date, _ in dates)}: {where} it is {how}."
    if len(dates) > 1 and not between_runs:
        told += " A source of noise nearby can look the same."
    if is_remote(suspects[0][0]):
        return f"{told} A reference needs no calibration, so it was rescaled and used."
    doubt = "" if is_sure else " Either part may be the right one, so the periods are flagged."
    cell = "its `azimuth`" if kind == "direction" else f"a `scale` {1 / size:.3g} times the others'"
    remedy = f"To use it, give it a row in channels.csv with its `run` and {cell}."
    if not between_runs:
        remedy = f"Name the wrong part in the setting `exclude`; or make this one a run, with {cell} in channels.csv."
    if len(suspects) > 1 and kind != "direction":
        remedy += " The data cannot tell the two channels apart, and the wrong one spoils Zxx, Zyy and the tipper."
    return f"{told} That part was left out.{doubt} {remedy}"


def _where(blocks: Blocks, state: np.ndarray, kept: np.ndarray, between_runs: bool) -> str:
    if between_runs:
        sources = list(dict.fromkeys(blocks.runs[k].source for k in blocks.run[state]))
        return f"in {with_and(sources if len(sources) <= 4 else [*sources[:3], f'{len(sources) - 3} more'])}"
    own, others = np.flatnonzero(state), np.flatnonzero(kept)
    side = "after that" if own[0] > others[-1] else "before that" if own[-1] < others[0] else "in between"
    return f"{side}, for {blocks.share(state):.0%} of the record,"
