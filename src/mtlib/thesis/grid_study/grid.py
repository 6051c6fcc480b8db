"""The grid that is studied. The Snakefile imports this, so it stays light."""

from typing import Any

from mtlib.settings.processing import Grid
from mtlib.settings.schema import PRESETS

# The keys of `grid` that list each factor's levels. The others stay the thesis's: a bound on the bandwidth, for one,
# would tie N, NW and m to one another.
LEVELS = ("lengths", "taper_widths", "lag_fractions", "order_fractions", "orders")


def studied_grid(own: Grid) -> dict[str, Any]:
    """The thesis's grid, with any levels that the survey lists itself. Another kind of spectrum lends none."""
    given = own.model_dump(include=set(LEVELS) & own.model_fields_set) if own.spectrum == "parzen" else {}
    no_exception: dict[str, Any] = {"orders": {}} if "order_fractions" in given else {}
    return PRESETS["thesis"]["grid"] | no_exception | given
