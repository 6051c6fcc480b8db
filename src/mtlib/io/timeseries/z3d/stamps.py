"""Where the whole seconds of a Z3D file lie, and when. Each follows a GPS stamp. No sample is kept in memory."""

import math
import os
from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass
from io import RawIOBase

from mtlib.errors import InputError
from mtlib.io.gps_time import GPS_EPOCH, WEEK
from mtlib.io.messages import naming_faults
from mtlib.io.timeseries.z3d.head import AGAIN, FLAG, Head

STAMP, WIDTH = 64, 4  # bytes of a stamp, and of a sample
TICKS = 1024  # a second, in a stamp's time of the week
OFF_THE_SECOND = 16  # ticks. A sound stamp is within a tick or so of a whole second
SETTLING = 2  # s. The first is from before the converter is reset, and the next starts with its filter empty
ZEROS = bytes(8 * WIDTH)  # what a reset or a loss of power leaves, and noise never does
SEARCHED = 2**16  # bytes at a time
FIRST_WEEK, LAST_WEEK = 1024, 9999  # 1999 and 2171; a receiver with no fix gives 0
NEAR_SCHEDULE = 3600  # s


@dataclass
class Stretch:
    """`count` samples with no gap, from the stamp at byte `offset`, whose time is `second`."""

    second: int
    offset: int
    count: int


