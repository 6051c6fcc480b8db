"""The findings in words. Each figure in them is a median over periods, modes and stations; a share is a mean."""

from collections.abc import Iterable
from fractions import Fraction

import numpy as np
import pandas as pd

from mtlib.thesis.grid_study.anova import RESIDUAL
from mtlib.thesis.grid_study.candidates import FACTORS
from mtlib.thesis.grid_study.station import Study

CASE = ["station", "period", "mode"]  # one analysis of variance
PAIRS, TOGETHER = "pairs", "together"
NEARLY_ALL, MOST = 0.9, 0.5  # of the effect of N, NW and m, for the bandwidth to stand for them


def sizes(variance: pd.DataFrame) -> pd.DataFrame:
    """A row a case: how far each factor moves Z, how far all do `TOGETHER`, and the `error`, in % of |Z|."""
    rows = variance[(variance["response"] == "z") & variance["term"].isin(FACTORS)]
    whole = rows.groupby(CASE)[["spread", "error"]].first().rename(columns={"spread": TOGETHER})
    return rows.pivot(index=CASE, columns="term", values="size")[FACTORS].join(whole)


def in_errors(variance: pd.DataFrame) -> pd.DataFrame:
    """`sizes` over the statistical error."""
    table = sizes(variance)
    return table.div(table.pop("error"), axis=0)


def shares(variance: pd.DataFrame, response: str) -> pd.DataFrame:
    """A row a case: the shares of the factors, of their `PAIRS` and of the residual. They add up to 1."""
    table = variance[variance["response"] == response].pivot(index=CASE, columns="term", values="share")
    table = table.dropna(how="all").fillna(0)
    pairs = table.drop(columns=[*FACTORS, RESIDUAL], errors="ignore").sum(axis=1)
    return table.assign(**{PAIRS: pairs}).reindex(columns=[*FACTORS, PAIRS, RESIDUAL])


def level_name(factor: str, level: float) -> str:
    """m and p are written as fractions of N, such as 3N/128."""
    if factor in ("N", "NW") or not level:
        return f"{level:.7g}"
    fraction = Fraction(level).limit_denominator(4096)
    if fraction.numerator > 9:
        return f"{level:.3g}N"
    return f"{fraction.numerator if fraction.numerator > 1 else ''}N/{fraction.denominator}".removesuffix("/1")


def verdict(variance: pd.DataFrame) -> str:
    """One sentence on what matters. A factor does if it moves Z by more than the statistical error in most cases."""
    ratios = in_errors(variance).dropna(axis=1, how="all")
    typical = ratios.median()
    ranked = typical.drop(TOGETHER).sort_values(ascending=False, kind="stable")
    error = f"the statistical error (typically {_percent(sizes(variance)['error'].median())} of |Z|)"
    mostly = "At most periods" if variance["station"].nunique() == 1 else "At most stations and periods"
    if large := list(ranked.index[ranked > 1]):
        finding = f"{_listed(large)} {'matter' if large[1:] else 'matters'} beside {error}"
    elif typical[TOGETHER] > 1:
        finding = f"{mostly} no one parameter matters beside {error}, but together they do"
    elif (ratios[TOGETHER] > 1).any():
        finding = f"{mostly} no parameter matters beside {error}"
    else:
        finding = f"No parameter matters beside {error}"
    first, *others = ranked.index
    moves = [f"{first} moves Z by a median of {typical[first]:.2f} times that error"]
    moves += [f"{name} by {typical[name]:.2f}" for name in others]
    moves += [f"all together by {typical[TOGETHER]:.2f}"] * bool(others)
    return f"{finding}: {_listed(moves)}."


def details(study: Study) -> list[str]:
    """What stands behind the verdict, a sentence a point."""
    variance = study.variance
    cases = variance[variance["response"] == "z"].groupby(CASE).first()
    found = [
        _exceptions(variance),
        _by_decade(variance),
        _shares(variance),
        _bandwidth(cases["by_bandwidth"].dropna()),
        _error_bar(study),
        _outliers(variance, cases),
        _untested(variance),
    ]
    return list(filter(None, found))


