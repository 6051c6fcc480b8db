"""What surrounds every job of the workflow: its log, and how its failure reaches the user."""

import logging
import re
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NoReturn

from mtlib.errors import InputError
from mtlib.survey import failures, paths
from mtlib.survey.brief_process import spare_the_collector
from mtlib.survey.failures import Failure

EXPECTED_ERRORS = (InputError, OSError, MemoryError)

logger = logging.getLogger("mtlib")


def explain(error: BaseException) -> str:
    """One of `EXPECTED_ERRORS`, as a message for the user."""
    if isinstance(error, MemoryError):
        return "There is not enough memory. Run fewer jobs at once, or use a smaller grid."
    if isinstance(error, OSError):
        file = error.filename2 or error.filename
        return f"{f'{file}: ' if file else ''}{error.strerror or error}. Check the path, its permissions and the disk."
    return str(error)


@contextmanager
def job(snakemake: Any) -> Iterator[dict[str, Failure]]:
    """Run a script's work. All that it logs goes to the rule's log; warnings and errors go to the terminal too.

    A station's job that fails leaves stand-ins for its outputs, and one that finds a stand-in of its own station among
    its inputs passes it on without running the block. The block is given the failures of other stations among the
    inputs, by station.
    """
    spare_the_collector()
    log, station = Path(snakemake.log[0]), snakemake.wildcards.get("station")
    _start_log(log, station)
    failed = failures.among(snakemake.input)
    if station in failed:
        logger.info("Not run, since an earlier job failed. See %s.", failed[station].log)
        _give_up(failed[station], snakemake.output)
    if failed and station is None:
        logger.warning("%s: %s", ", ".join(snakemake.output), failures.left_out(failed))
    try:
        yield failed
    except Exception as error:
        if isinstance(error, EXPECTED_ERRORS):
            message = explain(error)
        else:
            logger.info("The traceback of the error below:", exc_info=True)
            message = f"A fault in mtlib ({error!r}). Please report it, with {log}."
        logger.error("%s", message)
        if station is None:
            raise SystemExit(1) from error
        _give_up(Failure(station, message, str(log), isinstance(error, InputError)), snakemake.output)
    logger.info("Wrote %s", ", ".join(snakemake.output))


def _start_log(log: Path, station: str | None) -> None:
    layout = logging.Formatter(
        "%(levelname)s: %(about)s%(message)s", defaults={"about": f"station {station}: " if station else ""}
    )
    file, terminal = logging.FileHandler(log, "w", encoding="utf-8"), logging.StreamHandler()
    terminal.setLevel(logging.WARNING)
    for handler in (file, terminal):
        handler.setFormatter(layout)
        logging.getLogger().addHandler(handler)
    logger.setLevel(logging.INFO)
    logging.captureWarnings(True)


def _give_up(failure: Failure, outputs: Iterable[str]) -> NoReturn:
    """End the job. To Snakemake it has succeeded, unless even the stand-ins cannot be written."""
    try:
        failures.stand_in(failure, outputs)
    except OSError as error:
        logger.error("%s", explain(error))
        sys.exit(1)
    sys.exit(0)


def errors_since(time: float, folder: Path = Path()) -> list[str]:
    """The errors in the logs written since `time`, each once. An error is the last entry of its log."""
    errors = []
    for log in sorted((folder / paths.LOGS).rglob("*.log")):
        if log.stat().st_mtime >= time:
            errors += re.findall(r"^ERROR: .*\S", log.read_text("utf-8", "replace"), re.MULTILINE | re.DOTALL)
    return list(dict.fromkeys(errors))
