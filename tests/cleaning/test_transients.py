"""Steps and decays in E and H together, on synthetic stations whose clean fields and true impedance are known."""

from dataclasses import replace

import numpy as np
import pytest

from mtlib.cleaning.prepare import prepare
from mtlib.cleaning.transients import removal
from mtlib.cleaning.transients.pursuit import Drive, Pursuit
from mtlib.cleaning.transients.response import fitted_response
from mtlib.cleaning.transients.runs import run_without_transients
from mtlib.settings.processing import Periods, Preparation
from mtlib.synthetic.noise import Scene
from mtlib.synthetic.noise.switching import Switching
from mtlib.synthetic.scenarios import SCENARIOS
from mtlib.synthetic.simulation import QUIET, simulate
from mtlib.system.progress import shown_by

EARTH = SCENARIOS["clean"].earth(3)


def station(kind, n=2**14, seed=3):
    """The clean run, and the same with the noise."""
    clean = simulate(EARTH, n=n, seed=seed).local
    noise = kind(Scene(n, clean.rate, EARTH), np.random.default_rng(seed))
    return clean, replace(clean, samples={name: row + noise[name] for name, row in clean.samples.items()})


def share_left(clean, noisy, cleaned, name, lag=8):
    """Of the noise's amplitude, in changes over `lag` samples."""
    left, noise = (run.samples[name][:] - clean.samples[name] for run in (cleaned, noisy))
    return np.nanstd(left[lag:] - left[:-lag]) / np.nanstd(noise[lag:] - noise[:-lag])


def test_the_response_is_the_spectrum_of_the_decay():
    rng, cycles = np.random.default_rng(0), np.fft.rfftfreq(2**14)
    drive = np.fft.rfft(rng.standard_normal((1, 2**14)) * (rng.random(2**14) < 0.02))
    delay = np.exp(-2j * np.pi * cycles)
    true = np.array([(1 - delay) / (1 - np.exp(-1 / decay) * delay) for decay in (2, 50)])
    found = fitted_response(drive.astype(np.complex64), (true * drive).astype(np.complex64))
    assert np.abs(found[:, 0] - true)[:, 16:].max() < 2e-3


def test_the_pursuit_finds_onsets_that_overlap():
    rng, size = np.random.default_rng(1), 2000
    template = np.outer([1, -2, 3], 0.6 ** np.arange(32)).astype(np.float32)
    true = Drive(np.array([100, 101, 104, 900, 1500]), np.array([[30.0], [-12], [8], [-5], [400]]))
    signal = [np.convolve(true.series(size)[0], row)[:size] for row in template]
    innovations, none = (signal + rng.standard_normal((3, size))).astype(np.float32), true.only(np.zeros(5, bool))
    found = Pursuit(template[:, None], 0).improved(innovations, none, np.ones(size, bool), 10, 0.0)
    assert found.series(size) == pytest.approx(true.series(size), abs=1.0)


@pytest.mark.parametrize(
    "kind", [Switching(), Switching(decay=30, electric_decay=0.5, rise=3), Switching(every=2, sources=2)], ids=repr
)
@pytest.mark.slow
def test_steps_and_decays_are_taken_out(kind):
    clean, noisy = station(kind)
    cleaned, _ = run_without_transients(noisy)
    assert max(share_left(clean, noisy, cleaned, name) for name in ("ex", "ey", "hz")) < 0.05


@pytest.mark.slow
def test_a_clocked_source_is_taken_out_across_a_gap():
    kind = Switching(every=7.03, regular=True, amplitudes="on_off", decay=300, strength=100, ringing=True)
    clean, noisy = station(kind, n=2**15)
    noisy.samples["hx"][3000:3400] = np.nan
    cleaned, _ = run_without_transients(noisy)
    assert max(share_left(clean, noisy, cleaned, name) for name in ("hx", "ex", "ey", "hz")) < 0.01


def test_gaps_stay_gaps_and_a_remote_is_not_touched():
    clean, noisy = station(Switching())
    samples = {name: row.copy() for name, row in noisy.samples.items() if name != "hz"}
    samples["hx"][3000:3400] = samples["ey"][9000:9002] = np.nan
    cleaned, _ = run_without_transients(replace(noisy, samples=samples | {"rx": clean.samples["hx"]}))
    assert cleaned.samples["rx"] is clean.samples["hx"]
    assert all(np.isnan(cleaned.samples[name][:][np.isnan(row)]).all() for name, row in samples.items())
    assert np.isnan(cleaned.samples["ex"][:]).sum() == 400
    assert share_left(clean, noisy, cleaned, "ex") < 0.1


@pytest.mark.parametrize("noise", [{}, {"fence": 1}, {"vehicles": 1}, {"glitches": 1}, {"welder": 1}], ids=str)
def test_other_noise_is_left_to_the_screening(noise):
    run = simulate(EARTH, n=2**15, noise=QUIET | noise, seed=3).local
    assert run_without_transients(run)[0] is run


def test_natural_impulses_stay():
    n, rng = 2**14, np.random.default_rng(2)
    run = simulate(EARTH, n=n, seed=3).local
    strokes = np.fft.rfft(rng.standard_normal((2, n)) * (rng.random(n) < 0.01) * 30 * np.diff(run.samples["hx"]).std())
    strokes[:, 0] = 0
    transfer = EARTH.transfer(1 / np.fft.rfftfreq(n, 1 / run.rate).clip(1e-6))
    fields = np.fft.irfft(np.vstack([strokes, np.einsum("fij,jf->if", transfer, strokes)]))
    added = dict(zip(("hx", "hy", "ex", "ey", "hz"), fields, strict=True))
    run = replace(run, samples={name: row + added[name] for name, row in run.samples.items()})
    assert run_without_transients(run)[0] is run


@pytest.mark.slow
def test_a_long_run_is_cleaned_in_blocks_down_to_its_slowest_decay():
    clean, noisy = station(Switching(decay=300, strength=30), n=removal.LONGEST_WHOLE + 2**16)
    cleaned, _ = run_without_transients(noisy)
    assert max(share_left(clean, noisy, cleaned, "ey", lag) for lag in (8, 2**10, 2**14)) < 0.01


def test_the_search_says_how_many_of_the_runs_it_has_done():
    runs, told = [simulate(EARTH, n=2**12, seed=seed).local for seed in range(4)], []
    with shown_by(lambda stage, share: told.append((stage, share))):
        prepare(runs, [], Periods(), Preparation())
    assert [share for stage, share in told if "steps and decays" in stage] == [0, 0.25, 0.5, 0.75]
