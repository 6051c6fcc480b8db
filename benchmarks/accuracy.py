"""Score mtlib, razorback and Aurora on the same synthetic stations, and print a Markdown table."""

import argparse
import sys
import tempfile
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd
from programs import CACHE, MTLIB, PEERS, Recording, RunFailed, run

from mtlib.sounding import ELEMENTS, Sounding, diagonal_covariance
from mtlib.synthetic import scenarios
from mtlib.synthetic.arrays import ARRAYS, Array
from mtlib.synthetic.scenarios import Scenario
from mtlib.synthetic.scoring import Score, score
from mtlib.timeseries.channels import CHANNELS
from mtlib.timeseries.series import TimeSeries

SCENARIOS = scenarios.SCENARIOS | ARRAYS
TITLES = {"mtlib": "mtlib", "razorback": "razorback", "aurora": "Aurora"}

# A program's scores on one scenario: for each of its variants, one a seed, with None where it failed.
Scores = dict[str, list[Score | None]]


def write_recording(scenario: Scenario, seed: int, folder: Path) -> Recording:
    def write(record: TimeSeries, name: str) -> Path:
        np.savetxt(folder / name, np.column_stack([record.samples[channel] for channel in CHANNELS]), fmt="%.9e")
        return folder / name

    if isinstance(scenario, Array):
        local, *remotes = scenario.stations(seed)
    else:
        simulation = scenario.simulate(seed)
        local, remotes = simulation.local, [simulation.remote] * scenario.remote
    files = [write(remote, f"remote{k}.asc") for k, remote in enumerate(remotes, 1)]
    return Recording(write(local, "local.asc"), files, scenario.rate)


def read_sounding(path: Path) -> Sounding:
    """An `impedance.csv`, with NaN for the elements that it lacks."""
    table = pd.read_csv(path, dtype={"flag": object})
    real, imaginary, errors = (
        table.reindex(columns=[f"{name}_{part}" for name in ELEMENTS]).to_numpy(float) for part in ("re", "im", "err")
    )
    details = {"flag": table["flag"].fillna("").to_numpy(str)} if "flag" in table else {}
    return Sounding(table["period"].to_numpy(), real + 1j * imaginary, diagonal_covariance(errors), details=details)


def estimates(program: str, recording: Recording, label: str) -> dict[str, Sounding | None]:
    """A sounding for each of the program's variants, or None for each if it fails."""
    log, peer = CACHE / "logs" / f"{label}-{program}.log", PEERS.get(program)
    variants = peer.variants if peer else ("",)
    try:
        if peer:
            folder = peer.results(recording, log)
        else:
            folder = CACHE / "results" / program / label
            run([*MTLIB, *recording.arguments(), "--out", str(folder)], log)
    except RunFailed as failure:
        print(f"{program} failed on {label}: {failure}", file=sys.stderr)
        return dict.fromkeys(variants)
    return {variant: read_sounding(folder / variant / "impedance.csv") for variant in variants}


def measure(name: str, seeds: Sequence[int], programs: Sequence[str]) -> dict[str, Scores]:
    scenario = SCENARIOS[name]
    scores: dict[str, Scores] = {program: defaultdict(list) for program in programs}
    for seed in seeds:
        with tempfile.TemporaryDirectory() as scratch:
            recording = write_recording(scenario, seed, Path(scratch))
            for program in (each for each in programs if each != "aurora" or len(recording.remotes) < 2):
                for variant, sounding in estimates(program, recording, f"{name}-{seed}").items():
                    result = score(sounding, scenario.earth(seed), scenario.periods) if sounding else None
                    scores[program][variant].append(result)
    return scores


def mean_error(scores: Sequence[Score | None]) -> float:
    return float(np.mean([each.error if each else np.inf for each in scores]))


