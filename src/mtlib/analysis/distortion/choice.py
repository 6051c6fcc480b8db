"""The strike of the section: from the impedances, the tippers or the line, and which of two at right angles it is."""

from typing import NamedTuple

import numpy as np

from mtlib.analysis.distortion.consensus import Direction
from mtlib.numerics.angles import apart, folded

# Degrees. A direction chooses between two strikes only if it is this near one, and twice as far from the other.
CLEAR = 30.0
OBLIQUE = 30.0  # between line and strike: at less, the section is under half as long as the line
SET_IT = "If you know the strike, set strike.angle."


class Choice(NamedTuple):
    """angle       in degrees, over -90 and up to 90; NaN if nothing gives one
    error       its standard deviation; NaN unless the strike was fitted
    source      `impedance`, `tipper`, `line`, `setting` or `none`
    settled_by  what chose between it and the strike at right angles: `tipper`, `line`, `setting` or `none`
    notes       what the user should be warned of
    """

    angle: float
    error: float
    source: str
    settled_by: str
    notes: tuple[str, ...] = ()

    def described(self) -> str:
        if self.source == "none":
            return "No strike could be found."
        value = f"{self.angle:.1f}°" + (f" ± {max(self.error, 0.1):.1f}°" if np.isfinite(self.error) else "")
        if self.source != "impedance":
            how = {"tipper": "from the tippers", "line": "at right angles to the line", "setting": "as set"}
            return f"The strike is {value}, {how[self.source]}."
        if self.settled_by == "none":
            return f"The strike is {value}, or at right angles to that."
        by = {"tipper": "the tippers", "line": "the line's bearing"}[self.settled_by]
        return f"The strike is {value}, from the impedances, with the 90° ambiguity settled by {by}."


def choose(impedance: Direction, tipper: Direction, bearing: float | None, given: float | None) -> Choice:
    """`bearing` is that of the line, if the stations make one, and `given` the user's own strike."""
    if given is not None:
        choice = _as_given(given, impedance, tipper)
    elif impedance.determined:
        choice = _of_two(impedance, tipper, bearing)
    else:
        choice = _fallback(tipper, bearing)
    choice = choice._replace(angle=float(folded(choice.angle)))
    if bearing is not None and (between := apart(choice.angle, bearing)) < OBLIQUE:
        note = (
            f"The line runs only {between:.0f}° from the strike, so its stations crowd together across it, "
            f"and a 2-D section says little. {SET_IT}"
        )
        return choice._replace(notes=(*choice.notes, note))
    return choice


def _nearer(angle: float, guide: float) -> float:
    """Of a strike and the one at right angles, that which is nearer the guide."""
    return angle if apart(angle, guide) <= 45 else angle + 90


def _as_given(given: float, impedance: Direction, tipper: Direction) -> Choice:
    notes = []
    found = _nearer(impedance.angle, given)
    if impedance.determined and apart(found, given) > max(3 * impedance.error, 5.0):
        notes.append(f"The impedances prefer a strike of {folded(found):.1f}° to that of the setting strike.angle.")
    if tipper.determined and apart(tipper.angle, given) > 90 - CLEAR:
        notes.append(
            f"The tippers give a strike of {folded(tipper.angle):.0f}°, so that of strike.angle may be 90° out, "
            "with TE and TM exchanged."
        )
    return Choice(given, np.nan, "setting", "setting", tuple(notes))


def _of_two(impedance: Direction, tipper: Direction, bearing: float | None) -> Choice:
    notes = []
    if tipper.determined:
        angle = _nearer(impedance.angle, tipper.angle)
        if apart(angle, tipper.angle) <= min(CLEAR, 45 - 2 * float(np.hypot(tipper.error, impedance.error))):
            if bearing is not None and apart(angle, bearing) < 45:
                notes.append(
                    f"The tippers and the line disagree: by the line's bearing the strike would be "
                    f"{folded(angle + 90):.1f}°, with TE and TM exchanged."
                )
            return Choice(angle, impedance.error, "impedance", "tipper", tuple(notes))
        notes.append(
            f"The tippers' own strike, {folded(tipper.angle):.0f}°, lies between the two that the impedances allow. "
            "The earth may be 3-D."
        )
    if bearing is None:
        notes.append(f"Neither a tipper nor a line settles the 90° ambiguity, so TE and TM may be exchanged. {SET_IT}")
        return Choice(impedance.angle, impedance.error, "impedance", "none", tuple(notes))
    angle = _nearer(impedance.angle, bearing + 90)
    if apart(angle, bearing + 90) > CLEAR:
        notes.append(f"The line is oblique to both possible strikes, so TE and TM may be exchanged. {SET_IT}")
    return Choice(angle, impedance.error, "impedance", "line", tuple(notes))


def _fallback(tipper: Direction, bearing: float | None) -> Choice:
    why = "The impedances give no strike (a nearly 1-D earth, stations that disagree, shear near 45° or no diagonals)"
    if tipper.determined:
        return Choice(tipper.angle, tipper.error, "tipper", "tipper", (f"{why}, so that of the tippers is taken.",))
    if bearing is None:
        return Choice(np.nan, np.nan, "none", "none", (f"{why}. Nor does a tipper or a line of stations. {SET_IT}",))
    note = f"{why}. Nor does a tipper, so it is taken at right angles to the line. {SET_IT}"
    return Choice(bearing + 90, np.nan, "line", "line", (note,))
