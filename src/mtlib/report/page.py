"""report.html: the survey on one page that needs no other file."""

import base64
import hashlib
from collections.abc import Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from urllib.parse import quote

import jinja2

from mtlib import __version__
from mtlib.report import contents, pictures
from mtlib.report.chart import chart
from mtlib.report.files import Results, plain
from mtlib.report.formats import shown
from mtlib.report.stations import LIMITS, STATUSES, Station, gather
from mtlib.survey import paths
from mtlib.survey.failures import Failure
from mtlib.system.atomic import writing

MOST_FINE_STATIONS = 40  # a larger survey gets compact figures, to stay small enough to send


def write_report(
    path: str | Path,
    files: Iterable[str | Path],
    failed: Mapping[str, Failure] | None = None,
    label: str | None = None,
    threads: int = 1,
) -> None:
    """Write the report of the result `files`. The same results give the same bytes, wherever they lie.

    Files are known by their names and their stations' folders, and those not named in `contents` are passed over.
    Only summary.csv is needed; stand-ins may be among the rest. `failed` adds each failure's lines and its log.
    """
    results = Results(files)
    stations = gather(results, failed or {})
    style, script = _asset("report.css"), _asset("report.js")
    pieces = _template().generate(
        label=label,
        stations=stations,
        results=results,
        notes_2d=_notes_2d(results),
        chart=chart({station.name: station.position for station in stations if station.position}),
        pictures=_pictures(results, stations, threads),
        style=style,
        script=script,
        policy=f"default-src 'none'; img-src data:; style-src {_hash(style)}; script-src {_hash(script)}; "
        "base-uri 'none'; form-action 'none'",
    )
    # A failure may quote a file's name that is not valid text.
    with writing(path) as scratch, open(scratch, "w", encoding="utf-8", errors="replace", newline="") as file:
        file.writelines(pieces)


def _notes_2d(results: Results) -> list[str]:
    """Where the strike came from, and then the warnings."""
    cells = [plain(row["notes"]) for row in results.rows(paths.SUMMARY_2D, ["notes"])]
    return [note for cell in cells for note in cell.split(" | ") if note]


def _asset(name: str) -> str:
    return Path(__file__).with_name(name).read_text("utf-8")


def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(_asset),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(shown=shown, link=lambda name: "#station/" + quote(name, safe=""))
    environment.globals.update(contents=contents, limits=LIMITS, statuses=STATUSES, version=__version__)
    return environment.get_template("page.html")


def _pictures(results: Results, stations: list[Station], threads: int) -> dict[tuple[str, str], pictures.Picture]:
    """By station, which is empty for the survey's figures, and by the figure's key."""
    fidelity = pictures.FINE if len(stations) <= MOST_FINE_STATIONS else pictures.COMPACT
    wanted = [("", figure) for figure in (contents.SECTION_2D, *contents.FIT_2D_FIGURES, *contents.SURVEY_FIGURES)]
    wanted += [("", contents.TRUTH)]
    wanted += [("", contents.TIMES)] if results.rows(paths.TIMES, ["station"]) else []
    wanted += [(station.name, figure) for station in stations for figure in station.figures]
    found = {(name, figure.key): file for name, figure in wanted if (file := results.find(figure.pattern, name))}
    with ThreadPoolExecutor(threads) as pool:
        made = pool.map(pictures.embed, found.values(), [fidelity if name else pictures.EXACT for name, _ in found])
        return dict(zip(found, made, strict=True))


def _hash(source: str) -> str:
    """What lets this one style or script, and no other, through the Content-Security-Policy."""
    return f"'sha256-{base64.b64encode(hashlib.sha256(source.encode()).digest()).decode()}'"
