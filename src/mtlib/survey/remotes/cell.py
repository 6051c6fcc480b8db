"""The cell `remote` of stations.csv: one name, several with `;` between them, or `auto`."""

from collections.abc import Collection

from mtlib.survey import paths
from mtlib.survey.tables.rows import Station
from mtlib.survey.wording import nearest

AUTO = "auto"


def is_auto(cell: str | None, stations: Collection[str]) -> bool:
    """A station whose name is the whole cell comes first, here and in `named`."""
    return cell is not None and cell not in stations and cell.lower() == AUTO


def named(cell: str | None, stations: Collection[str]) -> list[str]:
    """The names in a cell, in its order. `auto` has none."""
    if cell is None or is_auto(cell, stations):
        return []
    return [cell] if cell in stations else [name for part in cell.split(";") if (name := part.strip())]


def mistakes_in(row: Station, stations: Collection[str], imported: Collection[str]) -> list[str]:
    """What is wrong with a row's cell. The `imported` stations are transfer functions."""
    names, mistakes = named(row.remote, stations), []
    for name in dict.fromkeys(names):
        if name == row.station:
            mistakes.append(f"'{name}' is its own remote. Name another station, or none.")
        elif name not in stations:
            mistakes.append(f"'{name}' is not a station of {paths.STATIONS}. {_remedy(name, stations)}")
        elif name in imported:
            mistakes.append(f"'{name}' is a transfer function, and a remote needs recordings. Name another, or none.")
        elif names.count(name) > 1:
            mistakes.append(f"'{name}' is named twice as a remote. Name it once.")
    return mistakes


def _remedy(name: str, stations: Collection[str]) -> str:
    if name.lower() == AUTO:
        return f"Write either {AUTO} alone, or names alone."
    for separator in (",", "|", "+", "&", None):
        parts = [part.strip() for part in name.split(separator)]
        if len(parts) > 1 and all(part in stations for part in parts):
            return f"Put ; between several remotes: {';'.join(parts)}"
    guess = nearest(name, [*sorted(stations), AUTO])
    return f"Did you mean '{guess}'?" if guess else "Add it there."
