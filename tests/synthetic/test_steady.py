"""The source that never stops has the strength, the rank, the band and the phase that it is given."""

import numpy as np
import pytest

from mtlib.synthetic import Earth
from mtlib.synthetic.noise import Scene
from mtlib.synthetic.noise.steady import SteadySource

SCENE = Scene(2**14, 16.0, Earth())
HZ = np.fft.rfftfreq(SCENE.n, 1 / SCENE.rate)


def spectra(source, low, high):
    """hx, hy, hz, ex and ey between two frequencies, over the natural background of H."""
    fields, inside = source(SCENE, np.random.default_rng(0)), (low < HZ) & (high > HZ)
    window = np.hanning(SCENE.n)
    transform = np.fft.rfft(np.array(list(fields.values())) * window)[:, inside]
    return transform / SCENE.density("h", HZ[inside]) / np.sqrt(np.sum(window**2) * SCENE.rate / 2)


def size(rows):
    return np.sqrt(np.mean(np.sum(np.abs(rows) ** 2, axis=0)))


@pytest.mark.parametrize("pause", [0, 4])
def test_its_strength_and_its_impedance(pause):
    fields = spectra(SteadySource(strength=0.7, contrast=3, period=2, pause=pause), 0.2, 4)
    assert size(fields[:2]) == pytest.approx(0.7, rel=0.08)
    assert size(fields[3:]) / size(fields[:2]) == pytest.approx(3 * np.sqrt(100 / (0.2 * 2)), rel=0.01)


@pytest.mark.parametrize("currents", [1, 2])
def test_its_rank(currents):
    assert np.linalg.matrix_rank(spectra(SteadySource(currents=currents), 0.2, 4), rtol=1e-4) == currents


def test_its_band():
    source = SteadySource(strength=1, period=2, decades=1)
    assert size(spectra(source, 0.3, 0.8)[:2]) == pytest.approx(1, rel=0.1)
    assert size(spectra(source, 5, 8)[:2]) < 0.02


@pytest.mark.parametrize(("induction", "degrees"), [(0, 0), (1, 22.5)])
def test_its_phase(induction, degrees):
    hx, _, _, _, ey = spectra(SteadySource(period=2, induction=induction), 0.48, 0.52)
    assert np.degrees(np.angle(np.vdot(hx, ey) ** 2)) / 2 == pytest.approx(degrees, abs=0.5)
