"""The channels' names. This module imports no library, so that a survey can be read without one."""

import re
from collections.abc import Collection, Sequence

CHANNELS = ("hx", "hy", "hz", "ex", "ey")
INPUTS = [0, 1]  # where hx and hy stand among the channels of a spectral matrix
OUTPUTS = ("ex", "ey", "hz")  # the rows of the transfer function
REMOTE = ("rx", "ry")  # the remote's hx and hy, once they lie beside a station's own channels
NOMINAL_AZIMUTH = {"hx": 0.0, "hy": 90.0, "hz": 0.0, "ex": 0.0, "ey": 90.0}


def channel_name(text: str) -> str:
    """Our name for a channel in any case, and with B for H. Other text comes back in lower case."""
    return re.sub(r"^b(?=[xyz]$)", "h", text.lower())


def remote_channels(station: str, taken: Collection[str] = ()) -> tuple[str, str]:
    """The names of a remote's hx and hy, until several are combined into `REMOTE`. A lone one needs no `station`."""
    while (names := tuple(f"{name} {station}" if station else name for name in REMOTE))[0] in taken:
        station += "'"
    return names[0], names[1]


def is_remote(channel: str) -> bool:
    return channel[:2] in REMOTE


def named(suspects: Sequence[str], first: bool = False) -> str:
    """A channel, or the likelier of two, for a message. `first` is for the start of a sentence."""

    def one(name: str) -> str:
        if name in REMOTE:
            return f"{'The' if first else 'the'} remote's h{name[1]}"
        return f"h{name[1]} of the remote '{name[3:]}'" if is_remote(name) else name

    names = list(map(one, suspects))
    return names[0] if len(names) == 1 else f"{names[0]} (or else {names[1]})"
