"""From a line's data to its 2-D section."""

from dataclasses import replace

import numpy as np

from mtlib.analysis.profile.line_data import FEWEST_STATIONS, TIPPER, LineData
from mtlib.errors import InputError
from mtlib.inversion.two_d import appraisal
from mtlib.inversion.two_d.design import design_mesh
from mtlib.inversion.two_d.forward import as_measured
from mtlib.inversion.two_d.observations import Observations
from mtlib.inversion.two_d.search import Search
from mtlib.inversion.two_d.section import Section2D
from mtlib.inversion.two_d.selection import select
from mtlib.inversion.two_d.size import require_memory
from mtlib.inversion.two_d.start import begin
from mtlib.settings.inversion import TwoD
from mtlib.system.progress import report

TOLERANCE = 0.02  # of the target
# The target is out of reach once so many iterations have kept over this share of the misfit, though the trade-off fell
# by this factor, or can fall no more, or the step failed.
STALLED, KEPT, FALLEN = 3, 0.97, 4
RELAXED = 1.05  # the target is then this many times the least misfit
NEAR = 2.5  # times the target. From here on edges sharpen, and the refined mesh corrects the response ...
REFINE_EVERY = 8  # ... anew after so many iterations
STILL = 0.01  # the RMS change of ln resistivity at which the model is at rest


def invert_line(data: LineData, settings: TwoD, threads: int = 1) -> Section2D:
    """The simplest section that fits the data, with each station's static shift."""
    data = select(data, settings)
    _require_data(data)
    mesh, notes = design_mesh(data, settings.topography)
    require_memory(Observations(data, settings.static_shift), int(np.prod(mesh.shape)), threads)
    data, search = begin(data, mesh, settings, threads)
    observed = search.observed
    history, aim, has_settled = _descend(search, settings)

    fit, misfit = search.fit, search.misfit
    of_padding = list(appraisal.padding_notes(search, data.y))
    search.loosen()
    linear = search.linearise()
    fitted = as_measured(search.response + fit.gains[..., None])
    fitted[~np.isfinite(data.values) | ~observed.solved] = complex(np.nan, np.nan)
    section = Section2D(
        data=data,
        mesh=mesh,
        resistivity=np.exp(search.model),
        sensitivity=appraisal.sensitivity(linear, search.roughness, float(np.ptp(data.y))),
        fitted=fitted,
        gains=np.exp(2 * fit.gains[:TIPPER]),
        gain_deviation=2 * appraisal.gain_deviation(search, linear)[:TIPPER],
        history=history,
        target=settings.target,
        reached=misfit <= (1 + 2 * TOLERANCE) * settings.target,
        norm=settings.norm,
        mesh_error=appraisal.mesh_error(search),
    )
    doubted = int(np.sum(search.weights.values < observed.weights))
    notes += appraisal.notes(section, misfit, doubted, aim, has_settled)
    return replace(section, notes=(*data.notes, *notes, *of_padding))


def _descend(search: Search, settings: TwoD) -> tuple[dict[str, np.ndarray], float, bool]:
    """Iterate. Gives the history, the misfit that was aimed at in the end, and whether the model came to rest."""
    rows = [_state(search)]
    aim, misfits, refined, has_settled = settings.target, [search.misfit], None, False
    for iteration in range(1, settings.iterations + 1):
        report(f"Inverting in 2-D, at an RMS of {rows[-1][0]:.2f}", (iteration - 1) / settings.iterations)
        is_near = refined is not None
        search.iterate(aim, is_near and settings.norm == "sharp")
        misfits.append(search.misfit)
        is_above = misfits[-1] > (1 + TOLERANCE) * aim
        has_stalled = is_above and len(misfits) > STALLED and misfits[-1] > KEPT * misfits[-1 - STALLED]
        if has_stalled and not search.is_spent and search.length == 1:
            has_stalled = search.trade_off < rows[-STALLED][2] / FALLEN
        is_still = is_near and not is_above and search.moved < STILL
        if refined is None:
            is_due = misfits[-1] < NEAR * aim or has_stalled
        else:
            is_due = is_still or iteration - refined >= REFINE_EVERY
            if has_stalled:
                aim = RELAXED * min(misfits)
        if is_due or iteration == settings.iterations:
            search.refine()
            refined = iteration
        if has_stalled or search.misfit > (1 + TOLERANCE) * misfits[-1]:
            misfits = [search.misfit]
        rows.append(_state(search))
        if has_settled := is_still and search.misfit <= (1 + TOLERANCE) * aim:
            break
    return dict(zip(("rms", "roughness", "trade_off"), np.array(rows).T.copy(), strict=True)), aim, has_settled


def _state(search: Search) -> tuple[float, float, float]:
    roughness = search.roughness.quadratic(search.model, is_sharp=False).of(search.model)
    return search.observed.rms(search.fit), roughness, search.trade_off


def _require_data(data: LineData) -> None:
    has_data = data.used.any(axis=(0, 2))
    if has_data.sum() < FEWEST_STATIONS or np.ptp(data.y[has_data]) == 0:
        reasons = ", ".join(np.unique(data.left_out[data.left_out != ""]))
        raise InputError(
            f"A 2-D section needs data at {FEWEST_STATIONS} stations along a line, and {has_data.sum()} have any"
            f"{f' (left out: {reasons})' if reasons else ''}. Check section_2d.modes, shortest and longest in "
            "config/config.yaml, and results/profile/distortion.png."
        )
