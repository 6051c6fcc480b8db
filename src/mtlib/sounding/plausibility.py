"""Signs in a sounding that the station was wired, described or sited wrongly. Nothing is corrected."""

from dataclasses import replace

import numpy as np

from mtlib.sounding import MODES, Sounding

PLAUSIBLE_RHO = (1e-3, 1e7)  # ohm m
MAJORITY = 0.7
FEWEST_PERIODS = 3
# Over a layered earth the slope of ln rho against ln T lies between -1 and 1 (Weidelt 1972). Structure can pass that
# for a while, and a response that was left in adds 2.
STEEPEST = 1.5
STEEP_DECADES = 0.8  # over which the slope must hold
USABLE_ERROR = 0.35  # of an element
# Degrees. Cover on a basement comes that near a phase of 0 only at a contrast in resistivity of over 200,000.
LEAST_PHASE = 1.0
STILL_IN = "the coil's response is probably still in"


def implausibilities(sounding: Sounding) -> tuple[str, ...]:
    """A warning for each sign of reversed or swapped channels, a missing response, wrong units or a source nearby."""
    size = np.sqrt(np.nansum(np.abs(sounding.values[:, :4]) ** 2, axis=1))
    # A period with no errors is taken at its word.
    uncertain = np.nansum(sounding.errors[:, :4] ** 2, axis=1) > (0.3 * size) ** 2
    sound = (size > 0) & ~uncertain
    if sound.sum() < FEWEST_PERIODS:
        return tuple(_steep_under_flags(sounding))
    z = sounding.z[sound]
    wiring = _swapped(z) or [*_reversed(z), *_too_steep(sounding)]
    wiring = wiring or _steep_under_flags(sounding) or _out_of_quadrant(z)
    wiring = _near_field(sounding.period[sound], z) or wiring
    return (*wiring, *_units(0.2 * sounding.period[sound] * size[sound] ** 2 / 2))


def _mostly(condition: np.ndarray) -> bool:
    return bool(condition.mean() >= MAJORITY)


def _near_field(period: np.ndarray, z: np.ndarray) -> list[str]:
    """Near a grounded source Z is real, and may have any sign and shape. It then says nothing of the wiring."""
    real, imaginary = (np.nansum(part**2, axis=(1, 2)) for part in (z.real, z.imag))
    in_phase = period[imaginary < np.tan(np.radians(LEAST_PHASE)) ** 2 * real]
    if in_phase.size < FEWEST_PERIODS or np.log10(in_phase[-1] / in_phase[0]) < STEEP_DECADES:
        return []
    return [
        f"E is in phase with H from {in_phase[0]:.3g} to {in_phase[-1]:.3g} s, as over no ordinary earth, so those "
        "periods probably show the near field of a source of noise. Use a remote reference far from the source."
    ]


def _swapped(z: np.ndarray) -> list[str]:
    """Over a 1-D or 2-D earth, in any axes, the diagonal of Z is smaller than the rest. A swap exchanges the two."""
    diagonal = np.hypot(np.abs(z[:, 0, 0]), np.abs(z[:, 1, 1]))
    if not _mostly(diagonal > 1.5 * np.hypot(np.abs(z[:, 0, 1]), np.abs(z[:, 1, 0]))):
        return []
    return [
        "Zxx and Zyy are far larger than Zxy and Zyx, so ex and ey, or hx and hy, are probably swapped. "
        "Check `columns` in runs.csv, and `azimuth` in channels.csv."
    ]


