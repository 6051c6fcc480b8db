"""The periods at which a source outweighs the natural signal, so that the fit is the source's own transfer function.

The residuals are then small and the row hardly moves, just as at a clean station, and only the physics is left. In the
near field E is in phase with H, so that rho rises as the period. Conductive cover on a resistive basement comes near
that too. So a low phase is never enough, unless no earth has it: the higher it is, the more other signs are asked for.
"""

import itertools

import numpy as np

from mtlib.estimation.steady_source.algebra import least_eigenvalue, trace, with_a_neighbour
from mtlib.estimation.steady_source.evidence import Evidence
from mtlib.estimation.steady_source.residuals import Shared
from mtlib.estimation.steady_source.swell import Swell

# Degrees between E and H. The least phase over a basement goes as the cube root of the contrast in resistivity.
NO_EARTH = 1.0  # it takes a contrast of over 200,000
RARE_EARTH = 2.0  # of 30,000
BASEMENT = 10.0  # of 200
TRANSITION = 30.0  # above it a source is in its far field, or nearly so
POLARISED = 0.15  # the lesser power of H over the mean of both: a correlation of 0.85 between equal hx and hy
LARGE_TIPPER, REAL_TIPPER = 0.3, 0.05  # its size, and its imaginary part over that
RIVAL = 0.3  # a bias so large that the source is about as strong as the signal
MIXED = 0.1  # the residual's power over the prediction's, which is passed wherever the two change places
SENSORS = 0.01  # the same ratio: what good coils leave, whose own noise a large tipper shows in every row
WIDEST_GAP = 8  # periods, or a little over a decade: the middle of a source's band, whose edges are its rivals


def dominated(
    evidence: Evidence, values: np.ndarray, noise_ratio: np.ndarray, bias: np.ndarray, swell: Swell, shared: Shared
) -> np.ndarray:
    """Whether each period is. `values` is (period, row, 2); `noise_ratio` and the `bias` found are (period, row)."""
    field = evidence.field_power[:, :2]
    phase = phase_of(values[:, :2], field)
    polarised = (least_eigenvalue(field) < POLARISED * trace(field) / 2).any(axis=1)
    steady, moves = ~swell.swells[:, :2].any(axis=1), swell.moves[:, :2].any(axis=1)
    tipper = np.linalg.norm(values[:, 2], axis=1)
    real_tipper = (tipper > LARGE_TIPPER) & (np.linalg.norm(values[:, 2].imag, axis=1) < REAL_TIPPER * tipper)
    # Where H keeps its power and yet the row moves, what swells is the lesser part of H, and that is the signal.
    outweighed = steady & moves
    rival = np.maximum(bias[:, 0], bias[:, 1]) > RIVAL
    noise = np.fmax(noise_ratio[:, 0], noise_ratio[:, 1])
    second = shared.present & (noise > SENSORS)
    signs = {
        NO_EARTH: True,
        RARE_EARTH: steady | polarised | real_tipper,
        BASEMENT: shared.elliptical | ((steady | polarised) & second) | rival,
        TRANSITION: outweighed | (polarised & shared.elliptical),
    }
    sure = np.any([(phase < most) & sign for most, sign in signs.items()], axis=0) & (noise < 1)
    sure = (sure & with_a_neighbour(sure)) | _enclosed(rival, noise)
    states = sure, (phase < BASEMENT) | outweighed, shared.present | moves | steady, noise > MIXED
    return _extended(*states) | _extended(*(state[::-1] for state in states))[::-1]


def phase_of(z: np.ndarray, field: np.ndarray) -> np.ndarray:
    """The angle in degrees, (period,), between E and the H that was recorded, whose power is `field`.

    It is the phase of Z over a layered earth. Where H has one polarisation, it is the phase in that one.
    """
    real, imaginary = (np.nansum(np.einsum("pri,prij,prj->pr", x, field.real, x), axis=1) for x in (z.real, z.imag))
    return np.degrees(np.arctan(np.sqrt(imaginary / real)))


def _enclosed(rival: np.ndarray, noise: np.ndarray) -> np.ndarray:
    """The periods between two at which a source rivals the signal, if the residual falls between them."""
    enclosed = np.zeros_like(rival)
    for first, last in itertools.pairwise(np.flatnonzero(rival)):
        between = slice(first + 1, last)
        enclosed[between] = last - first <= WIDEST_GAP + 1 and (noise[between] < max(noise[first], noise[last])).all()
    return enclosed


def _extended(sure: np.ndarray, likely: np.ndarray, possible: np.ndarray, mixed: np.ndarray) -> np.ndarray:
    """A source stays the stronger part at the next periods, until the two have been mixed and so may change places."""
    result, on, was_mixed = sure.copy(), False, False
    for k in range(sure.size):
        on = sure[k] or (on and (likely[k] or (possible[k] and not was_mixed)))
        result[k], was_mixed = on, mixed[k] or (was_mixed and not sure[k])
    return result
