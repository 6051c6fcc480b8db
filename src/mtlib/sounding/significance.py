"""Whether elements of a sounding differ from zero: the t and F tests that Pádua (2014, chapter 7) leaves open.

An element is complex, and so holds two real unknowns. Its t is its modulus over its standard error, and t^2 follows
F(2, dof), which tends to make t a Rayleigh variable. Two elements together give Wald's statistic, whose half follows
F(4, dof). Degrees of freedom are real ones: two to each independent Fourier coefficient.
"""

import numpy as np

ROWS = {"ex": ("zxx", "zxy"), "ey": ("zyx", "zyy"), "hz": ("tx", "ty")}
# The pairs that are tested together: their places among the six elements.
PAIRS = {"ex": [0, 1], "ey": [2, 3], "diagonal": [0, 3], "tipper": [4, 5]}
SINGULAR = 1e-9  # of the product of two variances; a smaller determinant is rounding

# The columns that no longer hold once the electric axes have turned, and those for the magnetic axes.
OF_TENSOR = {f"{kind}_{name}" for kind in "tp" for name in ROWS["ex"] + ROWS["ey"]} | {"f_diagonal", "p_diagonal"}
OF_ELECTRIC_AXES = OF_TENSOR | {f"{kind}_{name}" for kind in ("r2", "dof", "f", "p") for name in ("ex", "ey")}
OF_MAGNETIC_AXES = OF_TENSOR | {f"{kind}_{name}" for kind in "tp" for name in ROWS["hz"]}


def f_tail(f: np.ndarray, elements: int, dof: np.ndarray) -> np.ndarray:
    """The chance that F(2 x elements, dof) exceeds `f`.

    With an even numerator the incomplete beta function is a finite sum, which spares every run the import of scipy's.
    """
    ratio, half = 2 * elements * f / dof, dof / 2
    term = total = np.ones_like(ratio)
    for k in range(1, elements):
        term = term * (half + k - 1) / k * ratio / (1 + ratio)
        total = total + term
    return np.exp(-half * np.log1p(ratio)) * total


def pair_f(values: np.ndarray, covariance: np.ndarray) -> np.ndarray:
    """Half of v^H C^-1 v, for pairs of elements, (n, 2), and their covariance, (n, 2, 2). NaN if that is singular."""
    (a, b), first, second, shared = values.T, covariance[:, 0, 0].real, covariance[:, 1, 1].real, covariance[:, 0, 1]
    determinant = first * second - np.abs(shared) ** 2
    form = np.abs(a) ** 2 * second + np.abs(b) ** 2 * first - 2 * (a.conj() * shared * b).real
    return form / np.where(determinant > SINGULAR * first * second, 2 * determinant, np.nan)


def significance(
    values: np.ndarray, covariance: np.ndarray, dof: np.ndarray, sandwich: bool = False
) -> dict[str, np.ndarray]:
    """The t and p of each element, and the F and p of each of `PAIRS`, under the hypothesis that they are zero.

    `values`, (n, 6), have the sampling `covariance`, (n, 6, 6), estimated with `dof`, (n, 3), in each row. Least
    squares estimates one noise power a row. A `sandwich` estimates the row's whole matrix, so the F of a row is then
    Hotelling's, with two degrees of freedom fewer.
    """
    variance, dof = covariance.diagonal(axis1=1, axis2=2).real, np.repeat(dof, 2, axis=1)
    t = np.abs(values) / np.sqrt(np.where((variance > 0) & (dof > 0), variance, np.nan))
    columns: dict[str, np.ndarray] = {}
    for k, name in enumerate(name for row in ROWS.values() for name in row):
        columns |= {f"t_{name}": t[:, k], f"p_{name}": f_tail(t[:, k] ** 2, 1, dof[:, k])}
    for name, pair in PAIRS.items():
        f = np.where(np.isnan(t[:, pair]).any(axis=1), np.nan, pair_f(values[:, pair], covariance[:, pair][..., pair]))
        whole = 1 / np.mean(1 / dof[:, pair], axis=1)
        left = np.where(whole > 2, whole - 2, np.nan) if sandwich and name != "diagonal" else whole
        columns |= {f"f_{name}": f * left / whole, f"p_{name}": f_tail(f * left / whole, 2, left)}
    return columns


def still_holding(details: dict[str, np.ndarray], electric: np.ndarray, magnetic: np.ndarray) -> dict[str, np.ndarray]:
    """A sounding's details without the tests that a change of axes outdates. A gain, or a sign, outdates none."""
    outdated: set[str] = set()
    for matrix, names in ((electric, OF_ELECTRIC_AXES), (magnetic, OF_MAGNETIC_AXES)):
        if not np.allclose(np.abs(matrix[[0, 1], [1, 0]]), 0, atol=1e-9 * np.abs(matrix).max()):
            outdated |= names
    return {name: column for name, column in details.items() if name not in outdated}
