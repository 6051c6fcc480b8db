"""What goes wrong in the field. The result is right, or flagged, or refused with the cause; and the cause is named."""

import re
from dataclasses import replace

import numpy as np
import pytest

import mtlib
from mtlib.cleaning import level_cleaner, prepare
from mtlib.cleaning.spectral_lines import notched, segment_length
from mtlib.cleaning.usable.bad_samples import without_bad_samples
from mtlib.estimation import candidates, select
from mtlib.settings.processing import Periods, Preparation
from mtlib.synthetic import Earth, Layers, simulate
from mtlib.synthetic.mishaps import MISHAPS, unlucky_station
from mtlib.synthetic.scoring import deceptive, score, verdict
from mtlib.timeseries.channels import CHANNELS

pytestmark = pytest.mark.filterwarnings("error")

EARTH = Earth(Layers((30, 300, 10), (500, 3000)), Layers((30, 100, 100), (500, 3000)), strike=30, tipper=0.3)
N, RATE = 2**15, 16.0
STATION = simulate(EARTH, n=N, rate=RATE)
PERIODS = (0.3, 5.0)


def altered(change, names, first, stop=1.0, of=STATION.local):
    """A record with `change` applied to some channels, between two shares of its length."""
    samples, part = dict(of.samples), slice(int(first * N), int(stop * N))
    for name in names.split():
        samples[name] = samples[name].copy()
        samples[name][part] = change(samples[name][part])
    return replace(of, samples=samples)


def part(record, first, stop=1.0, **fields):
    samples = {name: series[int(first * N) : int(stop * N)] for name, series in record.samples.items()}
    return replace(record, samples=samples, **fields)


def process(*arguments, **settings):
    return mtlib.process(*arguments, threads=1, **settings)


def is_right(sounding, within=2.0):
    return score(sounding, EARTH, PERIODS).error < within and not deceptive(sounding, EARTH).any()


def flags(sounding):
    return sounding.details["flag"][sounding.period < PERIODS[1]]


def note_on(words, sounding):
    (note,) = [note for note in sounding.notes if words in note]
    return note


def seconds_in(note):
    return [float(number) for number in re.findall(r"([\d.]+) s into", note)]


def ending(station):
    try:
        sounding = process(station.runs, station.remote)
    except mtlib.InputError:
        return "refused"
    return verdict(sounding, station.earth, station.periods)


@pytest.mark.parametrize("kind", MISHAPS)
def test_no_mishap_misleads(kind):
    station = unlucky_station(list(MISHAPS).index(kind), [kind], n=2**15)
    assert ending(station) != "wrong", station.story


@pytest.mark.slow
def test_of_many_unlucky_stations_most_are_right_and_hardly_any_misleads():
    endings = [ending(unlucky_station(seed)) for seed in range(100)]
    assert endings.count("wrong") <= 1 and endings.count("right") >= 80


@pytest.mark.slow
def test_stations_with_no_mishap_draw_no_warning():
    for station in (unlucky_station(seed, []) for seed in range(20)):
        sounding = process(station.runs, station.remote)
        assert sounding.notes == () and verdict(sounding, station.earth, station.periods) == "right"


def test_the_verdict_tells_a_silent_error_from_a_flagged_one():
    sounding = process(STATION.local)
    doubled = replace(sounding, values=sounding.values * [1, 2, 1, 1, 1, 1])
    warned = replace(doubled, details=doubled.details | {"flag": np.full(len(sounding.period), "doubled")})
    assert [verdict(each, EARTH, PERIODS) for each in (sounding, doubled, warned)] == ["right", "wrong", "flagged"]


@pytest.mark.parametrize("tail", [0.0, 1 / 3, np.pi])
def test_a_notch_does_not_blow_up_on_a_constant_end(tail):
    rng = np.random.default_rng(0)
    line = np.diff(1e3 + tail * np.arange(12_001))  # constant but for rounding, as a bridged gap is
    row = np.concatenate([rng.standard_normal(4000), line])
    assert np.abs(notched(row, np.array([[0.1, 0.11]]), segment_length(row.size))).max() < 2 * np.abs(row).max()