def cells(variants: Scores) -> list[str]:
    """The error and the coverage of the variant with the least error."""
    if not variants:
        return ["takes one remote", "–"]
    variant = min(variants, key=lambda name: mean_error(variants[name]))
    scores = variants[variant]
    done = [each for each in scores if each and np.isfinite(each.error)]
    if len(done) < len(scores):
        return [f"failed on {len(scores) - len(done)} of {len(scores)}", "–"]
    error, missing = mean_error(scores), sum(each.missing for each in done)
    remarks = ", ".join(filter(None, [variant, f"{missing} missing" if missing else ""]))
    figure = f"{error:.{2 if error < 10 else 1 if error < 100 else 0}f}"
    return [f"{figure} ({remarks})" if remarks else figure, f"{np.mean([each.coverage for each in done]):.2f}"]


def flagged(variants: Scores) -> str:
    flags = [flag for each in variants[""] if each for flag in each.flagged]
    return f"{sum(flags)} of {len(flags)}"


def worst_periods(variants: Scores) -> str:
    """The three periods with the largest RMS misfit over the seeds, missing ones first."""
    squares = defaultdict(list)
    for each in filter(None, variants[""]):
        for period, misfit in zip(each.period, each.misfit, strict=True):
            squares[f"{period:.3g} s"].append(np.mean(misfit**2))
    rms = {period: np.nan_to_num(np.sqrt(np.mean(values)), nan=np.inf) for period, values in squares.items()}
    worst = sorted(rms, key=rms.__getitem__, reverse=True)[:3]
    return ", ".join(f"{period}: {f'{rms[period]:.1f}' if rms[period] < np.inf else 'missing'}" for period in worst)


def row(name: str, scores: dict[str, Scores], worst: bool) -> dict[str, str]:
    """One scenario's cells, by their headings."""
    columns = {
        "Scenario": f"`{name}`",
        "Remote": "four" if name in ARRAYS else "yes" if SCENARIOS[name].remote else "no",
    }
    for index, quantity in enumerate(("error", "coverage")):
        columns |= {f"{TITLES[program]} {quantity}": cells(variants)[index] for program, variants in scores.items()}
    if "mtlib" in scores:
        columns["Flagged by mtlib"] = flagged(scores["mtlib"])
        if worst:
            columns["mtlib's worst periods"] = worst_periods(scores["mtlib"])
    return columns


def print_row(texts: Sequence[str]) -> None:
    print(f"| {' | '.join(texts)} |", flush=True)


def parse_arguments() -> argparse.Namespace:
    listing = "\n".join(f"  {name:14}{scenario.summary}" for name, scenario in SCENARIOS.items())
    parser = argparse.ArgumentParser(
        description=__doc__, epilog=f"scenarios:\n{listing}", formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add = parser.add_argument
    add("--scenarios", nargs="+", choices=SCENARIOS, default=list(SCENARIOS), metavar="NAME", help="default: all")
    add("--seeds", nargs="+", type=int, default=[1, 2, 3], metavar="N", help="default: 1 2 3")
    add("--programs", nargs="+", choices=TITLES, default=list(TITLES), help="default: all")
    add("--python", metavar="PATH", help="Python 3.12 or later, to install the peers with (default: one on PATH)")
    add("--worst", action="store_true", help="add a column of mtlib's three worst periods, with their errors")
    args = parser.parse_args()
    if min(args.seeds) < 0:
        parser.error("a seed cannot be negative")
    return args


def main() -> None:
    args = parse_arguments()
    programs = [program for program in TITLES if program in args.programs]
    for peer in (PEERS[program] for program in programs if program in PEERS):
        try:
            peer.install(args.python)
        except RunFailed as failure:
            raise SystemExit(f"{peer.name} could not be installed: {failure}. --programs can leave it out.") from None
    print(f"Synthetic stations; errors in %; means over seeds {', '.join(map(str, args.seeds))}.\n")
    for index, name in enumerate(args.scenarios):
        columns = row(name, measure(name, args.seeds, programs), args.worst)
        if index == 0:
            print_row(list(columns))
            print_row(["---"] * len(columns))
        print_row(list(columns.values()))


if __name__ == "__main__":
    main()
