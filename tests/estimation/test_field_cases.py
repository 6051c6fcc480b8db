"""Recordings as they come from the field: bad samples, several runs, odd layouts, and remotes that do not match."""

from dataclasses import replace

import numpy as np
import pytest

from mtlib.cleaning.usable.bad_samples import without_bad_samples
from mtlib.errors import InputError
from mtlib.estimation.estimator import estimate_station
from mtlib.settings.schema import Settings
from mtlib.synthetic import Earth, Layers, simulate
from mtlib.timeseries.remote import Remote
from mtlib.timeseries.response import ResponseTable
from mtlib.timeseries.series import Calibration, TimeSeries

EARTH = Earth(Layers((30, 300, 10), (500, 3000)), Layers((30, 100, 100), (500, 3000)), strike=30, tipper=0.3)
N, RATE = 2**14, 16.0
STATION = simulate(EARTH, n=N, rate=RATE)
SAMPLES = STATION.local.samples


def run(part=slice(None), drop=(), of=STATION.local, **fields):
    samples = {name: series[part].copy() for name, series in of.samples.items() if name not in drop}
    return replace(of, samples=samples | fields.pop("put", {}), **fields)


def estimate(*runs, remote=(), **settings):
    return estimate_station(runs, [Remote("far", remote)] if remote else [], Settings(**settings)).sounding


def error(sounding, longest=3.0, earth=EARTH):
    """The RMS relative error of Zxy and Zyx."""
    use = sounding.period < longest
    assert use.sum() >= 5
    ratio = sounding.values[use, 1:3] / earth.sounding(sounding.period[use]).values[:, 1:3]
    return np.sqrt(np.mean(np.abs(ratio - 1) ** 2))


def said(sounding):
    return " ".join(sounding.notes)


@pytest.fixture(scope="module")
def clean():
    sounding = estimate(STATION.local)
    assert sounding.notes == ()
    return sounding


def test_both_dipoles_reversed_are_named_and_not_flipped():
    station = simulate(n=N).local
    sounding = estimate(run(of=station, put={name: -station.samples[name] for name in ("ex", "ey")}))
    assert np.median(sounding.phase("zxy")[0]) == pytest.approx(-135, abs=1)
    assert np.median(sounding.phase("zyx")[0]) == pytest.approx(45, abs=1)
    assert "`scale`" in said(sounding) and "for ex and ey" in said(sounding)


@pytest.mark.parametrize(
    ("put", "words"),
    [
        ({"ey": -SAMPLES["ey"]}, "for ey in channels.csv"),
        ({"ex": -SAMPLES["ex"]}, "for ex in channels.csv"),
        ({"ex": SAMPLES["ey"], "ey": SAMPLES["ex"]}, "ex and ey, or hx and hy, are probably swapped"),
        ({name: SAMPLES[name] * 1e-6 for name in ("ex", "ey")}, "units"),
        ({name: SAMPLES[name] * 1e-9 for name in ("hx", "hy", "hz")}, "units"),
        ({name: np.gradient(SAMPLES[name]) for name in ("hx", "hy")}, "`response`"),
    ],
)
def test_wrong_wiring_or_units_draw_one_warning(put, words):
    (note,) = estimate(run(put=put)).notes
    assert words in note


def laid_at(azimuths, part=slice(None), **fields):
    turned = {
        name: (np.cos(np.radians(a)) * SAMPLES[f"{name[0]}x"] + np.sin(np.radians(a)) * SAMPLES[f"{name[0]}y"])[part]
        for name, a in azimuths.items()
    }
    return run(part, put=turned, calibration={name: Calibration(azimuth=a) for name, a in azimuths.items()}, **fields)


@pytest.mark.parametrize("azimuths", [{"ex": 10, "ey": 95}, {"hx": -21, "hy": 69, "ex": -21, "ey": 69}])
def test_a_skewed_or_magnetic_layout_gives_the_geographic_tensor(clean, azimuths):
    assert (np.abs(estimate(laid_at(azimuths)).values - clean.values) < clean.errors)[:10].all()


