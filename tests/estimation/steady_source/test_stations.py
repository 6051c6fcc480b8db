"""Whole synthetic stations, with a source that never stops and without one."""

from dataclasses import replace

import numpy as np
import pytest

from mtlib.estimation.estimator import estimate_station
from mtlib.settings.schema import Settings
from mtlib.synthetic.noise.steady import SteadySource
from mtlib.synthetic.scenarios import SCENARIOS
from mtlib.synthetic.scoring import deceptive
from mtlib.synthetic.steady_stations import CLEAN, Station, beside_a_source, clean
from mtlib.timeseries.remote import Remote

EARTH = SCENARIOS["clean"].earth(1)


def processed(station, seed=1, remote=False):
    simulation = station.simulate(seed)
    return estimate_station([simulation.local], [Remote("far", [simulation.remote])] * remote, Settings()).sounding


def test_the_periods_of_a_source_are_flagged_with_the_remedy_and_the_others_are_not():
    sounding = processed(Station(EARTH, SteadySource(strength=0.5, period=1, decades=0.3), n=2**15))
    assert not deceptive(sounding, EARTH).any()
    for column in ("flag", "flag_tipper"):
        flags = sounding.details[column]
        assert any("never stops" in flag and "a remote is needed" in flag for flag in flags)
        assert not any(flags[(sounding.period > 3) & (sounding.period < 30)])


def test_a_source_that_the_remote_shares_has_another_remedy():
    sounding = processed(Station(EARTH, SteadySource(strength=1, currents=2), at_remote=0.5, n=2**15), remote=True)
    assert all("further away" in flag for flag in sounding.details["flag"][sounding.period < 10])


def test_a_small_bias_widens_the_error_and_earns_no_flag():
    station = Station(EARTH, SteadySource(strength=0.07, currents=2), n=2**15)
    sounding, without = processed(station), processed(replace(station, source=None))
    short = sounding.period < 0.6
    off = np.abs(sounding.values - EARTH.sounding(sounding.period).values)[short, 1:3]
    assert (off / without.errors[short, 1:3]).max() > 5
    assert (off / sounding.errors[short, 1:3]).max() < 2
    assert not sounding.flagged()[short].any()


@pytest.mark.slow
def test_few_values_are_wrong_with_no_flag_over_wide_ranges_of_source():
    shares = []
    for seed in range(2000, 2016):
        station = beside_a_source(seed)
        shares.append(deceptive(processed(station, seed), station.earth).mean())
    assert np.mean(shares) < 0.03


@pytest.mark.slow
@pytest.mark.parametrize("kind", CLEAN)
def test_a_clean_station_is_not_suspected(kind):
    for seed in (2000, 2001):
        details = processed(clean(kind, seed), seed).details
        assert not [flag for flag in (*details["flag"], *details["flag_tipper"]) if "never stops" in flag]
