"""How often the decomposition's errors hold on synthetic lines, and how long it takes: see docs/method/strike.md."""

import argparse
import time
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from mtlib.analysis.distortion.decompose import Decomposition, decompose
from mtlib.analysis.distortion.regional import line_data
from mtlib.analysis.profile.layout import lay_out
from mtlib.numerics.angles import folded
from mtlib.settings.analysis import Strike
from mtlib.sounding import Sounding
from mtlib.synthetic.anisotropic_line import anisotropic_line

STRIKE = 25.0
Soundings = dict[str, Sounding]


def with_small_errors(soundings: Soundings, _seed: int) -> Soundings:
    return {name: replace(own, covariance=own.covariance / 100) for name, own in soundings.items()}


def with_outliers(soundings: Soundings, seed: int) -> Soundings:
    rng = np.random.default_rng([seed, 1])
    for own in soundings.values():
        hit = rng.random(own.period.size) < 0.1
        own.values[hit] += 20 * own.errors[hit] * (rng.standard_normal((hit.sum(), 6, 2)) @ [1, 1j])
    return soundings


def with_strays(soundings: Soundings, seed: int) -> Soundings:
    other = anisotropic_line(seed, strike=STRIKE + 20).soundings
    return soundings | {name: other[name] for name in list(other)[-2:]}


# The line, what is then done to it, and how many of its stations are scored.
CASES: dict[str, tuple[dict[str, Any], Callable[[Soundings, int], Soundings] | None, int]] = {
    "As described": ({}, None, 8),
    "One station": ({"stations": 1}, None, 1),
    "Noise of 10 %": ({"noise": 0.1}, None, 8),
    "A contrast of 1.3": ({"contrast": 1.3}, None, 8),
    "Shear of 44°": ({"distortion": (10, 44)}, None, 8),
    "Noise of 6 %, stated as 0.6 %": ({"noise": 0.06}, with_small_errors, 8),
    "A tenth of the periods are outliers": ({}, with_outliers, 8),
    "Two stations have a strike 20° off": ({}, with_strays, 6),
    "1-D": ({"contrast": 1, "tipper": np.nan}, None, 8),
    "1-D, one station": ({"contrast": 1, "tipper": np.nan, "stations": 1}, None, 1),
}


def decomposed(soundings: Mapping[str, Sounding]) -> Decomposition:
    layout = lay_out([own.site for own in soundings.values()])
    found = decompose(soundings, layout, Strike())
    line_data(soundings, layout, found)
    return found


def row(name: str, seeds: int) -> str:
    options, spoil, scored = CASES[name]
    strikes, angles, modes, lost = [], [], [], []
    for seed in range(seeds):
        line = anisotropic_line(seed, strike=STRIKE, **options)
        found = decomposed(spoil(line.soundings, seed) if spoil else line.soundings)
        fits = list(found.stations.values())[:scored]
        lost += [np.mean(own.left_out[:2] != "") for own in fits]
        if found.strike.source != "impedance":
            continue
        strikes.append((folded(2 * (found.strike.angle - STRIKE)) / 2, found.strike.error))
        if abs(folded(found.strike.angle - STRIKE)) > 45:
            continue
        for k, own in enumerate(fits):
            angles += [(own.twist - line.twist[k], own.twist_error), (own.shear - line.shear[k], own.shear_error)]
            modes += list((np.abs(own.values - line.regional[:, k]) < 1.731 * own.errors)[:2][own.left_out[:2] == ""])
    cells = [f"{100 * len(strikes) / seeds:.0f}"]
    for pairs in (strikes, angles):
        miss, error = np.reshape(pairs, (-1, 2)).T
        cells += (
            [f"{np.sqrt(np.mean(miss**2)):.2f}", f"{100 * np.mean(abs(miss) < 1.96 * error):.0f}"]
            if pairs
            else ["", ""]
        )
    cells += [f"{100 * np.mean(modes):.0f}" if modes else "", f"{100 * np.mean(lost):.1f}"]
    return f"| {name} | {' | '.join(cells)} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("seeds", type=int, nargs="?", default=200, help="the lines of each case")
    seeds = parser.parse_args().seeds
    print("| Synthetic case | Strike found, % | Its error, ° | Inside, % ", end="")
    print("| Twist and shear, ° | Inside, % | TE and TM inside, % | Left out, % |\n" + "| --- " * 8 + "|")
    for name in CASES:
        print(row(name, seeds), flush=True)
    for stations in (60, 500):
        soundings = anisotropic_line(stations=stations, period=np.geomspace(1e-3, 1e3, 40)).soundings
        start = time.process_time()
        decomposed(soundings)
        print(f"{stations} stations of 40 periods: {time.process_time() - start:.1f} s of CPU")


if __name__ == "__main__":
    main()
