"""The 128 bytes that start every file, and the gains and filter that they record.

The layout and the meaning of the bits are those of the maker's reader (github.com/torresolmx/PhoenixGeoPy).
"""

import struct
from pathlib import Path

from mtlib.errors import InputError
from mtlib.io.timeseries.header import first_bytes, position

LENGTH = 128
FULL_SCALE = 5.0  # volts at the converter for 2^23 counts
AGAIN = "Copy it again from the card."


class Head:
    """One file's header, which must agree with the `start`, the input's `index` and the `sequence` in its name."""

    def __init__(self, path: Path, start: int, index: int, sequence: int) -> None:
        raw, self.size = first_bytes(path, LENGTH + 4, AGAIN)
        if len(raw) < LENGTH:
            raise InputError(f"{path} ends at byte {len(raw)}, inside its header. {AGAIN}")
        self.path, self.sequence, self.first_word = path, sequence, int.from_bytes(raw[LENGTH:], "little")
        self.version, length, model, *identity, self.period, board = struct.unpack_from("<xBH8s8xIBIH8s", raw)
        self.switches, base, exponent, width = struct.unpack_from("<8sHbB", raw, 51)
        self.rate: float = base * 10.0**exponent if exponent >= 0 else base / 10.0**-exponent
        for at, what, value, sound in (
            (2, "header's length", length, length == LENGTH),
            (20, "start", f"{identity[0]:08X}", identity[0] == start),
            (24, "input", identity[1], identity[1] == index),
            (25, "sequence number", identity[2], identity[2] == sequence),
            (59, "rate", self.rate, 0.01 <= self.rate <= 1e6),
            (62, "size of a sample", width, width == (3 if path.suffix.lower() == ".bin" else 4)),
        ):
            if not sound:
                raise InputError(f"{path}, byte {at}: the {what} is {value}, which does not fit this file. {AGAIN}")
        self.model, self.board = (text.partition(b"\0")[0].decode("latin-1").strip() for text in (model, board))
        longitude, latitude, elevation = struct.unpack_from("<3f", raw, 71)
        self.place = position(latitude, longitude, elevation)
        self.saturated, self.missing = struct.unpack_from("<HH", raw, 101)

    @property
    def electric(self) -> bool:
        return bool(self.switches[1] & 0x08)

    @property
    def filters(self) -> tuple[int, ...]:
        """The board's low-pass filters in Hz, from the widest down. The two boards named sample at 96 kHz."""
        return (17800, 10000, 1000, 10) if self.board.startswith(("BCM03", "BCM06")) else (10000, 1000, 100, 10)

    @property
    def low_pass(self) -> int:
        return self.filters[self.switches[0] & 0x03 if self.switches[0] & 0x80 else 0]

    @property
    def amplification(self) -> float:
        """The main gain times that of the preamplifier, which only E has."""
        main = ((1, 4, 16, 32) if self._early_board else (1, 4, 6, 8))[self.switches[0] >> 2 & 0x03]
        if not (self.electric and self.switches[0] & 0x10):
            return main
        return main * (4 if self._early_board and self.board[6:7] != "L" else 8)

    @property
    def volts_a_count(self) -> float:
        """At the receiver's terminals, for a native file. The input stage halves all but a coil of the small range."""
        gain = self.amplification * (1.0 if not self.electric and self.switches[1] & 0x01 else 0.5)
        if self.electric and self.switches[4] & 0x01:
            gain *= 0.1 if self._early_board else 523 / 5223  # the attenuator
        return FULL_SCALE / 2**23 / gain

    @property
    def _early_board(self) -> bool:
        return self.board.startswith(("BCM01", "BCM03", "BCM05-A"))
