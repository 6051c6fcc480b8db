"""Curves that no earth gives draw a warning that names the likely cause. Those of any layered earth draw none."""

from dataclasses import replace

import numpy as np
import pytest

import mtlib
from mtlib.sounding.plausibility import implausibilities
from mtlib.synthetic import Earth, Layers

PERIOD = 10 ** (np.arange(-14, 15) / 7)
SOUNDING = Earth(Layers((30, 300, 10), (500, 3000))).sounding(PERIOD)
COIL = 1j / PERIOD / (4 + 1j / PERIOD)  # an induction coil with its corner at 4 Hz
ONE = np.ones(PERIOD.size)


@pytest.mark.parametrize(
    ("xy", "yx", "words"),
    [
        (1 / COIL, 1 / COIL, "still in hx and hy"),
        (ONE, 1 / COIL, "still in hx."),
        (COIL, COIL, "taken out of hx and hy twice"),
        (np.minimum(PERIOD / 0.3, 1) ** 1.5, ONE, "noise probably biases"),
        (-1j * ONE, ONE, "The phase of Zxy lies outside"),
    ],
)
def test_the_likely_cause_is_named(xy, yx, words):
    values = SOUNDING.values * np.column_stack([ONE, xy, yx, ONE, ONE, ONE])
    (warning,) = implausibilities(replace(SOUNDING, values=values))
    assert words in warning


def test_a_coil_is_named_though_most_periods_are_flagged():
    values = SOUNDING.values / np.column_stack([ONE, COIL, COIL, ONE, ONE, ONE])
    flags = np.where(np.arange(PERIOD.size) < 4, "", "the remote may share the station's noise")
    (warning,) = implausibilities(replace(SOUNDING, values=values, details={"flag": flags}))
    assert "still in hx and hy" in warning


def test_no_layered_earth_draws_a_warning():
    rng = np.random.default_rng(0)
    for _ in range(100):
        layers = Layers(tuple(10 ** rng.uniform(-1, 5, 4)), tuple(10 ** rng.uniform(1, 4.5, 3)))
        assert implausibilities(Earth(layers).sounding(PERIOD)) == ()


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("run", ["BP02_1day_20130513_1", "BP03_1day_20130513_2"])
def test_adelaides_coils_are_named(field_data, run):
    import obspy

    files = {"hx": "nanotesla.bx", "hy": "nanotesla.by", "ex": "microvoltpermeter.ex", "ey": "microvoltpermeter.ey"}
    samples = {name: obspy.read(field_data / f"adelaide/{run}_{end}.mseed")[0].data for name, end in files.items()}
    (warning,) = (note for note in mtlib.process(mtlib.Record(samples, 10.0)).notes if "two halves" not in note)
    assert "response is probably still in hx and hy" in warning


def test_the_near_field_of_a_source_is_named_and_not_taken_for_swapped_channels():
    values = np.outer(ONE, [40, 9, -7, 30, 0.7, 0]) * np.exp(0.005j)
    (warning,) = implausibilities(replace(SOUNDING, values=values))
    assert "near field" in warning
    assert "remote" in warning


def test_cover_on_a_very_resistive_basement_is_no_near_field():
    sounding = Earth(Layers((3, 1e5), (300,))).sounding(PERIOD)
    assert sounding.phase("zxy")[0].min() < 3
    assert not implausibilities(sounding)
