"""Set the selection rules side by side on the same candidates, with and without the weighted fit after them.

All stations are synthetic but Doliani. A cell is the error in %, the coverage and the deceit of Zxy and Zyx.
"""

import argparse
import logging
import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np
from scipy.signal import savgol_filter

from mtlib.analysis.rhoplus.fit import Problem
from mtlib.cleaning.prepare import prepare
from mtlib.estimation.candidates import regress
from mtlib.estimation.estimator import estimate_station
from mtlib.estimation.grid import grid_spectra
from mtlib.estimation.rhoplus_rule import CHOSEN, ERROR_FLOOR
from mtlib.estimation.select import select
from mtlib.io.calibration import read_response
from mtlib.io.timeseries.text import read_text
from mtlib.io.transfer_functions import read
from mtlib.settings.processing import Selection
from mtlib.settings.schema import Settings
from mtlib.sounding import Sounding, apparent_resistivity
from mtlib.synthetic.earth import Ground
from mtlib.synthetic.noise import Scene
from mtlib.synthetic.scoring import RADIUS_95
from mtlib.synthetic.simulation import HALF_SPACE, site_samples
from mtlib.synthetic.source import DEAD_BAND_DECADES, DEAD_BAND_HZ
from mtlib.synthetic.structures import grounds
from mtlib.timeseries.channels import CHANNELS
from mtlib.timeseries.remote import Remote
from mtlib.timeseries.series import Calibration, TimeSeries

RULES = ("consensus", "least_phase_deviation", "rhoplus")
RATE, SAMPLES = 16.0, 2**16
ALL, SHORT = (0.3, 100.0), (0.3, 25.0)  # s, for stations of 2^18 and 2^16 samples
NAMED_LULL, LULL = (1.0, 6.3), (0.4, 2.5)  # 0.4 of a decade on each side of each source's weakest period
FURTHER_LOSS = 8.0  # which makes the source 32 times weaker than its background at 1 Hz
NAMED = ("quiet", "storm", "fence", "vehicles", "railway", "bursts", "steady_source", "city", "dead_band")
CANDIDATES = {
    "wide": Settings(estimator="rhoplus"),
    "unscreened": Settings(estimator="rhoplus", preparation={"screen": False}),
    "thesis": Settings(preset="thesis"),
}
STRUCTURES: dict[str, Ground] = {
    "2-D, beside a conductor": grounds.OverConductor(2500),
    "2-D, above it": grounds.OverConductor(0),
    "Channelling": grounds.CHANNELLED,
    "Anomalous dispersion": grounds.ANOMALOUS,
    "A sharp dip in rho": grounds.SHARP_DIP,
    "Turned sensors, ex reversed": grounds.Distorted(((-1.0, 0.0), (0.0, 1.0)), strike=40),
}


@dataclass(frozen=True)
class Station:
    """`truth` gives Zxy and Zyx, (period, 2)."""

    local: TimeSeries
    remotes: list[Remote]
    truth: Callable[[np.ndarray], np.ndarray]


# A name, the ranges of period that are scored, and what makes the station of a seed.
Case = tuple[str, list[tuple[float, float]], Callable[[int], Station]]


def interpolated(known: np.ndarray, z: np.ndarray, period: np.ndarray) -> np.ndarray:
    logarithm = np.log(np.abs(z)) + 1j * np.unwrap(np.angle(z), axis=0)
    return np.exp([np.interp(np.log(period), np.log(known), column) for column in logarithm.T]).T


def from_folder(root: Path, scenario: str, has_remote: bool, seed: int) -> Station:
    folder = root / f"{scenario}{seed}"
    table = np.genfromtxt(folder / "truth.csv", delimiter=",", names=True)
    z = np.column_stack([table[f"{name}_re"] + 1j * table[f"{name}_im"] for name in ("zxy", "zyx")])
    remotes = [Remote("far", [TimeSeries(read_text(folder / "remote.asc").samples, RATE)])] if has_remote else []
    local = TimeSeries(read_text(folder / "local.asc").samples, RATE)
    return Station(local, remotes, partial(interpolated, table["period"], z))


