"""How each remote's field follows the station's, band by band, and how noisy it is.

A remote is modelled as R = M H + noise. Every array has the band as an axis, and is fitted on an excerpt of frames.
"""

from typing import NamedTuple

import numpy as np

from mtlib.cleaning.remote.frames import REDUNDANCY

QUIET_SHARE = 0.15  # of the frames, whose residual sets the floor: a fit survives if so many are free of noise
NOISY = 4.0  # times that floor, past which a frame is weighted down
ITERATIONS = 3
FEWEST_COEFFICIENTS = 64  # for a relation; a band with fewer is pooled with its neighbours
RELATED = 16.0  # coefficients x the two canonical coherences, which unrelated noise passes once in 10,000 bands
LOUD = 2.5  # times the power that the quietest station allows; polarisation alone moves it by less
RIDGE = 1e-6  # of a matrix's trace


class Relations(NamedTuple):
    """The first axis is the remote, but for `field` and `local_signal`; the next is the band.

    gain          (.., 2, 2): M
    noise         (.., 2, 2): the covariance of what M H leaves of the remote, in its quiet time
    field         (band, 2, 2): the covariance of H
    related       whether the remote has anything in common with the station. If not, M is small and owes nothing to H
    power, signal the remote's usual power in a frame, and the part of it that H explains
    local_signal  the part of the usual power of H that the best remote explains
    """

    gain: np.ndarray
    noise: np.ndarray
    field: np.ndarray
    related: np.ndarray
    power: np.ndarray
    signal: np.ndarray
    local_signal: np.ndarray


def adjoint(matrices: np.ndarray) -> np.ndarray:
    return matrices.conj().swapaxes(-1, -2)


def trace(matrices: np.ndarray) -> np.ndarray:
    return np.asarray(np.einsum("...ii->...", matrices).real)


def ridged(matrices: np.ndarray, share: float = RIDGE) -> np.ndarray:
    """Hermitian matrices, made safe to invert."""
    return matrices + (share * trace(matrices) + 1e-30)[..., None, None] * np.eye(matrices.shape[-1])


