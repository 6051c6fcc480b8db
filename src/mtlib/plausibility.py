"""Signs in a sounding that the station was wired or described wrongly. Nothing is corrected: the user is told."""

import numpy as np

from mtlib.sounding import Sounding

PLAUSIBLE_RHO = (1e-3, 1e7)  # ohm m
MAJORITY = 0.7
FEWEST_PERIODS = 3


def implausibilities(sounding: Sounding) -> tuple[str, ...]:
    """A warning for each sign of reversed or swapped channels, a missing response, or wrong units."""
    size = np.sqrt(np.nansum(np.abs(sounding.values[:, :4]) ** 2, axis=1))
    # A period with no errors is taken at its word.
    uncertain = np.nansum(sounding.errors[:, :4] ** 2, axis=1) > (0.3 * size) ** 2
    sound = (size > 0) & ~uncertain
    if sound.sum() < FEWEST_PERIODS:
        return ()
    z = sounding.z[sound]
    return (*(_swapped(z) or _reversed(z)), *_units(0.2 * sounding.period[sound] * size[sound] ** 2 / 2))


def _mostly(condition: np.ndarray) -> bool:
    return bool(condition.mean() >= MAJORITY)


def _swapped(z: np.ndarray) -> list[str]:
    """Over a 1-D or 2-D earth, in any axes, the diagonal of Z is smaller than the rest. A swap exchanges the two."""
    diagonal = np.hypot(np.abs(z[:, 0, 0]), np.abs(z[:, 1, 1]))
    if not _mostly(diagonal > 1.5 * np.hypot(np.abs(z[:, 0, 1]), np.abs(z[:, 1, 0]))):
        return []
    return [
        "Zxx and Zyy are far larger than Zxy and Zyx, so ex and ey, or hx and hy, are probably swapped. "
        "Check `columns` in runs.csv, and `azimuth` in channels.csv."
    ]


def _reversed(z: np.ndarray) -> list[str]:
    # Turned so that a half-space gives a phase of zero in both.
    xy, yx = (np.degrees(np.angle(element * np.exp(-1j * np.pi / 4))) for element in (z[:, 0, 1], -z[:, 1, 0]))
    flipped = [_mostly(np.abs(phase) > 110) for phase in (xy, yx)]
    if all(flipped):
        return [
            "The phases of Zxy and Zyx are both 180 degrees from those of any ordinary earth, so ex and ey, or hx and "
            "hy, are probably reversed. To correct that, change the sign of `scale` (-1 if it has none) for ex and ey "
            "in channels.csv."
        ]
    if any(flipped):
        element, electric, magnetic = ("Zxy", "ex", "hy") if flipped[0] else ("Zyx", "ey", "hx")
        return [
            f"The phase of {element} is 180 degrees from that of any ordinary earth, so {electric}, or else "
            f"{magnetic}, is probably reversed. To correct that, change the sign of `scale` (-1 if it has none) for "
            f"{electric} in channels.csv."
        ]
    if all(_mostly(np.abs(phase) > 50) for phase in (xy, yx)):
        return [
            "The phases of Zxy and Zyx lie outside the quadrants of any ordinary earth. A coil's `response` may be "
            "missing from channels.csv, or the data may use the time dependence exp(-iwt)."
        ]
    return []


def _units(rho: np.ndarray) -> list[str]:
    median = float(np.median(rho))
    if PLAUSIBLE_RHO[0] <= median <= PLAUSIBLE_RHO[1]:
        return []
    return [
        f"The median apparent resistivity is {median:.2g} ohm m, which no ground has, so the units are probably wrong. "
        "E must come to mV/km and B to nT: check `scale` and `dipole_m` in channels.csv."
    ]
