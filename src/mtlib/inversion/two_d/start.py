"""The first model, from the impedances alone, and the tippers that contradict it.

A reversed Hz, or another sign convention, gives tippers that no 2-D earth has together with its impedances.
"""

from dataclasses import replace

import numpy as np

from mtlib.analysis.profile.layout import listed
from mtlib.analysis.profile.line_data import TE, TIPPER, LineData
from mtlib.inversion.two_d.design import apparent_resistivities
from mtlib.inversion.two_d.forward import Solver
from mtlib.inversion.two_d.mesh import Mesh
from mtlib.inversion.two_d.observations import SPARSE, Observations, Sampling
from mtlib.inversion.two_d.search import LIMITS, Search
from mtlib.settings.schema import TwoD
from mtlib.system.progress import report

FIRST_ITERATIONS, CLOSE = 4, 1.2  # or fewer, once the misfit is under this many times the target
CLEAR = 2.0  # a tipper tells its sign if its RMS is this many times its errors, and the model's is half of that
OPPOSED = -0.6  # the correlation of the two, under which they are taken to be opposed
MOST = 0.7  # if this share of those that tell are opposed, all are


def begin(data: LineData, mesh: Mesh, settings: TwoD, threads: int) -> tuple[LineData, Search]:
    """From a half-space. The impedances go first, and the tippers that contradict their rough model are left out."""

    def search_of(chosen: LineData, model: np.ndarray) -> Search:
        return Search(Observations(chosen, settings.static_shift), mesh, data.y, model, threads)

    uniform = np.full(mesh.shape, np.clip(np.nanmedian(np.log(apparent_resistivities(data))), *LIMITS))
    if not (data.used[TE].any() and data.used[TIPPER].any()):
        return data, search_of(data, uniform)
    is_tipper = (np.arange(3) == TIPPER)[:, None, None]
    first = search_of(data.leaving_out(is_tipper, "later"), uniform)
    for _ in range(min(FIRST_ITERATIONS, settings.iterations)):
        report(f"Inverting the impedances in 2-D, at an RMS of {first.misfit:.2f}")
        first.iterate(settings.target, is_sharp=False)
        if first.misfit < CLOSE * settings.target:
            break
    period, spline = Sampling.of(data, SPARSE)
    foretold = Solver(mesh, data.y, [TIPPER]).response(np.exp(first.model), period, threads)[TIPPER] @ spline
    if (wrong := _reversed(data, foretold)).any():
        names = listed(np.array(data.stations)[wrong].tolist())
        whose = "every station" if wrong.sum() == data.used[TIPPER].any(axis=1).sum() else names
        note = (
            f"The tipper of {whose} points against the structure that the impedances show, and is left out. "
            "Check that Hz is positive downwards, and the file's sign convention."
        )
        data = replace(data.leaving_out(is_tipper & wrong[:, None], "reversed tipper"), notes=(*data.notes, note))
    search = search_of(data, first.model)
    search.trade_off = first.trade_off
    return data, search


def _reversed(data: LineData, foretold: np.ndarray) -> np.ndarray:
    """Which stations' tippers run against those `foretold`, (station, period), by a model of the impedances alone."""
    used = data.used[TIPPER]
    # No error counts as less than the median, so that a few precise periods do not decide.
    errors = np.maximum(data.errors[TIPPER], np.median(data.errors[TIPPER][used]))
    seen, expected = np.where(used, [data.values[TIPPER], foretold], 0) / np.where(used, errors, 1)
    of_seen, of_expected = (np.sum(np.abs(values) ** 2, axis=1) for values in (seen, expected))
    least = CLEAR**2 * used.sum(axis=1)
    tells = (of_seen > least) & (of_expected > np.maximum(least, of_seen / 4) / 4)
    opposed = tells & (np.sum(seen * expected.conj(), axis=1).real < OPPOSED * np.sqrt(of_seen * of_expected))
    return used.any(axis=1) if opposed.sum() > max(2, MOST * tells.sum()) else opposed
