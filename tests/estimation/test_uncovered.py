"""A remote that covers a part of a synthetic record. The rest must help where it is sound, and do no harm where not."""

from dataclasses import replace

import numpy as np
import pytest

import mtlib
from mtlib.estimation.final import panels
from mtlib.estimation.final.single_station import bias_without_remote
from mtlib.estimation.final.uncovered import NEEDED
from mtlib.regression import weighted
from mtlib.regression.moments import moments_of
from mtlib.regression.uncertainty import SELECTION
from mtlib.regression.weights import Problem
from mtlib.synthetic import Earth, simulate

N, COVERED, SHORT = 2**15, 2**12, {"longest": 3}
ROW = np.array([0.3, 2 + 1j])


def station(seed=1, noise_in_h=0.0, coherent=0.0, start=0):
    """Noise of a fifth of E throughout; and from `start` on, noise in H, or a source with its own real impedance."""
    sound, rng = simulate(n=N, noise={}, seed=seed), np.random.default_rng(seed)
    samples = dict(sound.local.samples)

    def like(name):
        """The increments of steady noise with a channel's spectrum."""
        size = np.abs(np.fft.rfft(np.diff(samples[name], prepend=samples[name][0])))
        return np.fft.irfft(size * np.exp(2j * np.pi * rng.random(size.size)))

    for h, e in (("hx", "ey"), ("hy", "ex")):
        gated = np.cumsum(like(h) * (np.arange(N) >= start))
        samples[h] = samples[h] + (noise_in_h + coherent) * gated
        samples[e] = samples[e] + 0.2 * np.cumsum(like(e)) + 60 * coherent * gated
    return replace(sound.local, samples=samples), sound.remote.span(0, COVERED)


def misfit(sounding):
    """The RMS error of Zxy and Zyx: as a share of them, and in units of their errors."""
    truth = Earth().sounding(sounding.period).values
    off = np.abs(sounding.values - truth)
    return [np.sqrt(np.mean((off / unit)[:, 1:3] ** 2)) for unit in (np.abs(truth) + 1e-30, sounding.errors)]


@pytest.fixture(params=["held whole", pytest.param("long", marks=pytest.mark.slow)])
def any_length(request, monkeypatch):
    if request.param == "long":
        limits = dict(LONGEST_WHOLE=2**13, PANEL=2**12, LONGEST_BAND=2**11, STRETCHES=16, STRETCH_CYCLES=128)
        for name, value in limits.items():
            monkeypatch.setattr(panels, name, value)


def test_a_sound_stretch_is_used(any_length):
    local, remote = station()
    alone, partly = mtlib.process(local, periods=SHORT), mtlib.process(local, remote, periods=SHORT)
    assert misfit(partly)[0] < 1.4 * misfit(alone)[0] and 0.5 < misfit(partly)[1] < 1.3
    assert 2 / 3 < np.median(partly.details["uncovered_ex"]) < 1 - COVERED / N + 0.05  # its share of the time, at most
    assert np.median(partly.errors[:, 1:3] / alone.errors[:, 1:3]) < 1.3


@pytest.mark.parametrize(
    "noise",
    [
        pytest.param({"noise_in_h": 0.4}, marks=pytest.mark.slow),
        {"noise_in_h": 0.3, "start": COVERED},
        pytest.param({"coherent": 0.15, "start": COVERED}, marks=pytest.mark.slow),
    ],
)
def test_a_stretch_that_would_bias_the_result_does_not(noise, any_length):
    local, remote = station(**noise)
    partly = mtlib.process(local, remote, periods=SHORT)
    assert misfit(partly)[1] < 1.3 and np.median(partly.details["uncovered_ex"]) < 0.2
    assert misfit(partly)[0] < 0.6 * misfit(mtlib.process(local, periods=SHORT))[0]


@pytest.mark.slow
@pytest.mark.parametrize("noise_in_h", [0.0, 0.5])
def test_periods_beyond_the_remote_are_flagged_only_if_it_was_needed(noise_in_h):
    sounding = mtlib.process(*station(noise_in_h=noise_in_h))
    beyond = sounding.details["flag"][sounding.details["remote_ex"] == 0]
    assert beyond.size > 3
    assert all(beyond) and any(NEEDED in flag for flag in beyond) if noise_in_h else not any(beyond)


def test_a_combined_remote_is_not_weighted_down_where_it_is_strong():
    """Its level is low where only weak remotes serve, so its loud time is the good time."""
    data = problem(np.random.default_rng(1), 0.0)
    data = replace(data, instruments=data.instruments * np.repeat(np.float32([0.1, 1]), 1000))
    kept = [weighted.solve(replace(data, combined=each), [ROW]).robust_weight[1000:].mean() for each in (False, True)]
    assert kept[0] < 0.1 and kept[1] > 0.9


def problem(rng, noise_in_h, n=2000):
    field, own, far, (electric, _) = (rng.normal(size=(4, 2, n, 2)) @ [1, 1j]).astype(np.complex64)
    u = rng.uniform(-0.3, 0.3, n).astype(np.float32)
    output = (ROW @ field + electric).astype(np.complex64)
    inputs, remote = (np.concatenate([h, h * u, h * u * u]) for h in (field + noise_in_h * own, field + 0.2 * far))
    return Problem(output, inputs, remote, np.zeros(n, np.float32), 1.0)


def bias_of(data):
    residual = (data.output - weighted.plain_row(data, data.screened == 0) @ data.inputs[:2]).astype(np.complex64)
    ones = np.ones(residual.size, np.float32)
    return bias_without_remote(moments_of(data, residual, ones, ones, ones, 4))


def test_the_bias_is_that_of_noise_in_h_and_its_variance_that_of_chance():
    rng = np.random.default_rng(0)
    np.testing.assert_allclose(bias_of(problem(rng, 0.5))[0], -ROW * 0.25 / 1.25, atol=0.05)
    seen, variance = np.array([bias_of(problem(rng, 0.0, 500)) for _ in range(600)]).swapaxes(0, 1)
    assert np.mean(np.abs(seen) ** 2 / variance.real) == pytest.approx(1 / SELECTION, abs=0.1)  # the weights are fixed
