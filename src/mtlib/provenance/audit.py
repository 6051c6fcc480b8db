"""`mtlib audit`: the chain from results back to the raw files, and what in it no longer holds."""

import functools
import os
from dataclasses import dataclass
from pathlib import Path

from mtlib.errors import InputError
from mtlib.jobs.given import value_of
from mtlib.provenance.files import Digests
from mtlib.provenance.ledger import Fault, Ledger, Present, unrecorded
from mtlib.provenance.record import JobRecord, read_records
from mtlib.survey import paths
from mtlib.survey.folder import load_survey


@dataclass(frozen=True)
class Audit:
    """results  whether each is sound: unaltered, and what its chain would give now
    jobs     the chain, each job after those that it rests on, with its own faults
    faults   those of the chain and of the survey, each once
    """

    results: dict[str, bool]
    jobs: list[tuple[JobRecord, list[Fault]]]
    faults: list[Fault]


def audit(folder: Path, result: Path | None = None) -> Audit:
    """Check one result or a folder of them, or else all. Every file of the chain is read; nothing is written."""
    if not (folder / paths.RESULTS).is_dir():
        raise InputError(f"{folder} has no folder {paths.RESULTS}. Name a survey folder that `mtlib run` has run on.")
    present, faults = _present(folder)
    ledger = Ledger(read_records(folder), Digests(folder), present)
    chain: dict[str, JobRecord] = {}
    sound: dict[str, bool] = {}

    def follow(record: JobRecord) -> bool:
        if record.path not in sound:
            sound[record.path] = False
            sound[record.path] = all([follow(job) for job in ledger.earlier(record)]) and not ledger.faults(record)
            chain[record.path] = record
        return sound[record.path]

    results = {}
    for path in _results(folder, result, ledger):
        record = ledger.makers.get(path)
        results[path] = record is not None and follow(record) and not record.failure and present is not None
        if record is None:
            faults.append(unrecorded(path))
        elif record.failure:
            faults.append(Fault("failed", path, f"{path} is no result: {record.title} failed."))
    jobs = [(record, ledger.faults(record)) for record in chain.values()]
    return Audit(results, jobs, list(dict.fromkeys([*faults, *(fault for _, own in jobs for fault in own)])))


def _present(folder: Path) -> tuple[Present | None, list[Fault]]:
    try:
        return functools.partial(value_of, load_survey(folder)), []
    except InputError as error:
        return None, [Fault("tables", "config", f"The tables and settings cannot be checked. {error}")]


def _results(folder: Path, result: Path | None, ledger: Ledger) -> list[str]:
    """Paths from the survey folder. A user's own files among the results are not the audit's concern."""
    top = _locate(folder, result, ledger) if result else paths.RESULTS
    if top in ledger.makers or (folder / top).is_file():
        if top not in ledger.makers and not paths.is_result(top):
            raise InputError(f"{result} is not a file that the workflow makes. Name a result, such as {paths.SUMMARY}.")
        return [top]
    files = (
        Path(root, name).relative_to(folder).as_posix()
        for root, _, names in os.walk(folder / top, followlinks=True)
        for name in names
    )
    if found := sorted(f for f in files if not paths.is_cache(f) and (f in ledger.makers or paths.is_result(f))):
        return found
    raise InputError(f"{folder / top} holds no results. `mtlib run` makes them.")


def _locate(folder: Path, result: Path, ledger: Ledger) -> str:
    """The result may be named from the survey folder, from its results, or from the working folder."""
    for base in (folder, folder / paths.RESULTS):
        if (name := Path(os.path.relpath(base / result, folder)).as_posix()) in ledger.makers:
            return name
    results = (folder / paths.RESULTS).resolve()
    for path in (folder / result, results / result, result):
        if path.exists() and path.resolve().is_relative_to(results):
            return (paths.RESULTS / path.resolve().relative_to(results)).as_posix()
    raise InputError(f"{folder} has no result {result}. Name a file or folder under {paths.RESULTS}/.")