@pytest.mark.parametrize("span", [(0.25, 1.0), (0.0, 0.75)])
@pytest.mark.parametrize("who", ["station", "remote"])
def test_a_long_gap_at_either_end_costs_only_its_own_time(who, span):
    if who == "station":
        sounding = process(altered(lambda x: np.nan, " ".join(CHANNELS), *span))
    else:
        sounding = process(STATION.local, altered(lambda x: np.nan, "hx hy", *span, of=STATION.remote))
    assert is_right(sounding) and not flags(sounding).any()


@pytest.mark.parametrize(
    ("names", "factor", "words"),
    [("ey", 1.2, "ey"), ("hy", 0.25, "hy"), ("hx", 0.5, "hx"), ("ex ey", 10, "ex and ey")],
)
def test_a_change_of_gain_is_named_with_its_time_and_not_averaged(names, factor, words):
    sounding = process(altered(lambda x: factor * x, names, 0.77))
    note = note_on(f"The gain of {words} changes", sounding)
    assert seconds_in(note) == pytest.approx([0.77 * N / RATE], abs=15)
    assert float(re.search(r"it is ([\d.]+) times", note)[1]) == pytest.approx(factor, rel=0.04)
    assert is_right(sounding) and not flags(sounding).any()


def test_a_change_in_hz_flags_the_tipper_alone():
    sounding = process(altered(lambda x: 2 * x, "hz", 0.5))
    assert note_on("The gain of hz changes", sounding)
    assert sounding.details["flag_tipper"].all() and not flags(sounding).any()


def test_where_either_gain_may_be_right_every_period_is_flagged_until_the_user_decides():
    record = altered(lambda x: 1.5 * x, "ex", 0.4)
    assert all("the gain of ex changed" in flag for flag in flags(process(record)))
    decided = process(record, exclude=[{"start": 0.39 * N / RATE, "end": N / RATE, "channels": ["ex"]}])
    assert is_right(decided) and not flags(decided).any()


@pytest.mark.parametrize("span", [(0.3, 1.0), (0.0, 0.7)])
def test_of_two_polarities_that_of_an_ordinary_earth_is_kept(span):
    sounding = process(altered(np.negative, "ex", *span))
    assert "reversed" in note_on("The polarity of ex changes", sounding)
    assert is_right(sounding) and not flags(sounding).any()


def test_a_gain_that_differs_between_runs_is_named_by_its_run():
    record = altered(lambda x: 1.5 * x, "ey", 0.5)
    sounding = process([part(record, 0, 0.5, source="a.txt"), part(record, 0.5, source="b.txt")])
    assert "between a.txt and b.txt: in b.txt it is 1.5 times" in note_on("The gain of ey", sounding)
    assert score(sounding, EARTH, PERIODS).error < 2


def test_a_gain_that_differs_between_rates_is_found():
    slow = altered(lambda x: 2 * x, "ex", 0, of=simulate(EARTH, n=N, rate=4.0, seed=1).local)
    sounding = process([replace(STATION.local, start=0.0), replace(slow, start=1e5, source="slow.txt")])
    assert re.search(r"in slow.txt it is (1.9|2)", note_on("The gain of ex", sounding))


def test_a_remote_that_is_reversed_halfway_still_serves():
    sounding = process(STATION.local, altered(np.negative, "hy", 0.5, of=STATION.remote))
    assert "rescaled" in note_on("The polarity of the remote's hy", sounding)
    assert is_right(sounding, 1) and not flags(sounding).any()