def cross_powers(spectra: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """The sums of x x^H, (band, frame, channel, channel), of coefficients, (channel, frame, bin)."""
    return np.add.reduceat(spectra[:, None] * spectra.conj(), edges[:-1], axis=-1).transpose(3, 2, 0, 1).astype(complex)


def _summed(weights: np.ndarray, powers: np.ndarray) -> np.ndarray:
    return np.asarray(np.einsum("bf,bfij->bij", weights, powers))


def noisiness(powers: np.ndarray, cover: np.ndarray) -> np.ndarray:
    """The power, (band, frame), that hx and hy leave of the channels after them, over its quiet level.

    The regression starts from the frames that are quiet in every channel, and is reweighted by its residuals.
    """
    live, outputs = cover >= cover.max() / 2, powers.shape[-1] - 2

    def over_floor(power: np.ndarray) -> np.ndarray:
        floor = np.sort(power[:, live], axis=1)[:, [int(QUIET_SHARE * live.sum())]]
        return np.asarray(power / (floor + 1e-20))

    level = over_floor(np.einsum("bfii->bfi", powers).real).max(axis=-1)
    for _ in range(ITERATIONS):
        total = _summed(cover * weights_of(level) ** 2, powers)
        transfer = np.linalg.solve(ridged(total[:, :2, :2]), total[:, :2, 2:])
        left = np.concatenate([-transfer, np.broadcast_to(np.eye(outputs), (len(total), outputs, outputs))], axis=1)
        forms = np.einsum("bio,bjo->bijo", left.conj(), left).reshape(len(total), -1, outputs)
        level = over_floor(np.abs((powers.reshape(*powers.shape[:2], -1) @ forms).real)).mean(axis=-1)
    return level


def weights_of(level: np.ndarray) -> np.ndarray:
    """The inverse of a `noisiness`, but 1 for all frames that are about quiet."""
    return NOISY / np.maximum(level, NOISY)


def relations_of(local: np.ndarray, remotes: np.ndarray, weights: np.ndarray, edges: np.ndarray) -> Relations:
    """From H, (2, frame, bin); the remotes, (remote, 2, frame, bin); and the frames that count, (remote, frame)."""
    fitted = [
        _pooled(cross_powers(np.concatenate([local, remote]), edges), cover, np.diff(edges))
        for remote, cover in zip(remotes, weights, strict=True)
    ]
    total, count, own_power, power = map(np.array, zip(*fitted, strict=True))
    hh, hr, rr = ridged(total[..., :2, :2]), total[..., :2, 2:], ridged(total[..., 2:, 2:])
    gain = adjoint(np.linalg.solve(hh, hr))
    explained = gain @ hr
    related = count * trace(np.linalg.solve(rr, explained)) > RELATED
    # A relation that may be chance would lead the station's own noise into the reference.
    blind = np.sqrt(trace(rr) / trace(hh) / np.maximum(count, FEWEST_COEFFICIENTS))[..., None, None] * np.eye(2)
    gain = np.where(related[..., None, None], gain, blind)
    noise = rr - explained * related[..., None, None] + 100 * RIDGE * rr
    field = np.einsum("kb,kbij->bij", count + 1e-9, hh) / (count + 1e-9).sum(axis=0)[:, None, None]
    seen = trace(hr @ np.linalg.solve(rr, adjoint(hr))) / trace(hh)
    signal = power * related * trace(explained) / trace(rr)
    return Relations(gain, noise, ridged(field), related, power, signal, (own_power * seen * related).max(axis=0))


def _pooled(powers: np.ndarray, cover: np.ndarray, bins: np.ndarray) -> tuple[np.ndarray, ...]:
    """Of H and one remote: the robust covariance, with H of unit power; its coefficients; and the two usual powers."""
    weights = cover * weights_of(noisiness(powers, cover)) ** 2
    local, remote = weights * trace(powers[..., :2, :2]), weights * trace(powers[..., 2:, 2:])
    count = bins / REDUNDANCY * local.sum(axis=1) * remote.sum(axis=1) / ((local * remote).sum(axis=1) + 1e-300)
    total = _summed(weights, powers) / (local.sum(axis=1) + 1e-30)[:, None, None]
    apart = np.abs(np.subtract.outer(*[np.arange(bins.size)] * 2))
    within = apart <= np.arange(bins.size)[:, None, None]
    reach = np.minimum((within @ count < FEWEST_COEFFICIENTS).sum(axis=0), bins.size - 1)
    shares = (apart <= reach[:, None]) * count
    total = np.einsum("ab,bij->aij", shares / (shares.sum(axis=1, keepdims=True) + 1e-30), total)
    return total, shares.sum(axis=1), *(each.sum(axis=1) / (weights.sum(axis=1) + 1e-30) for each in (local, remote))


def quietness(relations: Relations, powers: np.ndarray, cover: np.ndarray) -> np.ndarray:
    """Each remote's usual noise over its noise in each frame, (remote, band, frame); 0 where it has no samples.

    `powers` and `cover` are of H and then of each remote. No station has less power than the natural field gives it,
    so the quietest bounds that field, and the rest of a remote's power is noise. Only powers count, so the weights do
    not favour the moments at which a remote's noise happens to match the station's.
    """
    signal = np.concatenate([relations.local_signal[None], relations.signal])[..., None]
    witness = (signal > 0) & (cover[:, None] > 0.99)
    activity = np.maximum(np.divide(powers, signal, out=np.full(powers.shape, 1e30), where=witness).min(axis=0), 1)
    usual, own = relations.power[..., None] + 1e-30, cover[1:, None]
    noise = np.maximum(usual - signal[1:], 100 * RIDGE * usual)
    excess = np.maximum(powers[1:] - LOUD * activity * usual, 0) + (1 - own) * signal[1:]
    return np.asarray(own * noise / (noise + excess))
