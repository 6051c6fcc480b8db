"""Several remotes at once, and a station that borrows a neighbour's H. All the stations are synthetic."""

from dataclasses import replace

import numpy as np
import pytest

from mtlib.errors import InputError
from mtlib.estimation.estimator import estimate_station
from mtlib.settings.schema import Settings
from mtlib.spectra.resample import resampled
from mtlib.synthetic import simulate
from mtlib.synthetic.arrays import ARRAYS, Array, Neighbour
from mtlib.synthetic.scoring import deceptive, score
from mtlib.timeseries.remote import Remote
from mtlib.timeseries.series import Calibration, TimeSeries

N = 2**15
PERIODS = (0.3, 12.0)


def estimate(local, *others, automatic=False, **settings):
    remotes = [Remote(f"N{k}", [run], automatic) for k, run in enumerate(others, 1)]
    return estimate_station([local], remotes, Settings(**{"periods": {"longest": 15}} | settings))


def small(array):
    array = replace(ARRAYS.get(array, array) if isinstance(array, str) else array, n=N)
    return array.earth(1), array.stations(1)


def error(result, earth):
    return score(result.sounding, earth, PERIODS).error


def column(result, name, remote):
    return result.remotes[name][result.remotes["remote"] == remote]


def only(run, names):
    return replace(run, samples={name: run.samples[name] for name in names.split()})


def said(result):
    return " ".join(result.sounding.notes)


def test_each_remote_of_a_relay_serves_its_own_quarter():
    earth, stations = small("relay")
    result = estimate(*stations)
    whole = estimate(stations[0], replace(ARRAYS["relay"], n=N, neighbours=(Neighbour(),)).stations(1)[1])
    assert error(result, earth) < 1.2 * error(whole, earth)
    np.testing.assert_allclose(result.remotes["share"], 0.25, atol=0.08)
    np.testing.assert_allclose(result.remotes["covers"], 0.25, atol=0.01)
    assert set(result.sounding.details["remotes"]) == {"N1;N2;N3;N4"}


def test_a_remote_that_shares_the_noise_is_left_out_and_alone_is_flagged():
    earth, (local, near, far, *_) = small("shared")
    both, alone = estimate(local, near, far), estimate(local, near)
    assert error(both, earth) < 1.1 * error(estimate(local, far), earth) < error(alone, earth) / 2
    assert set(column(both, "state", "N1")[2:]) == {"shares the station's noise"}
    assert "'N1' shares the station's noise" in said(both) and not both.sounding.flagged().any()
    assert not deceptive(alone.sounding, earth)[:, :4].any() and "further away" in said(alone)


@pytest.mark.slow
def test_with_no_dipoles_at_the_remotes_the_majority_decides_and_a_tie_is_flagged():
    earth, (local, *others) = small("shared")
    near, far, _, further = (only(run, "hx hy") for run in others)
    three, two = estimate(local, near, far, further), estimate(local, near, far)
    assert "'N1' shares" in said(three) and not three.sounding.flagged().any()
    assert two.sounding.flagged().any() and not deceptive(two.sounding, earth)[:, :4].any()


@pytest.mark.slow
@pytest.mark.parametrize("name", ARRAYS)
def test_an_array_does_as_well_as_its_best_remote_with_errors_that_hold(name):
    array, scores = replace(ARRAYS[name], n=2**16), []
    for seed in (1, 2):
        local, *others = array.stations(seed)
        results = [estimate(local, *others), estimate(local, others[-1])]
        scores.append([score(result.sounding, array.earth(seed), PERIODS) for result in results])
    together, alone = np.mean([[each.error for each in pair] for pair in scores], axis=0)
    assert together < (0.8 if name in ("weak", "relay") else 1.1) * alone
    assert np.mean([pair[0].coverage for pair in scores]) >= 0.88


@pytest.mark.slow
def test_the_units_axes_and_clocks_of_the_remotes_do_not_matter():
    earth, (local, a, b, c, d) = small("weak")
    time = np.arange(N)
    odd = [
        replace(a, samples={name: 1e5 * row for name, row in a.samples.items()}),
        replace(b, samples=b.samples | {"hx": -b.samples["hy"], "hy": 0.01 * b.samples["hx"]}),
        replace(c, samples={name: np.diff(row, prepend=row[0]) for name, row in c.samples.items()}),
        replace(d, samples={name: np.interp(time - 40 - 16 * time / N, time, row) for name, row in d.samples.items()}),
    ]
    result = estimate(local, *odd)
    assert error(result, earth) < 1.2 * error(estimate(local, a, b, c, d), earth)
    clock = [column(result, name, "N4")[0] for name in ("clock_offset_s", "clock_drift_s")]
    np.testing.assert_allclose(clock, [2.5, 1.0], atol=0.15)
    assert "The clock of the remote 'N4'" in said(result)