def recorded(ground: Ground, noise: dict[str, float], loss: float, seed: int, site: str) -> TimeSeries:
    """A site's record, with the natural fields `loss` times weaker still in the dead band, and the noise as it was."""
    signal, noisy = (site_samples(Scene(2 * SAMPLES, RATE, ground), each, seed, site) for each in ({}, noise))
    hz = np.fft.rfftfreq(2 * SAMPLES, 1 / RATE).clip(1e-9)
    lost = 1 - loss ** -np.exp(-0.5 * (np.log10(hz / DEAD_BAND_HZ) / DEAD_BAND_DECADES) ** 2)
    middle = slice(SAMPLES // 2, SAMPLES // 2 + SAMPLES)  # the filter rings at the ends
    samples = {name: (noisy[name] - np.fft.irfft(np.fft.rfft(signal[name]) * lost))[middle] for name in CHANNELS}
    return TimeSeries(samples, RATE)


def simulated(ground: Ground, noise: dict[str, float], loss: float, has_remote: bool, seed: int) -> Station:
    remotes = [Remote("far", [recorded(HALF_SPACE, {"sensors": 1}, loss, seed, "remote")])] if has_remote else []
    local = recorded(ground, noise, loss, seed, "local")
    return Station(local, remotes, lambda period: ground.transfer(period)[:, [0, 1], [1, 0]])


def doliani(folder: Path, _seed: int) -> Station:
    """EMTF's result stands in for the truth, so the coverage is not that of the error bars."""
    calibration = {
        name: Calibration(-1 if name == "ex" else 1, response=read_response(f"response_{name}.csv", folder))
        for name in CHANNELS
    }
    emtf = read(folder / "d05l1_1.zss")
    emtf = emtf.rotated(-emtf.angle)
    local = TimeSeries(read_text(folder / "d05_counts.txt").samples, 2.0, calibration=calibration)
    return Station(local, [], partial(interpolated, emtf.period, emtf.values[:, 1:3]))


def cases(stations: Path | None) -> Iterator[Case]:
    if stations:
        for name in NAMED:
            ranges = [ALL, NAMED_LULL] if name == "dead_band" else [ALL]
            for has_remote in {"city": [True], "dead_band": [True, False]}.get(name, [False]):
                yield f"`{name}`" + ", remote" * has_remote, ranges, partial(from_folder, stations, name, has_remote)
    for has_remote in (True, False):
        make = partial(simulated, grounds.REGIONAL, {"sensors": 1}, FURTHER_LOSS, has_remote)
        yield "Deep dead band" + ", remote" * has_remote, [LULL], make
    for name, ground in STRUCTURES.items():
        yield name, [SHORT], partial(simulated, ground, {"sensors": 4}, 1, True)
    if field := os.environ.get("MTLIB_FIELD_DATA"):
        yield "Doliani against EMTF", [(2.4, 170)], partial(doliani, Path(field) / "doliani")


def smoothed(sounding: Sounding) -> Sounding:
    """The control, which knows no physics: a running parabola through ln Z at seven periods. The errors stay."""
    values, known = sounding.values.copy(), np.isfinite(sounding.values[:, 1:3]).all(axis=1)
    z = values[known, 1:3]
    size, phase = savgol_filter([np.log(np.abs(z)), np.unwrap(np.angle(z), axis=0)], 7, 2, axis=1)
    values[known, 1:3] = np.exp(size + 1j * phase)
    return replace(sounding, values=values)


def soundings(station: Station, settings: Settings) -> list[Sounding]:
    """Each rule alone, each with the weighted fit after it, the default estimator, and the two controls."""
    prepared = prepare([station.local], station.remotes, settings.periods, settings.preparation, 1)
    pool = [regress(grid_spectra(prepared, n, settings.grid, 1), settings.regression) for n in settings.grid.lengths]
    found = [select(prepared, pool, Selection(rule=rule, refine=refine)) for refine in (False, True) for rule in RULES]
    default = estimate_station([station.local], station.remotes, Settings()).sounding
    return [*(each.sounding for each in found), default, smoothed(found[0].sounding), smoothed(default)]


def figures(sounding: Sounding, station: Station, periods: tuple[float, float]) -> list[float]:
    """Error, coverage, deceit, and the share of the values that rho+ chose."""
    part = sounding.at((sounding.period >= 0.999 * periods[0]) & (sounding.period <= 1.01 * periods[1]))
    z, errors, truth = part.values[:, 1:3], part.errors[:, 1:3], station.truth(part.period)
    off = np.abs(z - truth)
    deceitful = ~part.flagged()[:, None] & (off > 3 * errors) & (off > 0.1 * np.abs(truth))
    misfit = np.where(np.isnan(z), 1, np.abs(np.log(np.where(np.isnan(z), 1, z) / truth)))  # a missing value is 100 %
    chosen = np.mean([np.mean(part.details.get(f"selection_{name}", "") == CHOSEN) for name in ("ex", "ey")])
    return [100 * np.sqrt(np.mean(misfit**2)), np.mean(off <= RADIUS_95 * errors), deceitful.mean(), chosen]


def exact_misfits() -> Iterator[str]:
    """What rho+ makes of the structures' exact responses, given the rule's least error."""
    period = 10 ** (np.arange(-3, 15) / 7)
    yield f"| Exact response, {2 * period.size} data | Chi-square, xy | Phase, xy | Chi-square, yx | Phase, yx |"
    yield "|" + " --- |" * 5
    for name, ground in STRUCTURES.items():
        cells = [name]
        for z in ground.transfer(period)[:, [0, 1], [1, 0]].T:
            phase, errors = np.unwrap(np.angle(z)), np.outer([2, 1], np.full(period.size, ERROR_FLOOR / np.sqrt(2)))
            phase -= np.pi * np.round((np.median(phase) - np.pi / 4) / np.pi)
            problem = Problem(period, np.array([np.log(apparent_resistivity(period, z)), phase]), errors)
            cells += [f"{problem.fit(problem.known).chi_square:.0f}"]
            cells += [f"{np.degrees(phase.min()):.0f}° to {np.degrees(phase.max()):.0f}°"]
        yield f"| {' | '.join(cells)} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--stations", type=Path, help="holds SCENARIO1, SCENARIO2...: local.asc, remote.asc, truth.csv")
    parser.add_argument("--seeds", type=int, nargs="+", default=[1, 2, 3, 4, 5])
    parser.add_argument("--candidates", choices=CANDIDATES, default="wide", help="`wide` is the estimator rhoplus")
    parser.add_argument(
        "--only", nargs="+", default=[""], metavar="TEXT", help="the cases whose names hold one of these"
    )
    arguments = parser.parse_args()
    logging.disable(logging.WARNING)
    print(*exact_misfits(), "", sep="\n")
    columns = ["Case", "Periods, s", "Chosen", *RULES, *(f"{rule}, fit" for rule in RULES), "default"]
    columns += ["consensus, smoothed", "default, smoothed"]
    print(f"| {' | '.join(columns)} |\n|{' --- |' * len(columns)}")
    for name, ranges, make in cases(arguments.stations):
        if not any(text in name for text in arguments.only):
            continue
        scores = []
        for station in map(make, arguments.seeds[: 1 if "Doliani" in name else None]):
            found = soundings(station, CANDIDATES[arguments.candidates])
            scores.append([[figures(each, station, periods) for each in found] for periods in ranges])
        for (shortest, longest), means in zip(ranges, np.mean(scores, axis=0), strict=True):
            cells = " | ".join(f"{error:.2f} / {coverage:.2f} / {deceit:.2f}" for error, coverage, deceit, _ in means)
            print(
                f"| {name} | {shortest:g}–{longest:g} | {means[RULES.index('rhoplus'), 3]:.2f} | {cells} |", flush=True
            )


if __name__ == "__main__":
    main()
