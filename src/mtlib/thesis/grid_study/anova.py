"""Sums of squares of a crossed design that may be unbalanced, or have empty cells.

A term's sequential (type I) sum depends on the order of the terms, and sums of types II and III do not add up to the
total. So each main effect gets the mean of its sequential sums over every order of the main effects, and each pair's
interaction the mean over every order of the interactions, after all the main effects. These are Shapley values: none
is negative, and with the residual they add up. In a balanced design they are the usual sums of squares.
"""

import itertools
import math
from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.linalg import lapack, solve_triangular

RESIDUAL = "residual"
# A pivot under this is rounding. The columns are indicators, so one that adds to the rank leaves the order of 1.
LEAST_PIVOT = 1e-5


def interaction(first: str, second: str) -> str:
    return f"{first}:{second}"


def anova(factors: pd.DataFrame, responses: pd.DataFrame) -> tuple[pd.Series, pd.DataFrame]:
    """The degrees of freedom, by term, and the sums of squares, (term, response).

    The terms are the factors, the interactions of their pairs, and the residual. One that the design cannot show has no
    degree of freedom; terms that it cannot tell apart share theirs.
    """
    pairs = list(itertools.combinations(factors, 2))
    terms = [*([name] for name in factors), *map(list, pairs)]
    blocks = [_indicators(factors[term]) for term in terms]
    design, centred = sparse.hstack(blocks, format="csc"), (responses - responses.mean()).to_numpy()
    gram, products = (design.T @ design).toarray(), design.T @ centred
    columns = np.split(np.arange(len(gram)), np.cumsum([block.shape[1] for block in blocks])[:-1])

    def explained(included: Sequence[int]) -> np.ndarray:
        """The degrees of freedom of the model with these terms, and then its sum of squares of each response."""
        if not included:
            return np.zeros(1 + centred.shape[1])
        used = np.concatenate([columns[term] for term in included])
        factor, pivots, rank, _ = lapack.dpstrf(gram[np.ix_(used, used)], tol=LEAST_PIVOT, lower=True)
        effects = solve_triangular(factor[:rank, :rank], products[used[pivots[:rank] - 1]], lower=True)
        return np.array([rank - 1, *np.sum(effects**2, axis=0)])

    rows: list[np.ndarray] = []
    for tier in (range(factors.shape[1]), range(factors.shape[1], len(terms))):
        subsets = (subset for size in range(len(tier) + 1) for subset in itertools.combinations(tier, size))
        models = {frozenset(subset): explained([*range(tier.start), *subset]) for subset in subsets}
        rows += [_mean_gain(term, models, len(tier)) for term in tier]
    total = np.array([len(centred) - 1, *np.sum(centred**2, axis=0)])
    table = np.maximum([*rows, total - np.sum(rows, axis=0)], 0)
    names = [*factors, *itertools.starmap(interaction, pairs), RESIDUAL]
    freedom = pd.Series(table[:, 0].round(9), names)
    return freedom, pd.DataFrame(table[:, 1:], names, responses.columns).mul(freedom > 0, axis=0)


def between_cells(factors: pd.DataFrame, responses: pd.DataFrame) -> pd.Series:
    """The sum of squares that the factors explain with all their interactions: that between the means of the cells."""
    means = responses.groupby([factors[name] for name in factors]).transform("mean")
    return ((means - responses.mean()) ** 2).sum()


def along_curve(covariate: pd.Series, responses: pd.DataFrame, degree: int) -> pd.Series:
    """The sum of squares that a polynomial in one covariate explains."""
    basis = np.polynomial.legendre.legvander(np.interp(covariate, [covariate.min(), covariate.max()], [-1, 1]), degree)
    fitted = basis @ np.linalg.lstsq(basis, (responses - responses.mean()).to_numpy(), rcond=None)[0]
    return pd.Series(np.sum(fitted**2, axis=0), responses.columns)


def _indicators(factors: pd.DataFrame) -> sparse.csc_array:
    """A column for each combination of the factors' levels that occurs."""
    cells = factors.groupby(list(factors)).ngroup().to_numpy()
    return sparse.csc_array((np.ones(cells.size), (np.arange(cells.size), cells)))


def _mean_gain(term: int, models: dict[frozenset[int], np.ndarray], terms: int) -> np.ndarray:
    """What a term adds to those before it, averaged over every order of the terms."""
    gains = [
        (models[before | {term}] - model) / (terms * math.comb(terms - 1, len(before)))
        for before, model in models.items()
        if term not in before
    ]
    return np.sum(gains, axis=0)
