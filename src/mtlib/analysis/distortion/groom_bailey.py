"""Groom and Bailey's (1989) model of a 2-D earth under galvanic distortion, fitted to many stations at once.

With u(a) the unit vector at azimuth a, twist times shear has the columns u(twist + shear) and u(90 + twist - shear) in
the strike's axes. So in any axes

    Z = TE u(e_te) u(strike + 90)^T + TM u(e_tm) u(strike)^T,

where e_te = strike + twist + shear and e_tm = strike + 90 + twist - shear are the azimuths of the two modes' electric
fields. TE and TM are linear, and are eliminated at each period. That leaves a station's `angles`: the strike, e_te and
e_tm, in radians from north. The two modes have H at right angles, so they stay apart even at a shear of 45 degrees.
"""

from dataclasses import dataclass

import numpy as np

from mtlib.analysis.distortion.tensors import Tensors

LONGEST_STEP = 0.3  # radians
DAMPING = 1.0  # per square radian: it holds still an angle that the data say nothing of
USUAL_DISTORTION = np.radians(25.0)  # the prior's standard deviation of each E from its undistorted direction
HALF_WEIGHT = 4.0  # times a station's median chi-square: there a period counts half, and its pull begins to fade
MEDIAN_CHI_SQUARE = 0.839  # a degree of freedom, for four of them


