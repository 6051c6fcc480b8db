"""Pulses that never stop can hide all of a dipole's signal from the search for dead channels. Synthetic stations."""

from dataclasses import replace

import numpy as np
import pytest

import mtlib
from mtlib.synthetic import Earth, Layers, simulate
from mtlib.synthetic.scoring import deceptive, score

EARTH = Earth(Layers((30, 300, 10), (500, 3000)))
SAMPLES = 2**15

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def record():
    return simulate(EARTH, n=SAMPLES).local


def pulses(record, stop=SAMPLES):
    ticks = np.bincount(np.arange(100, stop, 163), minlength=SAMPLES)
    shape = np.exp(-np.arange(16) / 2) * np.cos(np.arange(16) * 1.1)
    return 1000 * np.diff(record.samples["ex"]).std() * np.convolve(ticks, shape)[:SAMPLES]


@pytest.mark.parametrize(("dipoles", "stop"), [(("ex", "ey"), SAMPLES - 1500), (("ex",), SAMPLES)])
def test_a_live_dipole_under_a_loud_fence_gives_the_earth(record, dipoles, stop):
    fenced = {name: record.samples[name] + pulses(record, stop) for name in dipoles}
    sounding = mtlib.process(replace(record, samples=record.samples | fenced), periods={"longest": 12})
    assert score(sounding, EARTH, (0.3, 10)).error < 2
    assert not sounding.flagged()[sounding.period < 3].any() and not sounding.notes


@pytest.mark.parametrize("cut", [0, 1500, 8000, 20_000])
def test_a_dead_dipole_under_it_deceives_at_no_period(record, cut):
    ex = np.array(record.samples["ex"])
    ex[cut:] = (np.diff(ex).std() * np.random.default_rng(0).normal(size=SAMPLES) + pulses(record))[cut:]
    assert not deceptive(mtlib.process(replace(record, samples=record.samples | {"ex": ex})), EARTH).any()
