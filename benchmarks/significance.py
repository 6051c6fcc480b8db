"""How often the t and F tests reject at 5 %, through the whole estimator, on synthetic stations.

    python benchmarks/significance.py [--seeds N] [CASE...]

Each case prints a line of percentages. On a layered earth they should be 5; with a diagonal they are the power. Periods
of one station overlap, so the standard error after ± is from the scatter of stations. Flagged periods are left out.

    t diagonal, t tipper   p_zxx and p_zyy; p_tx and p_ty
    F diagonal, F tipper   p_diagonal; p_tipper
    by period              all the t tests, under 1 s, from 1 to 8 s, and over 8 s
    at 1 %                 all the t tests, at that level
    _err                   the same with |value| > 1.731 _err as the test. For the thesis preset, that is eq. 4.38
    no overlap             the same, were the samples of the weighted fit's band counted as independent
    Zxy alone              the RMS error of Zxy and Zyx with the diagonal held at zero, over that with it free
"""

import argparse
import logging
import zlib
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from null_stations import Trial

import mtlib
from mtlib.sounding import Sounding
from mtlib.sounding.significance import f_tail
from mtlib.synthetic.scoring import RADIUS_95

LEVEL = 0.05
NULLS = {"zxx": 0, "zyy": 3, "tx": 4, "ty": 5}
BANDS = ((0, 1), (1, 8), (8, np.inf))  # s
HANN_REDUNDANCY = 35 / 18  # samples of a band to each independent one
TURNED = Trial(azimuths=(50, 140, -20, 55), shared=1.5)
NOISY = Trial(noise={"sensors": 4})


class Case(NamedTuple):
    trial: Trial = Trial()
    remote: bool = False
    settings: dict[str, Any] = {}  # noqa: RUF012
    seeds: float = 1.0  # times `--seeds`


CASES = {
    "quiet": Case(),
    "remote": Case(NOISY, remote=True),
    "turned": Case(TURNED),
    "polarised_remote": Case(Trial(polarisation=0.97), remote=True),
    "polarised": Case(Trial(polarisation=0.97)),
    "storm": Case(Trial(storm=1.0, noise={"sensors": 4})),
    "fence": Case(Trial(noise={"sensors": 1, "fence": 1})),
    "short": Case(Trial(n=2**10), seeds=3),
    "precise": Case(Trial(noise={"sensors": 0.03})),
    "bursts": Case(Trial(n=2**16, noise={"sensors": 1, "bursts": 1}), seeds=0.25),
    "least_squares": Case(NOISY, True, {"estimator": "least_squares"}),
    "least_squares_quiet": Case(settings={"estimator": "least_squares"}),
    "least_squares_turned": Case(TURNED, settings={"estimator": "least_squares"}),
    "huber": Case(NOISY, True, {"estimator": "huber"}),
    "multitaper": Case(NOISY, True, {"estimator": "multitaper"}),
    "wavelet": Case(NOISY, True, {"estimator": "wavelet"}),
    "autoregressive": Case(NOISY, True, {"estimator": "autoregressive"}),
    "thesis": Case(Trial(n=2**13), settings={"preset": "thesis"}),
    "diagonal_1": Case(Trial(diagonal=0.01), seeds=0.25),
    "diagonal_5": Case(Trial(diagonal=0.05), seeds=0.25),
    "diagonal_5_polarised": Case(Trial(diagonal=0.05, polarisation=0.97), remote=True, seeds=0.25),
}


def soundings_of(name: str, seeds: int) -> list[Sounding]:
    """No two cases share a seed."""
    case, soundings = CASES[name], []
    for seed in range(max(round(seeds * case.seeds), 2)):
        local, remote = case.trial.records(zlib.crc32(name.encode()) + seed)
        soundings.append(mtlib.process(local, remote=remote if case.remote else (), threads=1, **case.settings))
    return soundings


def sound(sounding: Sounding, name: str) -> np.ndarray:
    """The periods at which a test was made, and has no flag."""
    return np.isfinite(sounding.details[f"p_{name}"]) & ~sounding.flagged("flag_tipper" if name[0] == "t" else "flag")