@dataclass(frozen=True, eq=False)
class Fit:
    """TE and TM at given angles. All is in units of the errors, and (station, slot, ...).

    modes     (2,) TE and TM
    inverse   (2, 2) their covariance if the angles were known
    gain      (2, 4) what takes the whitened Z to them
    design    (4, 2) what takes them to the whitened Z
    residual  (4,)
    slopes    (4, 3) of the whitened Z by the angles, with TE and TM held
    """

    modes: np.ndarray
    inverse: np.ndarray
    gain: np.ndarray
    design: np.ndarray
    residual: np.ndarray
    slopes: np.ndarray

    @property
    def chi_square(self) -> np.ndarray:
        """A real and an imaginary part each have half of the complex variance."""
        return 2 * np.sum(self.residual.real**2 + self.residual.imag**2, axis=-1)

    def normal_equations(self, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The angles' information, (station, 3, 3), and the pull on them, (station, 3), with TE and TM free."""
        free = (self.slopes - _times(self.design, _times(self.gain, self.slopes))) * np.sqrt(weights)[..., None, None]
        free = free.reshape(len(free), -1, 3)
        back, residual = free.conj().swapaxes(1, 2), self.residual * np.sqrt(weights)[..., None]
        return 2 * (back @ free).real, 2 * (back @ residual.reshape(len(free), -1, 1)).real[..., 0]


def fit_modes(tensors: Tensors, angles: np.ndarray) -> Fit:
    """For `angles`, (station, 3)."""
    own = angles - tensors.angle[:, None]
    (along, e_te, e_tm), (across, by_te, by_tm) = _unit(own.T), _unit(own.T + np.pi / 2)
    pairs = ((e_te, across), (e_tm, along), (e_te, -along), (e_tm, across), (by_te, across), (by_tm, along))
    shapes = np.stack([(e[:, :, None] * h[:, None, :]).reshape(-1, 4) for e, h in pairs], axis=-1)
    white = (tensors.whitener.reshape(len(own), -1, 4) @ shapes).reshape(*tensors.z.shape, 6)
    design = white[..., :2]
    back = design.conj().swapaxes(-1, -2)
    (a, b), (c, d) = np.moveaxis(_times(back, design) + tensors.ridge[..., None, None] * np.eye(2), (2, 3), (0, 1))
    determinant = np.maximum((a * d - b * c).real, 1e-14 * (a + d).real ** 2)
    inverse = np.moveaxis(np.array([[d, -b], [-c, a]]) / determinant, (0, 1), (2, 3))
    gain = _times(inverse, back)
    modes = np.einsum("spij,spj->spi", gain, tensors.white)
    te, tm = modes[..., :1], modes[..., 1:]
    slopes = np.stack([te * white[..., 2] + tm * white[..., 3], te * white[..., 4], tm * white[..., 5]], axis=-1)
    return Fit(modes, inverse, gain, design, tensors.white - te * white[..., 0] - tm * white[..., 1], slopes)


def first_guess(tensors: Tensors, strike: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The angles for a strike, (station,): each E lies where its column of Z mostly points, whatever its phase."""
    z, own = tensors.z.reshape(*weights.shape, 2, 2), strike - tensors.angle
    noise = np.einsum("spii->sp", tensors.floored).real + np.finfo(float).tiny
    angles = [strike]
    for magnetic, undistorted in ((own + np.pi / 2, own), (own, own + np.pi / 2)):
        x, y = np.einsum("spij,sj->isp", z, _unit(magnetic))
        doubled = (np.abs(x) ** 2 - np.abs(y) ** 2 + 2j * (x * y.conj()).real) / (abs(x) ** 2 + abs(y) ** 2 + 9 * noise)
        angles.append(np.angle(np.sum(weights * doubled, axis=1) + 1e-9 * np.exp(2j * undistorted)) / 2 + tensors.angle)
    return np.column_stack(angles)


def step(fit: Fit, angles: np.ndarray, weights: np.ndarray, *, free_strike: bool, prior: bool = False) -> np.ndarray:
    """The angles after one Gauss-Newton step. The `prior` draws each E to where it would lie with no distortion."""
    information, pull = fit.normal_equations(weights)
    if prior:
        information[:, 1:, 1:] += np.eye(2) / USUAL_DISTORTION**2
        pull[:, 1:] -= np.sin(2 * deflections(angles)) / 2 / USUAL_DISTORTION**2
    free = slice(0 if free_strike else 1, 3)
    change = np.zeros_like(angles)
    change[:, free] = np.linalg.solve((information + DAMPING * np.eye(3))[:, free, free], pull[:, free, None])[..., 0]
    return angles + change / np.maximum(1, np.abs(change).max(axis=1, keepdims=True) / LONGEST_STEP)


def fit_robustly(
    tensors: Tensors, angles: np.ndarray, counted: np.ndarray, steps: int, *, free_strike: bool, prior: bool = False
) -> tuple[np.ndarray, Fit, np.ndarray]:
    """The angles, their fit and its weights, by iterated reweighting of the `counted` periods."""
    for _ in range(steps):
        fit = fit_modes(tensors, angles)
        angles = step(fit, angles, robust_weights(tensors, fit, counted), free_strike=free_strike, prior=prior)
    fit = fit_modes(tensors, angles)
    return angles, fit, robust_weights(tensors, fit, counted)


def robust_weights(tensors: Tensors, fit: Fit, counted: np.ndarray) -> np.ndarray:
    """They fade for an outlier, and all of a station's are lowered by its median misfit where that is over 1."""
    reduced = fit.chi_square / np.maximum(tensors.freedom, 1)
    scale = np.fmax(median_of(reduced, counted) / MEDIAN_CHI_SQUARE, 1)[:, None]
    return counted / (1 + (reduced / scale / HALF_WEIGHT) ** 2) / scale


def deflections(angles: np.ndarray) -> np.ndarray:
    """Twist plus shear and twist minus shear, (station, 2)."""
    return angles[:, 1:] - angles[:, :1] - [0, np.pi / 2]


def median_of(values: np.ndarray, chosen: np.ndarray) -> np.ndarray:
    """Along the last axis; NaN where none is chosen."""
    count = chosen.sum(axis=-1, keepdims=True)
    ordered = np.sort(np.where(chosen, values, np.nan), axis=-1)
    return np.take_along_axis(ordered, np.concatenate([(count - 1) // 2, count // 2], axis=-1), -1).mean(axis=-1)


def with_next(residual: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Chi-square, (station,), but with each residual times that of the next period in place of its own.

    Noise gives 0 on average, whatever its size. What the model misses changes slowly with period, and remains.
    """
    products = 2 * np.sum(residual[:, 1:] * residual[:, :-1].conj(), axis=-1).real
    return np.sum(np.sqrt(weights[:, 1:] * weights[:, :-1]) * products, axis=1)


def _unit(azimuth: np.ndarray) -> np.ndarray:
    return np.stack([np.cos(azimuth), np.sin(azimuth)], axis=-1)


def _times(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    """The product of stacks of small matrices. NumPy's own pays a call to BLAS for each."""
    total = left[..., :, :1] * right[..., :1, :]
    for k in range(1, left.shape[-1]):
        total += left[..., :, k : k + 1] * right[..., k : k + 1, :]
    return total
