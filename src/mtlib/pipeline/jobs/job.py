"""What surrounds every job of the workflow: its log, its record, and how its failure reaches the user."""

import logging
import os
import re
import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import filterfalse
from pathlib import Path
from typing import Any, NoReturn

from mtlib.errors import InputError, MachineError, describe_os_error, failing_on_machine_faults, note_machine_fault
from mtlib.pipeline.provenance.files import FileDigest, digest_file
from mtlib.pipeline.provenance.record import record_job, record_path
from mtlib.survey import failures, paths
from mtlib.survey.failures import Failure
from mtlib.system import progress
from mtlib.system.process import reduce_garbage_collection

EXPECTED_ERRORS = (InputError, OSError, MachineError)
PROGRESS_EVERY = 30.0  # s

logger = logging.getLogger("mtlib")


def explain(error: BaseException) -> str:
    """One of `EXPECTED_ERRORS`, as a message for the user."""
    if isinstance(error, OSError):
        return f"{describe_os_error(error)} Check the path, its permissions and the disk."
    return str(error)


@contextmanager
def job(snakemake: Any, progress_every: float = PROGRESS_EVERY) -> Iterator[dict[str, Failure]]:
    """Run a script's work, and record its provenance. It logs to the rule's log, and warns on the terminal too.

    A station's job that fails leaves stand-ins for its outputs, and one that finds a stand-in of its own station among
    its inputs passes it on without running the block. The block is given the failures of other stations among the
    inputs, by station. A fault of the machine says nothing of the station, so the job fails outright: Snakemake may
    try it again, and what needs it waits.
    """
    reduce_garbage_collection()
    wildcards, outputs = dict(snakemake.wildcards.items()), list(map(str, snakemake.output))
    log, station = Path(snakemake.log[0]), wildcards.get("station")
    _start_log(log, station)
    try:
        with failing_on_machine_faults():
            Path(record_path(snakemake.rule, wildcards)).unlink(missing_ok=True)
            inputs = _digest_inputs(map(str, [*snakemake.input, *snakemake.params.get("files", ())]))
            failed = failures.among(inputs)
    except EXPECTED_ERRORS as error:
        _stop(error)
    if station in failed:
        logger.info("Not run, since an earlier job failed. See %s.", failed[station].log)
        _give_up(snakemake, inputs, failed[station])
    if failed and station is None:
        logger.warning("%s: %s", ", ".join(filterfalse(paths.is_cache, outputs)), failures.left_out(failed))
    try:
        with failing_on_machine_faults(), _noting_stale_files(inputs), progress.shown_by(_in_the_log(progress_every)):
            yield failed
        with failing_on_machine_faults():
            record_job(snakemake, inputs)
    except Exception as error:
        if isinstance(error, EXPECTED_ERRORS):
            message = explain(error)
        else:
            logger.info("The traceback of the error below:", exc_info=True)
            message = f"A fault in mtlib ({error!r}). Please report it, with {log}."
        logger.error("%s", message)
        if station is None or isinstance(error, MachineError):
            raise SystemExit(1) from error
        _give_up(snakemake, inputs, Failure(station, message, str(log), isinstance(error, InputError)))
    logger.info("Wrote %s", ", ".join(outputs))


def _digest_inputs(files: Iterable[str]) -> dict[str, FileDigest]:
    """A raw file that is missing or forbidden is left for the job's own work to report."""
    digests = {}
    for path in dict.fromkeys(files):
        try:
            if not path.startswith(paths.RERUN_MARKERS):
                digests[path] = digest_file(path)
        except OSError as error:
            note_machine_fault(error, f"{path}: {error.strerror}.")
    return digests


@contextmanager
def _noting_stale_files(files: Iterable[str]) -> Iterator[None]:
    """To `os.path.isfile` a stale file is merely absent, so a reader may have done without it."""
    try:
        yield
    finally:
        for path in files:
            try:
                os.stat(path)
            except OSError as error:
                note_machine_fault(error)


def _start_log(log: Path, station: str | None) -> None:
    about = f"station {station}: ".replace("%", "%%") if station else ""
    file, terminal = logging.FileHandler(log, "w", encoding="utf-8"), logging.StreamHandler()
    terminal.setLevel(logging.WARNING)
    logging.basicConfig(format=f"%(levelname)s: {about}%(message)s", handlers=[file, terminal], force=True)
    logger.setLevel(logging.INFO)
    logging.captureWarnings(True)
    logging.raiseExceptions = False  # on a full disk, each line that cannot be logged would print a traceback


def _in_the_log(every: float) -> progress.Display:
    due = time.monotonic() + every

    def display(stage: str, share: float) -> None:
        nonlocal due
        if (now := time.monotonic()) >= due:
            due = now + every
            logger.info("%s: %.0f %%", stage, 100 * share)

    return display


def _give_up(snakemake: Any, inputs: dict[str, FileDigest], failure: Failure) -> NoReturn:
    """End the job. To Snakemake it has succeeded, unless even the stand-ins cannot be written."""
    try:
        failures.stand_in(failure, map(str, snakemake.output))
        record_job(snakemake, inputs, failure._asdict())
    except OSError as error:
        _stop(error)
    sys.exit(0)


def _stop(error: Exception) -> NoReturn:
    logger.error("%s", explain(error))
    sys.exit(1)


def errors_since(start: float, folder: Path = Path()) -> list[str]:
    """The errors in the logs written since `start`, each once. An error is the last entry of its log."""
    logs = [log for log in sorted((folder / paths.LOGS).rglob("*.log")) if log.stat().st_mtime >= start]
    return list(dict.fromkeys(error for log in logs for error in errors_in(log)))


def errors_in(log: Path) -> list[str]:
    return re.findall(r"^ERROR: .*\S", log.read_text("utf-8", "replace"), re.MULTILINE | re.DOTALL)