def rate(stations: Sequence[np.ndarray], with_error: bool = False) -> str:
    """The percentage of tests that rejected, given the verdicts at each station."""
    rejected, made = np.array([(each.sum(), each.size) for each in stations]).T
    share = rejected.sum() / max(made.sum(), 1)
    error = np.std(rejected - share * made, ddof=1) * np.sqrt(len(made)) / max(made.sum(), 1)
    return f"{100 * share:.1f}" + f" ± {100 * error:.1f}" * with_error if made.any() else "-"


def gain_without_diagonal(soundings: Sequence[Sounding], trial: Trial) -> float:
    """Least squares with Zxx held at zero is the free fit, less the regression of Zxy's error on Zxx."""
    misses = []
    for sounding in (each.at(sound(each, "diagonal")) for each in soundings):
        values, covariance, truth = sounding.values, sounding.covariance, trial.earth.sounding(sounding.period).values
        for kept, dropped in ((1, 0), (2, 3)):
            held = values[:, kept] - covariance[:, kept, dropped] / covariance[:, dropped, dropped] * values[:, dropped]
            misses.append(np.abs(np.array([held, values[:, kept]]) / truth[:, kept] - 1))
    held, free = np.sqrt(np.mean(np.hstack(misses) ** 2, axis=1))
    return float(held / free)


def report(name: str, soundings: Sequence[Sounding]) -> str:
    def verdicts(names: Any, rejects: Any = None, band: tuple[float, float] = (0, np.inf)) -> list[np.ndarray]:
        rejects = rejects or (lambda s, key: s.details[f"p_{key}"] < LEVEL)
        return [
            np.hstack([rejects(s, key)[sound(s, key) & (s.period >= band[0]) & (s.period < band[1])] for key in names])
            for s in soundings
        ]

    def by_err(s: Sounding, key: str) -> np.ndarray:
        return np.abs(s.values[:, NULLS[key]]) > RADIUS_95 * s.errors[:, NULLS[key]]

    def without_overlap(s: Sounding, key: str) -> np.ndarray:
        dof = s.details[{"zxx": "dof_ex", "zyy": "dof_ey"}.get(key, "dof_hz")]
        return f_tail(HANN_REDUNDANCY * s.details[f"t_{key}"] ** 2, 1, HANN_REDUNDANCY * dof) < LEVEL

    case = CASES[name]
    tried = ["zxx", "zyy"] if case.trial.diagonal else list(NULLS)
    cells = [name, str(sum(each.size for each in verdicts(tried)))]
    cells += [rate(verdicts(names), True) for names in (["zxx", "zyy"], ["tx", "ty"], ["diagonal"], ["tipper"])]
    cells.append(", ".join(rate(verdicts(tried, band=band)) for band in BANDS))
    cells += [rate(verdicts(tried, lambda s, key: s.details[f"p_{key}"] < 0.01)), rate(verdicts(tried, by_err))]
    cells.append("-" if case.settings else rate(verdicts(tried, without_overlap)))
    return f"| {' | '.join(cells)} | {gain_without_diagonal(soundings, case.trial):.2f} |"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("cases", nargs="*", metavar="CASE", help=f"any of {', '.join(CASES)}; by default all")
    parser.add_argument("--seeds", type=int, default=30, help="stations in a case")
    arguments = parser.parse_args()
    logging.disable(logging.WARNING)
    if unknown := set(arguments.cases) - CASES.keys():
        parser.error(f"no case {', '.join(sorted(unknown))}; choose from {', '.join(CASES)}")
    heads = "Synthetic case, t tests, t diagonal, t tipper, F diagonal, F tipper, by period, at 1 %, _err, no overlap"
    print(f"| {heads.replace(', ', ' | ')} | Zxy alone |\n{'| --- ' * 11}|")
    for each in arguments.cases or CASES:
        print(report(each, soundings_of(each, arguments.seeds)), flush=True)
