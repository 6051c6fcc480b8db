"""Synthetic records that count as long, since the sizes from which mtlib works in blocks are made small."""

import gc
import tracemalloc
import weakref
from dataclasses import replace

import numpy as np
import pytest

import mtlib
from mtlib.cleaning import level_cleaner
from mtlib.cleaning.prepare import prepare
from mtlib.estimation.candidates import regress
from mtlib.estimation.estimator import estimate_station
from mtlib.estimation.final import bands, panels
from mtlib.estimation.final.final_fit import fit_period
from mtlib.estimation.grid import grid_spectra
from mtlib.settings.schema import Settings
from mtlib.spectra.decimate import decimate
from mtlib.synthetic import simulate
from mtlib.system import progress, spill
from mtlib.timeseries import lazy
from mtlib.timeseries.lazy import Derived
from mtlib.timeseries.remote import Remote

RATE, SHORT = 512.0, {"longest": 20 / 512}


@pytest.fixture(autouse=True)
def small_limits(monkeypatch):
    monkeypatch.setattr(lazy, "BLOCK", 2**16)
    monkeypatch.setattr(spill, "MEMORY", 0)
    monkeypatch.setattr(level_cleaner, "LONGEST_WHOLE", 2**16)
    monkeypatch.setattr(level_cleaner, "STRETCHES", 4)
    monkeypatch.setattr(bands, "LONGEST_KEPT", 2**17)
    for name, value in dict(
        LONGEST_WHOLE=2**16, PANEL=2**15, LONGEST_BAND=2**13, STRETCHES=8, STRETCH_CYCLES=256
    ).items():
        monkeypatch.setattr(panels, name, value)


def deviations(sounding, station):
    return np.abs(sounding.z - station.truth(sounding.period).z).reshape(-1, 4) / sounding.errors[:, :4]


@pytest.mark.parametrize(
    "noise",
    [{"mains": 1, "fence": 1}, pytest.param({"railway": 1, "glitches": 1, "dropouts": 1}, marks=pytest.mark.slow)],
)
def test_neither_the_size_of_a_block_nor_the_threads_change_the_result(noise, monkeypatch):
    station = simulate(n=200_001, rate=RATE, noise={"sensors": 1, **noise}, seed=3)
    station.local.samples["ey"][60_000:70_000] = np.nan
    remote = replace(station.remote.span(777, 150_000), start=777 / RATE) if "mains" in noise else ()

    def result(block, threads):
        monkeypatch.setattr(lazy, "BLOCK", block)
        return mtlib.process(replace(station.local, start=0.0), remote, threads=threads, periods={"longest": 0.5})

    whole, cut, threaded = result(2**18, 1), result(21 * 2**11, 1), result(21 * 2**11, 3)
    np.testing.assert_array_equal(threaded.values, cut.values)
    np.testing.assert_array_equal(threaded.covariance, cut.covariance)
    assert np.abs(cut.z - whole.z).max() < 1e-5 * np.abs(whole.z).max()
    np.testing.assert_allclose(cut.errors, whole.errors, rtol=1e-3)
    assert cut.notes == whole.notes
    assert np.median(deviations(whole, station)) < 1.5


@pytest.mark.parametrize("has_remote", [False, True])
def test_one_pass_is_as_good_as_iterating_on_all_the_samples(has_remote, monkeypatch):
    """The excerpt is a twentieth of the shortest period's band, so its own errors would be over four times these."""
    station = simulate(n=2**17, rate=RATE, noise={"sensors": 8}, seed=1)
    given = station.local, station.remote if has_remote else ()
    one_pass = mtlib.process(*given, periods=SHORT)
    monkeypatch.setattr(panels, "LONGEST_BAND", 2**20)
    iterated = mtlib.process(*given, periods=SHORT)
    assert np.median(one_pass.errors[:, :4] / iterated.errors[:, :4]) == pytest.approx(1, abs=0.1)
    assert np.median(np.abs(one_pass.z - iterated.z).reshape(-1, 4) / iterated.errors[:, :4]) < 0.4
    assert not has_remote or 0.6 < np.sqrt(np.mean(deviations(one_pass, station) ** 2)) < 1.35