def _steepest(sounding: Sounding, name: str) -> tuple[float, float, float]:
    """The steepest slope of ln rho that holds over `STEEP_DECADES` beyond its errors, and the periods at its ends."""
    z, error = sounding.element(name)
    usable = (np.abs(z) > 0) & ~(error > USABLE_ERROR * np.abs(z)) & (sounding.details.get("flag", "") == "")
    period, relative = sounding.period[usable], np.nan_to_num(error[usable]) / np.abs(z[usable])
    x, y = np.log(period), np.log(period) + 2 * np.log(np.abs(z[usable]))
    best = (0.0, 0.0, 0.0)
    for first, last in enumerate(np.searchsorted(x, x + STEEP_DECADES * np.log(10))):
        if first + 3 <= last < x.size:
            i, j = first + np.array(np.triu_indices(last + 1 - first, 1))
            i, j = i[x[j] > x[i]], j[x[j] > x[i]]
            slope = float(np.median((y[j] - y[i]) / (x[j] - x[i])))
            # A jump between two bands of a logger is steep too, but only once.
            steady = np.mean(np.sign(slope) * np.diff(y[first : last + 1]) > np.diff(x[first : last + 1])) >= MAJORITY
            slack = 4 * np.median(relative[first : last + 1]) / (x[last] - x[first])
            if steady and abs(slope) > max(STEEPEST + slack, abs(best[0])):
                best = slope, period[first], period[last]
    return best


def _too_steep(sounding: Sounding) -> list[str]:
    found = {mode: steep for mode in MODES if (steep := _steepest(sounding, f"z{mode}"))[0]}
    if not found:
        return []
    slope, shortest, longest = max(found.values(), key=lambda steep: abs(steep[0]))
    coils, dipoles = (" and ".join(sorted(f"{kind}{mode[k]}" for mode in found)) for kind, k in (("h", 1), ("e", 0)))
    # A response turns the phase by 90 degrees as well. Noise leaves it in its quadrant, or takes it to the edge.
    leans = [
        np.nanmedian(
            np.sin(2 * np.angle(sounding.element(f"z{mode}")[0][(sounding.period >= a) & (sounding.period <= b)]))
        )
        for mode, (_, a, b) in found.items()
    ]
    cause, remedy = f"{STILL_IN} {coils}", "Check `response` in channels.csv."
    if min(leans) > 0:
        cause, remedy = (
            "noise probably biases those periods",
            "Use a remote reference; if there is one, check `response`.",
        )
    elif slope < 0:
        cause = (
            f"the coil's response was probably taken out of {coils} twice, or a high-pass filter is still in {dipoles}"
        )
    return [
        f"The apparent resistivity of {' and '.join(found)} goes as T^{slope:.1f} from {shortest:.3g} to "
        f"{longest:.3g} s, faster than over any ordinary earth, so {cause}. {remedy}"
    ]


def _steep_under_flags(sounding: Sounding) -> list[str]:
    """A bias that cannot be ruled out flags periods and widens bars, but makes no curve steep with its phase turned."""
    if not sounding.flagged().sum() > sounding.period.size / 2:
        return []
    bare = replace(sounding, covariance=np.zeros_like(sounding.covariance), details={})
    return [warning for warning in _too_steep(bare) if STILL_IN in warning]


def _departures(z: np.ndarray) -> np.ndarray:
    """How far the phases of Zxy and Zyx, (2, period), lie from those of a half-space, in degrees."""
    return np.abs(np.degrees(np.angle(np.array([z[:, 0, 1], -z[:, 1, 0]]) * np.exp(-1j * np.pi / 4))))


def _reversed(z: np.ndarray) -> list[str]:
    flipped = [_mostly(phase > 110) for phase in _departures(z)]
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
    return []


def _out_of_quadrant(z: np.ndarray) -> list[str]:
    outside = [_mostly(phase > 50) for phase in _departures(z)]
    if all(outside):
        return [
            "The phases of Zxy and Zyx lie outside the quadrants of any ordinary earth. A coil's `response` may be "
            "missing from channels.csv, or the data may use the time dependence exp(-iwt)."
        ]
    if any(outside):
        element, electric, magnetic = ("Zxy", "ex", "hy") if outside[0] else ("Zyx", "ey", "hx")
        return [
            f"The phase of {element} lies outside the quadrant of any ordinary earth at most periods. The `response` "
            f"of {magnetic} may be missing from channels.csv, or {electric} and {magnetic} may not be on one clock."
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
