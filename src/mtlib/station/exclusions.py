"""Which entries of the setting `exclude` concern which station."""

from collections.abc import Collection, Sequence

from mtlib.settings import Exclusion
from mtlib.survey.wording import nearest


def exclusions_of(exclusions: Sequence[Exclusion], station: str, *, as_remote: bool = False) -> list[Exclusion]:
    """Those that name the station or none. Of a remote only hx and hy are used, so only theirs count."""
    own = [spell for spell in exclusions if spell.station in (None, station)]
    return [spell for spell in own if not as_remote or {"hx", "hy"} & set(spell.channels or ["hx"])]


def unknown_stations(exclusions: Sequence[Exclusion], stations: Collection[str]) -> dict[str, str | None]:
    """The names that are not among `stations`, each with the one that it may be a slip for."""
    names = [spell.station for spell in exclusions if spell.station is not None and spell.station not in stations]
    return {name: nearest(name, sorted(stations)) for name in names}
