"""Channels that record, but hold no signal: a cable that is cut or floats, or a coil that has died."""

import numpy as np

from mtlib.cleaning.mishaps.blocks import Blocks, stretches
from mtlib.cleaning.mishaps.history import History, regressed
from mtlib.cleaning.mishaps.pulses import is_live_between_pulses
from mtlib.numerics.spans import spans_of
from mtlib.timeseries.channels import is_remote, named

LIVE = 0.5  # squared coherence that the rest of the record must reach, for its absence to mean anything
SILENT = 0.03  # squared coherence; a trace is left by cross-talk, and by windows that reach into live time
CHANCE = 8.0  # coefficients x coherence, which pure noise passes once in 3,000 octaves
FEWEST_BLOCKS = 3  # but for those beside live ones. A lull in the source can silence fewer
LONG = 0.3  # of the record. Loud noise looks the same, and the robust fit does better with it unless it is this long
FAINT = np.log(0.1)  # of the usual power
FAINTEST_HZ = 2e-3  # of the lesser of hx and hy: a coil that leans by a tenth of a degree picks up as much
MOST_LIVES = 2  # stretches; a cable is seldom cut and mended again and again
UNSTEADY = 0.5  # in the logarithms of the amplitudes of hx, hy and E, against one another
OTHER = {"ex": "ey", "ey": "ex"}
REMEDY = "Look for a cut or loose cable, a dead sensor, or very loud noise."


def leave_out_dead(blocks: Blocks, notes: list[str], doubts: dict[str, str]) -> None:
    """Leave out each stretch in which an output follows hx and hy at no period, though it does at other times."""
    if "hz" in blocks.channels:
        _leave_out_faint_hz(blocks, notes, doubts)
    for output in blocks.channels[2:]:
        history = blocks.history(output)
        live, recorded = _live(history, history.main), history.recorded
        for first, stop in stretches(recorded, live) if live.any() else ():
            first, stop = first + np.flatnonzero(recorded[first:stop])[[0, -1]] + [0, 1]
            if (found := _culprits(blocks, output, blocks.between(first, stop) & recorded, live)) is not None:
                _leave_out(blocks, found, first, stop, notes)
    _doubt_dead_throughout(blocks, notes, doubts)


def _leave_out(blocks: Blocks, suspects: list[str], first: int, stop: int, notes: list[str]) -> None:
    inside = blocks.between(first, stop)
    blocks.leave_out(suspects, blocks.widened(inside))
    notes.append(
        f"{named(suspects, first=True)} holds no signal {blocks.describe(first, stop)} "
        f"({blocks.share(inside):.0%} of the record). That time was left out. {REMEDY}"
    )


def _leave_out_faint_hz(blocks: Blocks, notes: list[str], doubts: dict[str, str]) -> None:
    """Hz may follow nothing for the best of reasons. But at long periods no live coil is far fainter than the rest."""
    history = blocks.history("hz")
    recorded = history.recorded
    power = np.einsum("bii->bi", history.powers[range(len(blocks)), np.argmax(history.coefficients > 0, axis=1)]).real
    faint = recorded & (power[:, 2] < FAINTEST_HZ**2 * power[:, :2].min(axis=1))
    sound = recorded & (power[:, 2] > (10 * FAINTEST_HZ) ** 2 * power[:, :2].min(axis=1))
    if not sound.any() and faint.sum() > recorded.sum() / 2:
        doubts["hz"] = "hz is too faint to be live"
    for first, stop in stretches(faint, sound) if sound.any() else ():
        if faint[first:stop].sum() >= max(FEWEST_BLOCKS, recorded[first:stop].sum() / 2):
            _leave_out(blocks, ["hz"], first, stop, notes)


def _live(history: History, column: int) -> np.ndarray:
    """The blocks in which an output follows an input. One octave of one block alone may be chance."""
    octaves = history.coherent[..., column].sum(axis=1)
    return (octaves > 0) & (np.convolve(octaves, [1, 1, 1], "full")[1:-1] > 1)


def _strong(history: History, blocks: np.ndarray, least: float = LIVE) -> np.ndarray:
    """The octaves in which the output follows its main input well in most of these blocks."""
    return np.median((history.fit[1] * history.coherent)[blocks, :, history.main], axis=0) > least


