"""The scalogram, from synthetic records with noise planted in them to the page."""

import tracemalloc
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from mtlib.cleaning.exclude import schedule_of
from mtlib.cleaning.scalogram import COLUMNS, scalogram_of
from mtlib.cleaning.signatures import common_azimuths, signature_of
from mtlib.cli import main
from mtlib.errors import InputError
from mtlib.plots.station.scalogram import plot_scalogram
from mtlib.plots.style import save_figure
from mtlib.timeseries import lazy
from mtlib.timeseries.bursts import with_bursts_joined
from mtlib.timeseries.series import Calibration, TimeSeries

N = 2**14
NAMES = ("hx", "hy", "ex", "ey")
MIDDLE = slice(COLUMNS * 9 // 20, COLUMNS * 11 // 20)

pytestmark = pytest.mark.filterwarnings("error")


def white(n=N, rate=1.0, seed=0, **more):
    return TimeSeries(dict(zip(NAMES, np.random.default_rng(seed).standard_normal((4, n)), strict=True)), rate, **more)


def planted(azimuth):
    """E has a source 20 dB over its background, in the middle fifth of the time."""
    run = white()
    source = np.sqrt(200) * white(seed=1).samples["ex"] * (np.abs(np.arange(N) / N - 0.5) < 0.1)
    run.samples["ex"] += np.cos(np.radians(azimuth)) * source
    run.samples["ey"] += np.sin(np.radians(azimuth)) * source
    return run


def words(figure):
    return [text.get_text() for holder in (figure, *figure.axes) for text in holder.texts]


@pytest.mark.parametrize("azimuth", [32, 179])
def test_a_planted_source_is_read_off_through_askew_sensors_and_their_gains(azimuth):
    run, laid = planted(azimuth), {"ex": (40, 1e-15), "ey": (115, -3e12)}
    field = run.samples["ex"] + 1j * run.samples["ey"]
    samples = {name: (field * np.exp(-1j * np.radians(angle))).real / scale for name, (angle, scale) in laid.items()}
    calibration = {name: Calibration(scale, azimuth=angle) for name, (angle, scale) in laid.items()}
    scalogram = scalogram_of([replace(run, samples=run.samples | samples, calibration=calibration)])
    electric, magnetic, short = signature_of(scalogram, "e"), signature_of(scalogram, "h"), scalogram.periods < 30
    (found,) = common_azimuths(electric, electric.power > 10)
    assert found == pytest.approx(azimuth, abs=0.7)
    assert 10 * np.log10(np.mean(10 ** (electric.power[short, MIDDLE] / 10))) == pytest.approx(21, abs=1)
    assert np.isfinite(electric.azimuth[short, MIDDLE]).mean() > 0.99
    assert np.isfinite(magnetic.azimuth).mean() < 0.005 and abs(np.nanmedian(magnetic.power)) < 1.5


@pytest.mark.slow
def test_chance_names_no_azimuth():
    for scalogram in (scalogram_of([white(2**11 << seed % 4, seed=seed)]) for seed in range(12)):
        for signature in (signature_of(scalogram, field) for field in "eh"):
            assert not common_azimuths(signature, np.isfinite(signature.power))


def test_a_field_that_turns_is_polarised_but_has_no_azimuth():
    run, phase = white(), 2 * np.pi * np.arange(N) / 10
    run.samples["hx"] += 30 * np.cos(phase)
    run.samples["hy"] += 20 * np.sin(phase)
    scalogram = scalogram_of([run])
    signature, row = signature_of(scalogram, "h"), np.argmin(np.abs(scalogram.periods - 10))
    assert signature.degree[row, MIDDLE].min() > 0.9 and np.isnan(signature.azimuth[row]).all()


def test_runs_of_two_rates_show_the_density_of_their_noise():
    scalogram = scalogram_of([white(), white(3 * N, 3.0, seed=1)])
    density, halves = scalogram.matrices["e"][0, 0].real, np.split(np.arange(COLUMNS), 2)
    for half, rate in zip(halves, (1, 3), strict=True):
        rows = (scalogram.periods * rate > 3.5) & (scalogram.periods < 100)
        means = np.nanmean(density[rows][:, half], axis=1)
        assert np.median(means) == pytest.approx(1 / rate, rel=0.05) and np.ptp(np.log(means)) < 0.6
    assert np.isnan(density[scalogram.periods < 3.5][:, halves[0]]).all()


def test_a_gap_is_blank_with_its_cone_but_a_stray_fill_value_is_not():
    run = white()
    run.samples["ex"][N * 9 // 20 : N * 11 // 20], run.samples["hx"][3000] = np.nan, 99999
    scalogram = scalogram_of([run])
    electric, magnetic = (signature_of(scalogram, field).power for field in "eh")
    assert np.isnan(electric[:, MIDDLE]).all() and np.nanmax(magnetic) < 12
    lost = np.sum(np.isnan(electric) & np.isfinite(magnetic), axis=1) * N / COLUMNS - N / 10
    np.testing.assert_allclose(lost, 4.3 * scalogram.periods, rtol=0.25, atol=2 * N / COLUMNS)


def test_the_offsets_between_bursts_are_not_taken_for_noise():
    bursts = [white(1024, seed=k, start=5000.0 * k) for k in range(32)]
    bursts = [
        replace(b, samples={name: row + 1e4 * k for name, row in b.samples.items()}) for k, b in enumerate(bursts)
    ]
    (run,) = with_bursts_joined(bursts)
    assert np.nanmax(signature_of(scalogram_of([run]), "e").power) < 13


def test_a_record_too_short_says_so():
    with pytest.raises(InputError, match="500 samples or more"):
        scalogram_of([white(100)])


@pytest.mark.slow
def test_blocks_change_only_the_rounding_and_threads_nothing(monkeypatch):
    run = planted(60)
    run.samples["ex"][4000:4200] = np.nan
    whole = scalogram_of([run]).matrices["e"]
    monkeypatch.setattr(lazy, "BLOCK", 2**11)
    one, three = (scalogram_of([run], threads).matrices["e"] for threads in (1, 3))
    np.testing.assert_allclose(one, whole, rtol=1e-7, atol=1e-9)
    assert one.tobytes() == three.tobytes()


@pytest.mark.slow
def test_memory_does_not_grow_with_the_record(monkeypatch):
    monkeypatch.setattr("mtlib.system.spill.MEMORY", 0)
    run = white(2**16)

    def peak(n):
        rows = {
            name: lazy.Derived(n, lambda first, stop, row=row: row.take(np.arange(first, stop), mode="wrap"))
            for name, row in run.samples.items()
        }
        tracemalloc.start()
        scalogram_of([replace(run, samples=rows)])
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    assert peak(2**21) < 1.15 * peak(2**19)


@pytest.mark.slow
def test_the_page_names_the_azimuth_and_what_is_missing(tmp_path):
    run = replace(planted(125), calibration={"ex": Calibration(lacks="dipole_m")})
    figure = plot_scalogram(scalogram_of([run]), schedule_of([run], []), "$A$", "Synthetic data")
    save_figure(figure, tmp_path / "a.png")
    assert {"loud:\n125°", "loud:\nnone", "Synthetic data"} <= set(words(figure))
    assert "Not calibrated: ex" in "".join(words(figure))
    lone = [replace(run, samples={name: run.samples[name] for name in ("hx", "hy", "ey")})]
    figure = plot_scalogram(scalogram_of(lone), schedule_of(lone, []), "A")
    drawn = {each.get_gid() for panel in figure.axes for each in panel.collections}
    assert "e power" in drawn and "e degree" not in drawn and "needs both ex and ey" in "".join(words(figure))


@pytest.mark.slow
def test_the_commands_write_it_only_with_the_estimator_wavelet(tmp_path, write_half_space):
    write_half_space(tmp_path / "site.txt")

    def pictures(*command):
        out = tmp_path / "_".join(command)
        assert main([*command, str(tmp_path / "site.txt"), "--rate", "1", "--threads", "1", "--out", str(out)]) == 0
        return [file.read_bytes() for file in out.glob("scalogram.png")]

    (alone,), (compared,) = (
        pictures("process", "--estimator=wavelet"),
        pictures("compare", "--estimators=huber,wavelet"),
    )
    assert alone == compared and alone.startswith(b"\x89PNG") and not pictures("process")
    table = pd.read_csv(tmp_path / "compare_--estimators=huber,wavelet/compare.csv")
    assert table[table.estimator == "wavelet"].rho_xy.median() == pytest.approx(100, rel=0.05)
