"""Magnetotelluric recordings to resistivity models.

The names of `__all__` are the Python interface: see docs/reference/python.md. All else in the package is internal.
"""

from typing import TYPE_CHECKING, Any

from mtlib.errors import InputError

if TYPE_CHECKING:
    from mtlib.api import (
        Checks,
        Models,
        Record,
        Section,
        Sounding,
        check,
        invert,
        invert_2d,
        plot,
        process,
        read_recording,
        read_sounding,
        write_sounding,
    )

__version__ = "0.1.0"
__all__ = [
    "Checks",
    "InputError",
    "Models",
    "Record",
    "Section",
    "Sounding",
    "check",
    "invert",
    "invert_2d",
    "plot",
    "process",
    "read_recording",
    "read_sounding",
    "write_sounding",
]


def __getattr__(name: str) -> Any:
    """The interface loads at its first use, so that the command and each job import only what they need."""
    if name not in __all__:
        raise AttributeError(f"module 'mtlib' has no attribute {name!r}")
    import mtlib.api

    return getattr(mtlib.api, name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
