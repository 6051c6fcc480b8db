"""The public functions. Each checks what it is given, and calls what the workflow calls."""

from mtlib.api.figures import plot
from mtlib.api.line import Section, invert_2d
from mtlib.api.station import (
    Checks,
    Models,
    Record,
    check,
    invert,
    process,
    read_recording,
    read_sounding,
    write_sounding,
)
from mtlib.sounding import Sounding

__all__ = [
    "Checks",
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
