"""Another station, offered as a reference."""

from collections.abc import Sequence
from typing import NamedTuple

from mtlib.timeseries.series import LazySeries


class Remote(NamedTuple):
    """Its `runs` have all its channels. An `automatic` one was not named by the user, so no fault of it is an error."""

    name: str
    runs: Sequence[LazySeries]
    automatic: bool = False