def _pooled(history: History, blocks: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """In each octave, the partial coherence with each input over these blocks together, and its coefficients."""
    powers, count = history.powers[blocks], history.coefficients[blocks]
    size = np.sqrt(np.einsum("...ii->...i", powers).real) + 1e-150
    alike = powers / size[..., None] / size[..., None, :]
    return regressed(np.einsum("bo,boij->oij", count, alike))[1], count.sum(axis=0)


def _is_silent(coherence: np.ndarray, count: np.ndarray) -> bool:
    return bool(np.all((coherence < SILENT) | (count * coherence < CHANCE)))


def _culprits(blocks: Blocks, output: str, silent: np.ndarray, live: np.ndarray) -> list[str] | None:
    """The channel that is dead in the `silent` blocks, or the two that may be; None if none is."""
    history = blocks.history(output)
    if (core := silent & ~blocks.widened(live)).sum() < FEWEST_BLOCKS:
        return None
    coherence, count = _pooled(history, core)
    telling = _strong(history, live, 0.0 if output == "hz" else LIVE)  # a tipper is seldom that coherent
    if OTHER.get(output) in blocks.channels:
        telling |= _strong(blocks.history(OTHER[output]), silent) & history.coherent[live, :, history.main].any(axis=0)
    telling &= count > 4 * CHANCE
    if not telling.any() or not _is_silent(coherence[:, history.main], count):
        return None
    levels = np.log(np.einsum("boii->boi", history.powers[:, telling]).real + 1e-300)
    change = np.median(levels[silent], axis=0) - np.median(levels[live], axis=0)
    # The other magnetic channel shows how the source itself changed, unless it has changed about as much as any.
    source = change[:, [1 - history.main]]
    source = source * (2 * np.abs(source).mean() < np.abs(change).mean(axis=0).max())
    change = change[:, [2, history.main]]
    own, magnetic = np.sqrt(np.mean((change - source) ** 2, axis=0))
    if (change.mean(axis=0) < FAINT / 2).all():
        return None  # both are fainter, so it is the source that is
    faint = np.maximum(change, change - source).max(axis=0) < FAINT
    # One coil that is loud by itself spoils the other row without a sign, so it must go however briefly.
    one_coil = output in OTHER and magnetic > 2 * own and source.any()
    if blocks.share(silent) < LONG and not faint.any() and not one_coil:
        return None
    if output in OTHER and is_live_between_pulses(blocks, output, core):
        return None
    if output == "hz":
        # Over a layered earth hz is faint by nature, and follows hx and hy only while a source nearby is at work.
        rows = [blocks.history(name) for name in OTHER if name in blocks.channels]
        shifts = [np.ptp(row.strength(silent, live)) for row in rows]
        if len(spans_of(blocks.widened(live))) > MOST_LIVES or max(shifts, default=0) > UNSTEADY:
            return None
    if output == "hz" or is_remote(output):
        return [output] if own > magnetic else None
    coil = blocks.channels[history.main]
    return [output] if own > 2 * magnetic else [coil] if magnetic > 2 * own else [output, coil]


def _doubt_dead_throughout(blocks: Blocks, notes: list[str], doubts: dict[str, str]) -> None:
    """A dipole that never follows hx and hy, though the other does. If a coil is dead, every row is spoilt."""
    if not {"ex", "ey"} <= set(blocks.channels):
        return
    for output, other in OTHER.items():
        history, sound = blocks.history(output), blocks.history(other)
        coil = 1 - sound.main
        coherence, count = _pooled(history, history.coherent[..., coil].sum(axis=1) == 0)
        telling = (_pooled(sound, np.ones(len(blocks), bool))[0][:, sound.main] > LIVE) & (count > 4 * CHANCE)
        if telling.any() and not _live(history, coil).any() and _is_silent(coherence[:, coil], count):
            if is_live_between_pulses(blocks, output, history.recorded):
                continue
            suspects = named([output, blocks.channels[coil]])
            notes.append(f"{suspects} holds no signal at any time, so every period is flagged. {REMEDY}")
            doubts |= dict.fromkeys((output, "hz"), f"{suspects} holds no signal")
