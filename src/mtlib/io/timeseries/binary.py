"""A channel that stays in a binary file until it is sliced."""

from pathlib import Path

import numpy as np

from mtlib.errors import InputError
from mtlib.io.messages import naming_faults


class OnDisk:
    """`count` samples of one type, from byte `offset` on.

    It is no memory map: a map's pages count as the process's memory, and a card that is pulled out kills the process.
    """

    def __init__(self, path: Path, dtype: str, offset: int, count: int) -> None:
        self.path, self.dtype, self.offset, self.count = path, np.dtype(dtype), offset, count

    def __len__(self) -> int:
        return self.count

    def __getitem__(self, span: slice) -> np.ndarray:
        first, stop, _ = span.indices(self.count)
        values = np.empty(max(stop - first, 0), self.dtype)
        with naming_faults(self.path), open(self.path, "rb") as file:
            file.seek(self.offset + first * self.dtype.itemsize)
            if file.readinto(values.data) < values.nbytes:
                raise InputError(f"{self.path} was cut short, before sample {stop}, while in use. Copy it again.")
        return values
