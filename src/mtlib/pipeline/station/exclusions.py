"""Which entries of the setting `exclude` concern which station."""

from collections.abc import Collection, Sequence

from mtlib.settings.processing import Exclusion
from mtlib.survey.wording import nearest


def exclusions_of(exclusions: Sequence[Exclusion], station: str) -> list[Exclusion]:
    """Those that name the station or none."""
    return [interval for interval in exclusions if interval.station in (None, station)]


def unknown_stations(exclusions: Sequence[Exclusion], stations: Collection[str]) -> dict[str, str | None]:
    """The names that are not among `stations`, each with the one that it may be a slip for."""
    names = [
        interval.station for interval in exclusions if interval.station is not None and interval.station not in stations
    ]
    return {name: nearest(name, sorted(stations)) for name in names}
