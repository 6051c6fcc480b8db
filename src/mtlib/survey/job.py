"""What surrounds every job of the workflow: its log, and how its failure reaches the user."""

import logging
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from mtlib.errors import InputError
from mtlib.survey import paths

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
def job(snakemake: Any) -> Iterator[None]:
    """Run a script's work. All that it logs goes to the rule's log; warnings and errors go to the terminal too."""
    log = Path(snakemake.log[0])
    station = snakemake.wildcards.get("station")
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
    try:
        yield
    except EXPECTED_ERRORS as error:
        logger.error("%s", explain(error))
        sys.exit(1)
    except Exception as error:
        logger.info("The traceback of the error below:", exc_info=True)
        logger.error("A fault in mtlib (%r). Please report it, with %s.", error, log)
        raise SystemExit(1) from error
    logger.info("Wrote %s", ", ".join(snakemake.output))


def errors_since(time: float, folder: Path = Path()) -> list[str]:
    """The errors in the logs written since `time`, each once. An error is the last entry of its log."""
    errors = []
    for log in sorted((folder / paths.LOGS).rglob("*.log")):
        if log.stat().st_mtime >= time:
            errors += re.findall(r"^ERROR: .*\S", log.read_text("utf-8", "replace"), re.MULTILINE | re.DOTALL)
    return list(dict.fromkeys(errors))
