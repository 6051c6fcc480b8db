"""What an inversion needs of the machine, known before it starts."""

from mtlib.errors import InputError
from mtlib.inversion.two_d.observations import Observations
from mtlib.system.process import memory_limit

BASE = 400e6  # bytes, for Python and its libraries
A_THREAD = 5000  # bytes a cell, for the factors of the refined mesh


def memory_needed(stations: int, periods: int, cells: int, data: int, threads: int) -> float:
    """In bytes, with `periods` for the derivatives, and `data` real values once each curve is reduced to those."""
    jacobian = 4 * cells * data
    return BASE + A_THREAD * cells * threads + jacobian + max(8 * 3 * stations * periods * cells, 2.2 * 8 * data**2)


def require_memory(observed: Observations, cells: int, threads: int) -> None:
    stations, periods = observed.used.shape[1], observed.sparse.period.size
    data = 2 * int(observed.used.sum(axis=2).clip(max=periods).sum())
    if (needed := memory_needed(stations, periods, cells, data, threads)) > (limit := memory_limit()):
        raise InputError(
            f"The 2-D inversion of {stations} stations on {cells} cells needs about {needed / 2**30:.1f} GiB, "
            f"and {limit / 2**30:.1f} GiB may be used here. Take fewer stations with the setting profile.stations, or "
            "fewer periods or modes with section_2d.shortest, longest and modes; or use a larger machine."
        )