def test_a_coil_that_was_turned_is_named_and_its_later_time_left_out():
    hy = STATION.local.samples["hy"][N // 2 :]
    sounding = process(altered(lambda hx: np.cos(0.35) * hx + np.sin(0.35) * hy, "hx", 0.5))
    assert re.search(r"turned by about (19|20|21) degrees", note_on("The direction of hx", sounding))
    assert is_right(sounding)


@pytest.mark.parametrize("name", ["ex", "hx"])
@pytest.mark.parametrize("size", [1e-3, 30])
def test_a_cut_or_floating_cable_is_named_and_its_time_left_out(name, size):
    rng = np.random.default_rng(1)
    record = altered(lambda x: size * np.diff(x).std() * np.cumsum(rng.standard_normal(x.size)), name, 0.15)
    sounding = process(record, STATION.remote)
    note = note_on(f"{name} holds no signal", sounding)
    assert seconds_in(note) == pytest.approx([0.15 * N / RATE, N / RATE], abs=40)
    assert is_right(sounding, 3)


def test_a_coil_that_never_worked_flags_every_period():
    sounding = process(altered(lambda x: np.random.default_rng(1).standard_normal(x.size), "hx", 0), STATION.remote)
    assert note_on("hx) holds no signal at any time", sounding)
    assert sounding.details["flag"].all() and sounding.details["flag_tipper"].all()


@pytest.mark.parametrize("noise", ["fence", "vehicles", "railway", "welder", "lightning"])
def test_noise_is_not_taken_for_a_mishap(noise):
    assert process(simulate(EARTH, n=N, noise={"sensors": 1, noise: 1}).local).notes == ()


@pytest.mark.parametrize(
    ("lag", "words"),
    [(np.linspace(0, 48, N), r"drifts by \+(2\.[89]|3)"), (800.0 * (np.arange(N) > N / 3), r"jumps by \+50 s")],
)
def test_a_remotes_clock_that_drifts_or_jumps_is_followed(lag, words):
    time = np.arange(N)
    remote = altered(lambda x: np.interp(time - lag, time, x), "hx hy", 0, of=STATION.remote)
    sounding = process(STATION.local, remote)
    assert re.search(words, note_on("clock", sounding))
    assert is_right(sounding, 1) and not flags(sounding).any()


@pytest.mark.parametrize("how", ["zeros", "held", "clipped"])
def test_brief_drop_outs_and_passing_saturation_become_gaps(how):
    series = STATION.local.samples["ex"].copy()
    lost = np.arange(100, N, 40)
    if how == "clipped":
        limit = np.quantile(series[:4000], 0.9)
        lost = np.flatnonzero(series[:4000] > limit)
    series[lost] = series[lost - 1] if how == "held" else 0 if how == "zeros" else limit
    found = without_bad_samples(mtlib.Record({"ex": series}, RATE), []).samples["ex"][:]
    np.testing.assert_array_equal(np.flatnonzero(np.isnan(found)), lost)


@pytest.mark.parametrize("digits", ["%.2e", "%.3e", "%.4g", "%.2f"])
def test_few_digits_are_not_taken_for_drop_outs(digits):
    notes = []
    samples = {name: np.char.mod(digits, series).astype(float) for name, series in STATION.local.samples.items()}
    without_bad_samples(mtlib.Record(samples, RATE), notes)
    assert "stuck" not in " ".join(notes)


@pytest.mark.parametrize(
    "runs",
    [
        [part(STATION.local, 0, start=0.0), part(STATION.local, 0, start=0.0)],
        [part(STATION.local, 0.3, 0.9), part(STATION.local, 0)],
        [
            part(STATION.local, 0, start=0.0),
            altered(lambda x: x.round(3), "ex ey hx", 0, of=part(STATION.local, 0, start=9e4)),
        ],
        [part(STATION.local, 0, 0.8, start=0.0), part(STATION.local, 0.25, start=N / 4 / RATE)],
    ],
    ids=["a copy", "part of it, undated", "fewer digits and another date", "an overlap"],
)
def test_samples_that_two_runs_hold_count_once(runs):
    alone, both = process(STATION.local), process(runs)
    assert note_on("counted once", both)
    assert np.median(both.errors[:8, 1:3] / alone.errors[:8, 1:3]) == pytest.approx(1, abs=0.03)


def test_other_samples_under_the_same_date_are_no_copy():
    sounding = process([part(STATION.local, 0, 0.5, start=0.0), part(STATION.local, 0.5, start=0.0)])
    assert sounding.notes == ()


def failing(function, when):
    def call(*arguments):
        if when(*arguments):
            np.float32(1e38) * np.float32(10)
        return function(*arguments)

    return call


@pytest.mark.parametrize("which", [0, 4])
def test_a_fit_that_fails_costs_its_period_alone(monkeypatch, which):
    whole, calls = process(STATION.local), iter(range(99))
    monkeypatch.setattr(select, "fit_period", failing(select.fit_period, lambda *_: next(calls) == which))
    sounding = process(STATION.local)
    assert np.isnan(sounding.values[which]).all() and "failed numerically" in sounding.details["flag"][which]
    np.testing.assert_array_equal(np.delete(sounding.values, which, 0), np.delete(whole.values, which, 0))


def test_screening_that_fails_flags_the_periods_of_its_level(monkeypatch):
    monkeypatch.setattr(
        level_cleaner,
        "screen",
        failing(level_cleaner.screen, lambda increments, *_: increments.shape[1] == N // 4),
    )
    sounding = process(STATION.local)
    flagged = ["screening failed" in flag for flag in sounding.details["flag"]]
    np.testing.assert_array_equal(flagged, (sounding.period >= 2) & (sounding.period < 8))
    assert is_right(sounding)


def test_a_candidate_that_fails_costs_nothing_else(monkeypatch):
    def is_bad(spectra, output, regression, rows, row):
        return np.any(np.isclose(rows["period"], 1) & (rows["length"] == 128))

    monkeypatch.setattr(candidates, "_regress_row", failing(candidates._regress_row, is_bad))
    sounding = process(STATION.local, selection={"refine": False})
    assert is_right(sounding, 3) and sounding.details["length_ex"][np.isclose(sounding.period, 1)] == 256


def test_a_search_for_changes_that_fails_is_told_and_flagged(monkeypatch):
    monkeypatch.setattr(prepare, "leave_out_changed", failing(prepare.leave_out_changed, lambda *_: True))
    sounding = process(STATION.local)
    assert note_on("failed numerically", sounding) and flags(sounding).all() and is_right(sounding)


def test_a_reversed_dipole_is_told_from_its_coil_by_the_weak_elements():
    faint = simulate(replace(EARTH, tipper=0.05, strike=5), n=N, noise={"sensors": 3}).local
    for name in ("ey", "hx"):
        assert note_on(f"The polarity of {name} changes", process(altered(np.negative, name, 0.5, of=faint)))


def test_a_coil_that_was_turned_far_is_not_taken_for_a_gain():
    hy = STATION.local.samples["hy"][N // 2 :]
    (note,) = process(altered(lambda hx: np.cos(0.5) * hx + np.sin(0.5) * hy, "hx", 0.5)).notes
    assert "The direction of hx" in note


@pytest.mark.parametrize("span", [(0.3, 1.0), (0.0, 0.6)])
def test_cables_that_changed_places_for_a_while_are_named_with_the_time(span):
    ex, ey = (STATION.local.samples[name][int(span[0] * N) : int(span[1] * N)] for name in ("ex", "ey"))
    sounding = process(altered(lambda _: ex, "ey", *span, of=altered(lambda _: ey, "ex", *span)))
    assert seconds_in(note_on("swapped", sounding)) == pytest.approx(np.multiply(span, N / RATE), abs=40)
    assert is_right(sounding) and len(sounding.notes) == 1


def test_peaks_that_are_clipped_all_through_bias_no_unflagged_value():
    white = {name: np.diff(series, prepend=series[0]) for name, series in STATION.local.samples.items()}
    limit = np.quantile(np.abs(white["ex"]), 0.75)
    sounding = process(mtlib.Record(white | {"ex": white["ex"].clip(-limit, limit)}, RATE))
    assert "ex: ex is clipped too often" in sounding.details["flag"] and not deceptive(sounding, EARTH).any()


def test_runs_with_one_name_are_numbered():
    samples = altered(lambda x: 3 * x, "ey", 0.75)
    sounding = process([mtlib.Record(part(samples, *span).samples, RATE) for span in ((0, 0.75), (0.75, 1))])
    assert "in run 2 of the record it is" in note_on("The gain of ey", sounding)


@pytest.mark.parametrize("seed", range(6))
def test_hz_over_a_layered_earth_is_not_dead_between_trains(seed):
    station = simulate(n=N, noise={"sensors": 1, "railway": 1}, seed=seed).local
    assert "hz holds" not in " ".join(prepare.prepare([station], [], Periods(), Preparation(screen=False)).notes)


def test_hz_that_dies_is_named():
    hiss = np.random.default_rng(1).standard_normal
    sounding = process(altered(lambda x: 1e-3 * np.diff(x).std() * hiss(x.size), "hz", 0.4))
    assert note_on("hz holds no signal", sounding) and is_right(sounding)


def test_hz_that_is_dead_nearly_throughout_gives_no_tipper_of_zero():
    hiss = np.random.default_rng(1).standard_normal
    for first in (0, 0.03):
        assert is_right(process(altered(lambda x: 0.02 * np.diff(x).std() * hiss(x.size), "hz", first)))
