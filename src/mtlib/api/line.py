"""A line of stations: from their soundings to a 2-D section."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from mtlib.analysis.distortion.decompose import decompose
from mtlib.analysis.distortion.regional import line_data, require_section
from mtlib.analysis.distortion.tables import station_table
from mtlib.analysis.profile.layout import lay_out
from mtlib.api.shared import settings_of, warn
from mtlib.errors import InputError
from mtlib.inversion.two_d import tables
from mtlib.inversion.two_d.invert import invert_line
from mtlib.inversion.two_d.section import Section2D
from mtlib.numerics.tables import Table
from mtlib.settings.inversion import SectionFigure
from mtlib.settings.schema import Settings
from mtlib.sounding import Sounding
from mtlib.system.process import all_cores


@dataclass(frozen=True, eq=False)
class Section:
    """What `invert_2d` gives: the columns of model_2d.csv and the tables beside it, how it fits, and any warnings."""

    strike: float
    rms: float
    on_target: bool
    notes: tuple[str, ...]
    model: Table = field(repr=False)
    whole_model: Table = field(repr=False)
    response: Table = field(repr=False)
    tipper: Table = field(repr=False)
    left_out: Table = field(repr=False)
    static_shift: Table = field(repr=False)
    iterations: Table = field(repr=False)
    distortion: Table = field(repr=False)
    _drawn: Section2D = field(repr=False)
    _look: SectionFigure = field(repr=False)


def invert_2d(soundings: Iterable[Sounding], *, threads: int | None = None, **settings: Any) -> Section:
    """The strike and distortion of a line (McNeice and Jones 2001), and its 2-D model with the static shifts.

    Parameters
    ----------
    soundings : one a station, each with a name of its own and a position in its `site`.
    threads : by default, all cores.
    **settings : the keys of config.yaml. It uses `profile`, `strike`, `section_2d` and `section_figure`.

    Returns
    -------
    A `Section`, whose `model` has a row a cell: `distance_m` and `depth_m` in m, and `resistivity` in ohm m.

    Examples
    --------
    >>> line = [mtlib.read_sounding(f"{name}.edi") for name in ("A1", "A2", "A3")]  # over a synthetic half-space
    >>> section = mtlib.invert_2d(line, section_2d={"modes": ["tm"]})
    >>> round(section.model["resistivity"].mean(), -1).item()
    100.0
    """
    given = settings_of(settings)
    named = _by_name(soundings, given)
    layout = lay_out([sounding.site for sounding in named.values()], given.profile.stations)
    found = decompose(named, layout, given.strike)
    data = require_section(line_data(named, layout, found), layout)
    section = invert_line(data, given.section_2d, threads or all_cores())
    notes = tuple(dict.fromkeys((*section.notes, *layout.notes)))
    warn(notes[1:])  # the first only says where the strike came from
    return Section(
        strike=float(data.strike),
        rms=section.rms,
        on_target=bool(section.reached),
        notes=notes,
        model=tables.model_table(section),
        whole_model=tables.model_table(section, padding=True),
        response=tables.response_table(section),
        tipper=tables.tipper_table(section),
        left_out=tables.left_out_table(section),
        static_shift=tables.static_shift_table(section),
        iterations=tables.iteration_table(section),
        distortion=station_table(found),
        _drawn=section,
        _look=given.section_figure,
    )


def _by_name(soundings: Iterable[Sounding], settings: Settings) -> dict[str, Sounding]:
    given = [soundings] if isinstance(soundings, Sounding) else list(soundings)
    if others := [each for each in given if not isinstance(each, Sounding)]:
        raise TypeError(f"invert_2d takes what read_sounding or process returns, not {type(others[0]).__name__}")
    names = Counter(sounding.site.name for sounding in given)
    if repeated := [name for name, count in names.items() if count > 1]:
        raise InputError(f"Several soundings are of the station {repeated[0]!r}. Give one a station, each by its name.")
    for key, listed in (("profile", settings.profile.stations), ("strike", settings.strike.stations)):
        if unknown := [name for name in listed or () if name not in names]:
            raise InputError(f"{key}.stations names {unknown[0]!r}, and no sounding is of it. Correct or remove it.")
    return {sounding.site.name: sounding for sounding in given}
