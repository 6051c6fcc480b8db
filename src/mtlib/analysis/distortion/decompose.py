"""Groom and Bailey's decomposition, with one strike for many stations and periods (McNeice and Jones 2001)."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from mtlib.analysis.distortion.choice import Choice, choose
from mtlib.analysis.distortion.consensus import STEP, agree
from mtlib.analysis.distortion.search import impedance_misfits, tipper_misfits, tippers_are_large
from mtlib.analysis.distortion.stations import StationFit, fit_stations, unflagged
from mtlib.analysis.distortion.tensors import side_by_side, stack_tensors
from mtlib.analysis.profile.layout import Layout
from mtlib.settings.analysis import Strike
from mtlib.sounding import Sounding
from mtlib.system.wording import quoted

ROUNDING = 0.005  # periods that differ by less than this share are the same, written to three digits or more
SHORTEST_LINE = 1.0  # m
SMALL_ERRORS = 1.5  # a scatter of this many times the errors is worth a warning
MUCH_LOST = 0.2  # and so is this share of the impedances, left out for not being 2-D
NOT_2D = ("misfit", "skew")


@dataclass(frozen=True, eq=False)
class Decomposition:
    """strike         with its error, and how it was found
    stations       every station at that strike, or with x north if there is none
    tipper_strike  the tippers' own, in degrees; NaN if they give none
    trial_rms      (90,) the weighted RMS misfit at strikes of 0, 1, ... 89 degrees; NaN if nothing counted
    notes          what the user should be warned of, a sentence each
    """

    strike: Choice
    stations: dict[str, StationFit]
    tipper_strike: float
    trial_rms: np.ndarray
    notes: tuple[str, ...]


def decompose(soundings: Mapping[str, Sounding], layout: Layout, settings: Strike) -> Decomposition:
    """One strike, and each station's twist, shear and regional responses. docs/method/strike.md has the method.

    The stations of `settings` count towards the strike; or else those of the layout; or, if it has none, all.
    """
    if not soundings:
        return Decomposition(Choice(np.nan, np.nan, "none", "none"), {}, np.nan, np.full(90, np.nan), ())
    names, own = list(soundings), list(soundings.values())
    tensors = stack_tensors(own, settings.error_floor)
    period = side_by_side([sounding.period for sounding in own], np.nan)
    band = (period >= (settings.shortest or 0) * (1 - ROUNDING)) & (
        period <= (settings.longest or np.inf) * (1 + ROUNDING)
    )
    wanted = set(settings.stations or layout.stations or names)
    chosen = band & np.array([name in wanted for name in names])[:, None]
    sound, sound_tipper = unflagged(own)
    usable = sound & (tensors.freedom > 0)

    misfits, weights = impedance_misfits(tensors, usable & chosen)
    by_impedance, by_tipper = agree(misfits), agree(tipper_misfits(own, sound_tipper & chosen))
    if not tippers_are_large(own, sound_tipper & chosen):
        by_tipper = by_tipper._replace(determined=False)
    strike = choose(by_impedance, by_tipper, _bearing(layout), settings.angle)

    # A station that has nothing in the band takes its twist and shear from the periods that it has.
    fitted = usable & (band | ~(usable & band).any(axis=1, keepdims=True))
    angle, error = np.nan_to_num([strike.angle, strike.error])
    stations = dict(
        zip(names, fit_stations(own, tensors, (angle, error), fitted, usable & chosen, settings), strict=True)
    )

    notes = [*strike.notes, *_warnings(stations)]
    if usable.any() and not (usable & chosen).any() and settings != Strike():
        notes.insert(
            0, "No whole impedance is among the stations and periods of the settings under strike. Widen them."
        )
    shares = weights / np.maximum(weights.max(axis=1, keepdims=True), np.finfo(float).tiny)
    freedom = by_impedance.votes @ np.sum(shares * tensors.freedom, axis=1) or np.nan
    trial_rms = np.sqrt(np.maximum(by_impedance.votes @ misfits.chi_square[:, :: round(1 / STEP)], 0) / freedom)
    return Decomposition(strike, stations, by_tipper.angle if by_tipper.determined else np.nan, trial_rms, tuple(notes))


def _bearing(layout: Layout) -> float | None:
    line = layout.line
    return line.azimuth if line and line.is_straight and np.ptp(line.distance) >= SHORTEST_LINE else None


def _warnings(stations: Mapping[str, StationFit]) -> Iterator[str]:
    if turned := [name for name, own in stations.items() if own.is_reversed]:
        yield (
            f"A channel seems reversed at {quoted(turned)}. Twist and shear take that up for a dipole, but it may be "
            "a magnetic sensor, so the tipper there is left out. Correct the channel's azimuth."
        )
    if noisy := [name for name, own in stations.items() if own.scatter > SMALL_ERRORS]:
        yield f"The impedances of {quoted(noisy)} scatter by more than their errors, which were widened to match."
    reasons = np.concatenate([own.left_out[0, np.isfinite(own.misfit)] for own in stations.values()])
    if reasons.size and (lost := np.isin(reasons, NOT_2D).mean()) > MUCH_LOST:
        yield (
            f"{100 * lost:.0f} % of the impedances are left out for their misfit or skew, so the earth is far from "
            "2-D. Read a section with care, or keep to the stations and periods where it holds."
        )
