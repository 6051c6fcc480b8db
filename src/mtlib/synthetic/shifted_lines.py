"""Lines of layered earths with random static shifts, on which the errors of their estimates are measured."""

from collections.abc import Callable

import numpy as np

from mtlib.analysis.curve import Curve
from mtlib.analysis.profile.geometry import fit_line
from mtlib.analysis.profile.static_shift import from_neighbours
from mtlib.inversion.one_d.forward import layered_curve

PERIOD = 10 ** (np.arange(-14, 1) / 7)
ERRORS = np.outer([0.03, 0.015], np.ones(PERIOD.size))  # of ln rho, and of the phase in radians

# Resistivities and thicknesses at u, which runs from 0 to 1 along the line. A short line crosses the same change.
EARTHS: dict[str, Callable[[float], tuple[list[float], list[float]]]] = {
    "layered": lambda u: ([80, 8, 500], [500, 800]),
    "basin": lambda u: ([80, 8, 500], [500 + 100 * np.sin(np.pi * u) ** 2, 200 + 1200 * np.sin(np.pi * u) ** 2]),
    "thinning cover": lambda u: ([100, 5, 300], [900 - 700 * u, 1000]),
    "trend": lambda u: ([20 * 3**u, 5, 300], [800, 1000]),
}


def misses(earth: str, count: int, share: float, size: float, rng: np.random.Generator) -> np.ndarray:
    """Each station's estimated less true ln factor, and its reported deviation, (2, count), on one line.

    A station is shifted with the chance `share`, by a normal ln factor whose deviation is `size`.
    """
    true = (rng.random(count) < share) * rng.normal(0, size, count)
    curves = []
    for u, shift in zip(np.linspace(0, 1, count), true, strict=True):
        rho, phase = layered_curve(*EARTHS[earth](u), PERIOD)
        curves.append(Curve(PERIOD, rng.normal([np.log(rho) + shift, np.radians(phase)], ERRORS), ERRORS))
    factor, deviation = np.array(from_neighbours(curves, fit_line(np.zeros(count), 0.02 * np.arange(count)))).T
    return np.array([np.log(factor) - true, deviation])
