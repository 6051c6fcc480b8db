"""Process synthetic stations with and without a source that never stops, and count the flags that are due or not."""

import argparse
import logging
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

import mtlib
from mtlib.synthetic.scoring import RADIUS_95
from mtlib.synthetic.steady_stations import CLEAN, Station, beside_a_source, clean

PERIODS = (0.3, 100.0)
RIGHT = 0.03  # of each row
COLUMNS = ("Stations", "Wrong", "Deceit", "Stations with deceit over 0.05", "Right but flagged", "Coverage")


def counts(station: Station, seed: int, has_remote: bool) -> np.ndarray:
    """Of Zxy and Zyx: all values, the wrong, the deceitful, the right, those flagged, the unflagged, those covered."""
    simulation = station.simulate(seed)
    sounding = mtlib.process(simulation.local, [simulation.remote] * has_remote, threads=1)
    inside = (sounding.period >= PERIODS[0]) & (sounding.period <= PERIODS[1])
    truth, error = simulation.truth(sounding.period[inside]).z, sounding.errors[inside, 1:3]
    off, flagged = np.abs(sounding.z[inside] - truth), np.tile(sounding.flagged()[inside], (2, 1)).T
    right = np.tile((np.linalg.norm(off, axis=2) < RIGHT * np.linalg.norm(truth, axis=2)).all(axis=1), (2, 1)).T
    off, truth = off[:, [0, 1], [1, 0]], truth[:, [0, 1], [1, 0]]
    wrong = off > 0.1 * np.abs(truth)
    deceitful, covered = wrong & ~flagged & (off > 3 * error), ~flagged & (off <= RADIUS_95 * error)
    return np.array([wrong.size, *map(np.sum, (wrong, deceitful, right, right & flagged, ~flagged, covered))])


def row(name: str, draw: Callable[[int], Station], seeds: range, has_remote: bool = False) -> str:
    each = np.array([counts(draw(seed), seed, has_remote) for seed in seeds])
    values, wrong, deceitful, right, needless, unflagged, covered = each.sum(axis=0)
    failed = np.sum(each[:, 2] > 0.05 * each[:, 0])
    figures = f"{wrong / values:.2f} | {deceitful / values:.3f} | {failed} | {needless / max(right, 1):.3f}"
    return f"| {name} | {len(seeds)} | {figures} | {covered / max(unflagged, 1):.2f} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--count", type=int, default=200, help="stations beside a source; other rows have fewer")
    arguments = parser.parse_args()
    logging.disable(logging.WARNING)
    seeds = range(arguments.first, arguments.first + arguments.count)
    print(f"| Kind | {' | '.join(COLUMNS)} |\n|{' --- |' * (len(COLUMNS) + 1)}")
    print(row("A source, and no remote", beside_a_source, seeds), flush=True)
    print(row("A source, and a remote free of it", beside_a_source, seeds[::5], True), flush=True)

    def shared(seed: int) -> Station:
        return replace(beside_a_source(seed), at_remote=0.5)

    print(row("A source, half as strong at the remote", shared, seeds[::5], True), flush=True)
    for kind in CLEAN:
        print(row(f"No source: `{kind}`", partial(clean, kind), seeds[::10]), flush=True)


if __name__ == "__main__":
    main()