def stretches(head: Head, notes: list[str]) -> list[Stretch]:
    """The file's sound samples, by time. `second` is in GPS time since 1970. What was lost goes into `notes`."""
    stride = STAMP + WIDTH * head.rate
    with naming_faults(head.path, AGAIN), open(head.path, "rb", buffering=0) as file:
        size = os.fstat(file.fileno()).st_size
        found = _chained(_seconds(file, head, size), head.rate)
    settled = head.first + SETTLING * stride - stride // 2  # a stamp of these seconds may come a little early
    kept = _in_order(_dated(found, head, stride), head.rate) if found else []
    for stretch in kept:
        skipped = max(-((stretch.offset - settled) // stride), 0)
        stretch.second, stretch.offset = stretch.second + skipped, stretch.offset + skipped * stride
        stretch.count -= skipped * head.rate
    if not (kept := [stretch for stretch in kept if stretch.count > 0]):
        raise InputError(
            f"{head.path} has no whole second of {head.rate} samples under sound GPS stamps, after the first "
            f"{SETTLING}. Leave it out if it is a false start, or else copy it again from the logger."
        )
    notes += _losses(kept, head, size, stride)
    return kept


def _seconds(file: RawIOBase, head: Head, size: int) -> Iterator[tuple[int | None, int, int]]:
    """Each stamp's second of the week (None if it is no time), its byte, and how many sound samples follow it."""

    def around(at: int) -> bytes:
        file.seek(at - len(ZEROS))
        return file.read(STAMP + 2 * len(ZEROS)) or b""

    at, stride, edge = head.first, STAMP + WIDTH * head.rate, len(ZEROS)
    here = around(at)
    while at + STAMP <= size:
        following, there = at + stride, around(at + stride)
        count = head.rate
        if not there.startswith(FLAG, edge):
            following = _next_flag(file, at + len(FLAG), size)
            # Only the file's end may cut a second. Elsewhere there is no telling which of its samples are missing.
            ends_here = following == size < at + stride + len(FLAG)
            count = min((size - at - STAMP) // WIDTH, head.rate) if ends_here else 0
            there = around(min(following, at + stride) if ends_here else following)
        ticks = int.from_bytes(here[edge + 8 : edge + 12], "little")
        second = round(ticks / TICKS)
        is_time = abs(ticks - second * TICKS) <= OFF_THE_SECOND and second < 2 * WEEK
        yield second if is_time else None, at, 0 if ZEROS in (here[edge + STAMP :], there[:edge]) else count
        at, here = following, there


def _next_flag(file: RawIOBase, at: int, size: int) -> int:
    """The file's size if there is none."""
    for start in range(at, size, SEARCHED):
        file.seek(start)
        if (found := (file.read(SEARCHED + len(FLAG) - 1) or b"").find(FLAG)) >= 0:
            return start + found
    return size


def _chained(seconds: Iterator[tuple[int | None, int, int]], rate: int) -> list[Stretch]:
    """Consecutive seconds, joined. A stamp is believed only if the one before it or the one after it agrees."""
    found: list[Stretch] = []
    before, pending, open_ended = None, None, False
    for second, offset, count in seconds:
        follows = second is not None and before is not None and (second - before) % WEEK == 1
        if follows and pending:
            found.append(pending)
            open_ended = True
        pending = None
        if follows and open_ended:
            found[-1].count += count
        elif follows and count:
            found.append(Stretch(second or 0, offset, count))
        elif second is not None and count:
            pending = Stretch(second, offset, count)
        before, open_ended = second, follows and count == rate
    return found


def _dated(found: list[Stretch], head: Head, stride: int) -> list[Stretch]:
    """The same with their weeks. The header's week may have ended by the first stamp, as the schedule then shows."""
    lead = round((found[0].offset - head.first) / stride)
    of_week, week = found[0].second - lead, head.number("gpsweek", 0)
    start = GPS_EPOCH + round(week) * WEEK + (of_week if of_week >= 0 else of_week + WEEK)
    has_week = FIRST_WEEK <= week <= LAST_WEEK
    if FIRST_WEEK <= (head.time - GPS_EPOCH) / WEEK <= LAST_WEEK:
        weeks = round((head.time - start) / WEEK)
        if not has_week or (abs(weeks) == 1 and abs(start + weeks * WEEK - head.time) < NEAR_SCHEDULE):
            start += weeks * WEEK
    elif not has_week:
        raise InputError(f"{head.path}, key `GpsWeek`: neither it nor the schedule gives the date. {AGAIN}")
    for stretch in found:
        expected = start + (stretch.offset - head.first) / stride
        stretch.second += GPS_EPOCH + WEEK * round((expected - GPS_EPOCH - stretch.second) / WEEK)
    return found


def _in_order(found: list[Stretch], rate: int) -> list[Stretch]:
    """Time runs forward through a file. Of two stretches that say otherwise, the longer is believed."""
    kept: list[Stretch] = []
    for new in sorted(found, key=lambda stretch: -stretch.count):
        at = bisect_left(kept, new.offset, key=lambda stretch: stretch.offset)
        pairs = [(each, new) for each in kept[max(at - 1, 0) : at]] + [(new, each) for each in kept[at : at + 1]]
        if all(earlier.second + earlier.count / rate <= later.second for earlier, later in pairs):
            kept.insert(at, new)
    return kept


def _losses(kept: list[Stretch], head: Head, size: int, stride: int) -> list[str]:
    first, last = kept[0], kept[-1]
    notes = []
    if (late := round((first.offset - head.first) / stride) - SETTLING) > 0:
        notes.append(f"{head.path}: {late} s at the start have bad GPS stamps or are not whole, and were left out.")
    if missing := round(last.second - first.second - sum(each.count for each in kept[:-1]) / head.rate):
        notes.append(
            f"{head.path}: {missing} s are absent, have bad GPS stamps or are not whole, and count as missing. "
            f"The first gap of {len(kept) - 1} is {first.count // head.rate} s after the start."
        )
    end = last.offset + math.ceil(last.count / head.rate) * STAMP + WIDTH * last.count
    if size - end > STAMP:
        notes.append(f"{head.path}: the {size - end} bytes from byte {end} on hold no sound second, and were left out.")
    elif last.count % head.rate or size > end:
        notes.append(f"{head.path} ends inside a second. It is read up to its last whole sample.")
    if abs(first.second - head.time) > WEEK / 7:
        notes.append(f"{head.path}: the GPS stamps are over a day from the schedule's date. The stamps are used.")
    return notes
