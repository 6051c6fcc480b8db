"""The first model, from the impedances alone, and the tippers that contradict it.

A reversed Hz, or another sign convention, gives tippers that no 2-D earth has together with its impedances.
"""

from dataclasses import replace

import numpy as np

from mtlib.analysis.profile.line_data import MODES, TE, TIPPER, LineData
from mtlib.inversion.two_d.design import apparent_resistivities
from mtlib.inversion.two_d.forward import Solver
from mtlib.inversion.two_d.mesh import Mesh
from mtlib.inversion.two_d.observations import SPARSE, Observations, Sampling
from mtlib.inversion.two_d.search import LIMITS, Search
from mtlib.settings.inversion import TwoD
from mtlib.system.progress import report
from mtlib.system.wording import quoted

ITERATIONS, CLOSE = 4, 1.2  # in a round; or fewer, once the misfit is under this many times the target
CLEAR = 2.0  # a tipper tells its sign if its RMS is this many times its errors, and the model's is half of that
# The correlation of the two under which they are opposed: for a suspicion, and for its proof by a better model.
OPPOSED = -0.5, -0.75
MOST = 0.7  # if this share of those that tell are opposed, all are
IS_TIPPER = (np.arange(len(MODES)) == TIPPER)[:, None, None]


def begin(data: LineData, mesh: Mesh, settings: TwoD, threads: int) -> tuple[LineData, Search]:
    """From a half-space. A first round has no tipper, and a second, if need be, all but the suspect ones."""
    model, trade_off = np.full(mesh.shape, np.clip(np.nanmedian(np.log(apparent_resistivities(data))), *LIMITS)), np.nan

    def without(stations: np.ndarray) -> tuple[LineData, Search]:
        rest = data.leaving_out(IS_TIPPER & stations[:, None], "reversed tipper")
        return rest, Search(Observations(rest, settings.static_shift), mesh, data.y, model, threads, trade_off)

    has_tipper = data.used[TIPPER].any(axis=1)
    suspect = has_tipper & (data.used[TE].any(axis=1).mean() > 0.5)  # with less TE, nothing foretells a tipper
    for limit in OPPOSED:
        if not suspect.any():
            break
        search = without(suspect)[1]
        for _ in range(min(ITERATIONS, settings.iterations)):
            report(f"Finding a first 2-D model, at an RMS of {search.misfit:.2f}")
            search.iterate(settings.target, is_sharp=False)
            if search.misfit < CLOSE * settings.target:
                break
        model, trade_off, (period, spline) = search.model, search.trade_off, Sampling.of(data, SPARSE)
        foretold = Solver(mesh, data.y, [TIPPER]).response(np.exp(model), period, threads)[TIPPER] @ spline
        suspect &= _reversed(data, foretold, limit)
    if suspect.any():
        whose = "every station" if (suspect == has_tipper).all() else quoted(np.array(data.stations)[suspect].tolist())
        note = (
            f"The tipper of {whose} points against the structure that the other data show, and is left out. "
            "Check that Hz is positive downwards, and the file's sign convention."
        )
        data = replace(data, notes=(*data.notes, note))
    return without(suspect)


def _reversed(data: LineData, foretold: np.ndarray, limit: float) -> np.ndarray:
    """Which stations' tippers run against those `foretold`, (station, period), by a model of other data."""
    used = data.used[TIPPER]
    # No error counts as less than the median, so that a few precise periods do not decide.
    errors = np.maximum(data.errors[TIPPER], np.median(data.errors[TIPPER][used]))
    seen, expected = np.where(used, [data.values[TIPPER], foretold], 0) / np.where(used, errors, 1)
    of_seen, of_expected = (np.sum(np.abs(values) ** 2, axis=1) for values in (seen, expected))
    least = CLEAR**2 * used.sum(axis=1)
    tells = (of_seen > least) & (of_expected > np.maximum(least, of_seen / 4) / 4)
    opposed = tells & (np.sum(seen * expected.conj(), axis=1).real < limit * np.sqrt(of_seen * of_expected))
    return used.any(axis=1) if opposed.sum() > max(2, MOST * tells.sum()) else opposed
