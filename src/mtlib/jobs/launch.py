"""`mtlib run`: Snakemake, on the workflow that came with the package."""

import re
from collections.abc import Sequence
from pathlib import Path

from mtlib.errors import InputError
from mtlib.survey import paths

SETS_CORES = re.compile(r"-[cje].*|--(cores|jobs|executor|profile|workflow-profile)(=.*)?")


def snakefile() -> Path:
    """The wheel's copy of the Snakefile or, in an editable install, the checkout's."""
    package = Path(__file__).parents[1]
    shipped = package / "_workflow" / "Snakefile"
    return shipped if shipped.is_file() else package.parents[1] / "Snakefile"


def snakemake_arguments(survey: Path, options: Sequence[str]) -> list[str]:
    """The user's `options` come last, so that they win."""
    if not (survey / paths.STATIONS).is_file():
        raise InputError(
            f"{survey} is not a survey folder: it has no {paths.STATIONS}. `mtlib new FOLDER FILE...` writes one."
        )
    cores = [] if any(SETS_CORES.fullmatch(option) for option in options) else ["--cores", "all"]
    return [*cores, f"--snakefile={snakefile()}", f"--directory={survey}", *options]
