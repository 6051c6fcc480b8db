"""Process synthetic stations beside switched currents, with no remote, and score each kind."""

import argparse
import logging
from dataclasses import replace

import numpy as np

import mtlib
from mtlib.synthetic.noise import Scene
from mtlib.synthetic.noise.switching import Switching
from mtlib.synthetic.scenarios import SCENARIOS
from mtlib.synthetic.scoring import deceptive, score

SAMPLES, PERIODS = 2**17, (0.3, 100.0)
COLUMNS = ("Events", "Error, %", "Coverage", "Periods flagged, %", "Deceit")
CLOCKED = Switching(every=7.03, regular=True, amplitudes="on_off", decay=300, ringing=True)
KINDS = {
    "As above": Switching(),
    "100 times H": Switching(strength=100),
    "Every 0.5 s": Switching(every=0.5),
    "Between samples, with ringing": Switching(ringing=True),
    "Three sources, with a decay of 20 s": Switching(sources=3, decay=20),
    "A coupling that drifts": Switching(drift=0.5),
    "On and off by a clock, with ringing": CLOCKED,
    "Decays from 1.5 to 6 s, from event to event": Switching(variation=2),
    "Decays from 0.05 to 0.45 s, from event to event": Switching(decay=0.15, variation=3),
    "Two sources, with decays from 1.5 to 6 s": Switching(variation=2, sources=2),
}


def row(name: str, kind: Switching, seed: int) -> str:
    simulation = replace(SCENARIOS["clean"], n=SAMPLES).simulate(seed)
    run, earth = simulation.local, simulation.earth
    noise = kind(Scene(SAMPLES, run.rate, earth), np.random.default_rng(seed))
    run = replace(run, samples={channel: values + noise[channel] for channel, values in run.samples.items()})
    sounding = mtlib.process(run, threads=1)
    found, inside = score(sounding, earth, PERIODS), (sounding.period >= PERIODS[0]) & (sounding.period <= PERIODS[1])
    deceit = deceptive(sounding, earth)[inside, 1:3].mean()
    return f"| {name} | {found.error:.1f} | {found.coverage:.2f} | {100 * found.flagged.mean():.0f} | {deceit:.2f} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first", type=int, default=0, help="the seed of the first row; each row takes the next")
    first = parser.parse_args().first
    logging.disable(logging.WARNING)
    print(f"| {' | '.join(COLUMNS)} |\n|{' --- |' * len(COLUMNS)}")
    for seed, (name, kind) in enumerate(KINDS.items(), first):
        print(row(name, kind, seed), flush=True)


if __name__ == "__main__":
    main()