@pytest.mark.slow
def test_the_lines_of_one_remote_cost_the_others_nothing():
    _, (local, *others) = small(Array("", {"sensors": 8}, neighbours=(Neighbour(),) * 3))
    hum = sum(np.sin(2 * np.pi * hz * np.arange(N) / 16) for hz in np.geomspace(0.2, 6, 40))
    humming = replace(others[0], samples=others[0].samples | {"hx": others[0].samples["hx"] + hum})
    errors = [estimate(local, first, *others[1:]).sounding.errors[:, 1] for first in (others[0], humming)]
    np.testing.assert_allclose(*errors, rtol=0.15)


@pytest.mark.slow
@pytest.mark.parametrize("settings", [{"preset": "thesis"}, {"estimator": "huber"}])
def test_the_other_estimators_get_the_same_reference(settings):
    earth, (local, near, far, *_) = small("shared")
    both, clean = (estimate(local, *remotes, **settings) for remotes in ((near, far), (far,)))
    assert error(both, earth) < 1.5 * error(clean, earth)


def test_a_useless_remote_among_several_is_told_of_unless_it_was_automatic():
    station = simulate(n=2**12)
    local, good, late = (
        replace(run, start=t) for run, t in ((station.local, 0), (station.remote, 0), (station.remote, 1e6))
    )
    dead = replace(good, samples=good.samples | {"hy": np.zeros(2**12)})
    named, automatic = (estimate(local, late, dead, good, automatic=flag) for flag in (False, True))
    assert "'N1' does not overlap" in said(named) and "'N2'" in said(named) and not automatic.sounding.notes
    assert [column(named, "state", name)[0] for name in ("N1", "N2", "N3")] == [
        "does not overlap the station",
        "has no live hx and hy",
        "used",
    ]
    assert not estimate(local, late, automatic=True).sounding.details["remote_ex"].any()
    with pytest.raises(InputError, match="does not overlap"):
        estimate(local, late, dead)


FAST = simulate(n=2**16, rate=64.0, noise={}, remote_noise={})


def slower(run, names, factor, first=0):
    """Every so many samples of what that rate can hold, from the `first` on."""
    samples = {}
    for name in names.split():
        row = run.samples[name]
        spectrum = np.fft.rfft(np.append(row, row[::-1]))
        spectrum[int(0.48 * 2 * row.size / factor) :] = 0
        samples[name] = np.fft.irfft(spectrum)[first : row.size : factor]
    return TimeSeries(samples, run.rate / factor, 1e9 + first / run.rate)


@pytest.mark.parametrize(
    ("own", "theirs", "first"),
    [(8, 8, 3), *(pytest.param(*case, marks=pytest.mark.slow) for case in [(8, 8, 800), (8, 3, 1), (2, 5, 2)])],
)
def test_a_station_with_dipoles_only_borrows_h_at_any_rate_and_between_samples(own, theirs, first):
    lender = slower(FAST.local, "hx hy", theirs, first)
    turned = {"hx": 4 * lender.samples["hy"], "hy": -lender.samples["hx"]}
    calibration = {"hx": Calibration(0.25, azimuth=90.0), "hy": Calibration(azimuth=180.0)}
    result = estimate(slower(FAST.local, "ex ey", own), replace(lender, samples=turned, calibration=calibration))
    sounding = result.sounding
    np.testing.assert_allclose(sounding.values[:, 1:3], FAST.truth(sounding.period).values[:, 1:3], rtol=0.01)
    assert "borrows those of 'N1'" in said(result) and not sounding.flagged().any()
    assert set(sounding.details["h_from"]) == {"N1"} and not sounding.details["remote_ex"].any()


@pytest.mark.slow
def test_further_remotes_are_the_reference_of_a_borrowed_field():
    earth, (local, noisy, good) = small(Array("", neighbours=(Neighbour({"sensors": 15}), Neighbour())))
    alone, referenced = estimate(only(local, "ex ey"), noisy), estimate(only(local, "ex ey"), noisy, good)
    assert error(referenced, earth) < error(alone, earth) / 4
    assert set(referenced.sounding.details["remotes"]) == {"N2"}


@pytest.mark.slow
def test_a_lender_with_a_wrong_clock_or_no_overlap_is_not_trusted():
    own, lender = slower(FAST.local, "ex ey", 4), slower(FAST.local, "hx hy", 4)
    late = estimate(own, replace(lender, start=lender.start + 18))
    assert "about 18 s ahead of" in said(late) and late.sounding.flagged().all()
    with pytest.raises(InputError, match=r"no neighbour can lend them.*does not overlap"):
        estimate(own, replace(lender, start=0.0))
    with pytest.raises(InputError, match="can borrow the H of a neighbour"):
        estimate(own)


@pytest.mark.parametrize(("place", "pace"), [(0.37, 1.0), (5.5, 3.2), (100.0, 1.0)])
def test_resampling_keeps_the_gain_and_phase_of_a_sine_on_an_offset(place, pace):
    def sine(at):
        return 5e4 + np.sin(2 * np.pi * 0.42 / pace * at)

    found = resampled(sine(np.arange(2000)), place, pace, 500)[30:470]
    np.testing.assert_allclose(found, sine(place + pace * np.arange(30, 470)), atol=2e-3, rtol=0)
