"""The packages that only some formats need."""

import shlex
from pathlib import Path

from mtlib.errors import InputError

PACKAGES = {"mth5": "h5py", "miniseed": "pymseed", "mt-io": "mt-io[obspy]"}  # by the name of mtlib's extra


def not_installed(path: Path, format_name: str, extra: str) -> InputError:
    """The error for a file that needs an extra. No command names mtlib itself, which is in no package index."""
    return InputError(
        f"{path} is in the {format_name} format, which needs {PACKAGES[extra]}. Install it: pip install "
        f'{shlex.quote(PACKAGES[extra])}, or, in the folder of mtlib\'s source, pip install ".[{extra}]".'
    )
