"""A sounding's tensor parameters as one table, with errors from seeded draws of its covariance."""

from collections.abc import Callable

import numpy as np

from mtlib.analysis.tensor import invariants, tipper
from mtlib.analysis.tensor.phase_tensor import phase_tensor
from mtlib.numerics.angles import apart
from mtlib.sounding import UNKNOWN_ERROR, Sounding, apparent_resistivity

DRAWS = 400
LEAST_SKEW = 3.0  # degrees of phase-tensor skew, past the errors, for an earth to count as 3-D
LEAST_ELLIPTICITY = 0.1  # of the phase tensor, past the errors, for it to count as 2-D
DEVIATIONS = 2.0
WIDEST_DISAGREEMENT = 30.0  # degrees between a principal direction and the tipper's strike that settles it


def analyse(sounding: Sounding) -> dict[str, np.ndarray]:
    """The columns of tensor.csv, for a sounding in geographic axes. NaN where an element that is needed is missing."""
    # Draw 0 is the sounding itself, so that each parameter and its scatter come from one formula.
    values = _draws(sounding)
    z, t = values[..., :4].reshape(*values.shape[:2], 2, 2), values[..., 4:]
    table = {"period": sounding.period}

    def add(name: str, draws: np.ndarray, cycle: float | None = None) -> None:
        table[name], table[f"{name}_err"] = draws[0], _scatter(draws, cycle)

    with np.errstate(invalid="ignore", divide="ignore"):
        add("principal_direction", invariants.principal_direction(z), 90)
        add("skew", invariants.skew(z))
        add("ellipticity", invariants.ellipticity(z))
        table |= dict(zip(("weight_1d", "weight_2d", "weight_3d"), invariants.kao_orr_weights(z[0]), strict=True))
        for name, average in AVERAGES.items():
            add(f"rho_{name}", apparent_resistivity(sounding.period, average(z)))
            add(f"phase_{name}", np.degrees(np.angle(average(z))), 360)
        ellipse = phase_tensor(z)
        add("pt_max", ellipse.major)
        add("pt_min", ellipse.minor)
        add("pt_skew", ellipse.skew, 180)
        add("pt_azimuth", ellipse.azimuth, 180)
        table["pt_ellipticity"] = np.abs(ellipse.elongation[0])
        table["pt_ellipticity_err"] = (
            np.hypot(*map(_scatter, (ellipse.elongation.real, ellipse.elongation.imag))) / 2**0.5
        )
        add("tipper_magnitude", tipper.magnitude(t))
        add("tipper_phase", tipper.phase(t), 180)
        add("tipper_skew", tipper.skew(t))
        add("tipper_strike", tipper.strike(t), 180)
        for name, part in (("real", t[0].real), ("imaginary", t[0].imag)):
            table[f"arrow_{name}_length"], table[f"arrow_{name}_azimuth"] = tipper.arrow(part)
    return table | _strike(table) | _verdict(table)


AVERAGES: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    "berdichevsky": invariants.berdichevsky_average,
    "determinant": invariants.determinant_average,
}


def _draws(sounding: Sounding) -> np.ndarray:
    """The values, then `DRAWS` others that the covariance allows: (draw, period, element)."""
    rows = np.sqrt(np.nansum(np.abs(sounding.values.reshape(-1, 3, 2)) ** 2, axis=-1)).repeat(2, axis=1)
    covariance = np.nan_to_num(sounding.covariance, posinf=0.0)
    np.einsum("nii->ni", covariance)[:] += np.where(np.isnan(sounding.errors), (UNKNOWN_ERROR * rows) ** 2, 0)
    spread, axes = np.linalg.eigh(covariance)
    root = np.einsum("nik,nk,njk->nij", axes, np.sqrt(np.maximum(spread, 0)), axes.conj())
    noise = np.random.default_rng(0).standard_normal((DRAWS + 1, 6, 2)) @ [1, 1j] / np.sqrt(2)
    noise[0] = 0
    return sounding.values + np.einsum("nij,dj->dni", root, noise)


def _scatter(draws: np.ndarray, cycle: float | None = None) -> np.ndarray:
    """The distance from draw 0 that 68 % of the others lie within. An angle repeats after `cycle`."""
    distance = draws[1:] - draws[0]
    if cycle:
        distance = (distance + cycle / 2) % cycle - cycle / 2
    return np.sort(np.abs(distance), axis=0)[int(0.6827 * DRAWS)]


def _strike(table: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    """Of the two principal directions, the one nearer the tipper's strike, where the tipper can tell them apart."""
    principal = table["principal_direction"]
    between = apart(table["tipper_strike"], principal)
    margin = DEVIATIONS * np.hypot(table["tipper_strike_err"], table["principal_direction_err"])
    clear = np.abs(between - 45) > np.maximum(margin, 45 - WIDEST_DISAGREEMENT)
    settled = clear & (table["tipper_magnitude"] > 3 * table["tipper_magnitude_err"])
    strike = np.where(settled & (between > 45), principal % 180 - 90, principal)
    return {"strike": strike, "strike_settled": settled.astype(int)}


def _verdict(table: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    """The fewest dimensions that the phase tensor allows, and whether the errors are small enough to show more."""
    skew = np.abs((table["pt_skew"] + 45) % 90 - 45)
    skew_margin, margin = DEVIATIONS * table["pt_skew_err"], DEVIATIONS * table["pt_ellipticity_err"]
    two_d = table["pt_ellipticity"] > LEAST_ELLIPTICITY + margin
    dimension = np.where(skew > LEAST_SKEW + skew_margin, 3.0, np.where(two_d, 2.0, 1.0))
    firm = (dimension == 3) | ((skew_margin < 2 * LEAST_SKEW) & (two_d | (margin < 2 * LEAST_ELLIPTICITY)))
    return {"dimension": np.where(np.isnan(skew), np.nan, dimension), "dimension_firm": firm.astype(int)}