def test_coherent_noise_that_fills_whole_blocks_is_rejected_and_shown():
    station = simulate(n=2**19, rate=RATE, seed=4)
    source, samples = simulate(n=2**18, rate=RATE, seed=5).local.samples, station.local.samples
    for magnetic, electric in (("hx", "ey"), ("hy", "ex")):
        samples[magnetic][2**18 :] += 3 * source[magnetic]
        samples[electric][2**18 :] += 600 * source[magnetic]
    estimate = estimate_station([station.local], [], Settings(periods=SHORT))
    np.testing.assert_allclose(estimate.sounding.rho("zxy")[0], 100, rtol=0.02)
    kept = estimate.diagnostics.robust_weight[:, :2]
    assert np.nanmean(kept[..., :175]) > 0.9 and np.nan_to_num(kept[..., 185:]).mean() < 0.05


def test_a_channel_that_is_live_only_briefly_is_still_fitted():
    station = simulate(n=2**19, rate=RATE, seed=6)
    station.local.samples["ey"][:300_000] = station.local.samples["ey"][310_000:] = np.nan
    np.testing.assert_allclose(mtlib.process(station.local, periods=SHORT).rho("zyx")[0], 100, rtol=0.1)


@pytest.mark.slow
def test_memory_does_not_grow_with_the_record_and_progress_is_reported():
    station = simulate(n=2**17, rate=RATE, noise={"sensors": 1, "fence": 1}, seed=7)

    def peak(n):
        def repeated(run):
            channels = {
                name: Derived(n, lambda first, stop, row=row: row.take(np.arange(first, stop), mode="wrap"))
                for name, row in run.samples.items()
            }
            return [replace(run, samples=channels)]

        tracemalloc.start()
        estimate_station(repeated(station.local), [Remote("far", repeated(station.remote))], Settings(periods=SHORT))
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    shares = []
    with progress.shown_by(lambda stage, share: shares.append(share) if stage == "Cleaning at 512 Hz" else None):
        peak(2**18)  # which also loads the kernels
    assert shares == [0, 0.25, 0.5, 0.75, 1]
    assert peak(2**21) < 1.15 * peak(2**19)


def test_white_noise_fades_at_the_ends_of_each_decimation_level_as_it_does_within():
    series = np.random.default_rng(8).standard_normal(2**14)
    series[[0, -1]] = 3
    for _ in range(4):
        series = decimate(series)
    assert np.abs(series[[0, -1]]).max() < 5 * series[2:-2].std() < 0.5


def test_a_block_of_spectra_is_freed_without_the_cycle_collector():
    settings = Settings()
    prepared = prepare([simulate(n=2**12).local], [], settings.periods, settings.preparation)
    blocks = list(grid_spectra(prepared, 128, settings.grid))
    regress(blocks, settings.regression)  # loading a kernel makes cycles of its own
    held = weakref.ref(blocks[0].matrices)
    gc.collect()
    gc.disable()
    try:
        regress(blocks, settings.regression)
        del blocks
        assert held() is None
    finally:
        gc.enable()


def test_the_transforms_and_bands_of_the_final_fit_are_freed_without_the_cycle_collector():
    prepared = prepare([simulate(n=2**14, rate=RATE).local], (), Settings().periods, Settings().preparation)
    served = next(iter(panels.served_together(prepared, prepared.periods)))
    estimate_station([simulate(n=2**12).local], [], Settings())  # loading a kernel makes cycles of its own
    gc.disable()
    try:
        own = bands.Bands(prepared, served)
        band = own.at(served.periods[0])
        assert fit_period(band, prepared.channels, np.full((3, 2), np.nan)).fits
        alive = weakref.ref(own), weakref.ref(band)
        del own, band
        assert [each() for each in alive] == [None, None]
    finally:
        gc.enable()
