"""Synthetic runs over 100 ohm m, some with a channel whose calibration is a placeholder, or that is missing."""

from dataclasses import replace

import numpy as np
import pytest

from mtlib.cleaning.prepare import prepare
from mtlib.errors import InputError
from mtlib.estimation.estimator import estimate_station
from mtlib.io.cache import load, save
from mtlib.pipeline.station.preparing import gather
from mtlib.settings.schema import Settings
from mtlib.timeseries.remote import Remote
from mtlib.timeseries.series import Calibration, TimeSeries

SETTINGS = Settings()


def run_of(seed, rows=4096, **lacks):
    """A channel that `lacks` a column is 20 times too large."""
    rng = np.random.default_rng(seed)
    hx, hy = 100 * rng.standard_normal((2, rows))
    z = np.sqrt(5j * 100 * np.fft.rfftfreq(rows))
    ex, ey = np.fft.irfft(z * np.fft.rfft(hy), rows), np.fft.irfft(-z * np.fft.rfft(hx), rows)
    fields = {"hx": hx, "hy": hy, "hz": 0.2 * hx, "ex": ex, "ey": ey}
    samples = {
        name: (each + 0.1 * rng.standard_normal(rows)) * (20 if name in lacks else 1) for name, each in fields.items()
    }
    calibration = {name: Calibration(lacks=column) for name, column in lacks.items()}
    return TimeSeries(samples, 1.0, 1e9 + 1e5 * seed, calibration, f"run{seed}")


def without(run, *names):
    return replace(run, samples={name: each for name, each in run.samples.items() if name not in names})


def prepared(*runs, remote=()):
    return prepare(runs, [Remote("far", remote)] if remote else [], SETTINGS.periods, SETTINGS.preparation)


@pytest.mark.parametrize(
    ("lacks", "flag", "flag_tipper"),
    [
        ({"hx": "response"}, "ey: hx is not calibrated", "hz: hx is not calibrated"),
        ({"ex": "dipole_m"}, "ex: ex has no dipole length", ""),
        ({"hz": "response"}, "", "hz: hz is not calibrated"),
    ],
)
def test_the_rows_that_depend_on_a_placeholder_are_flagged(lacks, flag, flag_tipper):
    sounding = estimate_station([run_of(1, **lacks)], [], SETTINGS).sounding
    for column, reason in (("flag", flag), ("flag_tipper", flag_tipper)):
        assert all(sounding.details[column]) == bool(reason)
        assert sounding.details[column][0].split("; ")[-1] == reason


def test_a_dipole_that_is_turned_spoils_both_rows():
    run = run_of(1, ex="dipole_m")
    turned = replace(run, calibration=run.calibration | {"ey": Calibration(azimuth=110)})
    assert prepared(turned).doubts == dict.fromkeys(("ex", "ey"), "ex has no dipole length")


def test_a_remote_needs_no_calibration():
    found = prepared(run_of(1), remote=[run_of(1, hx="response", hy="response")])
    assert len(found.channels) == 7 and not found.doubts


@pytest.mark.parametrize(
    ("name", "words", "used"),
    [("hx", "this run", ("run2",)), ("ex", "its ex", ("run1", "run2")), ("hz", "its hz", ("run1", "run2"))],
)
def test_an_uncalibrated_channel_gives_way_to_a_shorter_calibrated_run(name, words, used):
    runs, _, schedule = gather("A", [run_of(1, 8192, **{name: "response"}), run_of(2)], [])
    found = prepared(*runs)
    assert schedule.sources == used and len(found.timeline.starts) == len(used) and not found.doubts
    assert any(note.startswith(f"run1: {name} is not") and f"{words} was left out" in note for note in found.notes)
    sounding = estimate_station(runs, [], SETTINGS).sounding
    short = sounding.period < 30
    z = np.sqrt(5j * 100 / sounding.period[short])
    assert short.sum() > 3 and not any(sounding.details["flag"][short])
    assert sounding.values[short][:, [1, 2, 4]] == pytest.approx(np.c_[z, -z, 0.2 + 0 * z], rel=0.03)


def test_a_calibrated_channel_that_is_dead_or_in_an_unusable_run_displaces_nothing():
    other = run_of(2)
    dead = replace(other, samples=other.samples | {"ex": np.zeros(len(other))})
    for calibrated, used in ((dead, 2), (without(other, "hy"), 1), (run_of(2, 20), 1)):
        runs, _, schedule = gather("A", [run_of(1, ex="dipole_m"), calibrated], [])
        found = prepared(*runs)
        assert found.doubts["ex"] == "ex has no dipole length"
        assert len(schedule.sources) == len(found.timeline.starts) == used


def test_runs_that_each_lack_another_coil_are_kept_and_flagged():
    found = prepared(run_of(1, hx="response"), run_of(2, hy="response"))
    assert len(found.timeline.starts) == 2
    assert found.doubts == dict.fromkeys(("ex", "ey", "hz"), "hx is not calibrated and hy is not calibrated")


def test_the_cache_keeps_the_placeholder(tmp_path):
    save(tmp_path / "run", run_of(1, hx="response"))
    assert load(tmp_path / "run").calibration_of("hx").lacks == "response"


@pytest.mark.parametrize(("names", "needed"), [(["hx"], "hx"), (["ex", "ey", "hz"], "one of ex, ey and hz")])
def test_the_error_for_a_missing_channel_names_it_and_the_remedy(names, needed):
    cause = f"The folder of {names[0]} is empty."
    with pytest.raises(InputError) as error:
        prepared(replace(without(run_of(1), *names), notes=("The firmware is old.", cause)))
    message = str(error.value)
    assert f"needs {needed}." in message and f"Add the samples of {needed}:" in message and cause in message
    assert "firmware" not in message and "500 samples" not in message