def test_runs_laid_out_differently_are_pooled():
    first = laid_at({"ex": 10, "ey": 95}, slice(N // 2))
    second = laid_at({"hx": 40, "hy": 130, "ex": -30, "ey": 60}, slice(N // 2, N))
    assert error(estimate(first, second)) < 0.01
    with pytest.raises(InputError, match="separate stations"):
        estimate(first, run(slice(N // 2, N), drop=["ey"]))


@pytest.mark.parametrize(
    ("where", "value", "words"),
    [
        (5000, np.nan, "1 missing in ex"),
        (np.arange(500) * 31 + 7, np.nan, "500 missing in ex"),
        (slice(3000, 3500), np.nan, "500 missing in ex"),
        (slice(3000, 3400), 99999, "400 missing in ex"),
        (slice(3000, 3400), -1e32, "400 missing in ex"),
        (slice(3000, 3400), 3e18, "400 missing in ex"),
        (slice(3000, 12000), 0.0, "9000 flat in ex"),
    ],
)
def test_faulty_samples_are_left_out_and_counted(where, value, words):
    record = run()
    record.samples["ex"][where] = value
    sounding = estimate(record)
    assert words in said(sounding)
    assert error(sounding) < 0.015


def test_clipped_samples_are_left_out_and_counted():
    limit = np.quantile(SAMPLES["ey"], 0.9)
    sounding = estimate(run(put={"ey": np.minimum(SAMPLES["ey"], limit)}))
    assert "clipped in ey" in said(sounding)
    assert error(sounding) < 0.015


@pytest.mark.parametrize("step", [1e-3, 0.03, 0.2])
def test_a_coarse_digitiser_is_no_fault(step):
    notes = []
    without_bad_samples(run(put={"hx": np.round(SAMPLES["hx"] / step).astype(np.int32)}), notes)
    assert notes == []


@pytest.mark.parametrize("record", [run(drop=["hz"]), run(put={"hz": np.zeros(N)})])
def test_no_hz_gives_an_impedance_and_no_tipper(clean, record):
    sounding = estimate(record)
    assert np.isnan(sounding.tipper).all() and np.isnan(sounding.errors[:, 4:]).all()
    np.testing.assert_allclose(sounding.z, clean.z, rtol=1e-3, atol=1e-3)
    assert ("hz is dead" in said(sounding)) == ("hz" in record.samples)


def test_a_dead_coil_is_refused_by_name():
    with pytest.raises(InputError, match="hx is dead"):
        estimate(run(put={"hx": np.full(N, 7.0)}))


def test_each_row_uses_the_runs_that_have_it():
    first = run(slice(4096), start=0.0)
    sounding = estimate(first, run(slice(4096, N), drop=["ex"], start=256.0), run(slice(0), source="empty.txt"))
    alone = estimate(first)
    assert "empty.txt" in said(sounding)
    gain = np.median(alone.errors[:6] / sounding.errors[:6], axis=0)
    assert gain[1] == pytest.approx(1, abs=0.1) and gain[2] > 1.5


@pytest.mark.parametrize("pause", [5 / RATE, 30 * 86400])
def test_two_runs_are_both_used_however_far_apart(clean, pause):
    sounding = estimate(run(slice(N // 2), start=0.0), run(slice(N // 2, N), start=N / 2 / RATE + pause))
    np.testing.assert_allclose(np.median(sounding.errors[:6, 1:3] / clean.errors[:6, 1:3]), 1, atol=0.1)
    assert error(sounding) < 0.01


def test_runs_at_several_rates_make_one_sounding():
    fast, slow = (simulate(EARTH, n=N, rate=rate, seed=k).local for k, rate in enumerate((150.0, 4.0)))
    sounding = estimate(replace(fast, start=0.0), replace(slow, start=1e5))
    assert sounding.period[0] < 5 / 150 and sounding.period[-1] > N / 4 / 50
    np.testing.assert_allclose(np.diff(np.log10(sounding.period)), 1 / 7)
    assert error(sounding, longest=30) < 0.01


def test_the_same_time_at_two_rates_does_not_count_twice(clean):
    slower = {name: np.fft.irfft(np.fft.rfft(series)[: N // 4 + 1]) / 2 for name, series in SAMPLES.items()}
    both = estimate(run(start=0.0), TimeSeries(slower, RATE / 2, start=0.0))
    assert np.median(both.errors[3:10, 1:3] / clean.errors[3:10, 1:3]) == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize("rate", [150.0, 24_000.0, 1 / 60])
def test_odd_rates_do_not_drift_from_a_remote(rate):
    station, start = simulate(n=N, rate=rate), 1.7e9
    remote = run(slice(3001, None), of=station.remote, start=start + 3001 / rate)
    sounding = estimate(replace(station.local, start=start), remote=[remote])
    assert error(sounding, 48 / rate, station.earth) < 0.015 and "clock" not in said(sounding)


def test_a_remote_that_covers_part_is_aligned_and_its_span_stated():
    sounding = estimate(run(start=0.0), remote=[run(slice(420 * 16, None), of=STATION.remote, start=420.0)])
    assert "59% of" in said(sounding) and "from 1970-01-01T00:07:00 to 1970-01-01T00:17:04" in said(sounding)
    assert error(sounding) < 0.015 and (sounding.details["remote_ex"][:8] == 1).all()


def test_a_remote_at_another_rate_serves_the_periods_that_it_holds():
    slow = run(slice(None, None, 4), of=STATION.remote, rate=RATE / 4)
    sounding = estimate(STATION.local, remote=[slow])
    np.testing.assert_array_equal(sounding.details["remote_ex"][:10], sounding.period[:10] > 3.5 / slow.rate)
    assert error(sounding) < 0.015
    fast = simulate(EARTH, n=4 * N, rate=4 * RATE)
    local = {name: np.fft.irfft(np.fft.rfft(x)[: N // 2 + 1]) / 4 for name, x in fast.local.samples.items()}
    assert error(estimate(TimeSeries(local, RATE), remote=[fast.remote])) < 0.015


def test_a_remote_with_no_overlap_is_an_error_that_gives_both_spans():
    with pytest.raises(InputError, match=r"1970-01-01T00:00:00 to .*T00:17:04.*1970-01-02T00:00:00 to"):
        estimate(run(start=0.0), remote=[run(of=STATION.remote, start=86400.0)])


@pytest.mark.parametrize(("seconds", "words"), [(3.0, "3 s ahead of"), (-18.0, "18 s behind")])
def test_a_remotes_clock_error_is_measured_and_undone(seconds, words):
    sounding = estimate(run(start=100.0), remote=[run(of=STATION.remote, start=100.0 + seconds)])
    assert words in said(sounding)
    assert error(sounding) < 0.01


def test_undated_runs_cannot_share_a_remote():
    with pytest.raises(InputError, match="`start`"):
        estimate(run(slice(N // 2)), run(slice(N // 2, N)), remote=[STATION.remote])


def test_large_counts_and_large_offsets_lose_nothing(clean):
    scales = {name: np.abs(series).max() / (2**31 - 2) for name, series in SAMPLES.items()}
    counts = {name: np.round(SAMPLES[name] / scale).astype(np.int32) for name, scale in scales.items()}
    calibrated = TimeSeries(counts, RATE, calibration={name: Calibration(scale) for name, scale in scales.items()})
    faint = TimeSeries({name: 0.01 * series + 50_000 * (name[0] == "h") for name, series in SAMPLES.items()}, RATE)
    for record in (calibrated, faint):
        assert (np.abs(estimate(record).values - clean.values) < clean.errors / 10).all()


def test_a_period_beyond_a_response_table_is_dropped_and_named():
    table = Calibration(response=ResponseTable(np.array([0.15, 100.0]), np.ones(2, complex)))
    sounding = estimate(run(calibration={"hx": table}))
    assert sounding.period[-1] == pytest.approx(5.18, abs=0.01)
    assert "hx does not reach 7.197, 10," in said(sounding)


def test_settings_that_reject_every_segment_say_so():
    with pytest.raises(InputError, match="Every segment"):
        estimate(STATION.local, regression={"cut": 0.999999}, selection={"refine": False})
