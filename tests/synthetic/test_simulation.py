import numpy as np
import pytest
from scipy.signal import coherence, welch

from mtlib.synthetic import Earth, Layers, demo, simulate
from mtlib.synthetic.autoregressive import ar4_series, ar4_spectrum
from mtlib.synthetic.noise import NOISES, Scene
from mtlib.synthetic.source import amplitude


def band_fit(samples, rate, period):
    """Least squares within 2 % of one frequency, in the order of a sounding's values."""
    n = len(samples["hx"]) - 1
    band = np.abs(np.fft.rfftfreq(n, 1 / rate) * period - 1) < 0.02
    channels = [np.diff(samples[name]) * np.hanning(n) for name in ("hx", "hy", "ex", "ey", "hz")]
    spectra = np.fft.rfft(channels)[:, band].T
    return np.linalg.lstsq(spectra[:, :2], spectra[:, 2:])[0].T.ravel()


def noise(kind, rate=16.0):
    return NOISES[kind](Scene(2**14, rate, Earth()), np.random.default_rng(0))


def test_exact_fields_obey_the_true_transfer_functions():
    earth = Earth(Layers((100.0, 5.0), (2000.0,)), Layers((30.0,)), 25, 0.3, 2.0, (2.0, 0.5))
    simulation = simulate(earth, n=2**16, noise={})
    for period in (0.25, 1.0, 4.0):
        truth = simulation.truth(period).values[0]
        np.testing.assert_allclose(band_fit(simulation.local.samples, 16, period), truth, rtol=0.03)


def test_static_shift_scales_rho_and_leaves_phase():
    sounding = Earth(shift=(2.0, 0.5)).sounding([3.0])
    np.testing.assert_allclose([sounding.rho("zxy")[0], sounding.rho("zyx")[0]], [[200], [50]])
    np.testing.assert_allclose([sounding.phase("zxy")[0], sounding.phase("zyx")[0]], [[45], [-135]])


def test_the_source_has_its_stated_spectrum_and_a_changing_activity():
    hx = simulate(noise={}).local.samples["hx"]
    hz, density = welch(hx, 16, nperseg=512)
    ratio = density[8:-1] / amplitude(hz[8:-1]) ** 2
    assert 0.5 < np.median(ratio) < 2
    assert np.std(np.log(ratio)) < 0.25
    activity = np.diff(hx, 2)[:32000].reshape(16, -1).std(axis=1)
    assert activity.max() > 1.5 * activity.min()


def test_the_remote_shares_the_source_and_not_the_noise():
    exact, noisy = simulate(noise={}, remote_noise={}), simulate()
    np.testing.assert_array_equal(exact.local.samples["hx"], exact.remote.samples["hx"])
    local, remote = (
        np.diff(record.samples["hx"] - exact.local.samples["hx"]) for record in (noisy.local, noisy.remote)
    )
    assert abs(np.corrcoef(local, remote)[0, 1]) < 0.03


def test_coherence_is_least_in_the_dead_band():
    samples = simulate(noise={"sensors": 3}).local.samples
    whitened = np.diff([samples["ex"], samples["hy"]])  # or the longest periods leak into the first bins
    hz, shared = coherence(*whitened, 16, nperseg=128)
    inner = slice(1, -1)  # the two end bins are real, and so cannot hold a phase
    assert 0.6 < hz[inner][shared[inner].argmin()] < 1.6


def test_a_seed_repeats_and_another_differs():
    first, again, other = (simulate(n=999, noise=dict.fromkeys(NOISES, 1), seed=seed).local for seed in (1, 1, 2))
    np.testing.assert_array_equal(first.samples["ex"], again.samples["ex"])
    assert not np.allclose(first.samples["ex"], other.samples["ex"])


def test_an_unknown_noise_is_named():
    with pytest.raises(ValueError, match="unknown noise cows"):
        simulate(noise={"cows": 1})


@pytest.mark.parametrize("rate", [1 / 60, 16.0, 24_000.0])
@pytest.mark.parametrize("kind", NOISES)
def test_every_noise_works_at_any_rate(kind, rate):
    added = np.array(list(noise(kind, rate).values()))
    assert added.shape[1] == 2**14
    assert np.isfinite(added).all()
    assert added.std(axis=1).all()


def test_a_fence_pulse_starts_at_once_and_decays():
    added = noise("fence")
    assert set(added) == {"ex", "ey"}
    pulses = np.abs(added["ex"]) / np.abs(added["ex"]).max()
    first = np.argmax(pulses > 1e-9)
    assert pulses[first] > 0.5
    assert (np.diff(pulses[first : first + 10]) < 0).all()


def test_vehicles_are_magnetic_and_leave_most_of_the_record_clean():
    added = noise("vehicles")
    assert set(added) == {"hx", "hy", "hz"}
    assert 0.15 < np.mean(added["hx"] != 0) < 0.3


def test_railway_noise_is_coherent_with_zero_phase():
    added = noise("railway")
    assert np.corrcoef(added["ex"], added["hy"])[0, 1] == pytest.approx(1)
    assert np.corrcoef(added["ey"], added["hx"])[0, 1] == pytest.approx(-1)


def test_mains_is_a_line_at_50_hz():
    hz, density = welch(noise("mains", 512.0)["ex"], 512, nperseg=512)
    assert hz[density.argmax()] == 50
    assert density[150] / density[50] == pytest.approx(1 / 9, rel=0.05)


def test_electrodes_jump_a_few_times():
    change = np.abs(np.diff(noise("electrodes")["ex"]))
    assert np.sum(change > 30 * np.median(change)) == 4


def test_the_ar4_series_follows_the_thesis_and_has_the_variance_of_its_spectrum():
    u = ar4_series(200_000, np.random.default_rng(0))
    innovations = u[4:] - (2.7607 * u[3:-1] - 3.8106 * u[2:-2] + 2.6535 * u[1:-3] - 0.9238 * u[:-4])
    assert innovations.var() == pytest.approx(1, rel=0.01)
    hz = np.linspace(-0.5, 0.5, 4001)
    assert u.var() == pytest.approx(np.trapezoid(ar4_spectrum(hz), hz), rel=0.05)


def test_the_demo_is_a_line_of_twelve_and_a_remote_with_no_position():
    *line, remote = demo.STATIONS
    assert len({station.name for station in line}) == 12
    assert (np.diff([station.longitude for station in line]) > 0).all()
    assert np.isnan(remote.latitude)
    assert {station.remote for station in line} == {"", remote.name}
    assert {kind for station in line for kind in station.noise} >= {"fence", "vehicles", "railway", "mains"}


def test_a_demo_station_records_its_own_shifted_earth():
    station = demo.STATIONS[2]
    assert station.earth.shift != (1, 1)
    fit = band_fit(demo.station_samples(station.name), demo.RATE, 0.1)
    np.testing.assert_allclose(fit[1:3], station.earth.sounding(0.1).values[0, 1:3], rtol=0.02)
