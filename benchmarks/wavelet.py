"""Score `estimator: wavelet`, with and without screening, beside the default on synthetic stations.

With --pywavelets, set mtlib's Morlet coefficients beside those of PyWavelets instead, which must then be installed.
"""

import argparse
import time
from collections.abc import Callable, Sequence

import numpy as np

from mtlib.estimation.estimator import estimate_station
from mtlib.settings.schema import Settings
from mtlib.spectra.morlet import OMEGA, Morlet, coefficients
from mtlib.synthetic.scenarios import SCENARIOS
from mtlib.synthetic.scoring import score
from mtlib.timeseries.remote import Remote

VARIANTS = {
    "Default": Settings(),
    "Wavelet": Settings(estimator="wavelet"),
    "Wavelet, unscreened": Settings(estimator="wavelet", preparation={"screen": False}),
}
SAMPLES, CYCLES = 2**18, np.geomspace(3.5, 32, 10)  # the periods of a decimation level, in samples


def accuracy(names: Sequence[str], seeds: Sequence[int]) -> None:
    print("| Synthetic station |", " | ".join(VARIANTS), "|\n" + "| --- " * (1 + len(VARIANTS)) + "|")
    for name in names:
        scenario, scores = SCENARIOS[name], []
        for seed in seeds:
            station = scenario.simulate(seed)
            remotes = [Remote("far", [station.remote])] * scenario.remote
            soundings = (estimate_station([station.local], remotes, each).sounding for each in VARIANTS.values())
            found = (score(sounding, station.earth, scenario.periods) for sounding in soundings)
            scores.append([(each.error, each.coverage) for each in found])
        cells = (f"{error:.1f} ({coverage:.2f})" for error, coverage in np.mean(scores, axis=0))
        print(f"| `{name}` |", " | ".join(cells), "|", flush=True)


def beside_pywavelets() -> None:
    """The CPU time for one channel, and how far the response to a sinusoid is from the wavelet's Gaussian."""
    import pywt

    def ours(series: np.ndarray, cycle: float) -> np.ndarray:
        wavelet = Morlet(cycle)
        return coefficients(series, wavelet.taps(), np.array([0]), series.size // wavelet.hop, wavelet.hop)[0]

    def theirs(method: str) -> Callable[[np.ndarray, float], np.ndarray]:
        name = f"cmor{2 * (OMEGA / (2 * np.pi)) ** 2}-1.0"
        return lambda series, cycle: pywt.cwt(series, [cycle], name, method=method)[0][0]

    noise, ratios = np.random.default_rng(0).standard_normal(SAMPLES, np.float32), np.linspace(0.5, 1.5, 21)
    for title, transform in {
        "mtlib": ours,
        "PyWavelets, conv": theirs("conv"),
        "PyWavelets, fft": theirs("fft"),
    }.items():
        seconds, misses = np.inf, []
        for _ in range(3):
            began = time.process_time()
            for cycle in CYCLES:
                transform(noise, cycle)
            seconds = min(seconds, time.process_time() - began)
        for cycle in CYCLES:
            waves = (transform(np.cos(2 * np.pi * ratio / cycle * np.arange(2048)), cycle) for ratio in ratios)
            passed = np.array([abs(each[each.size // 2]) for each in waves])
            misses.append(np.abs(passed / passed[ratios.size // 2] - Morlet(cycle).response(ratios)).max())
        print(f"{title}: {seconds:.3f} s; the response is off by up to {max(misses):.1e} of its peak")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scenarios", nargs="+", choices=list(SCENARIOS), default=list(SCENARIOS), metavar="NAME")
    parser.add_argument("--seeds", nargs="+", type=int, default=[1, 2, 3])
    parser.add_argument("--pywavelets", action="store_true")
    arguments = parser.parse_args()
    if arguments.pywavelets:
        beside_pywavelets()
    else:
        accuracy(arguments.scenarios, arguments.seeds)


if __name__ == "__main__":
    main()
