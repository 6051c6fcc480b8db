"""Process synthetic stations with short bursts of noise of random kinds, with no remote, and score them together."""

import argparse
import logging

import numpy as np
from noisy_station import scored

from mtlib.synthetic.noise.bursts import Bursts

SAMPLES = 2**18
COLUMNS = ("Stations", "Mean error, %", "Worst", "Coverage", "Periods flagged, %", "Deceit")


def drawn(seed: int) -> Bursts:
    rng = np.random.default_rng([seed, 1])
    seconds, duty, strength = np.exp(rng.uniform(np.log([2, 0.05, 1]), np.log([60, 0.5, 30])))
    colour, fields = rng.choice(["white", "red", "band"]), rng.choice(["e", "h", "eh"])
    causal, regular = rng.random(2) < 0.5
    return Bursts(seconds, duty, strength, int(rng.integers(1, 3)), colour, causal, fields, regular)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first", type=int, default=0, help="the first station's seed")
    parser.add_argument("--count", type=int, default=30)
    given = parser.parse_args()
    logging.disable(logging.WARNING)
    scores = np.array([scored(drawn(seed), SAMPLES, seed) for seed in range(given.first, given.first + given.count)])
    (error, coverage, flagged, deceit), worst = scores.mean(axis=0), scores[:, 0].max()
    print(f"| {' | '.join(COLUMNS)} |\n|{' --- |' * len(COLUMNS)}")
    print(f"| {given.count} | {error:.1f} | {worst:.1f} | {coverage:.2f} | {flagged:.0f} | {deceit:.3f} |")


if __name__ == "__main__":
    main()
