"""The responses that are meant to break the relation between rho and phase do so, and are causal."""

import numpy as np
import pytest

from mtlib.analysis.rhoplus.check import check_sounding
from mtlib.synthetic.earth import perfect_sounding
from mtlib.synthetic.structures.grounds import ANOMALOUS, CHANNELLED, REGIONAL, SHARP_DIP, OverConductor

PERIODS = 10 ** (np.arange(-3, 15) / 7)


def misfits(ground):
    """Of xy and yx with errors of 1 %, over what 1-D data pass one time in twenty."""
    exact = perfect_sounding(ground, PERIODS, "exact")
    exact.covariance[:] = 1e-20 * np.eye(6)
    return [mode.chi_square_all / 51 for mode in check_sounding(exact, np.zeros(PERIODS.size, bool), 0.01)]


@pytest.mark.slow
@pytest.mark.parametrize("ground", [ANOMALOUS, CHANNELLED, SHARP_DIP])
def test_the_exact_response_fails_rho_plus(ground):
    assert misfits(ground)[0] > 5


@pytest.mark.slow
def test_te_fails_above_the_conductor_but_not_beside_it_and_tm_passes():
    (te, tm), beside = misfits(OverConductor(0)), misfits(OverConductor(2500))
    assert te > 5 and max(tm, *beside) < 0.2


@pytest.mark.parametrize("ground", [ANOMALOUS, SHARP_DIP])
def test_the_dispersion_has_no_effect_before_its_cause(ground):
    hz = np.fft.rfftfreq(2**13, 1 / 32)[1:]
    factor = np.append(1, ground.transfer(1 / hz)[:, 0, 1] / REGIONAL.transfer(1 / hz)[:, 0, 1])
    power = np.fft.irfft(factor - 1) ** 2
    assert power[2**12 : -4].sum() < 0.01 * power.sum()