def _exceptions(variance: pd.DataFrame) -> str:
    ratios = in_errors(variance).dropna(axis=1, how="all")
    counts = [
        f"{'all together' if name == TOGETHER else name} in {(column > 1).sum()} of {column.count()}"
        for name, column in ratios.items()
    ]
    return f"A case is one period and mode of a station. The error is exceeded by {_listed(counts)} cases."


def _by_decade(variance: pd.DataFrame) -> str:
    """The factor with the largest effect, over the decades of period in which it leads."""
    table = sizes(variance).reset_index()
    decades = table.groupby(np.floor(np.log10(table["period"]) + 1e-9))
    leader = decades[FACTORS].transform("median").idxmax(axis=1)[table["period"].sort_values().index]
    parts = []
    for _, run in leader.groupby((leader != leader.shift()).cumsum()):
        name, own = run.iloc[0], table.loc[run.index].dropna(subset=run.iloc[0])
        span = " to ".join(f"{float(f'{end:.3g}'):g}" for end in sorted({own["period"].min(), own["period"].max()}))
        size, error = _percent(own[name].median()), _percent(own["error"].median())
        parts.append(f"{name} at {span} s ({size} of |Z|, beside an error of {error})")
    return f"By decade, the largest effect is that of {_listed(parts)}."


def _shares(variance: pd.DataFrame) -> str:
    mean = shares(variance, "z").mean()
    names = {PAIRS: "interactions of pairs", RESIDUAL: "the residual"}
    parts = [f"{names.get(name, name)} {100 * share:.0f} %" for name, share in mean[mean > 0].items()]
    return f"The variance among the candidates divides into {_listed(parts)}." if parts else ""


def _bandwidth(explained: pd.Series) -> str:
    if explained.empty:
        return ""
    share = explained.mean()
    reach = "stands for" if share >= NEARLY_ALL else "mostly stands for" if share > MOST else "does not stand for"
    return f"The bandwidth {reach} N, NW and m: alone it explains {100 * share:.0f} % of what they do to Z."


def _error_bar(study: Study) -> str:
    mean = shares(study.variance, "error_bar")[FACTORS].mean()
    if not mean.max() > 0:
        return ""
    factor = mean.idxmax()
    levels = study.levels
    picked = levels.loc[(levels["factor"] == factor) & levels["selected"], "level"].value_counts()
    return (
        f"The error bar on which the thesis selects depends most on {factor} ({100 * mean.max():.0f} % of its "
        f"variance), and is least at {factor} = {level_name(factor, picked.idxmax())} in {picked.max()} of "
        f"{picked.sum()} cases."
    )


def _outliers(variance: pd.DataFrame, cases: pd.DataFrame) -> str:
    if not (share := (cases["outliers"] * cases["candidates"]).sum() / cases["candidates"].sum()):
        return ""
    raw = in_errors(variance.assign(size=variance["size_with_outliers"]))[FACTORS].median()
    return (
        f"{_percent(100 * share)} of the candidates lie far out, and were pulled in; left as they are, the largest "
        f"effect is that of {raw.idxmax()}, {raw.max():.2f} times the error."
    )


def _untested(variance: pd.DataFrame) -> str:
    fixed = [name for name, column in sizes(variance)[FACTORS].items() if column.isna().all()]
    return f"{_listed(fixed)} did not vary, and {'were' if fixed[1:] else 'was'} not tested." if fixed else ""


def _percent(value: float) -> str:
    return f"{value:.{0 if value >= 10 else 1 if value >= 0.1 else 3}f} %"


def _listed(items: Iterable[str]) -> str:
    *first, last = items
    return f"{', '.join(first)} and {last}" if first else last
