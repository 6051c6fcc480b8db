"""The sums of squares, against values that statsmodels 0.15.0 gave once."""

import itertools

import numpy as np
import pandas as pd
import pytest

from mtlib.thesis.grid_study.anova import anova


def crossed(**levels):
    return pd.DataFrame(itertools.product(*map(range, levels.values())), columns=list(levels))


def test_a_balanced_design_has_the_usual_table():
    """As `anova_lm(ols("y ~ (C(a) + C(b) + C(c))**2").fit())`."""
    x = crossed(a=3, b=2, c=4)
    freedom, squares = anova(x, pd.DataFrame({"y": np.sin(1.7 * x.index**2) + x.a + 0.5 * x.b * x.c}))
    assert freedom.to_dict() == {"a": 2, "b": 1, "c": 3, "a:b": 2, "a:c": 6, "b:c": 3, "residual": 6}
    expected = [18.953367, 2.428927, 0.633738, 1.270016, 4.954144, 6.542058, 2.378923]
    assert list(squares["y"]) == pytest.approx(expected, abs=1e-6)


def test_with_empty_cells_each_sum_is_the_mean_over_all_orders():
    """The drops in the `ssr` of `ols`, averaged over the 24 orders of the factors, and then the 720 of their pairs."""
    x = crossed(a=3, b=3, c=2, d=4)
    x = x[~((x.a == 0) & (x.d < 2)) & ~((x.a == 1) & (x.d == 0)) & (x.index % 7 != 3)].reset_index(drop=True)
    freedom, squares = anova(x, pd.DataFrame({"y": np.sin(1.7 * x.index**2) + x.a + 0.5 * x.d * x.b + 0.3 * x.c}))
    main, pairs = (
        [10.009464, 26.22688, 0.604215, 5.880795],
        [3.855074, 0.830669, 0.692592, 0.736815, 5.268548, 3.611392],
    )
    assert list(squares["y"]) == pytest.approx([*main, *pairs, 7.569334], abs=1e-6)
    assert freedom["residual"] == 17


def test_factors_that_cannot_be_told_apart_share_their_effect():
    x = pd.DataFrame({"a": [0, 0, 1, 1], "b": [5, 5, 7, 7], "fixed": 1})
    freedom, squares = anova(x, pd.DataFrame({"y": [-1.0, -1, 1, 1]}))
    assert list(squares["y"]) == pytest.approx([2, 2, 0, 0, 0, 0, 0])
    assert list(freedom) == [0.5, 0.5, 0, 0, 0, 0, 2]
