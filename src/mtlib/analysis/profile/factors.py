"""Every station's static shift, by the method that the user chose, and where each factor came from."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from mtlib.analysis.curve import Curve, curve_of
from mtlib.analysis.profile.layout import Layout
from mtlib.analysis.profile.shift_errors import DOUBTFUL, is_doubtful
from mtlib.analysis.profile.static_shift import Shift, corrected, from_neighbours, from_shallow_resistivity
from mtlib.numerics.angles import apart
from mtlib.sounding import MODES, Sounding
from mtlib.system.wording import quoted

ERROR_FLOOR = 0.01  # of |Z|, so that no one period outweighs the rest
SAME_AXES = 10.0  # degrees: turning so far mixes 3 % of the other mode in


class Factor(NamedTuple):
    """`deviation` is that of ln `value`. `source` is `median`, `shallow`, `given`, or `none` with the reason."""

    value: float
    deviation: float
    source: str


def flagged_periods(sounding: Sounding, by_rhoplus: Sequence[np.ndarray]) -> np.ndarray:
    """(mode, period): where rho+ flagged the mode, or processing the period."""
    by_processing = np.asarray(sounding.details.get("flag", "")) != ""
    return np.array(by_rhoplus, bool) | by_processing


def find_factors(
    soundings: Mapping[str, Sounding],
    flagged: Mapping[str, np.ndarray],
    layout: Layout,
    method: str = "median",
    shallow_resistivity: float | None = None,
    factors: Mapping[str, Sequence[float]] | None = None,
) -> dict[str, list[Factor]]:
    """The factors of xy and yx, by station. The periods that are `flagged`, (mode, period), take no part.

    The user's own `factors` overrule the method, and such a station serves its neighbours as corrected by them.
    """
    given = factors or {}
    soundings = {name: corrected(own, *given[name]) if name in given else own for name, own in soundings.items()}
    found: dict[str, list[Factor]] = {name: [] for name in soundings}
    for index, mode in enumerate(MODES):
        curves = {name: _curve(own, mode, flagged[name][index]) for name, own in soundings.items()}
        shifts: dict[str, Shift] = {}
        if shallow_resistivity is not None:
            shifts = {name: from_shallow_resistivity(curve, shallow_resistivity) for name, curve in curves.items()}
        elif method == "median" and layout.line:
            for rows in _by_axes([soundings[name].angle for name in layout.stations]):
                names = [layout.stations[row] for row in rows]
                on_line = from_neighbours([curves[name] for name in names], layout.line.at(rows))
                shifts |= zip(names, on_line, strict=True)
        for name, curve in curves.items():
            own = Factor(given[name][index], np.nan, "given") if name in given else None
            found[name].append(own or _factor(shifts.get(name), curve, method))
    return found


def axes_notes(soundings: Mapping[str, Sounding], layout: Layout) -> list[str]:
    """A sentence on the stations of the profile that could not be turned to geographic axes, if there are any."""
    turned = [name for name in layout.stations if apart(soundings[name].angle, 0) > 0]
    note = f"Without Zxx and Zyy, xy and yx stay in their file's axes, and x is not north, at {quoted(turned)}."
    return [note] if turned else []


def doubt_notes(found: Mapping[str, Sequence[Factor]]) -> list[str]:
    """A sentence on the stations whose estimated factors are too uncertain to rely on, if there are any."""
    doubtful = [name for name, pair in found.items() if any(is_doubtful(own.deviation) for own in pair)]
    note = (
        f"The static shift may be out by more than a factor of {DOUBTFUL:g} at {quoted(doubtful)}, and so may the 1-D "
        "resistivities. Give `static_shift: factors` where you know them."
    )
    return [note] if doubtful else []


def _by_axes(angles: Sequence[float]) -> list[np.ndarray]:
    """The rows of the stations, in groups whose axes are alike, so that xy is compared with xy."""
    groups, rest = [], np.arange(len(angles))
    while rest.size:
        left = np.asarray(angles)[rest]
        near = apart(left[:, None], left) <= SAME_AXES
        alike = near[np.argmax(near.sum(axis=1))]
        groups.append(rest[alike])
        rest = rest[~alike]
    return groups


def _curve(sounding: Sounding, mode: str, flagged: np.ndarray) -> Curve:
    curve = curve_of(sounding, mode, ERROR_FLOOR)
    return curve.only(curve.known & ~flagged)


def _factor(shift: Shift | None, curve: Curve, method: str) -> Factor:
    if method == "none":
        return Factor(1.0, np.nan, "none")
    if shift is None:
        return Factor(1.0, np.nan, "none: not on the profile")
    if np.isnan(shift.deviation):
        return Factor(1.0, np.nan, "none: too few neighbours" if curve.period.size else "none: no usable period")
    return Factor(*shift, method)


def factor_table(found: Mapping[str, Sequence[Factor]]) -> dict[str, list[Any]]:
    """The columns of static_shift.csv. An error is the factor times the standard deviation of its logarithm."""
    modes = {mode: [pair[index] for pair in found.values()] for index, mode in enumerate(MODES)}
    return {
        "station": list(found),
        **{f"factor_{mode}": [float(own.value) for own in column] for mode, column in modes.items()},
        **{f"factor_{mode}_err": [own.value * own.deviation for own in column] for mode, column in modes.items()},
        **{f"source_{mode}": [own.source for own in column] for mode, column in modes.items()},
    }
