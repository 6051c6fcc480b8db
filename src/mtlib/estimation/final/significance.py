"""Is the fit good, and is the diagonal needed? R^2, degrees of freedom, and t and F tests, in geographic axes.

The laws are in `sounding/significance.py`. Here each estimator's result is given the covariance that they need.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mtlib.estimation.final.final_fit import PeriodResult, possible_attenuation
from mtlib.regression.least_squares import inverse
from mtlib.sounding import Sounding
from mtlib.sounding.significance import significance
from mtlib.timeseries.axes import projection, to_geographic
from mtlib.timeseries.channels import OUTPUTS

UNKNOWNS = 2  # of a row


def use_candidates_sampling(result: PeriodResult, pool: np.ndarray, chosen: np.ndarray) -> None:
    """Give a result that is a candidate's its sampling covariance. `chosen`, (3,), is each row's in `pool`, or -1.

    The rows of a candidate are fitted apart, so the correlation of their noise is that of the weighted fit beside it.
    """
    roots, beside = np.zeros((3, 2, 2), complex), result.beside or PeriodResult()
    for row in np.flatnonzero(chosen >= 0):
        candidate = pool[chosen[row]]
        kept, covariance = candidate["kept"][row], candidate["covariance"][row]
        left = kept * candidate["coefficients"] - UNKNOWNS
        if candidate["overstated"] != 1 and left > 0:  # eq. 4.38 divides the residual power by segments
            covariance = covariance * (kept - UNKNOWNS) / left
        roots[row] = _root(covariance)
        result.dof[row] = 2 * left if candidate["testable"] and left > 0 else np.nan
        if not candidate["remote"][row]:
            most = possible_attenuation(0.0, np.inf, result.coherence[row])
            result.may_be_shrunk[row] = min(most, beside.may_be_shrunk[row] or np.inf)
    between = _row_correlation(beside.sampling)
    result.sampling[:] += np.einsum("ik,ija,kal->ijkl", between, roots, roots).reshape(6, 6)


def with_significance(
    sounding: Sounding, results: Sequence[PeriodResult], azimuths: tuple[float, ...], weighted: bool
) -> Sounding:
    """A sounding in geographic axes with R^2, the degrees of freedom and the tests, from the results of its periods.

    They are those of the `weighted` fit, or else those of candidates.
    """
    values, sampling, r2, dof, shrunk = (
        np.array([getattr(result, name) for result in results])
        for name in ("values", "sampling", "coherence", "dof", "may_be_shrunk")
    )
    laid = Sounding(sounding.period, values.reshape(-1, 6), sampling)
    mix = np.eye(3)
    mix[:2, :2] = np.linalg.inv(projection(azimuths[2:], "e"))
    mix[np.abs(mix) < 1e-12] = 0.0
    with np.errstate(all="ignore"):  # a row that is missing
        # Each geographic row is made of the rows as laid, which have these shares in its variance.
        shares = mix**2 * np.nansum(laid.errors.reshape(-1, 3, 2) ** 2, axis=2)[:, None]
        shares /= shares.sum(axis=2, keepdims=True)
        dof = 1 / np.sum(shares / dof[:, None], axis=2, where=mix != 0)
        shrunk = np.sum(shares * shrunk[:, None], axis=2, where=mix != 0)
        if np.count_nonzero(mix) > 3:
            r2[:, :2] = _turned_r2(laid, r2[:, :2], mix[:2, :2])
        else:
            r2 = r2[:, np.abs(mix).argmax(axis=1)]
        turned = to_geographic(laid, azimuths)
        tests = significance(turned.values, _with_leak(turned, shrunk), dof, sandwich=weighted)
        # A row that is zero has nothing to leak.
        whole = significance(turned.values, turned.covariance, dof, sandwich=weighted)
        tests |= {name: whole[name] for name in ("f_ex", "p_ex", "f_ey", "p_ey")}
    known = np.isfinite(sounding.values).reshape(-1, 3, 2).all(axis=2)
    columns: dict[str, np.ndarray] = {}
    for key, table in (("r2", r2.clip(0, 1)), ("dof", dof)):
        columns |= {f"{key}_{name}": np.where(known[:, row], table[:, row], np.nan) for row, name in enumerate(OUTPUTS)}
    return replace(sounding, details=sounding.details | columns | tests)


def _with_leak(sounding: Sounding, shrunk: np.ndarray) -> np.ndarray:
    """The covariance, with that of Zxx and of Zyy raised to the square of what may have leaked into them.

    With no remote, noise of power N in hx and in hy takes N z S^-1 from a row z, where S is their spectral matrix. So
    under a polarised source some of Zxy shows as Zxx. `shrunk`, (n, 3), gives N, and the covariance goes as S^-1.
    """
    raised = sounding.covariance.copy()
    for row in range(2):
        own, other = slice(2 * row, 2 * row + 2), 1 - row
        z, covariance = sounding.values[:, own], sounding.covariance[:, own, own]
        explained = np.einsum("ni,nij,nj->n", z.conj(), inverse(covariance), z).real
        noise = shrunk[:, row] * explained / np.sum(np.abs(z) ** 2, axis=1)
        leak = noise * np.abs(z[:, other] * covariance[:, row, other])
        raised[:, 3 * row, 3 * row] = np.fmax(covariance[:, row, row].real, leak**2)
    return raised


def _turned_r2(laid: Sounding, r2: np.ndarray, mix: np.ndarray) -> np.ndarray:
    """R^2, (n, 2), of the electric fields that `mix` makes of those along the dipoles, which have `r2`.

    Explained and residual power each turn as a matrix. Their correlations between the dipoles come from the covariance,
    which is the residual's times S^-1.
    """
    blocks = laid.covariance.reshape(-1, 3, 2, 3, 2)
    own = np.stack([blocks[:, row, :, row] for row in range(2)], axis=1)
    field = inverse(np.sum(own / np.einsum("nrii->nr", own)[..., None, None], axis=1))
    explained = np.einsum("nai,nij,nbj->nab", laid.z.conj(), field, laid.z).real
    size = np.sqrt(np.einsum("naa->na", explained) * (1 / r2 - 1).clip(0))
    between = np.array([_row_correlation(each)[:2, :2].real for each in laid.covariance])
    residual = between * size[:, :, None] * size[:, None, :]
    signal, noise = (np.einsum("ga,nab,gb->ng", mix, each, mix) for each in (explained, residual))
    return signal / (signal + noise)


def _row_correlation(covariance: np.ndarray) -> np.ndarray:
    """The correlation, (3, 3), of the noise of the rows that have this covariance, (6, 6); 0 where it is not known."""
    blocks = np.nan_to_num(covariance).reshape(3, 2, 3, 2)
    whitening = np.nan_to_num(inverse(np.array([_root(blocks[row, :, row]) for row in range(3)])))
    between = np.einsum("iaj,ijkl,kla->ik", whitening, blocks, whitening) / 2
    np.fill_diagonal(between, 1)
    return between


def _root(matrix: np.ndarray) -> np.ndarray:
    """The Hermitian square root of a 2 x 2 covariance."""
    determinant = np.sqrt(max((matrix[0, 0] * matrix[1, 1] - matrix[0, 1] * matrix[1, 0]).real, 0.0))
    return (matrix + determinant * np.eye(2)) / np.sqrt(max(matrix.trace().real + 2 * determinant, 1e-300))
