"""The parts of the fit between bursts, on synthetic series whose answers are known in closed form."""

import numpy as np
from scipy.linalg import toeplitz
from scipy.signal import lfilter

from mtlib.cleaning.bursts import pauses
from mtlib.cleaning.bursts.filters import Basis
from mtlib.cleaning.bursts.level_fit import fit_level
from mtlib.cleaning.bursts.pieces import Piece

BASIS = Basis.reaching(20)
FREQUENCY = 1 / np.array([10.0, 30, 100, 300])


def filtered(series):
    out = np.empty((len(BASIS), series.size), np.float32)
    BASIS.apply(series, out)
    return out


def test_the_filters_are_orthonormal_and_have_the_responses_stated():
    taps = filtered(np.eye(1, 2048, 1024)[0])
    assert np.allclose(taps @ taps.T, np.eye(len(BASIS)), atol=1e-5)
    assert np.allclose(np.fft.rfft(np.fft.ifftshift(taps, 1)), BASIS.responses(np.fft.rfftfreq(2048)), atol=1e-5)


def test_what_lies_beyond_the_ends_of_a_piece_shows_only_in_the_shapes_allowed_for():
    series = np.random.default_rng(0).standard_normal(900)
    lost = filtered(series)[:, 300:600] - filtered(series[300:600])
    shapes = np.empty((len(BASIS) - 1, 300), np.float32)
    BASIS.from_beyond(shapes)
    lost, shapes = (each[:, pauses.END : -pauses.END].astype(float) for each in (lost, shapes))  # as no pause has them
    assert np.abs(lost).max() > 0.5
    assert np.abs(lost - lost @ np.linalg.pinv(shapes) @ shapes).max() < 1e-4


def test_each_pause_is_whitened_from_its_first_sample_as_a_cholesky_factor_would():
    series = lfilter([1], [1, -0.8], np.random.default_rng(1).standard_normal(60_000))
    quiet = np.arange(series.size) % 30 < 20
    age = pauses.ages(quiet)
    filters = pauses.whitening_filters(series[None, quiet], age)
    white = pauses.whitened(series[None].astype(np.float32), np.flatnonzero(quiet), age, filters).reshape(-1, 20)
    exact = np.linalg.solve(np.linalg.cholesky(toeplitz(0.8 ** np.arange(20))), series[quiet].reshape(-1, 20).T).T
    assert np.std(white - exact) < 0.05 * np.std(exact)


def one_output(noise_strength):
    """E is 1 / (1 - 0.7 z^-1) of hx, less half of hy. The noise decays over 40 samples, in pauses of 60."""
    rng = np.random.default_rng(2)
    h = rng.standard_normal((2, 8000))
    e = lfilter([1], [1, -0.7], h[0]) - 0.5 * h[1] + 0.05 * rng.standard_normal(8000)
    on = np.arange(8000) % 90 < 30
    noise = noise_strength * lfilter([1], [1, -np.exp(-1 / 40)], on * rng.standard_normal(8000))
    return Piece(np.array([h[0] + noise, h[1] + 0.3 * noise, e + 20 * noise]), on)


def test_noise_whose_tails_fill_the_pauses_leaves_the_transfer_function_as_it_is():
    fit = fit_level([one_output(2.0)], [slice(0, 1)], FREQUENCY)
    truth = np.column_stack([1 / (1 - 0.7 * np.exp(-2j * np.pi * FREQUENCY)), np.full(4, -0.5)])
    assert np.abs(fit.values[:, 0] - truth).max() < 0.1
    assert 40 < fit.pause < 60  # less the margins, and cut here and there by a false alarm


def test_marks_with_no_noise_in_them_give_no_fit():
    assert fit_level([one_output(0.0)], [slice(0, 1)], FREQUENCY) is None
