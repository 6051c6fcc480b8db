import numpy as np
import pytest

from mtlib.numerics.spans import spans_of
from mtlib.synthetic.earth import Earth
from mtlib.synthetic.noise import Scene
from mtlib.synthetic.noise.bursts import Bursts

SCENE = Scene(2**14, 16.0, Earth())


def test_bursts_have_the_length_and_the_duty_asked_for():
    on = Bursts(seconds=2, duty=0.25, colour="white").switch(SCENE, np.random.default_rng(0))
    assert on.mean() == pytest.approx(0.25, abs=0.03)
    assert np.diff(spans_of(on)).mean() == pytest.approx(32, rel=0.1)


@pytest.mark.parametrize("sources", [1, 2])
def test_the_rank_is_the_number_of_sources(sources):
    noise = np.array(list(Bursts(sources=sources)(SCENE, np.random.default_rng(0)).values()))
    assert np.linalg.matrix_rank(noise / noise.std(axis=1, keepdims=True), 1e-6) == sources


def test_only_a_filter_of_zero_phase_reaches_back_before_a_burst():
    def before(causal):
        hx = Bursts(colour="band", causal=causal, regular=True)(SCENE, np.random.default_rng(0))["hx"]
        return np.abs(hx[545:560]).max() / hx.std()  # the first burst begins at sample 560

    assert before(True) < 0.01 < 0.1 < before(False)
