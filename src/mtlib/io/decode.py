"""The one place that opens users' text: gzip, encodings, line ends and invisible marks. A fault is an InputError."""

import codecs
import gzip
import io
import os
import re
import stat
import zlib
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Any, TextIO

from mtlib.errors import InputError
from mtlib.io import limits
from mtlib.io.spelling import plain_spaces
from mtlib.system import progress

GZIP_MAGIC = b"\x1f\x8b"
BLOCK = 65536  # bytes; under the longest line, so that a line which is too long always spans blocks
REPORTED_EVERY = 2**22  # bytes; more than a look at the head of a file reads
# The marks of UTF-32 come first, since one of them starts with that of UTF-16.
MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
NOT_TEXT = {
    b"PK\x03\x04": "a workbook or a zip archive. Save the sheet as CSV, or unpack the archive",
    b"\xd0\xcf\x11\xe0": "an Excel or Word document. Save it as CSV or plain text",
    b"{\\rtf": "rich text. Save it as plain text",
    b"\xfd7zXZ": "packed with xz. Unpack it, or pack it with gzip",
    b"BZh91AY": "packed with bzip2. Unpack it, or pack it with gzip",
}
CONTROLS = frozenset(map(chr, range(32))) - set("\t\n\v\f\r\x1a")
# Byte-order marks, as left where files were joined, or saved again as Windows-1252; and what a copy from a page brings.
INVISIBLE = ("\ufeff", "ï»¿", "\u200b", "\u200e", "\u200f", "\u2060")
VISIBLE_CODEC = "mtlib_visible_"  # before the name of an encoding

_part_of: ContextVar[tuple[str, int, int] | None] = ContextVar("part_of", default=None)


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


def _visible(text: str) -> str:
    for mark in () if text.isascii() else INVISIBLE:
        text = text.replace(mark, "")
    return text


def _visible_codec(name: str) -> codecs.CodecInfo | None:
    """An encoding whose streams drop what is `INVISIBLE`. As a codec, that costs a call a block, and not a line."""
    if not name.startswith(VISIBLE_CODEC):
        return None
    codec = codecs.lookup(name.removeprefix(VISIBLE_CODEC))

    class Decoder(codec.incrementaldecoder):  # type: ignore[name-defined,misc]
        def decode(self, data: bytes, final: bool = False) -> str:
            return _visible(super().decode(data, final))

    return codecs.CodecInfo(codec.encode, codec.decode, incrementaldecoder=Decoder, name=name)


codecs.register_error("mtlib.cp1252", _as_windows_1252)
codecs.register(_visible_codec)


def stem_of(path: str | Path) -> str:
    """`A1` for A1.txt and for A1.txt.gz."""
    return Path(Path(path).name.removesuffix(".gz")).stem


@contextmanager
def read_as_part(name: str, index: int, count: int) -> Iterator[None]:
    """The text that is read within the block is reported as part `index` of the `count` that make up `name`."""
    progress.report(f"Reading {name}", index / count)
    token = _part_of.set((name, index, count))
    try:
        yield
    finally:
        _part_of.reset(token)


def open_text(path: str | Path) -> AbstractContextManager[TextIO]:
    """The file as a stream of text whose lines end in \\n. No line is over `limits.LONGEST_LINE` bytes."""
    return _open(path, limits.LARGEST_TEXT, limits.LONGEST_LINE)


def line_pieces(path: str | Path, size: int) -> Iterator[bytes | bytearray]:
    """The file in pieces of whole lines, of about `size` bytes, for `as_text`. UTF-8 is passed on without decoding."""
    with _open_file(path) as file:
        stream = _Guarded(file, path, limits.LARGEST_TEXT, limits.LONGEST_LINE)
        rest = stream.extended(b"", 1024)
        if _encoding(bytes(rest), path).startswith("utf-8"):
            rest = rest.removeprefix(codecs.BOM_UTF8)
            while True:
                piece = rest if len(rest) > size and _end_of_lines(rest, size) else stream.extended(rest, size)
                if piece is not rest and len(piece) < len(rest) + size:
                    yield piece
                    return
                end = _end_of_lines(piece, size if piece is rest else len(piece))
                rest = piece[end:]
                del piece[end:]
                if piece:
                    yield piece
    with open_text(path) as text:
        while lines := text.read(size) + text.readline():
            yield lines.encode()


def as_text(piece: bytes | bytearray) -> str:
    """A piece of `line_pieces`, as `open_text` would give it."""
    text = _visible(piece.decode("utf-8", "mtlib.cp1252"))
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def _end_of_lines(data: bytearray, stop: int) -> int:
    """The length of the whole lines before `stop`. A last \\r may yet be followed by its \\n."""
    return data.rfind(b"\n", 0, stop) + 1 or data.rfind(b"\r", 0, stop - 1) + 1


def read_small_text(path: str | Path, largest: int = limits.LARGEST_SMALL_FILE) -> str:
    """All of a file of up to `largest` bytes. Its lines end in \\n, may be of any length, and have plain spaces."""
    with _open(path, largest, largest) as text:
        return plain_spaces(_less_padding(text.read()))


def read_typed_text(path: str | Path, largest: int = limits.LARGEST_SMALL_FILE) -> str:
    """All of a file whose names matter: its spaces stay, and a code page that is not Western is refused."""
    with _open(path, largest, largest, "surrogateescape") as file:
        text = _less_padding(file.read())
    if not re.search("[\udc80-\udcff]", text):
        return text
    # Western words hold at most two accented letters in a row.
    for run in re.finditer("[^\0-\x7f]{3,}", text):
        if re.search("[\udc80-\udcff]", run[0]):
            line = text.count("\n", 0, run.start()) + 1
            raise InputError(
                f"{path}, line {line}: the text is neither Unicode nor Western European. Save it as UTF-8."
            )
    return text.encode("utf-8", "surrogateescape").decode("utf-8", "mtlib.cp1252")


