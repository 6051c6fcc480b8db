"""The split-half check, on synthetic stations whose second half is changed in a known way."""

from dataclasses import replace

import numpy as np
import pytest

import mtlib
from mtlib.estimation.final import panels
from mtlib.regression.sums import block_products
from mtlib.sounding.halves import FLAG, summarise
from mtlib.synthetic import Earth, simulate
from mtlib.timeseries.series import Calibration

N, SHORT = 2**15, {"longest": 10}
WARNING = "The two halves"


def warnings(sounding):
    return [note for note in sounding.notes if note.startswith(WARNING)]


def changed(run, factor, names=("ex", "ey"), hz=(0.5, 2.0)):
    """The second half's E times a factor in one band of frequency, which no change of gain could do."""
    samples = dict(run.samples)
    frequency = np.fft.rfftfreq(len(run), 1 / run.rate)
    for name in names:
        band = np.fft.rfft(np.diff(samples[name], prepend=samples[name][0]))
        band *= (frequency > hz[0]) & (frequency < hz[1])
        samples[name] = samples[name] + np.cumsum((factor - 1) * np.fft.irfft(band) * (np.arange(len(run)) >= N // 2))
    return replace(run, samples=samples)


@pytest.fixture(scope="module")
def station():
    return simulate(n=N, noise={"sensors": 3}, seed=1)


def test_block_products_are_those_of_the_blocks():
    rng = np.random.default_rng(0)
    series, weights = rng.normal(size=(3, 3000)) + 1j * rng.normal(size=(3, 3000)), rng.random(3000)
    edges = np.array([3, 10, 10, 1501, 3000])
    for found, first, stop in zip(block_products(series, weights, edges), edges, edges[1:], strict=False):
        part = series[:, first:stop]
        np.testing.assert_allclose(found, (part.conj() * weights[first:stop]) @ part.T, atol=2e-3)


@pytest.mark.slow
def test_the_halves_of_clean_stations_differ_by_about_their_error():
    stations = [simulate(n=N, noise={"sensors": 3}, seed=seed) for seed in range(4)]
    soundings = [mtlib.process(each.local, each.remote if k % 2 else ()) for k, each in enumerate(stations)]
    sigma = np.concatenate([each.details["halves_sigma"] for each in soundings])
    assert 0.7 < np.sqrt(np.nanmean(sigma**2)) < 1.15
    assert all(summarise(each)[2] and not warnings(each) for each in soundings)


@pytest.mark.parametrize("long", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_a_known_difference_is_measured_and_warned_of(station, long, monkeypatch):
    if long:
        for name, value in dict(
            LONGEST_WHOLE=2**13, PANEL=2**12, LONGEST_BAND=2**10, STRETCHES=8, STRETCH_CYCLES=128
        ).items():
            monkeypatch.setattr(panels, name, value)
    sounding = mtlib.process(changed(station.local, 1.15), periods=SHORT)
    at, beyond = np.isclose(sounding.period, 1), sounding.period > 4
    assert sounding.details["halves_difference"][at] == pytest.approx(0.15 / 1.075, abs=0.04)
    assert sounding.details["halves_sigma"][at] > 3 and not sounding.details["halves_disagree"][beyond].any()
    assert not summarise(sounding)[2] and "Use a remote" in warnings(sounding)[0]


@pytest.mark.slow
def test_it_gives_what_the_halves_give_when_processed_apart(station):
    run = changed(station.local, 1.1)
    whole = mtlib.process(run, periods=SHORT)
    first, second = (mtlib.process(run.span(start, start + N // 2), periods=SHORT) for start in (0, N // 2))
    apart = np.abs(first.values - second.values)[:, 1:3]
    for column, unit in (("difference", np.abs(whole.values)), ("sigma", np.hypot(first.errors, second.errors))):
        expected = np.sqrt(np.mean((apart / unit[:, 1:3]) ** 2, axis=1))
        assert np.median(np.abs(np.log(whole.details[f"halves_{column}"] / expected))) < 0.25


def test_a_serious_difference_is_flagged_in_whatever_axes_the_sensors_lay(station):
    """The dipole called ex points east, so that it gives Zyx. One element of two differs."""
    turned = {name: Calibration(azimuth=90 if name[1] == "x" else 180) for name in ("hx", "hy", "ex", "ey")}
    run = replace(changed(station.local, 1.5, ["ex"]), calibration=turned)
    sounding = mtlib.process(run, station.remote, periods=SHORT, preparation={"screen": False})
    at = np.isclose(sounding.period, 1)
    assert sounding.details["halves_difference"][at] == pytest.approx(0.4 / np.sqrt(2), rel=0.3)
    assert sounding.details["flag"][at] == FLAG and "another remote" in warnings(sounding)[0]


def test_a_sounding_with_no_record_has_no_figures():
    difference, sigma, agree = summarise(Earth().sounding([1.0, 10.0]))
    assert np.isnan(difference) and np.isnan(sigma) and agree
