"""Both inversions of one sounding: which periods enter, what comes out, and what the user should be told."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from mtlib.analysis.curve import Curve, curve_of
from mtlib.inversion.one_d.layered import Bounds, LayeredModel, fewest_layers, invert_layered
from mtlib.inversion.one_d.occam import SmoothModel, invert_smooth
from mtlib.sounding import MODES, Sounding

FEWEST_PERIODS = 4


class Inverted(NamedTuple):
    """`curve` is that of `mode`, at all the sounding's periods. With too few usable periods, both models are None.

    left_out  for each period, why it was not inverted; empty if it was
    target    the RMS misfit that was aimed at
    notes     on the choice of data, a sentence each
    """

    station: str
    mode: str
    curve: Curve
    left_out: np.ndarray
    target: float
    layered: LayeredModel | None
    smooth: SmoothModel | None
    notes: tuple[str, ...]

    @property
    def used(self) -> np.ndarray:
        return self.left_out == ""

    @property
    def layered_on_target(self) -> bool:
        """A few layers cannot be tuned to a target, so they may pass it by two standard deviations of an RMS."""
        return self.layered is not None and bool(self.layered.rms <= self.target * (1 + self.used.sum() ** -0.5))

    @property
    def shortfalls(self) -> list[str]:
        """A sentence for each fit that did not converge or missed the target."""
        if self.layered is None or self.smooth is None:
            return []
        sentences = []
        fits = ("layered", self.layered, self.layered_on_target), ("smooth", self.smooth, self.smooth.on_target)
        for name, model, on_target in fits:
            if not model.converged:
                sentences.append(f"The {name} fit did not converge.")
            if not on_target:
                sentences.append(f"The {name} fit missed its target: RMS {model.rms:.2f}, against {self.target:g}.")
        return sentences


def invert_station(
    sounding: Sounding,
    inconsistent: Mapping[str, np.ndarray],
    *,
    mode: str,
    error_floor: float,
    keep_flagged: bool,
    layers: int | None,
    resistivity: Bounds,
    thickness: Bounds,
    target: float,
    seed: int,
) -> Inverted:
    """Invert a sounding whose static shift is corrected. `inconsistent` holds the flags of rho+, for xy and yx."""
    needed = max(FEWEST_PERIODS, layers or fewest_layers(resistivity, thickness))
    chosen = _available(sounding, mode, error_floor, needed)
    notes = [] if chosen == mode else [f"Too few periods have both modes for the {mode}, so {chosen} is inverted."]
    if sounding.angle % 180 and chosen in MODES:
        notes.append(
            f"The {chosen} mode is in the sounding's own axes, with x at {sounding.angle:g} degrees from north."
        )
    curve = curve_of(sounding, chosen, error_floor)
    left_out = np.full(curve.period.size, "", "U32")
    if not keep_flagged:
        for entering in (chosen,) if chosen in MODES else MODES:
            left_out[inconsistent[entering]] = "flagged by rho+"
        left_out[np.flatnonzero(np.asarray(sounding.details.get("flag", "")) != "")] = "flagged by processing"
    left_out[~curve.known] = "no value"
    usable = curve.only(left_out == "")
    if usable.period.size < needed:
        notes.append(_too_few(chosen, usable.period.size, int(curve.known.sum()), needed))
        return Inverted(sounding.site.name, chosen, curve, left_out, target, None, None, tuple(notes))
    models = invert_layered(usable, layers, resistivity, thickness, seed), invert_smooth(usable, target)
    return Inverted(sounding.site.name, chosen, curve, left_out, target, *models, tuple(notes))


def _available(sounding: Sounding, mode: str, error_floor: float, needed: int) -> str:
    """`mode`, unless that is an average of two modes and the sounding has enough of only one."""
    counts = {name: int(curve_of(sounding, name, error_floor).known.sum()) for name in (mode, *MODES)}
    fullest = max(counts, key=counts.__getitem__)
    return fullest if mode not in MODES and counts[mode] < needed <= counts[fullest] else mode


def _too_few(mode: str, usable: int, known: int, needed: int) -> str:
    if known < needed:
        return f"Not inverted: the {mode} impedance has a value at {known} of the periods, and {needed} are needed."
    return (
        f"Not inverted: flags leave {usable} of {known} periods, and {needed} are needed. "
        "To use flagged periods, set `inversion: {keep_flagged: true}`."
    )
