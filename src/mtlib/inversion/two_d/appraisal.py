"""How far a section can be trusted: what the data see, how well the gains are known, and what to tell the user."""

from collections.abc import Iterator

import numpy as np

from mtlib.analysis.profile.line_data import MODES, TE, TM
from mtlib.inversion.two_d.linear import Linearised
from mtlib.inversion.two_d.roughness import Roughness
from mtlib.inversion.two_d.search import Search
from mtlib.inversion.two_d.section import Section2D, rms_of, under_line
from mtlib.system.wording import quoted

LARGE, WILD = 2.0, 30.0  # static shifts: one that changes the picture, and one that the ground seldom causes
# The fit relies on the padding if the misfit is so many times larger without what lies there. On synthetic lines with
# nothing beyond their ends it is up to 1.05 times larger.
RELIES = 1.2
COARSE = 1.5  # halving the cells leaves a third of the change as error, which from here on is half the data's


def sensitivity(linear: Linearised, roughness: Roughness, length: float) -> np.ndarray:
    """That of a patch about each cell, so that it does not depend on the size of the cells.

    The patch is half the roughness's lengths each way, and no wider than a quarter of the line's `length`.
    """
    return linear.strength() / (2 * roughness.size) * np.minimum(1 / 2, length / (4 * roughness.wide))


def gain_deviation(search: Search, linear: Linearised) -> np.ndarray:
    """Of each ln gain of Z, (mode, station), with the model free within its roughness; NaN where there is none."""
    step, variance = search.step(linear, caution=0), search.weights.gains
    step.factorise(search.trade_off)
    deviation = np.full(variance.shape, np.nan)
    curves = [curve for curve in linear.curves if variance[curve.place]]
    levels = np.zeros((linear.residuals.size, len(curves)))
    for column, curve in zip(levels.T, curves, strict=True):
        column[curve.real] = curve.gain
    explained = search.trade_off * np.sum(levels * step.solve(levels), axis=0)
    for curve, own in zip(curves, explained, strict=True):
        deviation[curve.place] = np.sqrt(variance[curve.place] * max(1 - variance[curve.place] * own, 0))
    # The gains' true mean is not quite 0.
    of_mean = 1 / np.sum(1 / variance[variance > 0]) if curves else 0.0
    return np.sqrt((deviation * max(1.0, search.misfit)) ** 2 + of_mean)


def mesh_error(search: Search) -> float:
    """What the gains can take up does not count."""
    observed = search.observed
    return observed.rms(observed.fit(observed.values - search.correction, search.weights))


def padding_notes(search: Search, y: np.ndarray) -> Iterator[str]:
    """Ground beyond the ends of the line is in no figure, but may be what fits the long periods."""
    columns = np.flatnonzero(under_line(search.solver.mesh, y))
    continued = search.model[:, np.clip(np.arange(search.model.shape[1]), columns[0], columns[-1])]
    observed = search.observed
    without = observed.rms(observed.fit(search.respond(continued), search.weights), search.weights)
    if without > RELIES * max(1.0, search.misfit):
        yield (
            f"The fit relies on ground beyond the ends of the line: if the section went on unchanged to each side, the "
            f"RMS would be {without:.2f}, and not {search.misfit:.2f}. That ground is poorly placed, and may stand "
            "in for 3-D structure, so read the deep section with care. model_2d_whole.csv has it."
        )


def notes(section: Section2D, misfit: float, doubted: int, aim: float, has_settled: bool) -> Iterator[str]:
    """`misfit` is the RMS with the `doubted` values weighted down, and `aim` the one that the search ended on."""
    iterations = section.history["rms"].size - 1
    if not section.reached and aim > section.target:
        yield (
            f"The target RMS of {section.target:g} is out of reach: no model came under "
            f"{section.history['rms'].min():.2f}. This is the simplest at {section.rms:.2f}. {_worst(section)} "
            "The earth may not be 2-D there, or the errors are too small: see the error floors of section_2d."
        )
    elif not section.reached:
        yield (
            f"After {iterations} iterations the RMS is {section.rms:.2f}, above the target of {section.target:g}. "
            "Raise section_2d.iterations."
        )
    elif not has_settled:
        yield f"The model fits, but was still changing after {iterations} iterations. Raise section_2d.iterations."
    if doubted and section.rms > 1.03 * misfit:
        yield (
            f"{doubted} of {section.data.used.sum()} values stand far out from the fit, and "
            f"were weighted down. So weighted the RMS is {misfit:.2f}; in full it is {section.rms:.2f}."
        )
    shift = np.exp(np.abs(np.log(section.gains)))
    if (wild := (shift > WILD).any(axis=0)).any():
        yield (
            f"The static shift of {_named(section, wild)} is over a factor of {WILD:g}. Check the units, the dipoles "
            "and the calibration there."
        )
    if not section.data.used[TE].any() and (large := shift[TM] > LARGE).any():
        yield (
            f"Without TE, static shift cannot be told from a narrow body at the surface. At {_named(section, large)} "
            f"a factor of over {LARGE:g} was taken for a shift, and the section there may be wrong by as much. "
            "Compare with section_2d.static_shift false."
        )
    if section.mesh_error > COARSE * max(1.0, misfit):
        yield (
            f"Halving the cells changes the response by {section.mesh_error:.1f} times the data's errors. The fit "
            "allows for that, but do not trust the finest detail near the stations."
        )


def _worst(section: Section2D) -> str:
    rms = rms_of(section.residuals, 2)
    mode, station = np.unravel_index(np.nanargmax(rms), rms.shape)
    return f"The worst curve is {MODES[mode]} at '{section.data.stations[station]}', with {rms[mode, station]:.1f}."


def _named(section: Section2D, chosen: np.ndarray) -> str:
    return quoted([name for name, is_chosen in zip(section.data.stations, chosen, strict=True) if is_chosen])
