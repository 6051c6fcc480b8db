"""The table of the coil that a Z3D file names: in the file itself, or in a folder nearby."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from mtlib.errors import InputError
from mtlib.io.sensor_names import plain_serial, serial_of_csv
from mtlib.io.spelling import float_or_nan
from mtlib.io.timeseries.nearby import names_in, spellings, table_folders, upwards
from mtlib.io.timeseries.z3d.head import Head

if TYPE_CHECKING:
    from mtlib.timeseries.response import Response

FOLDERS = ("calibrate", "calibration", "calibrations")  # the first is ZenACQ's
LIST_OF_COILS = re.compile(r".*(amtant|antenna).*\.cal", re.IGNORECASE)


def table_files(head: Head) -> list[Path]:
    """The files that may be opened for the coil's table: its own CSV first, then the lists of coils."""
    if head.channel[0] != "h" or not (serial := coil_serial(head)) or not _fault_of_own(head):
        return []
    levels = upwards(head.path.parent, 2)
    named = (folder for level in levels for name in FOLDERS for folder in spellings(level, name))
    paths = [folder / name for folder in (*table_folders(head.path), *named, *levels[1:]) for name in names_in(folder)]
    own = [path for path in paths if serial_of_csv(path.name) == serial]
    return [path for path in (*own, *(path for path in paths if LIST_OF_COILS.fullmatch(path.name))) if path.is_file()]


def coil_of(head: Head, notes: list[str]) -> Callable[[], Response]:
    """What gives the coil's response in mV/nT. Raises InputError if it has no sound table."""
    from mtlib.io.calibration import zonge

    if not (fault := _fault_of_own(head)):
        return partial(zonge.response_of, zonge.polar_table(f"{head.path}, key `CAL.ANT`", list(_own_rows(head))))
    serial, paths = coil_serial(head), table_files(head)
    for path in paths:
        is_list = LIST_OF_COILS.fullmatch(path.name)
        table = zonge.antenna_table(path, serial) if is_list else zonge.complex_table(path)
        if table or not is_list:
            notes += [f"{head.path} {fault}, so {path} is used."] if "cal.ant" in head.keys else []
            return partial(zonge.response_of, table) if table else partial(_other_csv, path)
    remedy = f"in channels.csv, give the `response` of {head.channel} in mV/nT."
    if not serial:
        raise InputError(f"{head.path} names no coil, and has no table of one. To go on, {remedy}")
    lacking = f"{' and '.join(map(str, paths))} does not list it" if paths else "none was found nearby"
    raise InputError(
        f"{head.path} is of coil {serial}. It {fault}, and {lacking}. "
        f"Put {serial}.csv or Zonge's antenna.cal beside it or, {remedy}"
    )


def _tabled(head: Head) -> str:
    return plain_serial(head.keys.get("cal.ant", "").partition(",")[0])


def coil_serial(head: Head) -> str:
    """CH.NUMBER is the coil in older files, but some programs write the number of the input there."""
    if serial := plain_serial(head.keys.get("ch.antsn", "")):
        return serial
    serial = plain_serial(head.keys.get("ch.number", ""))
    return serial if len(serial) > 1 else _tabled(head) or serial


def _own_rows(head: Head) -> Iterator[list[str]]:
    tables = (value for key, value in head.items if key == "cal.ant")
    return (row.strip().split(":") for table in tables for row in table.split(",")[1:] if row.strip())


def _fault_of_own(head: Head) -> str:
    """Why the file's own table does not serve; nothing if it does."""
    if not (phases := [float_or_nan(row[-1]) for row in _own_rows(head)]):
        return "holds no table of its coil"
    if _tabled(head) != coil_serial(head):
        return f"holds the table of coil {_tabled(head)}, and not of {coil_serial(head)}"
    # A version of ZenACQ sorted each column by itself. A coil's phase falls with frequency.
    hz = [float_or_nan(row[0]) for row in _own_rows(head)]
    if len(hz) > 4 and hz == sorted(hz) and phases == sorted(phases) and phases[-1] > phases[0] + 500:
        return "holds a table whose phase only rises, as no coil's does"
    return ""


def _other_csv(path: Path) -> Response:
    from mtlib.io.calibration import read_table

    return read_table(path)