def _less_padding(text: str) -> str:
    """Without DOS's mark of the end, or zeros after the last line. Zeros within a line show that it was cut."""
    bare = text.rstrip("\0\x1a")
    return bare if bare.endswith("\n") else text.rstrip("\x1a")


@contextmanager
def _open(path: str | Path, largest: int, longest_line: int, fallback: str = "mtlib.cp1252") -> Iterator[TextIO]:
    with _open_file(path) as file:
        stream = io.BufferedReader(_Guarded(file, path, largest, longest_line), BLOCK)
        encoding = _encoding(stream.peek(1024)[:1024], path)
        errors = fallback if encoding.startswith("utf-8") else "replace"
        with io.TextIOWrapper(stream, VISIBLE_CODEC + encoding, errors) as text:
            yield text


def _open_file(path: str | Path) -> io.BufferedIOBase:
    try:
        if not stat.S_ISREG(os.stat(path).st_mode):
            raise InputError(f"{path} cannot be read: it is a folder, a pipe or a device. Name a file.")
        return open(path, "rb")
    except FileNotFoundError:
        raise InputError(f"{path} does not exist. Check the path and its spelling.") from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", error)
        raise InputError(f"{path} cannot be read: {reason}. Name a file that you may read.") from None


def _encoding(head: bytes, path: str | Path) -> str:
    for magic, kind in NOT_TEXT.items():
        if head.startswith(magic):
            raise InputError(f"{path} is {kind}.")
    encoding = next((name for mark, name in MARKS.items() if head.startswith(mark)), None)
    if encoding is None:
        # In UTF-16 with no mark, every other byte of Latin text is zero.
        even, odd = head[::2].count(0), head[1::2].count(0)
        wide = abs(even - odd) > 0.4 * len(head)
        encoding = "utf-8" if not wide else "utf-16-be" if even > odd else "utf-16-le"
    text = head.decode(encoding, "replace")
    text = text.rstrip("\0") or text  # a logger that loses power leaves zeros after its last line
    if sum(character in CONTROLS for character in text) > max(4, len(text) / 50):
        raise InputError(f"{path} is binary, not text. Check that it is the file you meant, or export it as text.")
    return encoding


class _Guarded(io.RawIOBase):
    """A file's bytes, unpacked if they are gzipped, until they pass a limit."""

    def __init__(self, file: io.BufferedIOBase, path: str | Path, largest: int, longest_line: int) -> None:
        self.file, self.path, self.largest, self.longest_line = file, path, largest, longest_line
        self.source: io.BufferedIOBase | None = None
        self.total, self.line, self.next_report = 0, 0, REPORTED_EVERY

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        block = self.extended(b"", min(len(buffer), BLOCK))
        buffer[: len(block)] = block
        return len(block)

    def extended(self, start: bytes | bytearray, size: int) -> bytearray:
        """`start`, followed by the next `size` bytes. There are fewer only at the end of the file."""
        data = bytearray(len(start) + size)
        data[: len(start)] = start
        with memoryview(data)[len(start) :] as view:
            stop = len(start) + self._next(view)
        del data[stop:]
        for first in range(len(start), stop, BLOCK):
            self.total += min(BLOCK, stop - first)
            self._check_size()
            self._check_line(data, first, min(first + BLOCK, stop))
        if self.total >= self.next_report:
            self.next_report += REPORTED_EVERY
            share = self.file.tell() / max(os.fstat(self.file.fileno()).st_size, 1)
            name, index, count = _part_of.get() or (Path(self.path).name, 0, 1)
            progress.report(f"Reading {name}", (index + share) / count)
        return data

    def _next(self, view: memoryview) -> int:
        try:
            if self.source is None:
                packed = self.file.read(len(GZIP_MAGIC)) == GZIP_MAGIC
                self.file.seek(0)
                self.source = gzip.GzipFile(fileobj=self.file) if packed else self.file
            return self.source.readinto(view)
        except (gzip.BadGzipFile, EOFError, zlib.error):
            raise InputError(f"{self.path} is a gzip file that is damaged or cut short. Copy it again.") from None
        except OSError as error:
            raise InputError(f"{self.path} cannot be read: {error.strerror}. Copy it again.") from None

    def _check_size(self) -> None:
        if self.total > self.largest:
            raise InputError(
                f"{self.path} holds over {self.largest / 1e6:g} MB, the limit for a file of its kind. "
                "Check that it is the file you meant, or split it."
            )
        if self.total > limits.FREELY_UNPACKED + limits.MOST_COMPRESSION * self.file.tell():
            raise InputError(
                f"{self.path} unpacks to over {limits.MOST_COMPRESSION} times its size, which measurements do not. "
                "If it is the file you meant, unpack it first."
            )

    def _check_line(self, data: bytearray, first: int, stop: int) -> None:
        end = stop
        for mark in b"\n\r":
            end = at if (at := data.find(mark, first, end)) >= 0 else end
        if self.line + end - first > self.longest_line:
            raise InputError(
                f"{self.path} has a line of over {self.longest_line} bytes, from byte "
                f"{self.total - (stop - first) - self.line}. Save it with a line for each row."
            )
        last = data.rfind(b"\n", first, stop)
        last = max(last, data.rfind(b"\r", max(last, first), stop))
        self.line = self.line + stop - first if last < 0 else stop - last - 1
